"""Flagging and replacing the artefacts of a series that may have holes."""

from itertools import pairwise

import numpy as np

from hrvframe.arrays import Bools, Floats
from hrvframe.kernels.cleaning.rules import Rule
from hrvframe.kernels.series.spline import spline

# More flagged values in a row than this are not made up; they become null.
_LONGEST_FILL = 10


def outliers(values: Floats, adjacent: Floats, *, rule: Rule) -> Floats:
    """1 where the rule flags a value, 0 where it does not, NaN where there is none."""
    flags = np.concatenate([rule(values[part]) for part in unbroken(adjacent)])
    return np.where(np.isnan(values), np.nan, flags)


def corrected(values: Floats, adjacent: Floats, *, rule: Rule, replace: str) -> Floats:
    parts = [values[part] for part in unbroken(adjacent)]
    return np.concatenate([replaced(part, rule(part), replace) for part in parts])


def unbroken(adjacent: Floats) -> list[slice]:
    """The stretches of rows between holes."""
    holes = np.flatnonzero(adjacent[1:] == 0) + 1
    return [slice(start, stop) for start, stop in pairwise([0, *holes.tolist(), len(adjacent)])]


def replaced(values: Floats, flags: Bools, replace: str) -> Floats:
    """The values with the flagged ones masked, or interpolated against the row number."""
    result = np.where(flags, np.nan, values)
    if replace == "mask" or not flags.any():
        return result
    # Each run between nulls is filled on its own, so that nothing is drawn across one.
    nulls = np.concatenate([[-1], np.flatnonzero(np.isnan(values)), [len(values)]])
    for run in np.unique(np.searchsorted(nulls, np.flatnonzero(flags))).tolist():
        _fill(result[nulls[run - 1] + 1 : nulls[run]], replace)
    return result


def _fill(values: Floats, replace: str) -> None:
    missing = np.isnan(values)
    known, wanted = np.flatnonzero(~missing), np.flatnonzero(missing)
    if len(known) == 0:
        return
    bounds = np.concatenate([[-1], known, [len(values)]])
    after = np.searchsorted(bounds, wanted)
    wanted = wanted[bounds[after] - bounds[after - 1] - 1 <= _LONGEST_FILL]
    if replace == "spline" and len(known) > 1:
        good = values[known]
        # Between jagged values a spline can swing far, even below zero.
        curve = spline(good, known.astype(np.float64), wanted.astype(np.float64), True)
        values[wanted] = curve.clip(good.min(), good.max())
    else:
        values[wanted] = np.interp(wanted, known, values[known])
