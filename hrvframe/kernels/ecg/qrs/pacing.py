"""Which clusters of complexes follow a pacemaker's stimulus."""

import math

import numpy as np

from hrvframe.arrays import Bools, Floats, Floats32
from hrvframe.kernels.ecg.qrs.bands import TINY
from hrvframe.kernels.ecg.qrs.clusters import Clusters

_BEFORE_S, _AFTER_S = 0.3, 0.2
_BEATS_LOOKED_AT = 9
_FEWEST_BEATS = 3
_LOWEST_RATE_HZ = 240  # below it a narrow complex is itself a spike

# Of a stimulus and the wide complex that follows it.
_NEEDLE_S, _STEADY_S, _WIDE_S = 0.003, 0.02, 0.13
# Tuned on two paced records.
_LEAST_SHARE, _MOST_BEATS = 0.02, 0.6
_LEAST_NEEDLE = 0.1  # of the beat's height
_SPEED_LAG_S, _SKIPPED_S, _ABRUPT_S = 0.008, 0.1, 0.0078
_RESTING, _MOVING, _STARTING, _FULL = 0.08, 0.12, 0.2, 0.8  # of the top speed


def paced_clusters(leads: Floats32, fs: float, position: Floats, clusters: Clusters) -> Bools:
    """For each cluster, whether most of a sample of its beats show a stimulus."""
    paced = np.zeros(len(clusters.sizes), dtype=np.bool_)
    if fs < _LOWEST_RATE_HZ:
        return paced
    window = np.arange(-round(_BEFORE_S * fs), round(_AFTER_S * fs))
    for k in np.flatnonzero(clusters.sizes >= max(_FEWEST_BEATS, _LEAST_SHARE * len(position))):
        members = position[clusters.member == k].astype(np.int64)
        members = members[:: -(-len(members) // _BEATS_LOOKED_AT)]
        beats = leads.take(members[:, None] + window, axis=1, mode="clip")
        paced[k] = _has_spike(beats, fs) or _starts_abruptly_and_is_wide(beats, fs)
    return paced


def _has_spike(beats: Floats32, fs: float) -> bool:
    """A needle at a steady place. The apex of a complex is no needle: its flanks are steeper."""
    w = math.ceil(_NEEDLE_S * fs)
    steps = beats[..., w:] - beats[..., :-w]
    n = steps.shape[-1] - 3 * w
    outer_left, left, right, outer_right = (steps[..., i * w : i * w + n] for i in range(4))
    needle = np.abs(left - right) / 2 - 3 * np.maximum(np.abs(outer_left), np.abs(outer_right))
    place, height = needle.argmax(axis=2), needle.max(axis=2)
    middle = np.sort(place, axis=1)[:, place.shape[1] // 2, None]
    steady, most = np.abs(place - middle) < _STEADY_S * fs, _MOST_BEATS * place.shape[1]
    if steady.sum(axis=1).max() <= most:
        return False
    floor = np.maximum(_LEAST_NEEDLE * np.ptp(beats, axis=2), 5 * np.abs(steps).mean(axis=2))
    return bool((steady & (height > floor)).sum(axis=1).max() > most)


def _starts_abruptly_and_is_wide(beats: Floats32, fs: float) -> bool:
    """What is left of a stimulus after a recorder's filters: full speed from the first instant."""
    lag = round(_SPEED_LAG_S * fs)
    steps = beats[..., lag:] - beats[..., :-lag]
    speed = np.sqrt((steps * steps).sum(axis=0))[:, round(_SKIPPED_S * fs) :]
    speed /= speed.max(axis=1, keepdims=True) + TINY
    middle = len(speed) // 2
    if np.sort((speed > _MOVING).sum(axis=1))[middle] < _WIDE_S * fs:
        return False
    if speed[:, : 4 * lag].mean() > _RESTING:  # hum and noise are also at full speed at once
        return False
    rise = np.sort(_first_reached(speed, _FULL) - _first_reached(speed, _STARTING))
    return bool(rise[middle] <= _ABRUPT_S * fs)


def _first_reached(rows: Floats32, level: float) -> Floats:
    """Where each row first rises through the level, between samples."""
    place, row = (rows > level).argmax(axis=1), np.arange(len(rows))
    after, before = rows[row, place], rows[row, place - 1]
    crossing: Floats = place - ((after - level) / np.maximum(after - before, 1e-6)).clip(0, 1)
    return crossing
