"""The strips of an export on one time axis, without what is no ECG."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from itertools import groupby

import numpy as np

from hrvframe.arrays import Floats32
from hrvframe.errors import ReadError
from hrvframe.io.ecg.binary import check_holes
from hrvframe.io.ecg.channels import Channel, check_channel_count, check_extent, distinct_names
from hrvframe.io.ecg.hospital.leads import completed

ONLY_MEDIAN = "the file holds no rhythm strip; a median beat is never read in its place"

_PAUSE_S = 1.0
_FILLER_S = 2.0  # a column of a 3 x 4 page lasts 2.5 s, and no recorded lead is 0 for so long
_SAME_MV = 0.05
_PULSE_WITHIN_S, _PULSE_LEVEL_S, _PULSE_EDGE_S, _PULSE_ERROR_MV = 2.0, 0.04, 0.01, 0.05
_RIPPLE_MV = 0.012  # what a mains filter leaves on a drawn pulse


@dataclass(frozen=True)
class Strip:
    """A stretch of one lead in mV."""

    lead: str
    values: Floats32
    fs: float
    start_s: float = 0.0


@dataclass(frozen=True)
class Export:
    """What a reader found. ``groups`` holds the strips that the file stores together."""

    groups: Sequence[Sequence[Strip]]
    clock: datetime | None = None  # at the strips' time 0
    timed: bool = True  # False if the file does not say when each group began
    calibrated: bool = True
    warnings: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Placed:
    """Leads side by side, NaN wherever one was not recorded."""

    leads: tuple[str, ...]
    values: Floats32
    fs: float
    start_s: float
    warnings: list[str]


def place(export: Export) -> Placed:
    """Put each strip at its time, derive the limb leads, and cut off a calibration pulse."""
    warnings = list(export.warnings)
    groups = [_distinct(group) for group in export.groups if group]
    if not export.timed and len(groups) > 1:
        groups = _in_turn(groups)
        warnings.append(
            f"the file does not say when each of its {len(groups)} groups of leads was recorded; "
            f"they are placed one after another, {_PAUSE_S:g} s apart"
        )
    strips = _at_one_rate([strip for group in groups for strip in group], warnings)
    fs, start_s = strips[0].fs, min(strip.start_s for strip in strips)
    leads = _merged(strips, fs, start_s, warnings)
    stored = np.array(list(leads.values()))
    first, stop = _pulse_length(stored, fs), stored.shape[1] - _pulse_length(stored[:, ::-1], fs)
    if first >= stop:
        raise ReadError("the file holds a calibration pulse and no ECG")
    leads = completed({name: _unfilled(lead[first:stop], fs) for name, lead in leads.items()})
    return Placed(tuple(leads), np.array(list(leads.values())), fs, start_s + first / fs, warnings)


def _distinct(group: Sequence[Strip]) -> list[Strip]:
    """Two channels of one name at one time are two leads."""
    check_channel_count(len(group))
    renamed = []
    for _, together in groupby(sorted(group, key=_start), key=_start):
        strips = list(together)
        names = distinct_names(strip.lead for strip in strips)
        renamed += [replace(one, lead=name) for one, name in zip(strips, names, strict=True)]
    return renamed


def _start(strip: Strip) -> float:
    return strip.start_s


def _in_turn(groups: list[list[Strip]]) -> list[list[Strip]]:
    placed, start_s = [], 0.0
    for group in groups:
        placed.append([replace(strip, start_s=start_s) for strip in group])
        start_s += max(len(strip.values) / strip.fs for strip in group) + _PAUSE_S
    return placed


def _at_one_rate(strips: list[Strip], warnings: list[str]) -> list[Strip]:
    """Those at the rate that has the most samples."""
    check_channel_count(len(strips))
    strips = [strip for strip in strips if len(strip.values)]
    if not strips:
        raise ReadError("the file holds no samples")
    rates = dict.fromkeys(strip.fs for strip in strips)
    fs = max(rates, key=lambda fs: sum(len(one.values) for one in strips if one.fs == fs))
    if others := [f"{one.lead} at {one.fs:g} Hz" for one in strips if one.fs != fs]:
        warnings.append(f"left out, as the other leads have {fs:g} Hz: {', '.join(others)}")
    return [strip for strip in strips if strip.fs == fs]


def _merged(
    strips: list[Strip], fs: float, start_s: float, warnings: list[str]
) -> dict[str, Floats32]:
    """Where two strips of a lead overlap, the longer holds."""
    names = dict.fromkeys(strip.lead for strip in strips)
    spanned = max((strip.start_s - start_s) * fs + len(strip.values) for strip in strips)
    check_holes(sum(len(strip.values) for strip in strips), spanned * len(names), len(names))
    firsts = [round((strip.start_s - start_s) * fs) for strip in strips]
    pairs = sorted(zip(firsts, strips, strict=True), key=lambda pair: -len(pair[1].values))
    length = max(first + len(strip.values) for first, strip in pairs)
    check_extent(Channel(strips[0].lead, "mV", fs, length), None)
    leads = {name: np.full(length, np.nan, np.float32) for name in names}
    differing = {}
    for first, strip in pairs:
        there = leads[strip.lead][first : first + len(strip.values)]
        if (np.abs(there - strip.values) > _SAME_MV).any():
            differing[strip.lead] = True
        np.copyto(there, strip.values, where=np.isnan(there) & np.isfinite(strip.values))
    if differing:
        warnings.append(
            f"two strips of {', '.join(differing)} differ at the same time; the longer, or else "
            "the first, is read"
        )
    return leads


def _pulse_length(leads: Floats32, fs: float) -> int:
    """How many of the first samples are a drawn 1 mV pulse: all leads still, but for its edges."""
    start = np.nan_to_num(leads[:, : round(_PULSE_WITHIN_S * fs)])
    steps = np.flatnonzero((np.abs(np.diff(start)) > _RIPPLE_MV).any(axis=0)) + 1
    edges = np.concatenate([[0], steps, [start.shape[1]]])
    end, has_pulse, level = 0, False, None
    for run in np.flatnonzero(np.diff(edges) >= _PULSE_LEVEL_S * fs):
        stretch = start[:, edges[run] : edges[run + 1]]
        if edges[run] - end > _PULSE_EDGE_S * fs or np.ptp(stretch, axis=1).max() > 2 * _RIPPLE_MV:
            break
        if level is not None:
            heights = np.abs(stretch[:, 0] - level)
            has_pulse |= bool(np.mean(np.abs(heights - 1) < _PULSE_ERROR_MV) >= 0.5)
        end, level = int(edges[run + 1]), stretch[:, 0]
    return end if has_pulse else 0


def _unfilled(lead: Floats32, fs: float) -> Floats32:
    """NaN for the zeros with which some writers fill the time before and after a short strip."""
    length = round(_FILLER_S * fs)
    for view in (lead, lead[::-1]):
        if not view[:length].any() and lead.any():
            view[: np.argmax(view != 0)] = np.nan
    return lead
