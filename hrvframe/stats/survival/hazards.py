"""The table of hazard ratios that `cox` and `fine_gray` return."""

from collections.abc import Callable, Iterator
from typing import Literal, get_args

import numpy as np
import polars as pl

from hrvframe.arrays import Floats
from hrvframe.errors import NoValue, check_choice
from hrvframe.stats.core import results
from hrvframe.stats.core.results import Row
from hrvframe.stats.survival.concordance import c_index
from hrvframe.stats.survival.fitting import COUNTS, HAZARD, Fit
from hrvframe.stats.survival.likelihood import Likelihood
from hrvframe.stats.survival.splines import Readings
from hrvframe.stats.survival.terms import Cohort, Model, Term

Models = Literal["multivariable", "univariable", "both"]

_GOODNESS = results.floats("log_likelihood", "lr_chi2", "c_index")
_OF_SPLINES = results.floats("value", "reference", "p_overall", "p_nonlinear")


def hazard_table(
    cohort: Cohort,
    kinds: Models,
    readings: Readings,
    fit: Callable[[Model], Fit],
    added: results.Columns,
) -> pl.DataFrame:
    check_choice("model", kinds, get_args(Models))
    readings.check(list(cohort.knots))
    wanted = [("multivariable", cohort.terms, cohort.terms)] * (kinds != "univariable")
    if kinds != "multivariable":
        wanted = [("univariable", _with_factors(term), [term]) for term in cohort.terms] + wanted
    models = [
        (kind, cohort.model(part, entered).checked(cohort.design.user), shown)
        for part in cohort.design.parts()
        for kind, entered, shown in wanted
    ]
    rows = [
        {"model": kind} | model.heading | row
        for kind, model, shown in models
        for row in _rows(model, list(_ratios(cohort, model, shown, readings)), fit)
    ]
    columns = results.texts("model", "term") | COUNTS | HAZARD | _GOODNESS | added
    return results.table(cohort.design, rows, columns | (_OF_SPLINES if cohort.knots else {}))


def _with_factors(term: Term) -> list[Term]:
    return list(dict.fromkeys([*zip(term), term]))


def _ratios(
    cohort: Cohort, model: Model, shown: list[Term], readings: Readings
) -> Iterator[tuple[Row, Floats]]:
    """The words for each hazard ratio, and its weights on the coefficients."""
    unit = np.eye(len(model.names))
    for term in shown:
        own = model.columns_of(term)
        if spline := model.splines.get(term[0]):
            values, reference = readings.of(spline)
            *columns, origin = spline.columns(np.append(values, reference))
            for value, column in zip(values, columns, strict=True):
                row = {"term": spline.name, "value": value, "reference": reference}
                yield row, (column - origin) @ unit[own]
        else:
            yield from (({"term": model.names[j], "per": cohort.per(term)}, unit[j]) for j in own)


def _rows(model: Model, ratios: list[tuple[Row, Floats]], fit: Callable[[Model], Fit]) -> list[Row]:
    try:
        fitted = fit(model)
    except NoValue as lack:
        return [row | {"reason": str(lack)} for row, _ in ratios]
    full, empty = fitted.likelihood, Likelihood(fitted.likelihood.sets, 0 * fitted.coef)
    whole = {"log_likelihood": full.log, "lr_chi2": 2 * (full.log - empty.log)}
    whole["c_index"] = c_index(model.predictor(fitted.coef), full.sets.compared)
    shapes = {
        name: {"p_overall": fitted.wald_p(own), "p_nonlinear": fitted.wald_p(own[1:])}
        for name in model.splines
        for own in [model.columns_of((name,))]
    }
    return [
        row | fitted.hazard(weights) | whole | shapes.get(row["term"], {})
        for row, weights in ratios
    ]
