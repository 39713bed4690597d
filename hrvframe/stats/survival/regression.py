"""Cox regression, and the test of its assumption."""

from collections.abc import Mapping
from functools import partial
from typing import Literal, get_args

import numpy as np
import polars as pl
from scipy import stats

from hrvframe.errors import NoValue, check_choice
from hrvframe.reasons import TOO_FEW
from hrvframe.stats.core import results
from hrvframe.stats.core.design import Levels, Names, names_of
from hrvframe.stats.core.frames import AnyTable
from hrvframe.stats.core.results import Row
from hrvframe.stats.survival.fitting import COUNTS, fit, quadratic_test
from hrvframe.stats.survival.follow_up import Cause
from hrvframe.stats.survival.hazards import Models, hazard_table
from hrvframe.stats.survival.likelihood import Ties
from hrvframe.stats.survival.splines import At, Readings, Splines
from hrvframe.stats.survival.terms import Cohort, Model


def cox(
    frame: AnyTable,
    terms: Names,
    *,
    duration: str,
    event: str,
    horizon: float | None = None,
    log: Names | None = None,
    standardize: bool | Names = False,
    subject: str | None = None,
    strata: Names | None = None,
    levels: Levels | None = None,
    model: Models = "multivariable",
    ties: Ties = "efron",
    cause: Cause | None = None,
    baseline: Names | None = None,
    entry: str | None = None,
    splines: Splines | None = None,
    at: At | None = None,
    reference: Mapping[str, float] | None = None,
) -> pl.DataFrame:
    """Cox regression: a row for each `term`, with `coef`, `hazard_ratio` and Wald's interval and p.

    Each model uses its own complete rows. On them logarithms are taken, then z scores, then
    products; `per` says when a hazard ratio is thus not per unit of its column. `log_likelihood`,
    `lr_chi2` (against no covariates) and Harrell's `c_index` belong to the whole model.

    Constant and collinear terms are refused by name. A model without events, or
    with a term that parts events from survivors completely, is null with a `reason`.

    Args:
        terms: columns, and `"a:b"` for a product. A text column is compared with its first level.
        duration: time to the event or to censoring, in any unit.
        event: 1 or true for an event, 0 or false for censoring.
        horizon: censor everybody at this time; an event exactly on it counts.
        log: terms to enter as their natural logarithm.
        standardize: terms to enter as z scores, so that the hazard ratio is per SD. True means
            every term with more than two values.
        strata: a separate model for each level; compare `baseline`.
        model: `"univariable"` fits each term alone (a product beside its factors), `"both"` gives
            those rows and the model of all terms, told apart by the column `model`.
        ties: `"efron"` as in R, or `"breslow"` as in SPSS.
        cause: the code, or codes, of the event where `event` has one for each cause. The other
            causes are censored, so hazard ratios are cause-specific.
        baseline: columns whose every combination has a baseline hazard of its own, in one model.
        entry: the time after which a row is at risk, from the same origin as `duration`. A row
            that is never at risk is dropped.
        splines: terms to enter as restricted cubic splines, with four knots at Harrell's
            quantiles; or `{term: 3}` for their number, or `{term: [50, 65, 80]}` for their places.
            Such a term has a row for each `value`, with the hazard ratio against its `reference`,
            and Wald's tests `p_overall` and `p_nonlinear`. All are in the column's own unit.
        at: `{term: values}` of a spline to report, or `"curve"` for `hf.plot.spline`. By default
            they are its 5th, 25th, 75th and 95th percentiles.
        reference: `{term: value}` that a spline is compared with; by default its median.

    >>> table = pl.DataFrame({
    ...     "years": [1, 2, 3, 4, 5, 6], "died": [1, 1, 1, 0, 1, 0], "high": [1, 0, 1, 1, 0, 0]
    ... })
    >>> found = hf.stats.cox(table, "high", duration="years", event="died")
    >>> found.select("term", "events", pl.col("hazard_ratio").round(2)).row(0)
    ('high', 4, 2.3)
    """
    check_choice("ties", ties, get_args(Ties))
    named = names_of("terms", terms, at_least=1)
    options = (duration, event, horizon, log, standardize, subject, strata, levels)
    cohort = Cohort(
        "cox", frame, named, *options, cause=cause, entry=entry, baseline=baseline, splines=splines
    )
    return hazard_table(cohort, model, Readings(at, reference), partial(fit, ties=ties), {})


def proportional_hazards(
    frame: AnyTable,
    terms: Names,
    *,
    duration: str,
    event: str,
    horizon: float | None = None,
    log: Names | None = None,
    standardize: bool | Names = False,
    subject: str | None = None,
    strata: Names | None = None,
    levels: Levels | None = None,
    transform: Literal["km", "rank"] = "km",
    ties: Ties = "efron",
    cause: Cause | None = None,
    baseline: Names | None = None,
    entry: str | None = None,
    splines: Splines | None = None,
) -> pl.DataFrame:
    """Does a hazard ratio of the `cox` model change with time? A small p says that it does.

    This is the score test of Grambsch and Therneau, as R's `cox.zph` has it since survival 3: a χ²
    for each `term`, and one for all of them in the row `GLOBAL`.

    Args:
        transform: the scale of time: the Kaplan–Meier risk, or the rank.

    >>> table = pl.DataFrame({
    ...     "years": [1, 2, 3, 4, 5, 6], "died": [1, 1, 1, 0, 1, 0], "high": [1, 0, 1, 1, 0, 0]
    ... })
    >>> found = hf.stats.proportional_hazards(table, "high", duration="years", event="died")
    >>> found["term", "df"].rows()
    [('high', 1.0), ('GLOBAL', 1.0)]
    """
    check_choice("transform", transform, ("km", "rank"))
    check_choice("ties", ties, get_args(Ties))
    user, named = "proportional_hazards", names_of("terms", terms, at_least=1)
    options = (duration, event, horizon, log, standardize, subject, strata, levels)
    cohort = Cohort(
        user, frame, named, *options, cause=cause, entry=entry, baseline=baseline, splines=splines
    )
    tested = [(":".join(term), [term]) for term in cohort.terms] + [("GLOBAL", cohort.terms)]
    rows = []
    for model in cohort.models(cohort.terms):
        drift = results.attempt(_drift, model, transform, ties)
        for name, chosen in tested:
            columns = model.columns_of(*chosen)
            test = drift if "reason" in drift else quadratic_test(drift["u"], drift["v"], columns)
            rows.append(model.heading | {"term": name} | test)
    test_columns = results.floats("statistic", "df", "p")
    return results.table(cohort.design, rows, results.texts("term") | COUNTS | test_columns)


def _drift(model: Model, transform: str, ties: Ties) -> Row:
    """The score ``u`` of a change of each coefficient with time, and its variance ``v``."""
    at, follow_up = fit(model, ties).likelihood, model.follow_up
    if transform == "km":
        time = 1 - follow_up.survival_before(at.sets.event_times)
    else:
        time = stats.rankdata(follow_up.time)[at.sets.order[at.sets.events]]
    time -= time.mean()
    plain, crossed, squared = (at.information(time**power) for power in range(3))
    variance = squared - crossed @ np.linalg.solve(plain, crossed)
    scale = np.sqrt(np.diag(plain))
    if np.linalg.eigvalsh(variance / np.outer(scale, scale))[0] < 1e-10:
        raise NoValue(TOO_FEW)
    return {"u": time @ at.residuals, "v": variance}
