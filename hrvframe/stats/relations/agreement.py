"""Do two devices, or two sessions, give the same value?"""

from itertools import product

import numpy as np
import polars as pl
from scipy import special

from hrvframe.errors import NoValue
from hrvframe.reasons import CONSTANT
from hrvframe.stats.comparisons.sums_of_squares import Square, error_strata
from hrvframe.stats.comparisons.t_tests import mean_test
from hrvframe.stats.core import results
from hrvframe.stats.core.design import Levels, Names, one_name
from hrvframe.stats.core.frames import AnyTable
from hrvframe.stats.core.results import Row
from hrvframe.stats.core.samples import Sample, compared

_KINDS = {"absolute agreement": "A", "consistency": "C", "one-way": "1"}
_ICC = (
    results.texts("variable", "kind", "unit", "form")
    | results.SIZES
    | results.floats("icc", "ci_low", "ci_high", "statistic", "df", "df_error", "p")
)
_LIMITS = results.floats(
    *("bias", "ci_low", "ci_high", "p", "sd", "low", "high"),
    *("low_ci_low", "low_ci_high", "high_ci_low", "high_ci_high"),
)


def icc(
    frame: AnyTable,
    values: Names,
    *,
    within: str,
    subject: str,
    strata: Names | None = None,
    levels: Levels | None = None,
) -> pl.DataFrame:
    """The six intraclass correlations of McGraw and Wong (1996), on complete subjects.

    | `kind` | Asks | `form` | Shrout and Fleiss |
    |---|---|---|---|
    | absolute agreement | can one device replace the other? | ICC(A,1) | ICC(2,1) |
    | consistency | do they agree but for a constant offset? | ICC(C,1) | ICC(3,1) |
    | one-way | do repeats agree that have no order or identity? | ICC(1,1) | ICC(1,1) |

    `unit` is `single` for one measurement and `average` for the mean of all k. The F test asks
    whether the correlation is above zero.

    >>> table = pl.DataFrame({
    ...     "id": [1, 2, 3] * 2, "device": list("AAABBB"), "rmssd": [20, 40, 60, 40, 60, 80]
    ... })
    >>> found = hf.stats.icc(table, "rmssd", within="device", subject="id")
    >>> found.filter(unit="single").select("kind", pl.col("icc").round(3)).rows()
    [('absolute agreement', 0.667), ('consistency', 1.0), ('one-way', 0.6)]
    """
    devices = one_name("within", within)
    design, samples = compared("icc", frame, values, None, devices, subject, strata, levels)
    rows = [
        sample.heading
        | {"kind": kind, "unit": unit, "form": f"ICC({letter},{count})"}
        | results.attempt(_icc, sample, letter, unit == "average")
        for sample in samples
        for (unit, count), (kind, letter) in product(
            [("single", "1"), ("average", "k")], _KINDS.items()
        )
    ]
    return results.table(design, rows, _ICC)


def _icc(sample: Sample, letter: str, averaged: bool) -> Row:
    n, k = sample.values.shape
    results.require_size(n, 2)
    strata = error_strata(sample.values, np.ones((len(sample.values), 1)))
    subjects, devices, error = strata[()].error, strata[(0,)].effect(np.eye(1)), strata[(0,)].error
    if subjects.total == 0:
        raise NoValue(CONSTANT)
    if letter == "1":
        error = Square(devices.total + error.total, devices.df + error.df)
    offsets = (devices.mean - error.mean) / n if letter == "A" else 0.0

    def correlation(between: float, mean_of: int = k if averaged else 1) -> float:
        total = between - error.mean + k / mean_of * (error.mean + offsets)
        return (between - error.mean) / total if total > 0 else np.nan

    df = _agreement_df(correlation(subjects.mean, 1), n, k, devices, error) if offsets else error.df
    low, high = (subjects.mean / float(special.fdtri(subjects.df, df, q)) for q in (0.975, 0.025))
    f = subjects.mean / error.mean if error.total else np.inf
    test = {"statistic": f, "df": subjects.df, "df_error": error.df}
    limits = {"ci_low": correlation(low), "ci_high": correlation(high)}
    p = special.fdtrc(subjects.df, error.df, f)
    return {"icc": correlation(subjects.mean), "p": p} | limits | test


def _agreement_df(single: float, n: int, k: int, devices: Square, error: Square) -> float:
    """Satterthwaite's degrees of freedom for the blend of device and error variance."""
    a, b = k * single * devices.mean, (n * (1 + (k - 1) * single) - k * single) * error.mean
    return (a + b) ** 2 / (a**2 / devices.df + b**2 / error.df)


def bland_altman(
    frame: AnyTable,
    values: Names,
    *,
    within: str,
    subject: str,
    strata: Names | None = None,
    levels: Levels | None = None,
) -> pl.DataFrame:
    """The `bias` (`a` − `b`) and the limits of agreement `low` and `high` = bias ± 1.96 `sd`.

    `ci_low`, `ci_high` and `p` belong to the bias. Each limit has its own t interval
    (`low_ci_low` to `low_ci_high`, and likewise for `high`), after Bland and Altman (1999).

    >>> table = pl.DataFrame({
    ...     "id": [1, 2, 3] * 2, "device": list("AAABBB"), "rmssd": [20, 40, 60, 21, 42, 63]
    ... })
    >>> found = hf.stats.bland_altman(table, "rmssd", within="device", subject="id")
    >>> found.select(pl.col("bias", "low", "high").round(2)).row(0)
    (-2.0, -3.96, -0.04)
    """
    repeated = one_name("within", within)
    design, samples = compared(
        "bland_altman", frame, values, None, repeated, subject, strata, levels, exactly_two=True
    )
    columns = results.pair_columns(design) | results.SIZES | _LIMITS
    return results.table_of_tests(design, samples, _limits, columns)


def _limits(sample: Sample) -> Row:
    differences = sample.values[:, 0] - sample.values[:, 1]
    n = len(differences)
    results.require_size(n, 2)
    bias, sd = differences.mean(), differences.std(ddof=1)
    row = {"bias": bias, "sd": sd} | results.attempt(mean_test, differences, sample.values)
    se = sd * np.sqrt(1 / n + 1.96**2 / (2 * (n - 1)))
    for name, limit in ("low", bias - 1.96 * sd), ("high", bias + 1.96 * sd):
        row[name] = limit
        row |= {f"{name}_{end}": at for end, at in results.t_interval(limit, se, n - 1).items()}
    return row
