"""Zero-phase filters that are quick enough to need no SciPy."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from hrvframe.arrays import Floats32
from hrvframe.kernels.jit import jit_vectorized

TILE = 1024  # outputs that stay in the first-level cache while all taps pass over them
_TAPS_AT_ONCE = 5


@lru_cache(maxsize=256)
def low_pass(cutoff_hz: float, length_s: float, fs: float) -> Floats32:
    """Taps of a windowed sinc with a gain of one at 0 Hz and a half at the cut-off."""
    half = round(length_s * fs / 2)
    taps = np.sinc(2 * cutoff_hz / fs * np.arange(-half, half + 1)) * np.kaiser(2 * half + 1, 5)
    return _unit_gain(taps)


@lru_cache(maxsize=256)
def bell(length: int) -> Floats32:
    """Taps of a Hann-weighted mean over an odd number of samples, at least ``length``."""
    taps = np.hanning(length // 2 * 2 + 3)[1:-1]
    return _unit_gain(taps)


def _unit_gain(taps: NDArray[np.floating]) -> Floats32:
    return np.asarray(taps / taps.sum(), dtype=np.float32)


def filtered(
    rows: Floats32, taps: Floats32, *, step: int = 1, pad: int = 0, squared: bool = False
) -> Floats32:
    """Each row or its square, correlated with centred taps (shared, or its own).

    Every ``step``-th sample is given. The ends of a row are held, and ``pad`` more outputs are
    given beyond each.
    """
    count, length = len(rows), taps.shape[-1]
    out = np.empty((count, -(-rows.shape[1] // step) + 2 * pad), dtype=np.float32)
    per_phase = -(-length // (_TAPS_AT_ONCE * step)) * _TAPS_AT_ONCE
    spread = np.zeros((count, per_phase * step), dtype=np.float32)
    spread[:, :length] = taps
    scratch = np.empty(TILE + per_phase, dtype=np.float32)
    _correlate(rows, spread, step, -(length // 2) - pad * step, squared, scratch, out)
    return out


@jit_vectorized
def _correlate(
    rows: Floats32,
    taps: Floats32,
    step: int,
    origin: int,
    squared: bool,
    scratch: Floats32,
    out: Floats32,
) -> None:
    per_phase, last = taps.shape[1] // step, rows.shape[1] - 1
    for tile in range(0, out.shape[1], TILE):
        for row in range(len(out)):
            values, sums = rows[row], out[row, tile : tile + TILE]
            for i in range(len(sums)):
                sums[i] = 0
            needed = len(sums) + per_phase
            for phase in range(step):
                first, x = origin + tile * step + phase, scratch
                if first < 0 or first + needed * step > last:
                    for i in range(needed):
                        x[i] = values[min(max(first + i * step, 0), last)]
                elif step > 1:
                    for i in range(needed):
                        x[i] = values[np.uint64(first + i * step)]
                else:
                    x = values[first:]
                if squared:
                    for i in range(needed):
                        scratch[i] = x[i] * x[i]
                    x = scratch
                for k in range(0, per_phase, _TAPS_AT_ONCE):
                    h, y = taps[row, phase + k * step :], x[k:]
                    a, b, c, d, e = h[0], h[step], h[2 * step], h[3 * step], h[4 * step]
                    for i in range(len(sums)):
                        sums[i] += (
                            a * y[i] + b * y[i + 1] + c * y[i + 2] + d * y[i + 3] + e * y[i + 4]
                        )


def three_bands(rows: Floats32, taps: Floats32) -> Floats32:
    """The rows through each of three symmetric filters, by filter and then by row.

    The filters share their loads, which makes this about twice as quick as `filtered`. Within half
    their length of either end, where the rows must be at rest, the result is zero.
    """
    half = taps.shape[1] // 2
    sides = np.zeros((3, half // 3 * 3 + 3), dtype=np.float32)
    sides[:, : half + 1] = taps[:, half:]
    sides[:, 0] /= 2  # the middle sample is paired with itself
    out = np.zeros((3, *rows.shape), dtype=np.float32)
    _correlate_pairs(rows, sides, out)
    return out.reshape(-1, rows.shape[1])


@jit_vectorized
def _correlate_pairs(rows: Floats32, sides: Floats32, out: Floats32) -> None:
    reach = sides.shape[1]
    end = rows.shape[1] - reach
    for row in range(len(rows)):
        for tile in range(reach, end, TILE):
            low, middle, high = out[0, row, tile:], out[1, row, tile:], out[2, row, tile:]
            for k in range(0, reach, 3):
                later, earlier = rows[row, tile + k :], rows[row, tile - k - 2 :]
                a0, a1, a2 = sides[0, k], sides[0, k + 1], sides[0, k + 2]
                b0, b1, b2 = sides[1, k], sides[1, k + 1], sides[1, k + 2]
                c0, c1, c2 = sides[2, k], sides[2, k + 1], sides[2, k + 2]
                for i in range(min(TILE, end - tile)):
                    x0, x1 = later[i] + earlier[i + 2], later[i + 1] + earlier[i + 1]
                    x2 = later[i + 2] + earlier[i]
                    low[i] += a0 * x0 + a1 * x1 + a2 * x2
                    middle[i] += b0 * x0 + b1 * x1 + b2 * x2
                    high[i] += c0 * x0 + c1 * x1 + c2 * x2
