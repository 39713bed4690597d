"""How long the complexes of one shape last, and whether a P wave leads up to them."""

from typing import NamedTuple

import numpy as np

from hrvframe.arrays import Floats, Floats32, Ints
from hrvframe.kernels.ecg.qrs.bands import TINY, Bands

NO_P_WAVE = 0.03  # a `p_wave` that the T wave or noise leaves; tuned

_BEATS_LOOKED_AT = 15
_BEFORE_S, _AFTER_S = 0.45, 0.25
_CORE_S, _LONGEST_HALF_S = 0.06, 0.2
_MOVING = 0.17  # of a brisk speed; tuned
_PLATEAU = 0.5  # of the height; no ST segment lies so far from the baseline
_REST_S = 0.025  # a complex slows at each of its peaks, but not for so long
_P_WAVE_S = (0.24, 0.015)  # before the onset


class Outline(NamedTuple):
    duration_s: float
    p_wave: float  # its height over that of the complex


def median_beat(leads: Floats32, at: Floats | Ints, before: int, after: int) -> Floats32:
    """(leads, samples): the median of some beats, spread evenly over those at these places."""
    some = np.rint(at[:: -(-len(at) // _BEATS_LOOKED_AT)]).astype(np.int64)
    beats = leads.take(some[:, None] + np.arange(-before, after), axis=1, mode="clip")
    beats -= beats.mean(axis=2, keepdims=True)
    beats.sort(axis=1)
    return beats[:, len(some) // 2]


def outline(bands: Bands, at: Ints) -> Outline:
    """Of the complexes whose middles lie at these samples of the bands."""
    middle, core, half, rest = (
        round(s * bands.rate) for s in (_BEFORE_S, _CORE_S, _LONGEST_HALF_S, _REST_S)
    )
    beat = median_beat(bands.leads, at, middle, round(_AFTER_S * bands.rate))
    speed = np.linalg.norm(np.diff(beat), axis=0)
    top = middle - core + int(speed[middle - core : middle + core].argmax())
    brisk = np.sort(speed[top - core : top + core])[-3]  # a stimulus is quicker still, but brief
    away = np.linalg.norm(beat[:, 1:] - beat[:, middle - half, None], axis=0)
    plateau = away > _PLATEAU * away[top - 2 * core : top + 2 * core].max()
    resting = np.convolve((speed < _MOVING * brisk) & ~plateau, np.ones(rest), "same") == rest
    resting[[middle - half, middle + half]] = True
    onset = top - int(resting[top::-1].argmax()) + rest // 2
    end = top + int(resting[top:].argmax()) - rest // 2
    first, last = (onset - round(s * bands.rate) for s in _P_WAVE_S)
    atrial = beat[:, first:last]
    parabolas = np.linalg.qr(np.vander(np.arange(last - first), 3))[0]  # the last T wave's tail
    p_wave = np.ptp(atrial - atrial @ parabolas @ parabolas.T, axis=1)
    height = np.linalg.norm(np.ptp(beat[:, top - 2 * core : top + 2 * core], axis=1)) + TINY
    return Outline((end - onset) / bands.rate, float(np.linalg.norm(p_wave) / height))
