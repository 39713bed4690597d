"""Tests of a table of counts."""

import math
from typing import Literal

import numpy as np
import polars as pl
from scipy import special, stats

from hrvframe.errors import NoValue, check_choice
from hrvframe.reasons import CONSTANT, TOO_MANY
from hrvframe.stats.core import results
from hrvframe.stats.core.design import (
    MISSING,
    Design,
    Factor,
    Indices,
    Levels,
    Names,
    names_of,
    one_name,
)
from hrvframe.stats.core.frames import AnyTable
from hrvframe.stats.core.results import Row
from hrvframe.stats.core.samples import empty_group

_LEAST_EXPECTED = 5  # below which R warns, too
_MOST_TABLES = 4_000_000


def chi_square(
    frame: AnyTable,
    values: Names,
    *,
    between: str,
    subject: str | None = None,
    strata: Names | None = None,
    levels: Levels | None = None,
    method: Literal["pearson", "fisher"] = "pearson",
) -> pl.DataFrame:
    """Do the shares of a column's values differ between groups? `effect_size` is Cramér's V.

    Each distinct value is a category. Pearson's χ² has no continuity correction, and its
    `concerns` is `small_expected_count` if `min_expected` is under 5.

    Args:
        method: `"fisher"` gives the exact p, and no `statistic`. Beyond 2 × 2, a table with too
            many arrangements to count is null, with the reason `too_many`.

    >>> table = pl.DataFrame({"sex": list("ffffmmmm"), "smoker": [1, 1, 1, 0, 1, 0, 0, 0]})
    >>> round(hf.stats.chi_square(table, "smoker", between="sex", method="fisher")["p"].item(), 3)
    0.486
    """
    check_choice("method", method, ("pearson", "fisher"))
    variables = names_of("values", values, at_least=1)
    groups = names_of("between", one_name("between", between), at_least=1)
    design = Design(
        "chi_square",
        frame,
        variables,
        groups=groups,
        strata=strata,
        subject=subject,
        levels=levels,
        one_group_each=True,
    )
    (group,), columns = design.groups, [Factor.of(design.column(name)) for name in variables]
    design.require_levels(group)
    rows = []
    for part in design.parts():
        for column in columns:
            counts = _counted(group, column, part.rows)
            for code in np.flatnonzero(~counts.any(axis=1)):
                keys = part.keys | {group.name: group.levels[code]}
                raise empty_group(design.user, repr(column.name), keys)
            sizes = {"n": counts.sum(), "n_dropped": part.dropped(counts.sum())}
            test = results.attempt(_test, counts[:, counts.any(axis=0)], method)
            rows.append(part.keys | {"variable": column.name} | sizes | test)
    own = results.floats("min_expected") | results.texts("concerns")
    return results.table(
        design, rows, results.texts("variable") | results.SIZES | results.TEST | own
    )


def _counted(group: Factor, column: Factor, rows: Indices) -> Indices:
    rows = rows[(group.codes[rows] != MISSING) & (column.codes[rows] != MISSING)]
    counts = np.zeros((len(group.levels), len(column.levels)), dtype=np.intp)
    np.add.at(counts, (group.codes[rows], column.codes[rows]), 1)
    return counts


def _test(counts: Indices, method: str) -> Row:
    if counts.shape[1] < 2:
        raise NoValue(CONSTANT)
    test = stats.chi2_contingency(counts, correction=False)
    size = np.sqrt(test.statistic / (counts.sum() * (min(counts.shape) - 1)))
    row = results.effect("cramers_v", size) | {"min_expected": test.expected_freq.min()}
    if method == "fisher":
        return row | results.attempt(_fisher, counts)
    doubt = results.SMALL_EXPECTED_COUNT if row["min_expected"] < _LEAST_EXPECTED else None
    return row | results.chi2_test(test.statistic, test.dof) | {"concerns": doubt}


def _fisher(counts: Indices) -> Row:
    """The chance of the tables with these margins that are no likelier than this one.

    Beyond 2 × 2 SciPy only samples them. Here each half of the columns is filled in every way,
    and the halves that add up to the rows' totals are matched.
    """
    if counts.shape == (2, 2):
        return {"p": stats.fisher_exact(counts).pvalue}
    counts = counts if len(counts) <= counts.shape[1] else counts.T
    totals, sizes = counts.sum(axis=1), np.sort(counts.sum(axis=0))[::-1]
    # The largest columns stand apart, so that the halves are about equally big.
    first = np.isin(np.arange(len(sizes)) % 4, [0, 3])
    left, right = _fillings(totals, sizes[first]), _fillings(totals, sizes[~first])
    names, log = left.columns[:-1], pl.col("log")
    right = right.with_columns(
        -pl.col(name) + int(n) for name, n in zip(names, totals, strict=True)
    )
    top = log.max().over(names)
    right = right.sort("log").with_columns(
        up_to=((log - top).exp().cum_sum().over(names)).log() + top
    )
    observed = -special.gammaln(counts + 1).sum()
    matched = (
        left.with_columns(limit=observed + 1e-7 - log)  # R's allowance for rounding
        .sort("limit")
        .join_asof(right.rename({"log": "limit"}), on="limit", by=names, check_sortedness=False)
    )
    margins = special.gammaln(np.append(totals, sizes) + 1).sum() - math.lgamma(totals.sum() + 1)
    return {"p": min(matched.select((log + pl.col("up_to") + margins).exp().sum()).item(), 1.0)}


def _fillings(totals: Indices, sizes: Indices) -> pl.DataFrame:
    """Each way to fill columns of these sizes: the sum of each row, and −Σ ln(count!)."""
    room, log = totals[None].astype(np.int32), np.zeros(1)
    for size in sizes:
        left = np.full(len(room), size)
        for row in range(len(totals)):
            least = np.maximum(left - room[:, row + 1 :].sum(axis=1), 0)
            ways = np.minimum(left, room[:, row]) - least + 1
            if ways.sum() > _MOST_TABLES:
                raise NoValue(TOO_MANY)
            source = np.repeat(np.arange(len(room)), ways)
            count = np.arange(len(source)) + (least - np.cumsum(ways) + ways)[source]
            room, left = room[source], left[source] - count
            room[:, row] -= count
            log = log[source] - special.gammaln(count + 1)
    return pl.DataFrame(totals - room, orient="row").with_columns(log=log)
