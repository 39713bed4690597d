"""Tolerance intervals: limits that hold a given share of a population."""

from typing import Literal

import numpy as np
import polars as pl
from scipy import optimize, stats

from hrvframe.errors import check_choice, check_number
from hrvframe.stats.core import results
from hrvframe.stats.core.design import Design, Levels, Names, names_of, require_positive
from hrvframe.stats.core.frames import AnyTable
from hrvframe.stats.core.results import Row
from hrvframe.stats.core.samples import Sample, separate


def tolerance_interval(
    frame: AnyTable,
    values: Names,
    *,
    between: Names | None = None,
    strata: Names | None = None,
    levels: Levels | None = None,
    log: bool = False,
    content: float = 0.90,
    confidence: float = 0.95,
    method: Literal["exact", "howe"] = "exact",
) -> pl.DataFrame:
    """Two-sided limits `low` and `high` = mean ± `k`·SD for each group.

    Args:
        log: take the population to be log-normal: the limits are found for ln x and transformed
            back. The reference values of Navarro-Lomas et al. (2020) are of this kind.
        content: the share of the population that lies within the limits.
        confidence: the probability that at least that share does.
        method: `"exact"` solves the coverage integral for k; `"howe"` is Howe's approximation.

    >>> table = pl.DataFrame({"score": [12, 15, 18, 21, 24, 29, 33, 47]})
    >>> limits = hf.stats.tolerance_interval(table, "score", log=True)
    >>> limits.select(pl.col("k", "low", "high").round(2)).row(0)
    (3.16, 5.65, 92.2)
    """
    check_number("content", content, above=0, below=1)
    check_number("confidence", confidence, above=0, below=1)
    check_choice("method", method, ("exact", "howe"))
    user, groups = "tolerance_interval", names_of("between", between)
    variables = names_of("values", values, at_least=1)
    design = Design(user, frame, variables, groups=groups, strata=strata, levels=levels)
    samples = separate(design, variables)
    for sample in samples if log else ():
        require_positive(user, sample.variable, sample.values)

    def limits(sample: Sample) -> Row:
        results.require_size(len(sample.values), 2)
        results.require_spread(sample.values)
        scaled = np.log(sample.values) if log else sample.values
        k = (_exact if method == "exact" else _howe)(len(scaled), content, confidence)
        ends = scaled.mean() + np.array([-k, k]) * scaled.std(ddof=1)
        with np.errstate(over="ignore"):
            low, high = np.exp(ends) if log else ends
        return {"k": k, "low": low, "high": high}

    columns = results.SIZES | results.floats("k", "low", "high")
    return results.table_of_tests(design, samples, limits, columns, by_group=True)


def _howe(n: int, content: float, confidence: float) -> float:
    inflation = (n - 1) * (1 + 1 / n) / stats.chi2.ppf(1 - confidence, n - 1)
    return float(stats.norm.ppf((1 + content) / 2) * np.sqrt(inflation))


def _exact(n: int, content: float, confidence: float) -> float:
    nodes, weights = np.polynomial.legendre.leggauss(80)
    z = 4 * (nodes + 1)  # the sample mean's error, from 0 to 8 standard errors
    half_width_squared = stats.ncx2.ppf(content, 1, z**2 / n)
    density = 8 * weights * stats.norm.pdf(z)

    def shortfall(k: float) -> float:
        return float(
            density @ stats.chi2.sf((n - 1) * half_width_squared / k**2, n - 1) - confidence
        )

    near = _howe(n, content, confidence)
    return float(optimize.brentq(shortfall, near / 10, near * 10))
