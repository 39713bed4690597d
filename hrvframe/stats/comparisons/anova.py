"""Analysis of variance of repeated and mixed designs, and its simple effects."""

from collections.abc import Iterator
from itertools import combinations
from typing import Literal

import numpy as np
import polars as pl
from scipy import special

from hrvframe.arrays import Floats
from hrvframe.errors import NoValue, OptionError, check_choice
from hrvframe.reasons import CONSTANT
from hrvframe.stats.comparisons import factorial
from hrvframe.stats.comparisons.factorial import Effect, Predictors
from hrvframe.stats.comparisons.multiplicity import Correction, as_family, check_correction
from hrvframe.stats.comparisons.sums_of_squares import ErrorStratum, error_strata
from hrvframe.stats.comparisons.t_tests import mean_test, two_sample_test
from hrvframe.stats.core import results
from hrvframe.stats.core.design import Factor, Levels, Names, names_of
from hrvframe.stats.core.frames import AnyTable
from hrvframe.stats.core.results import Row
from hrvframe.stats.core.samples import Sample, compared

_EFFECTS = (
    results.texts("variable", "effect")
    | results.SIZES
    | results.TEST
    | results.floats("df_error", "ms_error", "gg_epsilon", "p_gg", "mauchly_w", "mauchly_p")
)
PAIRS = (
    results.texts("variable", "factor", "at", "a", "b")
    | results.SIZES
    | results.floats("difference", "se", "statistic", "df", "p", "p_adjusted")
    | results.INTERVAL
)


def anova(
    frame: AnyTable,
    values: Names,
    *,
    between: Names | None = None,
    within: Names | None = None,
    subject: str | None = None,
    covariates: Names | None = None,
    strata: Names | None = None,
    levels: Levels | None = None,
) -> pl.DataFrame:
    """Analysis of variance or covariance, with any repeated factors and factors of groups.

    There is a row for each `effect`: a factor's name, or `a:b` for an interaction, the group
    factors first. Sums of squares are of type III, and only complete subjects are used. `statistic`
    is F on `df` and `df_error`; `effect_size` is partial η². `p` assumes sphericity, as in
    SigmaPlot; `p_gg` is corrected by Greenhouse and Geisser's `gg_epsilon`, and is null where
    there are too few subjects to estimate that. A small `mauchly_p` speaks against sphericity;
    the test needs three conditions.

    Args:
        covariates: numbers or labels, with one value for each subject. Each is an effect, and is
            crossed with the repeated factors, which are tested at its mean.

    >>> table = pl.DataFrame({
    ...     "id": [1] * 4 + [2] * 4 + [3] * 4,
    ...     "visit": ["first", "first", "second", "second"] * 3,
    ...     "posture": ["rest", "stand"] * 6,
    ...     "rr_ms": [930, 770, 1070, 850, 880, 750, 990, 840, 1010, 800, 1120, 930],
    ... })
    >>> effects = hf.stats.anova(table, "rr_ms", within=["visit", "posture"], subject="id")
    >>> effects.select("effect", pl.col("p").round(3)).rows()
    [('visit', 0.003), ('posture', 0.011), ('visit:posture', 0.478)]
    """
    groups, repeated = names_of("between", between), names_of("within", within)
    added = names_of("covariates", covariates)
    labels, numbers = factorial.split_covariates("anova", frame, added)
    first, traits = next(iter(groups), None), (groups[1:] + labels, numbers)
    design, samples = compared(
        "anova", frame, values, first, repeated, subject, strata, levels, traits=traits
    )
    for name in groups:
        design.require_levels(design.factors[name])
    models = [factorial.predictors(design, groups, added, one.rows, one.heading) for one in samples]
    effects = list(factorial.crossings(groups + repeated))
    effects += [(name, *rest) for name in added for rest in [(), *factorial.crossings(repeated)]]
    rows = [
        sample.heading | {"effect": ":".join(effect)} | row
        for sample, model in zip(samples, models, strict=True)
        for effect, row in zip(effects, _tests(sample, model, effects, repeated), strict=True)
    ]
    return results.table(design, rows, _EFFECTS)


def _tests(
    sample: Sample, model: Predictors, effects: list[Effect], within: list[str]
) -> list[Row]:
    try:
        strata = error_strata(sample.values, model.x)
    except NoValue as lack:
        return [{"reason": str(lack)}] * len(effects)
    axes = [tuple(within.index(name) for name in one if name in within) for one in effects]
    return [
        results.attempt(_f_test, strata[own], model.hypothesis(effect))
        for effect, own in zip(effects, axes, strict=True)
    ]


def _f_test(stratum: ErrorStratum, hypothesis: Floats) -> Row:
    effect, error = stratum.effect(hypothesis), stratum.error
    if error.total == 0:
        raise NoValue(CONSTANT)
    f = effect.mean / error.mean
    row: Row = {"statistic": f, "df": effect.df, "df_error": error.df, "ms_error": error.mean}
    row["p"] = special.fdtrc(effect.df, error.df, f)
    if epsilon := stratum.epsilon():
        row["gg_epsilon"] = epsilon
        row["p_gg"] = special.fdtrc(epsilon * effect.df, epsilon * error.df, f)
    row |= stratum.mauchly()
    return row | results.effect("partial_eta_squared", effect.total / (effect.total + error.total))


def simple_effects(
    frame: AnyTable,
    values: Names,
    *,
    between: str | None = None,
    within: Names,
    subject: str,
    strata: Names | None = None,
    levels: Levels | None = None,
    error: Literal["pooled", "separate"] = "pooled",
    correction: Correction = "holm_sidak",
) -> pl.DataFrame:
    """Compare each pair of one `factor` `at` each level of the other, in a two-way `anova`.

    `at`, `a` and `b` are text, since they hold the levels of two columns. `p_adjusted` allows for
    the pairs of one factor at one level, so **a 2 × 2 design is not adjusted at all**. To make one
    family of all pairs, pass the result to `adjust_p`. The interval is not adjusted.

    Args:
        error: `"pooled"` takes the error terms of the analysis of variance, with Satterthwaite's
            degrees of freedom, as R's emmeans does. `"separate"` runs a plain paired or Student
            t test on each pair.
        correction: see `adjust_p`.

    >>> table = pl.DataFrame({
    ...     "id": [1, 1, 2, 2, 3, 3, 4, 4],
    ...     "sex": list("ffffmmmm"),
    ...     "posture": ["rest", "stand"] * 4,
    ...     "rr_ms": [930, 770, 1070, 850, 880, 750, 990, 840],
    ... })
    >>> pairs = hf.stats.simple_effects(
    ...     table, "rr_ms", between="sex", within="posture", subject="id"
    ... )
    >>> pairs["factor", "at", "a", "b", "difference"].row(-1)
    ('posture', 'm', 'rest', 'stand', 140.0)
    """
    check_choice("error", error, ("pooled", "separate"))
    check_correction("correction", correction)
    repeated = names_of("within", within, at_least=1)
    if len(repeated) + (between is not None) != 2:
        raise OptionError("simple_effects needs two factors: both within, or one between.")
    design, samples = compared(
        "simple_effects", frame, values, between, repeated, subject, strata, levels
    )
    rows = [
        sample.heading | row
        for sample in samples
        for family in _families(sample, design.groups, error == "pooled")
        for row in as_family(family, correction)
    ]
    return results.table(design, rows, PAIRS)


def _families(sample: Sample, factors: list[Factor], pooled: bool) -> Iterator[list[Row]]:
    for axis, factor in enumerate(factors):
        for at, held in enumerate(factors[1 - axis].levels):
            yield [
                {"factor": factor.name, "at": str(held), "a": str(a), "b": str(b)}
                | results.attempt(_pair, sample, axis, at, (i, j), pooled)
                for (i, a), (j, b) in combinations(enumerate(factor.levels), 2)
            ]


def _pair(sample: Sample, axis: int, at: int, pair: tuple[int, int], pooled: bool) -> Row:
    mixed = sample.values.ndim == 2
    cells = [(level, at) if axis == 0 else (at, level) for level in pair]
    a, b = (
        sample.values[sample.group == first, second] if mixed else sample.values[:, first, second]
        for first, second in cells
    )
    if not pooled:
        return two_sample_test(a, b) if mixed and axis == 0 else mean_test(a - b, sample.values)
    variances, dfs = _pooled_errors(sample, axis)
    if not variances.any():
        raise NoValue(CONSTANT)
    se, df = _satterthwaite(variances * (1 / len(a) + 1 / len(b)), dfs)
    return results.difference_test(a.mean() - b.mean(), se, df)


def _pooled_errors(sample: Sample, axis: int) -> tuple[Floats, Floats]:
    """The shares of the error terms in the variance of one cell, and their degrees of freedom."""
    strata = error_strata(sample.values, np.eye(sample.group.max() + 1)[sample.group])
    errors = {axes: stratum.error for axes, stratum in strata.items()}
    if sample.values.ndim == 3:
        own, crossed, others = errors[(axis,)], errors[(0, 1)], sample.values.shape[2 - axis]
    elif axis == 0:
        own, crossed, others = errors[()], errors[(0,)], sample.values.shape[1]
    else:
        own, crossed, others = errors[(0,)], errors[(0,)], 1
    shares = np.array([own.mean, crossed.mean * (others - 1)]) / others
    return shares, np.array([own.df, crossed.df], dtype=float)


def _satterthwaite(variances: Floats, dfs: Floats) -> tuple[float, float]:
    """The root of a sum of independent variances, and its degrees of freedom."""
    return np.sqrt(variances.sum()), variances.sum() ** 2 / (variances**2 / dfs).sum()
