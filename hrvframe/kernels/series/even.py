"""One or more series of beats, split by the gap rule and put on one even grid."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hrvframe.arrays import Floats, Ints
from hrvframe.errors import NoValue
from hrvframe.kernels.cleaning.trend import without_line
from hrvframe.kernels.series.gaps import GapRule
from hrvframe.kernels.series.spline import even_grid, spline
from hrvframe.reasons import LOW_COVERAGE, TOO_SHORT

GRID_HZ = 4

# Intervals taken from beat times differ by rounding alone, by about 1e-11 of their size.
_FLAT_SHARE = 1e-9


@dataclass(frozen=True)
class Stretch:
    """Series without a long hole, on one grid, and the rows of the table that they span."""

    rows: slice
    time: Floats
    series: list[Floats]


def complete_rows(
    rule: GapRule, columns: Sequence[Floats], time: Floats, shortest_s: float
) -> list[Ints]:
    """For each stretch of at least ``shortest_s``, the rows in which every column has a value.

    Shorter stretches count as holes. Raises `NoValue` as the gap rule does.
    """
    numbered = np.arange(len(time), dtype=np.float64)
    for column in columns:
        numbered[np.isnan(column)] = np.nan
    stretches = rule.stretches(numbered, time)
    kept = [(rows, at) for rows, at in stretches if at[-1] - at[0] >= shortest_s and len(at) > 1]
    if not kept and len(stretches) == 1:
        raise NoValue(TOO_SHORT)
    kept_s = sum(at[-1] - at[0] for _, at in kept)
    whole_s = stretches[-1][1][-1] - stretches[0][1][0]
    if not kept or kept_s < rule.min_coverage * whole_s:
        raise NoValue(TOO_SHORT if whole_s < shortest_s else LOW_COVERAGE)
    return [rows.astype(np.int64) for rows, _ in kept]


def even_stretches(
    rule: GapRule, columns: Sequence[Floats], time: Floats, shortest_s: float
) -> list[Stretch]:
    """The stretches of `complete_rows`, resampled at 4 Hz by cubic spline."""
    stretches = []
    for rows in complete_rows(rule, columns, time, shortest_s):
        knots = time[rows]
        grid = even_grid(knots, GRID_HZ)
        series = [spline(column[rows], knots, grid, True) for column in columns]
        stretches.append(Stretch(slice(rows[0], rows[-1] + 1), grid, series))
    return stretches


def bridged(values: Floats, rows: Ints) -> Floats:
    """Every row from the first of ``rows`` to the last, the others filled by straight lines."""
    return np.interp(np.arange(rows[0], rows[-1] + 1), rows, values[rows])


def is_flat(values: Floats) -> bool:
    """Whether the values differ by no more than rounding."""
    highest = values.max()
    return bool(highest - values.min() <= _FLAT_SHARE * abs(highest))


def centred(values: Floats) -> Floats:
    """The values less their mean; exactly 0 if they are flat."""
    return np.zeros(len(values)) if is_flat(values) else values - values.mean()


def about_line(values: Floats) -> Floats:
    """The values less their least-squares line by row; exactly 0 if they lie on it."""
    return centred(without_line(values, np.arange(len(values), dtype=np.float64)) + values.mean())
