"""The six limb leads as views of one vector in the frontal plane: axes, and faults of wiring."""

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

_NO_WIDTH = 0.02  # of the vector's size: a lead that small is a straight line
_MISFIT = 0.1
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
