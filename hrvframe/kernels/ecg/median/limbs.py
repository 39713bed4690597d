"""The six limb leads as views of one vector in the frontal plane: axes, and faults of wiring."""

from itertools import permutations

import numpy as np

from hrvframe.arrays import Floats

LIMB_LEADS = ("I", "II", "III", "aVR", "aVL", "aVF")
# Each lead from the potentials of the right arm, the left arm and the left leg.
_FROM_ELECTRODES = np.array(
    [[-1, 1, 0], [-1, 0, 1], [0, -1, 1], [1, -0.5, -0.5], [-0.5, 1, -0.5], [-0.5, -0.5, 1]]
)
# Einthoven's triangle: those potentials from a vector's parts to the left and to the feet.
_TRIANGLE = np.array([[-0.5, -0.5 / np.sqrt(3)], [0.5, -0.5 / np.sqrt(3)], [0, 1 / np.sqrt(3)]])
FROM_VECTOR = _FROM_ELECTRODES @ _TRIANGLE

_NO_HEIGHT = 0.04  # of the tallest limb lead: a lead that small is a straight line
_MISFIT, _OVER_NOISE = 0.05, 1.5
_SINUS_AXIS_DEG = 50
_BETTER = 0.6  # on a scale from -2 to 2, by which another wiring must be more plausible
_LEAST_NET = 0.1  # of the wave's mean size


def to_vector(limbs: Floats) -> Floats | None:
    """The (2, 6) matrix that fits the vector to those of the (6, points) leads that are not NaN."""
    known = np.isfinite(limbs).all(axis=1)
    if known.sum() < 2:
        return None
    matrix = np.zeros((2, len(LIMB_LEADS)))
    matrix[:, known] = np.linalg.pinv(FROM_VECTOR[known])
    return matrix


def axis_deg(wave: Floats) -> float:
    """The direction of a (2, points) wave's net area: 0 to the left, 90 to the feet."""
    left, down = wave.mean(axis=1)
    if not np.hypot(left, down) > _LEAST_NET * np.hypot(*wave).mean():
        return np.nan
    return float(np.degrees(np.arctan2(down, left)))


def disagree(limbs: Floats, fit: Floats, noise: Floats) -> bool:
    """Whether the leads break Einthoven's law by more than the RMS ``noise`` of each explains."""
    known = np.isfinite(limbs).all(axis=1)
    misfit = limbs - FROM_VECTOR @ fit @ np.nan_to_num(limbs)
    excess = np.mean(misfit[known] ** 2) - np.mean((_OVER_NOISE * noise[known]) ** 2)
    return bool(excess > _MISFIT**2 * np.mean(limbs[known] ** 2))


def collapsed(beat: Floats) -> bool:
    """Whether I, II or III of a (2, points) vector is a straight line.

    That is so when an arm's electrode is on the right leg, as both legs have the same potential.
    """
    height = np.ptp(FROM_VECTOR[:3] @ beat, axis=1)
    return bool(height.min() < _NO_HEIGHT * height.max())


def swapped(p: Floats, qrs: Floats, lateral: Floats) -> bool:
    """Whether the right arm's electrode seems to be on another limb.

    ``p`` and ``qrs`` are (2, points) vectors, and ``lateral`` is the QRS complex in V6, which no
    swap changes. A wave that is NaN has no say. Left arm and left leg are too alike to tell.
    """
    scores = {}
    for order in permutations(range(3)):
        turn = np.linalg.pinv(_TRIANGLE) @ _TRIANGLE[list(order)]
        sinus = np.cos(np.radians(axis_deg(turn @ p) - _SINUS_AXIS_DEG))
        lead_i = (turn @ qrs)[0]
        like_v6 = lead_i @ lateral / max(np.linalg.norm(lead_i) * np.linalg.norm(lateral), 1e-30)
        scores[order] = np.nansum([sinus, like_v6])
    as_recorded = max(score for order, score in scores.items() if order[0] == 0)
    return bool(max(scores.values()) > as_recorded + _BETTER)
