"""T waves so tall and narrow that they were taken for beats, as in hyperkalaemia."""

import numpy as np

from hrvframe.arrays import Bools, Floats32
from hrvframe.kernels.ecg.qrs.bands import TINY, Bands
from hrvframe.kernels.ecg.qrs.clusters import Clusters
from hrvframe.kernels.ecg.qrs.outline import median_beat

_LATEST_S = 0.42  # from a complex to the peak of its T wave
_HALF_WAVE_S = 0.1
_OWN_T_WAVE_S, _NEXT_ONSET_S = 0.32, 0.08
_FEWEST_BEATS = 3
# Tuned.
_UNEXPLAINED = 0.35  # share of the wave's power
_BLUNTER, _SILENT = 0.8, 0.25


def mere_t_waves(bands: Bands, clusters: Clusters) -> Bools:
    """Whether each complex is only the wave that always follows a complex like the one before it.

    So does the ectopic beat of bigeminy, but that has a T wave of its own.
    """
    member, at = clusters.member, clusters.at
    found = np.zeros(len(at), dtype=np.bool_)
    interval = np.diff(at)
    close = (interval < _LATEST_S * bands.rate) & (member[1:] != member[:-1]) & (member[:-1] >= 0)
    if not close.any():
        return found
    half = round(_HALF_WAVE_S * bands.rate)
    for k in np.unique(member[:-1][close]):
        if clusters.sizes[k] < _FEWEST_BEATS:
            continue
        beat = median_beat(bands.leads, at[member == k], half, round(bands.rate))
        firsts = np.flatnonzero(close & (member[:-1] == k))
        window = interval[firsts, None] + np.arange(-half, half + 1)
        seen = _level(bands.leads.take(at[firsts, None] + window, axis=1, mode="clip"))
        rest = seen - _level(beat.take(half + window, axis=1))
        firsts = firsts[_power(rest) < _UNEXPLAINED * _power(seen)]
        if len(firsts):
            to_next = at.take(firsts + 2, mode="clip") - at[firsts + 1]
            lag, room = int(np.median(interval[firsts])), int(np.median(to_next))
            found[firsts + 1] = _is_repolarization(beat, lag, room, bands.rate)
    return found


def _is_repolarization(beat: Floats32, lag: int, room: int, rate: float) -> bool:
    """Whether the wave at this lag is blunter than its complex, and has nothing after it."""
    half = round(_HALF_WAVE_S * rate)
    end = min(round(_OWN_T_WAVE_S * rate), room - round(_NEXT_ONSET_S * rate))
    qrs, wave = beat[:, : 2 * half + 1], beat[:, lag : lag + 2 * half + 1]
    after = beat[:, lag + 2 * half : lag + half + end]
    if after.shape[1] < half // 2 or _height(after) > _SILENT * _height(wave):
        return False
    return _steepness(wave) < _BLUNTER * _steepness(qrs)


def _level(cuts: Floats32) -> Floats32:
    return np.asarray(cuts - cuts.mean(axis=2, keepdims=True))


def _power(cuts: Floats32) -> Floats32:
    return np.asarray((cuts * cuts).sum(axis=(0, 2)))


def _height(wave: Floats32) -> float:
    return float(np.linalg.norm(np.ptp(wave, axis=1)) + TINY)


def _steepness(wave: Floats32) -> float:
    return float(np.linalg.norm(np.diff(wave), axis=0).max()) / _height(wave)
