"""Heights and areas of the waves of a median beat. Times are in seconds from its R peak."""

from typing import NamedTuple

import numpy as np

from hrvframe.arrays import Floats
from hrvframe.kernels.ecg.median.beat import MedianBeat

_LEAST_WAVE_MV = 0.02  # the CSE Working Party's least deflection that counts as a wave
_ST_DELAY_S = 0.06
_POINTS = 101


class Marks(NamedTuple):
    """NaN where the wave was not found."""

    p_onset: float
    p_peak: float
    p_end: float
    qrs_onset: float
    qrs_end: float
    t_onset: float
    t_peak: float
    t_end: float


class Amplitudes(NamedTuple):
    """Of each lead, in mV and with their signs. A Q, R or S wave that is absent is 0."""

    p: Floats
    q: Floats
    r: Floats
    s: Floats
    t: Floats
    st_j: Floats
    st_60: Floats


def amplitudes(beat: MedianBeat, marks: Marks) -> Amplitudes:
    """P is measured from the line between its bounds, and all else from the PR segment.

    R is the tallest peak, Q the depth before the first one, or of a QS complex, and S that after.
    """
    qrs = beat.leads[:, (beat.time_s >= marks.qrs_onset) & (beat.time_s <= marks.qrs_end)]
    past_r = np.maximum.accumulate(qrs >= _LEAST_WAVE_MV, axis=1)
    q, s = (np.where(part, qrs, 0).min(axis=1, initial=0) for part in (~past_r, past_r))
    waves = np.array([q, qrs.max(axis=1, initial=0), s])
    waves[np.abs(waves) < _LEAST_WAVE_MV] = 0
    waves[:, np.isnan(qrs).any(axis=1) | (qrs.size == 0)] = np.nan
    p, t = _extreme(p_wave(beat, marks)), _extreme(stretch(beat, marks.t_onset, marks.t_end))
    st_j, st_60 = beat.at(marks.qrs_end), beat.at(marks.qrs_end + _ST_DELAY_S)
    return Amplitudes(p, waves[0], waves[1], waves[2], t, st_j, st_60)


def stretch(beat: MedianBeat, first: float, last: float) -> Floats:
    """The leads at evenly spaced points between two marks."""
    return beat.at(np.linspace(first, last, _POINTS))


def p_wave(beat: MedianBeat, marks: Marks) -> Floats:
    """The P wave above its chord: the PR segment lies lower, as the atria repolarize."""
    wave = stretch(beat, marks.p_onset, marks.p_end)
    return np.asarray(wave - np.linspace(wave[:, 0], wave[:, -1], _POINTS, axis=1))


def area_mv_ms(beat: MedianBeat, first: float, last: float) -> Floats:
    """The net area of each lead between two marks."""
    step_ms = 1000 * (last - first) / (_POINTS - 1)
    return np.asarray(np.trapezoid(stretch(beat, first, last), axis=1) * step_ms)


def _extreme(waves: Floats) -> Floats:
    high, low = waves.max(axis=1), waves.min(axis=1)
    return np.asarray(np.where(high >= -low, high, low))
