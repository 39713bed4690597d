"""Corrections made by eye, kept as a small table so that they can be repeated and published."""

from functools import partial
from typing import Literal, NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from hrvframe.arrays import Floats
from hrvframe.beat_table import intervals_between
from hrvframe.columns import (
    LABELS,
    QUALITY_COLUMNS,
    REQUESTED_COLUMNS,
    WAVE_COLUMNS,
    Frame,
    collect_if_eager,
    group_keys,
    require_columns,
)
from hrvframe.errors import InputError, check_choice, check_number

_ACTIONS = ("add", "delete", "move", "relabel")
_EDIT_COLUMNS: dict[str, pl.DataType] = {
    "recording": pl.String(),
    "action": pl.String(),
    "time_s": pl.Float64(),
    "new_time_s": pl.Float64(),
    "label": pl.String(),
}
_ONE_INTERVAL = 1.5  # times those nearby: a longer one may still hide a beat

_Rows = NDArray[np.int64]


class _Plan(NamedTuple):
    """One entry per beat of the edited recording, in time order."""

    row: _Rows  # of the original beat; for an added one, of the beat that follows it
    time_s: Floats
    label: pl.Series  # null keeps the label
    added: NDArray[np.bool_]
    placed: NDArray[np.bool_]  # added or moved


def apply_edits(
    beats: Frame,
    edits: pl.DataFrame | pl.LazyFrame,
    *,
    tolerance_s: float = 0.05,
    absent_recordings: Literal["raise", "skip"] = "raise",
) -> Frame:
    """Add, delete, move or relabel beats. Use it before masking, correcting and assigning phases.

    The intervals on both sides of a change are computed again. One that reaches into a gap stays a
    gap, unless it is at most 1.5 times the intervals nearby. A moved beat loses its wave measures.
    An added beat has none; in any other column it has the value that the beats on both sides share,
    or null. The column `beat` has each row's index in its recording before any change, from 0, and
    null for an added beat.

    An edit that matches no beat, two edits of one beat, and a beat put on top of another are
    errors; a lazy query raises them when it is collected.

    Args:
        beats: A Beats table.
        edits: One row per edit, in any order. `action` is `"add"`, `"delete"`, `"move"` or
            `"relabel"`. `time_s` is the time of the beat, before any edit. A move needs
            `new_time_s`, and a relabel `label`; a move may also give a `label`, and an added beat
            is normal without one. `recording` is needed if the beats are of several.
        tolerance_s: How far `time_s` may be from the beat that is meant.
        absent_recordings: `"skip"` leaves out the edits of recordings that are not among the
            beats, as in each batch of `map_recordings`.

    >>> edits = pl.DataFrame({"action": ["add", "delete"], "time_s": [1.6, 2.7]})
    >>> edited = hf.apply_edits(hf.from_rr([800, 1600, 300, 500]), edits)
    >>> edited.select("beat", "rr_ms").rows()
    [(0, None), (1, 800.0), (None, 800.0), (2, 800.0), (4, 800.0)]
    """
    require_columns(beats, ("recording", "time_s", "rr_ms", "label", "rr_status"), "apply_edits")
    check_number("tolerance_s", tolerance_s, above=0)
    check_choice("absent_recordings", absent_recordings, ("raise", "skip"))
    if keys := group_keys(beats)[1:]:
        raise InputError(
            f"apply_edits needs whole recordings; use it before assigning {keys[0]!r}."
        )
    edit = partial(_edit_all, _checked(edits), tolerance_s, absent_recordings == "skip")
    table = beats.lazy().with_columns(pl.col("time_s", "rr_ms").cast(pl.Float64))
    if "beat" not in table.collect_schema():
        table = table.with_columns(beat=pl.int_range(pl.len(), dtype=pl.Int64).over("recording"))
    result = table.map_batches(
        edit, predicate_pushdown=False, projection_pushdown=False, slice_pushdown=False
    )
    return collect_if_eager(beats, result)


def _checked(edits: pl.DataFrame | pl.LazyFrame) -> pl.DataFrame:
    require_columns(edits, ("action", "time_s"), "The table of edits")
    given = edits.lazy().collect()
    try:
        table = given.with_columns(
            (pl.col(name) if name in given.columns else pl.lit(None)).cast(dtype).alias(name)
            for name, dtype in _EDIT_COLUMNS.items()
        ).select(list(_EDIT_COLUMNS))
    except pl.exceptions.PolarsError as error:
        raise InputError(
            "In the edits, time_s and new_time_s must be seconds, as numbers."
        ) from error
    action, label, new_time_s = pl.col("action"), pl.col("label"), pl.col("new_time_s")
    rules = {
        f"action must be one of {', '.join(_ACTIONS)}": action.is_in(_ACTIONS),
        "time_s must be a number": pl.col("time_s").is_finite(),
        "a move needs new_time_s": (action != "move") | new_time_s.is_finite(),
        "only a move takes new_time_s": (action == "move") | new_time_s.fill_nan(None).is_null(),
        "a relabel needs a label": (action != "relabel") | label.is_not_null(),
        f"label must be one of {', '.join(LABELS)}": label.is_null() | label.is_in(LABELS),
        "recording is missing": pl.col("recording").is_not_null()
        | ("recording" not in given.columns),
    }
    table = table.with_row_index("number", offset=1)
    for rule, holds in rules.items():
        _refuse(table.filter(~holds.fill_null(False)), rule)
    return table


def _refuse(edits: pl.DataFrame, fault: str) -> None:
    if edits.height:
        first = edits.row(0, named=True)
        edit = f"Edit {first['number']}, {first['action']!r} at {first['time_s']} s"
        where = "" if first["recording"] is None else f" in {first['recording']!r}"
        more = f" (and {edits.height - 1} more)" if edits.height > 1 else ""
        raise InputError(f"{edit}{where}{more}: {fault}.")


def _edit_all(
    edits: pl.DataFrame, tolerance_s: float, skip_absent: bool, beats: pl.DataFrame
) -> pl.DataFrame:
    recordings = {str(one["recording"][0]): one for one in beats.partition_by("recording")}
    if edits["recording"].has_nulls():
        if len(recordings) != 1:
            _refuse(
                edits, f"the beats are of {len(recordings)} recordings; add a column 'recording'"
            )
        edits = edits.with_columns(recording=pl.lit(next(iter(recordings))))
    if not skip_absent:
        absent = edits.filter(~pl.col("recording").is_in(list(recordings)))
        _refuse(absent, "there is no such recording; absent_recordings='skip' allows that")
    for own in edits.partition_by("recording"):
        if (name := own["recording"][0]) in recordings:
            one = recordings[name]
            recordings[name] = _edited(one, _plan(one["time_s"].to_numpy(), own, tolerance_s))
    return pl.concat(recordings.values()) if recordings else beats


def _plan(time_s: Floats, edits: pl.DataFrame, tolerance_s: float) -> _Plan:
    if not (np.diff(time_s) > 0).all():
        _refuse(edits, "time_s of the beats does not rise")
    adds, changes = edits.filter(action="add"), edits.filter(pl.col("action") != "add")
    rows = _matched(time_s, changes, tolerance_s)
    action = np.array(changes["action"].to_list(), dtype=str)
    new_time_s = np.concatenate([time_s, adds["time_s"].to_numpy()])
    new_time_s[rows[action == "move"]] = changes.filter(action="move")["new_time_s"].to_numpy()
    added = np.arange(len(new_time_s)) >= len(time_s)
    placed = added | np.isin(np.arange(len(added)), rows[action == "move"])
    label = pl.Series(dtype=pl.String).clear(len(time_s)).scatter(rows, changes["label"])
    label = label.append(adds["label"].fill_null("normal"))
    following = np.searchsorted(time_s, new_time_s[added]).clip(max=len(time_s) - 1)
    source = np.concatenate([np.arange(len(time_s)), following])
    order = np.argsort(new_time_s, kind="stable")
    order = order[~np.isin(order, rows[action == "delete"])]
    plan = _Plan(source[order], new_time_s[order], label.gather(order), added[order], placed[order])
    _refuse_crowding(plan, edits, tolerance_s)
    return plan


def _matched(time_s: Floats, changes: pl.DataFrame, tolerance_s: float) -> _Rows:
    wanted = changes["time_s"].to_numpy()
    rows = np.searchsorted((time_s[1:] + time_s[:-1]) / 2, wanted)
    far = np.abs(time_s[rows] - wanted) > tolerance_s
    if far.any():
        nearest = f"the nearest is at {time_s[rows[far][0]]:.3f} s"
        _refuse(changes.filter(far), f"no beat is within {tolerance_s:g} s; {nearest}")
    _refuse(changes.filter(pl.Series(rows).is_duplicated()), "another edit is of the same beat")
    return rows


def _refuse_crowding(plan: _Plan, edits: pl.DataFrame, tolerance_s: float) -> None:
    close = np.flatnonzero(np.diff(plan.time_s) <= tolerance_s)
    crowded = np.union1d(close, close + 1)
    times = plan.time_s[crowded[plan.placed[crowded]]].tolist()
    target = pl.when(action="add").then("time_s").otherwise("new_time_s")
    _refuse(edits.filter(target.is_in(times)), f"another beat is within {tolerance_s:g} s of it")


def _edited(beats: pl.DataFrame, plan: _Plan) -> pl.DataFrame:
    after_placed = np.append(False, plan.placed)[:-1]
    changed = pl.Series((np.diff(plan.row, prepend=-1) != 1) | plan.placed | after_placed)
    rr_ms = pl.Series(_intervals(beats, plan.time_s)).fill_nan(None)
    status = pl.when(rr_ms.is_null()).then(pl.lit("gap")).otherwise(pl.lit("measured"))
    return _carried(beats, plan).with_columns(
        time_s=plan.time_s,
        label=pl.coalesce(pl.lit(plan.label), "label"),
        rr_ms=pl.when(changed).then(rr_ms).otherwise("rr_ms"),
        rr_status=pl.when(changed).then(status).otherwise("rr_status"),
    )


def _carried(beats: pl.DataFrame, plan: _Plan) -> pl.DataFrame:
    """The original rows in their new order, without the values that no longer hold."""
    table = beats[plan.row]
    neighbours = beats[np.abs(plan.row - 1).clip(max=beats.height - 1)]

    def carried(column: pl.Series) -> pl.Expr:
        if column.name == "timestamp" and column.dtype == pl.Datetime:
            shift = np.rint((plan.time_s - table["time_s"].to_numpy()) * 1e6).astype(np.int64)
            return (pl.lit(column) + pl.Series(shift).cast(pl.Duration("us"))).cast(column.dtype)
        if column.name in WAVE_COLUMNS | REQUESTED_COLUMNS:
            holds = pl.Series(~plan.placed)
        elif column.name in (*QUALITY_COLUMNS, "beat"):
            holds = pl.Series(~plan.added)
        else:
            holds = pl.Series(~plan.added) | column.eq_missing(neighbours[column.name])
        return pl.when(holds).then(column)

    return table.select(carried(column).alias(column.name) for column in table)


def _intervals(beats: pl.DataFrame, time_s: Floats) -> Floats:
    """The intervals between the new times; NaN where one still spans a gap."""
    rr_ms, before = intervals_between(time_s), beats["time_s"].to_numpy()
    is_gap = (beats["rr_status"] == "gap").to_numpy()
    # Counts of gaps up to each original beat; what lies beyond the last beat is a gap too.
    gaps = np.concatenate([[0, 1], 1 + np.append(is_gap[1:], True).cumsum()])
    first, last = np.searchsorted(before, time_s[:-1], "right"), np.searchsorted(before, time_s[1:])
    usual = beats["rr_ms"].fill_nan(None).rolling_median(11, min_samples=1, center=True).to_numpy()
    short = rr_ms[1:] <= _ONE_INTERVAL * usual[last.clip(max=len(before) - 1)]
    rr_ms[1:][(gaps[last + 1] > gaps[first]) & ~short] = np.nan
    return rr_ms
