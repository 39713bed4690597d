"""How noisy the signal is at each beat."""

import math
from functools import lru_cache

import numpy as np

from hrvframe.arrays import Bools, Floats, Floats32
from hrvframe.kernels.jit import jit_vectorized

_PIECE_S = 0.05
# Starts of pieces, from the R peak, that keep clear of this complex and at most rates of the next.
_PIECES_S = np.array([-0.12, 0.09, 0.15])


def quality(contrast: Floats) -> Floats:
    """From 0, for a complex no larger than the peaks of the noise around it, towards 1."""
    return np.clip(1 - (2 / contrast) ** 2, 0, 1)


def noise_uv(leads: Floats32, bridged: Bools, fs: float, position: Floats) -> Floats:
    """RMS of what a parabola leaves of short pieces by each beat; median of pieces and leads."""
    length = max(round(_PIECE_S * fs), 6)
    squares = np.empty((len(leads), len(position)))
    _residual_squares(leads, position, _PIECES_S * fs, _parabolas(length), squares)
    freedom = length - 3
    median_of_chi_square = freedom * (1 - 2 / (9 * freedom)) ** 3
    each: Floats = 1000 * np.sqrt(squares / median_of_chi_square)
    return each[0] if len(leads) == 1 else _median_of_live(each, bridged, position)


def _median_of_live(each: Floats, bridged: Bools, position: Floats) -> Floats:
    dead = bridged.take(position.astype(np.int64), axis=1, mode="clip")
    dead &= ~dead.all(axis=0)
    each = np.sort(np.where(dead, math.inf, each), axis=0)
    alive, beats = len(each) - dead.sum(axis=0), np.arange(len(position))
    median: Floats = (each[(alive - 1) // 2, beats] + each[alive // 2, beats]) / 2
    return median


@lru_cache(maxsize=64)
def _parabolas(length: int) -> Floats32:
    """Three orthonormal rows that span every parabola."""
    return np.linalg.qr(np.vander(np.linspace(-1, 1, length), 3))[0].T.astype(np.float32).copy()


@jit_vectorized
def _residual_squares(
    leads: Floats32, position: Floats, offsets: Floats, basis: Floats32, squares: Floats
) -> None:
    """For each lead and beat, the median over the three pieces."""
    latest = leads.shape[1] - basis.shape[1]
    for lead in range(len(leads)):
        for beat in range(len(position)):
            least, middle = math.inf, math.inf
            for offset in offsets:
                x = leads[lead, min(max(round(position[beat] + offset), 0), latest) :]
                total = a = b = c = np.float32(0)
                for i in range(basis.shape[1]):
                    value = x[i] - x[0]  # an offset would use up the precision
                    total += value * value
                    a += value * basis[0, i]
                    b += value * basis[1, i]
                    c += value * basis[2, i]
                left = float(abs(total - a * a - b * b - c * c))
                least, middle = min(least, left), min(middle, max(least, left))
            squares[lead, beat] = middle
