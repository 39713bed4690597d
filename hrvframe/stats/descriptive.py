"""Descriptive statistics and tests of normality."""

from typing import Literal

import numpy as np
import polars as pl
from scipy import special

from hrvframe.arrays import Floats
from hrvframe.errors import check_choice
from hrvframe.reasons import TOO_FEW, TOO_MANY
from hrvframe.stats.core import results
from hrvframe.stats.core.design import (
    MISSING,
    Design,
    Factor,
    Levels,
    Names,
    Part,
    is_categorical,
    names_of,
)
from hrvframe.stats.core.frames import AnyTable
from hrvframe.stats.core.libraries import settings_kept
from hrvframe.stats.core.results import Row
from hrvframe.stats.core.samples import Sample, separate

Quantiles = Literal["spss", "linear"]

# Polynomials for p in Stephens' modified D, by the largest D for which each holds.
_STEPHENS = {
    0.302: [1.0],
    0.5: [2.76773, -19.828315, 80.709644, -138.55152, 81.218052],
    0.9: [-4.901232, 40.662806, -97.490286, 94.029866, -32.355711],
}
_SUMMARY = (
    results.texts("variable", "counted_level")
    | results.SIZES
    | results.floats("mean", "sd", "ci_low", "ci_high", "median", "q1", "q3", "min", "max")
    | results.counts("count")
    | results.floats("percent")
)


def describe(
    frame: AnyTable,
    values: Names,
    *,
    between: Names | None = None,
    within: Names | None = None,
    subject: str | None = None,
    strata: Names | None = None,
    levels: Levels | None = None,
    quantiles: Quantiles = "spss",
) -> pl.DataFrame:
    """Mean ± SD, median and quartiles, or n (%), by group.

    A number gives `mean` with its t interval (`ci_low`, `ci_high`), `sd`, `median`, `q1`, `q3`,
    `min` and `max`. A Boolean gives the `count` and `percent` of true among the `n` known; text
    gives them for each `counted_level`. Every row that has a value is used, also with `within`.

    Args:
        quantiles: `"spss"` places a quantile at rank (n + 1)p, R's type 6. `"linear"` is the
            default of R and NumPy.

    >>> table = pl.DataFrame({"sex": ["f", "f", "f", "m", "m"], "age": [20, 30, 70, 40, None]})
    >>> hf.stats.describe(table, "age", between="sex")["sex", "n", "n_dropped", "mean"].rows()
    [('f', 3, 0, 40.0), ('m', 1, 1, 40.0)]
    """
    check_choice("quantiles", quantiles, ("spss", "linear"))
    variables = names_of("values", values, at_least=1)
    groups = names_of("between", between) + names_of("within", within)
    design = Design(
        "describe", frame, variables, groups=groups, strata=strata, subject=subject, levels=levels
    )
    columns = {name: _measured_or_counted(design, name) for name in variables}
    rows = [
        part.keys | {"variable": name} | row
        for part in design.parts(by_group=True)
        for name, column in columns.items()
        for row in (
            _shares(column, part)
            if isinstance(column, Factor)
            else [_summary(column[part.rows], part, quantiles)]
        )
    ]
    return results.table(design, rows, _SUMMARY, by_group=True)


def quantile(values: Floats, at: float, method: Quantiles = "spss") -> float:
    return float(np.quantile(values, at, method="weibull" if method == "spss" else "linear"))


def _measured_or_counted(design: Design, name: str) -> Floats | Factor:
    column = design.column(name)
    if column.dtype == pl.Boolean:
        return Factor.of(column, [True, False])
    return Factor.of(column) if is_categorical(column.dtype) else design.numbers(name)


def _summary(column: Floats, part: Part, method: Quantiles) -> Row:
    values = column[~np.isnan(column)]
    n = len(values)
    row: Row = {"n": n, "n_dropped": part.dropped(n)}
    if n:
        row |= {"mean": values.mean(), "min": values.min(), "max": values.max()}
        places = {"q1": 0.25, "median": 0.5, "q3": 0.75}
        row |= {name: quantile(values, at, method) for name, at in places.items()}
    if n < 2:
        return row | {"reason": TOO_FEW}
    sd = values.std(ddof=1)
    return row | {"sd": sd} | results.t_interval(values.mean(), sd / np.sqrt(n), n - 1)


def _shares(factor: Factor, part: Part) -> list[Row]:
    codes = factor.codes[part.rows]
    n = int((codes != MISSING).sum())
    sizes = {"n": n, "n_dropped": part.dropped(n), "reason": None if n else TOO_FEW}
    named = [None] if factor.levels in ([True, False], []) else factor.levels
    found = [(level, int((codes == code).sum())) for code, level in enumerate(named)]
    return [
        sizes | {"counted_level": level, "count": count, "percent": 100 * count / n if n else None}
        for level, count in found
    ]


def normality(
    frame: AnyTable,
    values: Names,
    *,
    between: Names | None = None,
    strata: Names | None = None,
    levels: Levels | None = None,
    method: Literal["shapiro", "lilliefors"] = "shapiro",
) -> pl.DataFrame:
    """Test each group for normality: `statistic` is Shapiro–Wilk's W or Lilliefors' D.

    Lilliefors' test is the "Kolmogorov–Smirnov" of SPSS, with the mean and SD estimated. Its p
    is Dallal and Wilkinson's up to 0.1, where programs agree, and above that follows Stephens, as
    in R's nortest. Shapiro–Wilk takes 3 to 5000 values, Lilliefors at least 5.

    >>> skewed = pl.DataFrame({"power": [1, 1, 2, 2, 3, 4, 6, 9, 20, 75]})
    >>> hf.stats.normality(skewed, "power")["p"].item() < 0.001
    True
    """
    check_choice("method", method, _NORMALITY_TESTS)
    variables = names_of("values", values, at_least=1)
    groups = names_of("between", between)
    design = Design("normality", frame, variables, groups=groups, strata=strata, levels=levels)
    samples, columns = separate(design, variables), results.SIZES | results.TEST
    return results.table_of_tests(design, samples, _NORMALITY_TESTS[method], columns, by_group=True)


def _z_scores(values: Floats, least: int) -> Floats:
    results.require_size(len(values), least)
    results.require_spread(values)
    return results.z_scores(values)


@settings_kept()
def _shapiro(sample: Sample) -> Row:
    from scipy.stats import shapiro

    if len(sample.values) > 5000:
        return {"reason": TOO_MANY}
    test = shapiro(_z_scores(sample.values, 3))
    return {"statistic": test.statistic, "p": test.pvalue}


def _lilliefors(sample: Sample) -> Row:
    expected = special.ndtr(np.sort(_z_scores(sample.values, 5)))
    steps = np.linspace(0, 1, len(expected) + 1)
    distance = max((steps[1:] - expected).max(), (expected - steps[:-1]).max())
    return {"statistic": distance, "p": _lilliefors_p(distance, len(expected))}


def _lilliefors_p(distance: float, n: int) -> float:
    capped = min(n, 100)
    d = distance * (n / capped) ** 0.49 * np.sqrt(capped + 2.78019)
    size = 0.974598 / np.sqrt(capped) + 1.67997 / capped
    p = np.exp(-7.01256 * d**2 + 2.99587 * d - 0.122119 + size)
    modified = distance * (np.sqrt(n) - 0.01 + 0.85 / np.sqrt(n))
    if p > 0.1:
        for end, coefficients in _STEPHENS.items():
            if modified <= end:
                return float(min(1.0, np.polynomial.polynomial.polyval(modified, coefficients)))
    return float(p)


_NORMALITY_TESTS = {"shapiro": _shapiro, "lilliefors": _lilliefors}
