"""Corrections made by eye, kept as a small table so that they can be repeated and published."""

import unicodedata
from functools import partial
from typing import NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from hrvframe.arrays import Floats
from hrvframe.beat_table import intervals_between
from hrvframe.columns import (
    QUALITY_COLUMNS,
    REQUESTED_COLUMNS,
    WAVE_COLUMNS,
    Frame,
    collect_if_eager,
    group_keys,
    require_columns,
)
from hrvframe.errors import InputError, check_choice, check_number
from hrvframe.steps.edit_table import refuse_edits

_ONE_INTERVAL = 1.5  # times those nearby: a longer one may still hide a beat

_Rows = NDArray[np.int64]


class _Plan(NamedTuple):
    """One entry per beat of the edited recording, in time order."""

    row: _Rows  # of the original beat; for an added one, of the beat that follows it
    time_s: Floats
    label: pl.Series  # null keeps the label
    added: NDArray[np.bool_]
    placed: NDArray[np.bool_]  # added or moved


def edit_beats(
    beats: Frame, edits: pl.DataFrame, *, tolerance_s: float, absent_recordings: str
) -> Frame:
    """The work of `apply_edits`, on edits that `checked_edits` gave."""
    require_columns(beats, ("recording", "time_s", "rr_ms", "label", "rr_status"), "apply_edits")
    check_number("tolerance_s", tolerance_s, above=0)
    check_choice("absent_recordings", absent_recordings, ("raise", "skip"))
    if keys := group_keys(beats)[1:]:
        raise InputError(
            f"apply_edits needs whole recordings; use it before assigning {keys[0]!r}."
        )
    edit = partial(_edit_all, edits, tolerance_s, absent_recordings == "skip")
    table = beats.lazy().with_columns(pl.col("time_s", "rr_ms").cast(pl.Float64))
    if "beat" not in table.collect_schema():
        table = table.with_columns(beat=pl.int_range(pl.len(), dtype=pl.Int64).over("recording"))
    result = table.map_batches(
        edit, predicate_pushdown=False, projection_pushdown=False, slice_pushdown=False
    )
    return collect_if_eager(beats, result)


def _edit_all(
    edits: pl.DataFrame, tolerance_s: float, skip_absent: bool, beats: pl.DataFrame
) -> pl.DataFrame:
    recordings = {str(one["recording"][0]): one for one in beats.partition_by("recording")}
    spelled = {unicodedata.normalize("NFC", name): name for name in recordings}
    edits = edits.with_columns(pl.col("recording").str.normalize("NFC").replace(spelled))
    if edits["recording"].has_nulls():
        if len(recordings) != 1:
            refuse_edits(
                edits, f"the beats are of {len(recordings)} recordings; add a column 'recording'"
            )
        edits = edits.with_columns(recording=pl.lit(next(iter(recordings))))
    if not skip_absent:
        absent = edits.filter(~pl.col("recording").is_in(list(recordings)))
        refuse_edits(absent, "there is no such recording; absent_recordings='skip' allows that")
    for own in edits.partition_by("recording"):
        if (name := own["recording"][0]) in recordings:
            one = recordings[name]
            recordings[name] = _edited(one, _plan(one["time_s"].to_numpy(), own, tolerance_s))
    return pl.concat(recordings.values()) if recordings else beats


def _plan(time_s: Floats, edits: pl.DataFrame, tolerance_s: float) -> _Plan:
    if not (np.diff(time_s) > 0).all():
        refuse_edits(edits, "time_s of the beats does not rise")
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
        refuse_edits(changes.filter(far), f"no beat is within {tolerance_s:g} s; {nearest}")
    refuse_edits(
        changes.filter(pl.Series(rows).is_duplicated()), "another edit is of the same beat"
    )
    return rows


def _refuse_crowding(plan: _Plan, edits: pl.DataFrame, tolerance_s: float) -> None:
    close = np.flatnonzero(np.diff(plan.time_s) <= tolerance_s)
    crowded = np.union1d(close, close + 1)
    times = plan.time_s[crowded[plan.placed[crowded]]].tolist()
    target = pl.when(action="add").then("time_s").otherwise("new_time_s")
    refuse_edits(
        edits.filter(target.is_in(times)), f"another beat is within {tolerance_s:g} s of it"
    )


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
