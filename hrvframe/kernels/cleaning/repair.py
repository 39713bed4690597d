"""Mending a series of RR intervals: missed and extra beats, dropouts, then single values."""

import numpy as np

from hrvframe.arrays import Bools, Floats, Ints
from hrvframe.kernels.cleaning.replace import replaced
from hrvframe.kernels.cleaning.rules import Rule, by_range
from hrvframe.kernels.jit import jit
from hrvframe.kernels.series.running import running_quartiles

KEPT, CHANGED, MASKED, DROPOUT = range(4)
MOST_PARTS = 3

_REFERENCE_BEATS = 11
# How far, as a share of the local median, split and merged intervals may lie from it.
_FIT = 0.15
# Longer than this, in local medians, an interval holds more than one beat.
_ONE_BEAT = 1.75


def repaired(
    rr_ms: Floats,
    adjacent: Floats,
    time: Floats,
    *,
    rule: Rule,
    replace: str,
    limits: tuple[float, float],
) -> dict[str, Floats]:
    """Per row: the new ``rr_ms``, its ``outcome``, and into how many ``parts`` it goes, 0 to 3."""
    orphan = (adjacent == 0) & ~np.isnan(rr_ms)  # its opening beat has gone
    values, outcome, parts = _mended(np.where(orphan, np.nan, rr_ms), rule, replace, *limits)
    outcome[orphan] = MASKED
    # Before the first and after the last usable interval there is nothing for a gap to separate.
    usable = np.flatnonzero(~np.isnan(values))
    for edge in (outcome[: usable[0]], outcome[usable[-1] :]) if len(usable) else (outcome,):
        edge[edge == DROPOUT] = MASKED
    # Inserted beats must fall after the beat before, even where the times disagree with rr_ms.
    step_s = np.fmin(values / 1000, np.diff(time, prepend=np.nan) / parts)
    return {"rr_ms": values, "outcome": outcome, "parts": parts, "step_s": step_s}


def _mended(
    rr_ms: Floats, rule: Rule, replace: str, low: float, high: float
) -> tuple[Floats, Ints, Ints]:
    impossible = by_range(rr_ms, low=low, high=high)
    flags = rule(np.where(impossible, np.nan, rr_ms)) | impossible
    values, outcome, parts = rr_ms.copy(), flags * CHANGED, np.ones(len(rr_ms), np.int64)
    if not flags.any():
        return values, outcome, parts
    lower, usual, upper = running_quartiles(np.where(flags, np.nan, rr_ms), _REFERENCE_BEATS)
    if replace != "mask":
        _split_and_merge(values, flags, usual, high, outcome, parts)
    dropout = flags & ((values > high) | (values > (MOST_PARTS + 0.5) * usual))
    several = dropout | (flags & (values > _ONE_BEAT * usual))
    values[several] = np.nan
    kept = parts > 0
    flags = (flags & ~several)[kept]
    filled = replaced(values[kept], flags, replace)
    _keep_sum_of_pairs(filled, values[kept], flags, (upper - lower)[kept])
    values[kept] = np.where(by_range(filled, low=low, high=high), np.nan, filled)
    parts[kept & np.isnan(values)] = 1
    outcome[(outcome == CHANGED) & np.isnan(values)] = MASKED
    outcome[dropout] = DROPOUT
    return values, outcome, parts


@jit
def _split_and_merge(
    values: Floats, flags: Bools, usual: Floats, high: float, outcome: Ints, parts: Ints
) -> None:
    """Settle, in place, each flagged interval that is several beats or a piece of one."""
    for row in range(len(values)):
        if not flags[row] or not values[row] <= high or np.isnan(usual[row]):
            continue
        beats = int(values[row] / usual[row] + 0.5)
        if 2 <= beats <= MOST_PARTS and abs(values[row] / beats / usual[row] - 1) < _FIT:
            values[row], parts[row], flags[row] = values[row] / beats, beats, False
            continue
        first, last, whole, misfit = row, row, 0.0, min(_FIT, abs(values[row] / usual[row] - 1))
        for start in range(max(0, row - 1), row + 1):
            total = values[start] if parts[start] == 1 else np.nan
            for end in range(start + 1, min(start + MOST_PARTS, len(values))):
                total += values[end]
                if abs(total / usual[row] - 1) < misfit:
                    first, last, whole, misfit = start, end, total, abs(total / usual[row] - 1)
        if last > first:
            for piece in range(first, last + 1):
                parts[piece], flags[piece], outcome[piece] = 0, False, CHANGED
            values[last], parts[last] = whole, 1


def _keep_sum_of_pairs(filled: Floats, measured: Floats, flags: Bools, slack: Floats) -> None:
    """Around a misplaced beat, or an early one with a full pause, the pair's sum is true."""
    padded = np.concatenate([[False], flags, [False]])
    first = np.flatnonzero(~padded[:-3] & padded[1:-2] & padded[2:-1] & ~padded[3:])
    lost = measured - filled
    share = (lost[first] + lost[first + 1]) / 2
    fits = np.abs(share) <= slack[first]
    filled[first[fits]] += share[fits]
    filled[first[fits] + 1] += share[fits]
