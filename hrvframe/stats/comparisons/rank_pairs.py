"""Rank tests of two groups or two conditions."""

from functools import partial
from typing import Literal

import numpy as np
import polars as pl
from scipy import stats

from hrvframe.arrays import Floats
from hrvframe.errors import OptionError, check_choice
from hrvframe.reasons import CONSTANT
from hrvframe.stats.core import results
from hrvframe.stats.core.design import Levels, Names, one_name
from hrvframe.stats.core.frames import AnyTable
from hrvframe.stats.core.results import Row
from hrvframe.stats.core.samples import Sample, compared

_EXACT_BY_DEFAULT = 50
# The exact distributions take time in the third and fourth power of n.
_EXACT_SIGNS, _EXACT_SPLITS = 1000, 200


def mann_whitney(
    frame: AnyTable,
    values: Names,
    *,
    between: str,
    subject: str | None = None,
    strata: Names | None = None,
    levels: Levels | None = None,
    method: Literal["asymptotic", "continuity", "exact"] = "asymptotic",
) -> pl.DataFrame:
    """The Mann–Whitney test of two independent groups, `a` and `b`.

    `statistic` is U of `a` (SPSS prints the smaller of U and n_a·n_b − U), `z` is corrected for
    ties, and `effect_size` is r = |z|/√n.

    Args:
        method: how `p` is found. `"asymptotic"` has no continuity correction, as in SPSS;
            `"continuity"` has it, as in R; `"exact"` counts every split of up to 200 values,
            ties included.

    >>> table = pl.DataFrame({"fit": [False] * 4 + [True] * 4, "prd": [5, 7, 8, 9, 1, 2, 3, 6]})
    >>> test = hf.stats.mann_whitney(table, "prd", between="fit")
    >>> test.select("statistic", pl.col("z", "p", "effect_size").round(3)).row(0)
    (15.0, 2.021, 0.043, 0.714)
    """
    check_choice("method", method, ("asymptotic", "continuity", "exact"))
    design, samples = compared(
        "mann_whitney", frame, values, between, [], subject, strata, levels, exactly_two=True
    )
    sizes = results.SIZES | results.counts("n_a", "n_b")
    columns = results.pair_columns(design) | sizes | results.floats("z") | results.TEST
    return results.table_of_tests(design, samples, partial(_rank_sum, method), columns)


def _rank_sum(method: str, sample: Sample) -> Row:
    ranks = stats.rankdata(sample.values)
    first, n = ranks[sample.group == 0], len(ranks)
    n_a, n_b = len(first), n - len(first)
    row: Row = {"n_a": n_a, "n_b": n_b}
    if results.is_constant(ranks):
        return row | {"reason": CONSTANT}
    u = first.sum() - n_a * (n_a + 1) / 2
    # The variance of the midranks holds the correction for ties.
    sd = np.sqrt(n_a * n_b / n * ranks.var(ddof=1))
    z = (u - n_a * n_b / 2) / sd
    if method == "exact":
        p = _exact_split_p(ranks, first if n_a <= n_b else ranks[sample.group == 1])
    else:
        a, b = sample.groups()
        corrected = method == "continuity"
        p = float(stats.mannwhitneyu(a, b, use_continuity=corrected, method="asymptotic").pvalue)
    return row | {"statistic": u, "z": z, "p": p} | results.effect("r", abs(z) / np.sqrt(n))


def _exact_split_p(ranks: Floats, group: Floats) -> float:
    """The share of all groups of this size whose rank sum is as far from its expectation."""
    _refuse_long_count(len(ranks), _EXACT_SPLITS)
    size, doubled = len(group), np.sort(np.rint(2 * ranks).astype(int))
    ways = np.zeros((size + 1, doubled[-size:].sum() + 1))
    ways[0, 0] = 1
    for rank in doubled:
        ways[1:, rank:] += ways[:-1, :-rank].copy()
    expected = size * (len(ranks) + 1)
    distance = np.abs(np.arange(ways.shape[1]) - expected)
    return float(ways[size, distance >= abs(2 * group.sum() - expected)].sum() / ways[size].sum())


def _refuse_long_count(n: int, most: int) -> None:
    if n > most:
        raise OptionError(f"method='exact' takes at most {most} values, not {n}; leave it out.")


def wilcoxon(
    frame: AnyTable,
    values: Names,
    *,
    within: str,
    subject: str,
    strata: Names | None = None,
    levels: Levels | None = None,
    method: Literal["auto", "exact", "asymptotic"] = "auto",
) -> pl.DataFrame:
    """Wilcoxon's signed-rank test of `a` − `b` in the same subjects.

    Differences are compared to ten digits of the largest value, so that rounding breaks no tie.
    Zero differences are left out of the ranks and counted in `n_zero`. `statistic` is the sum of
    the positive ranks, and `effect_size` is r = |z|/√(n − n_zero).

    Args:
        method: `"exact"` is exact with ties too; `"asymptotic"` has no continuity correction;
            `"auto"` is exact for up to 50 differences.

    >>> table = pl.DataFrame({
    ...     "id": [1, 2, 3, 4, 5] * 2,
    ...     "phase": ["rest"] * 5 + ["tilt"] * 5,
    ...     "prd": [2, 3, 1, 4, 2, 4, 8, 2, 7, 9],
    ... })
    >>> hf.stats.wilcoxon(table, "prd", within="phase", subject="id")["a", "b", "p"].row(0)
    ('rest', 'tilt', 0.0625)
    """
    check_choice("method", method, ("auto", "exact", "asymptotic"))
    repeated = one_name("within", within)
    design, samples = compared(
        "wilcoxon", frame, values, None, repeated, subject, strata, levels, exactly_two=True
    )
    sizes = results.SIZES | results.counts("n_zero")
    columns = results.pair_columns(design) | sizes | results.floats("z") | results.TEST
    return results.table_of_tests(design, samples, partial(signed_rank, method), columns)


def signed_rank(method: str, sample: Sample) -> Row:
    magnitude = 10 ** np.floor(np.log10(np.abs(sample.values).max() or 1.0))
    differences = np.round((sample.values[:, 0] - sample.values[:, 1]) / magnitude, 10)
    differences = differences[differences != 0]
    n = len(differences)
    row: Row = {"n_zero": len(sample.values) - n}
    if n == 0:
        return row | {"reason": CONSTANT}
    ranks = stats.rankdata(np.abs(differences))
    positive = ranks[differences > 0].sum()
    z = (positive - ranks.sum() / 2) / np.sqrt((ranks**2).sum() / 4)
    exact = method == "exact" or (method == "auto" and n <= _EXACT_BY_DEFAULT)
    p = _exact_sign_p(ranks, positive) if exact else results.normal_p(z)
    return row | {"statistic": positive, "z": z, "p": p} | results.effect("r", abs(z) / np.sqrt(n))


def _exact_sign_p(ranks: Floats, positive: float) -> float:
    _refuse_long_count(len(ranks), _EXACT_SIGNS)
    tail = round(2 * min(positive, ranks.sum() - positive))
    chance = np.zeros(tail + 1)
    chance[0] = 1
    for rank in np.rint(2 * ranks).astype(int):
        chance[rank:] += chance[:-rank].copy()
        chance /= 2
    return min(1.0, 2 * float(chance.sum()))
