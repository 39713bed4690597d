"""Whether each row of a table follows the one before: the check of order, and the hole rule.

The table's ``time_s``, ``rr_ms``, ``rr_status`` and keys are used where it has them, so whatever
asks also works on a bare column. All groups are judged at once, which is far quicker.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
import polars as pl
import polars.selectors as cs

from hrvframe.arrays import Bools, Floats, Ints
from hrvframe.columns import GROUP_KEYS
from hrvframe.errors import InputError
from hrvframe.kernels.series.clock import HOLE_SHARE, late_without_interval, missing_ms

# A beat that comes before this share of the interval before it is premature.
_PREMATURE = 0.85


class Timing(NamedTuple):
    """The rows of all groups, end to end; None where the table lacks the column."""

    time: Floats | None
    rr_ms: Floats | None
    measured: Bools | None
    recording: pl.Series | None
    parts: list[pl.Series]


def timing_columns() -> list[pl.Expr]:
    """The columns of `Timing`; one null where a column is absent."""
    numbers = [_column(name, cs.numeric()) for name in ("time_s", "rr_ms")]
    measured = _column("rr_status", cs.string() | cs.categorical() | cs.enum()) == "measured"
    keys = [_column(name, ~cs.nested()) for name in GROUP_KEYS]
    return [pl.coalesce(column, pl.lit(None)) for column in (*numbers, measured, *keys)]


def follows(timing: Timing, offsets: Ints, values: Floats, *, of_rr: bool, summary: bool) -> Bools:
    """Per row: False where a hole or another recording lies just before it.

    Raises where the rows are out of order. A ``summary`` also refuses a beat that is there twice,
    and pairs nothing with the pause of a premature beat that has gone. ``of_rr`` says that
    ``values`` are the intervals.
    """
    within = np.ones(offsets[-1], dtype=np.bool_)
    within[offsets[:-1][np.diff(offsets) > 0]] = False
    other = _changes(timing.recording, within)
    if other.any():
        _check_recordings(timing, offsets, other, within)
    if timing.time is None:
        return ~other
    step_ms = np.empty(len(within))
    np.subtract(timing.time[1:], timing.time[:-1], out=step_ms[1:])
    step_ms[~within | other] = np.nan
    step_ms *= 1000
    if (back := step_ms <= 0).any():
        _check_restarts(timing, timing.time, offsets, back, within, summary)
        step_ms[back] = np.nan
    missing = _missing(timing, step_ms, values, offsets)
    holes = np.zeros(len(within), dtype=np.bool_) if missing is None else missing > 0
    if summary and missing is not None:
        holes[1:] |= _pauses(missing, step_ms)[:-1] & within[1:]
    if not of_rr and timing.rr_ms is not None:
        holes |= _holes_at_nulls(step_ms, timing.rr_ms, values)
    return ~(holes | other | back)


def disorder(name: str, before: float, after: float) -> InputError:
    """The error for a time that does not rise."""
    if after == before:
        return InputError(
            f"Time stands still: {name!r} is {after:g} in two rows. If a join or concat doubled "
            f"the rows, keep one of each with .unique(['recording', {name!r}]), then sort by "
            'time. If it was rounded, keep it as Float64. With several recordings add .over("'
            'recording") or group by it, with "segment" or "window" too if those overlap.'
        )
    return InputError(
        f"Time runs backwards: {name!r} goes from {before:g} to {after:g}. With several "
        'recordings add .over("recording") or group by it, with "segment" or "window" too if '
        f'those overlap; otherwise sort the table by time, with .sort("recording", "{name}"), '
        "and drop any doubled rows."
    )


def _column(name: str, dtypes: cs.Selector) -> pl.Expr:
    return (cs.by_name(name, require_all=False) & dtypes).as_expr()


def _changes(key: pl.Series | None, within: Bools) -> Bools:
    changed = np.zeros(len(within), dtype=np.bool_)
    if key is not None and len(key) > 1:
        changed[1:] = key.slice(1).ne_missing(key.slice(0, len(key) - 1)).to_numpy() & within[1:]
    return changed


def _repeats(rows: Ints, offsets: Ints, *columns: pl.Series | None) -> bool:
    """Whether two of these rows lie in one group and agree in the columns."""
    table = {str(n): column[rows] for n, column in enumerate(columns) if column is not None}
    group = np.searchsorted(offsets, rows, side="right")
    return pl.DataFrame({"group": group, **table}).n_unique() < len(rows)


def _check_recordings(timing: Timing, offsets: Ints, other: Bools, within: Bools) -> None:
    if _repeats(np.flatnonzero(other | ~within), offsets, timing.recording, *timing.parts):
        raise InputError(
            'The rows of several recordings are mixed. Add .over("recording") or group by it, '
            'and sort the table with .sort("recording", "time_s").'
        )


def _check_restarts(
    timing: Timing, time: Floats, offsets: Ints, back: Bools, within: Bools, summary: bool
) -> None:
    """Time may start again only with a new segment or window, or at a null in a bare table."""
    new = np.zeros(len(back), dtype=np.bool_)
    for part in timing.parts:
        new |= _changes(part, within)
    wrong = back & ~new
    if timing.recording is None and timing.measured is None and timing.rr_ms is not None:
        wrong[1:] &= ~(np.isnan(timing.rr_ms[1:]) & (time[1:] < time[:-1]))
    if not wrong.any() and new.any():
        mixed = _repeats(np.flatnonzero(new | ~within), offsets, timing.recording, *timing.parts)
        rows = np.arange(len(time))
        if mixed or (summary and _repeats(rows, offsets, timing.recording, pl.Series(time))):
            wrong = back
    if wrong.any():
        row = int(wrong.argmax())
        raise disorder("time_s", time[row - 1], time[row])


def _missing(timing: Timing, step_ms: Floats, values: Floats, offsets: Ints) -> Floats | None:
    """`missing_ms` of each group; None if a quick look finds the clock and intervals agreeing."""
    clock = values if timing.rr_ms is None else timing.rr_ms
    doubtful = np.abs(step_ms - clock) > HOLE_SHARE / 2 * step_ms
    if timing.measured is not None:
        doubtful &= timing.measured
    if not doubtful.any():
        return None
    if timing.measured is not None:
        clock = np.where(timing.measured, clock, np.nan)
    beats, intervals = timing.measured is not None, timing.rr_ms is not None
    missing = np.zeros(len(step_ms))
    for start, stop in pairwise(offsets.tolist()):
        if doubtful[rows := slice(start, stop)].any():
            missing[rows] = missing_ms(step_ms[rows], clock[rows], beats=beats, intervals=intervals)
    return missing


def _holes_at_nulls(step_ms: Floats, rr_ms: Floats, values: Floats) -> Bools:
    """A wave measure may stand where the interval is null, so that only the clock can tell."""
    unsure = np.isnan(rr_ms) & ~np.isnan(values + step_ms)
    unsure[1:] &= ~np.isnan(values[:-1])
    return unsure & late_without_interval(step_ms) if unsure.any() else unsure


def _pauses(missing: Floats, step_ms: Floats) -> Bools:
    """The long intervals after a hole that is too short to have held a normal beat."""
    interval = step_ms - missing
    before = np.roll(interval, 1)
    return np.asarray((missing > 0) & (missing < _PREMATURE * before) & (interval > before))
