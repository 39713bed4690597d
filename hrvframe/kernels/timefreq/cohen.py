"""A smoothed Wigner–Ville distribution of Cohen's class, computed in the ambiguity plane.

The kernel is φ(τ, ν) = exp(−π·[(τ/τ₀)² + (ν/ν₀)²]^0.6). Series come at 4 Hz, spectra leave at 1 Hz.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import fft

from hrvframe.arrays import Floats
from hrvframe.errors import OptionError, check_number
from hrvframe.kernels.series.even import GRID_HZ
from hrvframe.threads import parallel_map

# Single precision halves the work; its rounding lies far below the kernel's own tails.
Complex = NDArray[np.complex64]

RESOLUTION_S = 11.7
RESOLUTION_HZ = 0.039

_EXPONENT = 0.6
# τ₀·Δf and ν₀·Δt, with Δ the width at half maximum of the response to a tone or an impulse.
_WIDTH = 1.00125
# Beyond this radius φ is under 1e-4.
_REACH = 2.452
# Below this Δt·Δf the kernel is no longer a sum of spectrograms with positive weights.
_FINEST = 0.431
_BINS_PER_RESOLUTION = 7.8
# The kernel's tails fall slowly in time, so blocks need wide margins.
_MARGIN_S = 1024
_ROUGH_MARGIN_S = 128
_MARGINS_PER_BLOCK = 8
_LAGS_AT_ONCE = 12
# Every second lag product is enough, but for terms between 0 and 2 Hz, which lie around 1 Hz.
_THINNED_UP_TO_HZ = 0.6


@dataclass(frozen=True)
class Block:
    """The seconds from ``first`` to ``stop``, in a transform of ``size`` that starts earlier."""

    first: int
    stop: int
    margin: int
    size: int
    thinning: int


@dataclass(frozen=True)
class Cohen:
    """The distribution with these checked widths at half maximum."""

    resolution_s: float = RESOLUTION_S
    resolution_hz: float = RESOLUTION_HZ
    rough: bool = False  # faster, and good enough for a sum over a steady stretch

    def __post_init__(self) -> None:
        check_number("resolution_s", self.resolution_s, at_least=5, at_most=60)
        check_number("resolution_hz", self.resolution_hz, above=0, at_most=0.2)
        if self.resolution_s * self.resolution_hz < _FINEST:
            raise OptionError(
                f"resolution_s={self.resolution_s!r} with resolution_hz={self.resolution_hz!r} is "
                f"too fine: their product must be at least {_FINEST}, or power turns negative "
                "and coherence leaves the range 0 to 1."
            )

    def band_power(self, series: Floats, low: float, high: float) -> Floats:
        """The power in a band, once a second."""
        frequencies, width = self.bins(low, high)
        weights = width * self.basis(frequencies).sum(axis=0, keepdims=True)
        return self._auto(series, weights, high).ravel()

    def density(self, series: Floats, frequencies: Floats) -> Floats:
        """The one-sided density, by frequency and second."""
        return self._auto(series, self.basis(frequencies), frequencies[-1])

    def bins(self, low: float, high: float) -> tuple[Floats, float]:
        """Midpoints and width of bins that are fine enough to integrate over a band."""
        count = max(1, round((high - low) * _BINS_PER_RESOLUTION / self.resolution_hz))
        width = (high - low) / count
        return low + width * (np.arange(count) + 0.5), width

    def basis(self, frequencies: Floats) -> Complex:
        """The matrix that takes the lags, from the most negative on, to a density."""
        lags_s = np.arange(-self.reach, self.reach + 1) * 2 / GRID_HZ
        waves = np.exp(-2j * np.pi * np.outer(frequencies, lags_s))
        return np.asarray(waves * 2 / GRID_HZ, dtype=np.complex64)

    @property
    def reach(self) -> int:
        """The largest half lag, in samples."""
        return math.ceil(_REACH * _WIDTH / self.resolution_hz * GRID_HZ / 2)

    def blocks(self, samples: int, highest_hz: float) -> list[Block]:
        """Pieces of a series whose working arrays do not grow with its length."""
        seconds = -(-samples // GRID_HZ)
        margin = _ROUGH_MARGIN_S if self.rough else _MARGIN_S
        margin *= math.ceil(self.resolution_s / RESOLUTION_S)
        size = _MARGINS_PER_BLOCK * margin
        inside = 2 if highest_hz <= _THINNED_UP_TO_HZ else 1
        at_ends = inside if self.rough else 1  # an abrupt end has terms at every frequency
        if seconds + margin <= size:  # few distinct sizes, so that their kernels stay cached
            return [Block(0, seconds, 0, margin + 128 * -(-seconds // 128), at_ends)]
        step = size - 2 * margin
        bounds = [(first, min(first + step, seconds)) for first in range(0, seconds, step)]
        return [
            Block(first, stop, margin, size, inside if first and stop + 64 < seconds else at_ends)
            for first, stop in bounds
        ]

    def auto(self, z: Complex, basis: Complex, block: Block) -> Floats:
        """The spectrum of an analytic signal. Negative lags mirror the rest and are skipped."""
        folded = 2 * basis[:, self.reach :]
        folded[:, 0] /= 2
        return np.maximum(self.cross(z, z, folded, block).real, 0, dtype=np.float64)

    def cross(self, x: Complex, y: Complex, basis: Complex, block: Block) -> Complex:
        """The cross-spectrum by row of ``basis`` and second; its columns end at the largest lag."""
        ahead = self._shifted(x, block)[-basis.shape[1] :]
        behind = self._shifted(y.conj(), block)[::-1][-basis.shape[1] :]
        kernel = _kernel(self, block.size)[-basis.shape[1] :]
        half = block.size // 2
        doppler = np.zeros((len(basis), block.size), dtype=np.complex64)
        for first in range(0, len(kernel), _LAGS_AT_ONCE):
            lags = slice(first, first + _LAGS_AT_ONCE)
            ambiguity = fft.fft(ahead[lags] * behind[lags], overwrite_x=True)
            # The kernel leaves nothing beyond ±0.5 Hz, and without it the result is at 1 Hz.
            slow = np.concatenate([ambiguity[:, :half], ambiguity[:, -half:]], axis=1)
            slow *= kernel[lags]
            doppler += basis[:, lags] @ slow
        smoothed = fft.ifft(doppler, overwrite_x=True)
        wanted = smoothed[:, block.margin : block.margin + block.stop - block.first]
        return np.asarray(wanted * (block.thinning / GRID_HZ))

    def white_bias(self) -> float:
        """The power-weighted squared coherence that two independent white noises show."""
        return _white_bias(_WIDTH**2 / (self.resolution_s * self.resolution_hz))

    def _auto(self, series: Floats, basis: Complex, highest_hz: float) -> Floats:
        z = analytic(series)
        blocks = self.blocks(len(z), highest_hz)
        parts = parallel_map(lambda block: self.auto(z, basis, block), blocks)
        return np.concatenate(parts, axis=1)

    def _shifted(self, z: Complex, block: Block) -> Complex:
        """A row for each half lag: the block's samples, 0 outside the record."""
        start = (block.first - block.margin) * GRID_HZ - self.reach
        padded = np.zeros(block.size * GRID_HZ + 2 * self.reach, dtype=np.complex64)
        inside = z[max(start, 0) : start + len(padded)]
        padded[max(-start, 0) :][: len(inside)] = inside
        return sliding_window_view(padded, block.size * GRID_HZ)[:, :: block.thinning]


def analytic(series: Floats) -> Complex:
    """The analytic signal, scaled so that its mean square is the series' own."""
    # With less padding, one end of the record would reach round into the other by a few percent.
    size = 2 * fft.next_fast_len(len(series) // 2 + _MARGIN_S * GRID_HZ)
    spectrum = fft.rfft(series.astype(np.float32), size)
    spectrum[1:-1] *= 2
    return np.asarray(fft.ifft(spectrum, size)[: len(series)] / math.sqrt(2), dtype=np.complex64)


@lru_cache(maxsize=4)
def _kernel(cohen: Cohen, size: int) -> NDArray[np.float32]:
    lag = np.arange(-cohen.reach, cohen.reach + 1) * 2 / GRID_HZ * cohen.resolution_hz / _WIDTH
    doppler = fft.fftfreq(size) * cohen.resolution_s / _WIDTH
    kernel = np.empty((len(lag), size), dtype=np.float32)
    for row, own in zip(kernel, lag, strict=True):  # by row, to spare memory
        row[:] = np.exp(-np.pi * (own**2 + doppler**2).astype(np.float32) ** _EXPONENT)
    return kernel


def spectrogram_weights(area: float, count: int = 400) -> Floats:
    """The weights of the Hermite spectrograms whose sum is the distribution with τ₀·ν₀ = area."""
    edges = np.linspace(0, 4 * math.sqrt(area), 8001)
    radius = (edges[1:] + edges[:-1]) / 2
    ring = np.exp(-np.pi * (radius**2 / area) ** _EXPONENT) * np.pi * np.diff(edges**2)
    x = np.pi * radius**2
    before, laguerre = np.zeros_like(x), np.exp(-x / 2)
    weights = np.empty(count)
    for k in range(count):
        weights[k] = np.sum(ring * laguerre)
        before, laguerre = laguerre, ((2 * k + 1 - x) * laguerre - k * before) / (k + 1)
    return weights


@lru_cache(maxsize=16)
def _white_bias(area: float) -> float:
    """∫ Σₖ dₖ²/(1 + s·dₖ) · Πⱼ 1/(1 + s·dⱼ) ds over s > 0, on a logarithmic grid."""
    weights = np.maximum(spectrogram_weights(area), 0)
    log_s, step = np.linspace(-20, 10, 301, retstep=True)
    s = np.exp(log_s)
    terms = 1 + np.outer(s, weights)
    # The weights left out are each tiny; together they act as one exponential.
    product = np.exp(-np.log(terms).sum(axis=1) - s * max(0, 1 - weights.sum()))
    return float(np.sum((weights**2 / terms).sum(axis=1) * product * s) * step)
