"""Beats of like QRS shape, whatever their label, so that a person can judge them together."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import polars as pl

from hrvframe.arrays import Floats, Floats32, Ints
from hrvframe.columns import LABELS
from hrvframe.editor.traces import Traces, median
from hrvframe.steps.edit_table import MARKS

MIXED = -1
_QRS_S = np.arange(-0.08, 0.125, 0.008)
_BEAT_S = np.arange(-0.3, 0.801, 0.004)
_MOST_LEADS, _MOST_SHAPES, _FEWEST_BEATS = 4, 12, 3
_ALIKE = 0.9  # 1 for equal complexes; a correlation that also counts a difference in size
_CANDIDATES, _AVERAGED, _DRAWN = 400, 200, 40


def shapes_of(traces: Traces, time_s: Floats) -> Ints:
    """A number for each beat, from 0 for the commonest shape; `MIXED` if it is like none."""
    if not len(time_s):
        return np.empty(0, np.int64)
    templates: list[Floats32] = []
    cuts, left = _complexes(traces, time_s), np.arange(len(time_s))
    while len(templates) < _MOST_SHAPES and len(left):
        some = cuts[_spread(left, _CANDIDATES)]
        alike = _likeness(some, some) > _ALIKE
        family = alike[alike.sum(axis=1).argmax()]
        if family.sum() < _FEWEST_BEATS:
            break
        templates.append(np.median(some[family], axis=0))
        left = left[_likeness(cuts[left], templates[-1][None])[:, 0] <= _ALIKE]
    if not templates:
        return np.full(len(cuts), MIXED)
    likeness = _likeness(cuts, np.array(templates))
    return np.where(likeness.max(axis=1) > _ALIKE, likeness.argmax(axis=1), MIXED)


def groups_of(beats: pl.DataFrame) -> list[dict[str, Any]]:
    """Each label's shapes, commonest first, with their median marks in seconds from the beat."""
    time_s = pl.col("time_s")
    groups = beats.group_by("label", "shape").agg(
        count=pl.len(),
        example_s=time_s.get(pl.len() // 2),
        marked=pl.col("qt_ms").count(),
        marks=pl.struct((pl.col(name) - time_s).median() for name in MARKS),
    )
    order = pl.col("label").cast(pl.Enum(LABELS)), pl.col("shape") == MIXED
    return groups.sort(*order, -pl.col("count").cast(pl.Int64), "shape").to_dicts()


def overlay(traces: Traces, time_s: Floats, leads: Sequence[int]) -> dict[str, Any]:
    """For each lead the median of these beats, and then some of them, spread over time."""
    chosen = time_s[_spread(np.arange(len(time_s)), _AVERAGED)]
    cuts = np.hstack([traces.around(one[None], _BEAT_S)[list(leads)] for one in chosen])
    cuts -= median(cuts)
    drawn = cuts[:, _spread(np.arange(len(chosen)), _DRAWN)]
    values = np.hstack([median(cuts, axis=1), drawn])
    return {"time": _BEAT_S, "values": values, "beats": drawn.shape[1]}


def _complexes(traces: Traces, time_s: Floats) -> Floats32:
    """One row for each beat, with its leads end to end, each about its mean."""
    leads = _spread(np.arange(len(traces.source.leads)), _MOST_LEADS)
    starts = np.flatnonzero(np.diff(time_s * traces.fs // traces.block)) + 1
    cuts = np.hstack([traces.around(some, _QRS_S)[leads] for some in np.split(time_s, starts)])
    cuts -= cuts.mean(axis=2, keepdims=True)
    rows: Floats32 = np.nan_to_num(cuts, copy=False).transpose(1, 0, 2).reshape(len(time_s), -1)
    return rows


def _likeness(these: Floats32, those: Floats32) -> Floats32:
    energy = np.einsum("ij,ij->i", these, these)[:, None] + np.einsum("ij,ij->i", those, those)
    likeness: Floats32 = 2 * (these @ those.T) / np.maximum(energy, np.finfo(np.float32).tiny)
    return likeness


def _spread(indices: Ints, most: int) -> Ints:
    return indices[np.linspace(0, len(indices) - 1, min(most, len(indices))).astype(np.int64)]
