"""The ST-T segment of each template, as a vector of all leads that moves in time."""

from typing import NamedTuple

import numpy as np

from hrvframe.arrays import Bools, Floats
from hrvframe.kernels.ecg.waves.curves import (
    Numbers,
    between,
    is_top,
    ratio,
    size,
    smoothed,
    value_at,
)
from hrvframe.kernels.ecg.waves.cuts import MS, N_POINTS, POINTS

PAST_J = 16 * MS
LIMB_START = np.maximum(POINTS - round(32 * MS), 0)  # of a limb that is steepest at each point

_SMOOTHING_MS = 12


class Timing(NamedTuple):
    """The surroundings of each template, in points."""

    length: Floats
    next_qrs: Floats  # the next beat's onset, which may lie beyond the grid
    rr: Floats


class StT(NamedTuple):
    """The smoothed ST-T segment, into which neither QRS complex leaks."""

    inside: Bools
    wave: Floats  # above the PR level
    slope: Floats
    speed: Floats
    homeward: Floats  # cosine from the slope to the way back to the baseline
    limbs: Bools  # the steepest point of each stretch in which the vector moves fast


def st_t_of(templates: Floats, qrs: Floats, length: Floats) -> StT:
    """The segment from just after the QRS end to just before ``length``."""
    inside = between(qrs[:, 1] + PAST_J, length - 8 * MS, N_POINTS)
    gain = ratio(inside, smoothed(inside, _SMOOTHING_MS))[:, None]
    slope = gain * smoothed(np.gradient(templates, axis=2) * inside[:, None], _SMOOTHING_MS)
    st, pr = qrs[:, 1] + 40 * MS, qrs[:, 0] - 16 * MS
    level = sum(value_at(templates, st + k) - value_at(templates, pr + k) for k in (-1, 0, 1)) / 3
    wave = np.cumsum(slope, axis=2) - slope / 2
    wave += (level - value_at(wave, st))[:, :, None]
    speed, earlier = size(slope), wave[:, :, LIMB_START]
    homeward = ratio(-np.einsum("nlk,nlk->nk", earlier, slope), size(earlier) * speed)
    limbs = is_top(speed) & inside & (st[:, None] < POINTS)
    return StT(inside, wave, slope, speed, homeward, limbs)


def expected_qt(qrs: Floats, timing: Timing) -> Floats:
    """The QT that is usual for this heart rate and this width of the QRS complex."""
    widening = np.maximum(qrs[:, 1] - qrs[:, 0] - 100 * MS, 0)
    return np.asarray(410 * MS * (timing.rr / (1000 * MS)) ** 0.4 + 0.6 * widening)


def height(wave: Floats, first: Numbers, last: Numbers) -> Floats:
    """How far the vector strays, between two points, from where it is at the last."""
    distance = size(wave - value_at(wave, last)[:, :, None])
    return np.asarray(np.where(between(first, last, N_POINTS), distance, 0).max(axis=1))
