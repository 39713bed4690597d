"""Series of beats read on an even grid of their own time."""

import math

import numpy as np

from hrvframe.arrays import Floats
from hrvframe.errors import InputError, NoValue
from hrvframe.kernels.series.gaps import GapRule
from hrvframe.kernels.series.spline import spline

_MOST_ROWS = 200_000_000


def resample(*arrays: Floats, rate_hz: float, linear: bool, rule: GapRule) -> dict[str, Floats]:
    """The multiples of 1 / ``rate_hz`` within the last array, and the others there, by number."""
    *columns, time = arrays
    first, last = math.ceil(time[0] * rate_hz - 1e-6), math.floor(time[-1] * rate_hz + 1e-6)
    if last - first > _MOST_ROWS:
        raise InputError(
            f"'time_s' runs from {time[0]:g} to {time[-1]:g}, which at {rate_hz:g} Hz is over "
            f"{_MOST_ROWS:,} rows. Check that it is in seconds, or lower rate_hz."
        )
    grid = np.arange(first, last + 1) / rate_hz
    read = {str(n): _read(one, time, grid, linear, rule) for n, one in enumerate(columns)}
    return {"time_s": grid, **read}


def _read(values: Floats, time: Floats, grid: Floats, linear: bool, rule: GapRule) -> Floats:
    result = np.full(len(grid), np.nan)
    try:
        stretches = rule.stretches(values, time)
    except NoValue:
        return result
    for known, at in stretches:
        inside = slice(*np.searchsorted(grid, [at[0] - 1e-9, at[-1] + 1e-9]))
        straight = linear or len(at) < 2
        points = grid[inside]
        result[inside] = (
            np.interp(points, at, known) if straight else spline(known, at, points, True)
        )
    return result
