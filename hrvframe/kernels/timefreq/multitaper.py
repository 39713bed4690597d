"""The spectrogram averaged over Hermite tapers. Series come at 4 Hz, spectra leave at 1 Hz."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from hrvframe.arrays import Floats, Floats32
from hrvframe.errors import check_number
from hrvframe.kernels.jit import jit, jit_vectorized
from hrvframe.kernels.series.even import GRID_HZ

TAPERS = 4
TAPER_SD_S = 5.0

_REACH_SD = 6
_NEGLIGIBLE = 1e-7
_LANES = 32  # filters are padded to a multiple of this, so that SIMD leaves no remainder
_FRAMES_AT_ONCE = 4096


@dataclass(frozen=True)
class Multitaper:
    """So many Hermite tapers, of which the first is a Gaussian with this SD."""

    tapers: int = TAPERS
    taper_sd_s: float = TAPER_SD_S

    def __post_init__(self) -> None:
        check_number("tapers", self.tapers, at_least=1, at_most=8, whole=True)
        check_number("taper_sd_s", self.taper_sd_s, at_least=1, at_most=30)

    def windows(self) -> Floats:
        """The tapers, one a row, each of unit energy."""
        reach = round(_REACH_SD * self.taper_sd_s * GRID_HZ)
        u = np.arange(-reach, reach + 1) / (GRID_HZ * self.taper_sd_s)
        rows = [np.zeros_like(u), np.exp(-u * u / 2)]
        for k in range(1, self.tapers):
            rows.append(math.sqrt(2 / k) * u * rows[-1] - math.sqrt((k - 1) / k) * rows[-2])
        tapers = np.array(rows[1:])
        return np.asarray(tapers / np.linalg.norm(tapers, axis=1, keepdims=True))

    def band_power(self, series: Floats, low: float, high: float) -> Floats:
        """The power in a band, once a second."""
        return _filter_bank_power(series, *_filter_bank(self, low, high))

    def density(self, series: Floats, frequencies: Floats) -> Floats:
        """The one-sided density, by frequency and second."""
        tapers = self.windows()
        length = tapers.shape[1]
        frames = sliding_window_view(np.pad(series, length // 2), length)[::GRID_HZ]
        waves = np.exp(-2j * np.pi * np.outer(frequencies, np.arange(length)) / GRID_HZ)
        density = np.zeros((len(frequencies), len(frames)))
        for first in range(0, len(frames), _FRAMES_AT_ONCE):
            some = slice(first, first + _FRAMES_AT_ONCE)
            for taper in tapers:
                density[:, some] += np.abs((waves * taper) @ frames[some].T) ** 2
        return density * 2 / (self.tapers * GRID_HZ) / _inside(len(series), _energy(tapers))


def _energy(tapers: Floats) -> Floats:
    """The share of the tapers' energy before each sample, and after the last."""
    return np.concatenate([[0], np.cumsum(np.mean(tapers**2, axis=0))])


@lru_cache(maxsize=16)
def _filter_bank(multitaper: Multitaper, low: float, high: float) -> tuple[Floats32, Floats]:
    """Filters whose squared outputs add up to the band's power, and the tapers' `_energy`.

    The integral over a band is a quadratic form in the frame. Its matrix has few eigenvalues that
    matter, so no spectrum need be computed.
    """
    tapers = multitaper.windows()
    index = np.arange(tapers.shape[1])
    lag_s = np.subtract.outer(index, index) / GRID_HZ
    band = high * np.sinc(2 * high * lag_s) - low * np.sinc(2 * low * lag_s)
    values, vectors = np.linalg.eigh(tapers.T @ tapers * band * 2 / (len(tapers) * GRID_HZ))
    kept = values > _NEGLIGIBLE * values[-1]
    filters = np.pad(
        (vectors[:, kept] * np.sqrt(values[kept])).T, ((0, 0), (0, -len(index) % _LANES))
    )
    return np.ascontiguousarray(filters, dtype=np.float32), _energy(tapers)


@jit
def _inside(samples: int, energy: Floats) -> Floats:
    """For each frame, the share of the tapers' energy that lies inside the record."""
    length = len(energy) - 1
    share = np.empty((samples + GRID_HZ - 1) // GRID_HZ)
    for frame in range(len(share)):
        start = length // 2 - frame * GRID_HZ
        share[frame] = energy[min(length, start + samples)] - energy[max(0, start)]
    return share


@jit_vectorized
def _filter_bank_power(series: Floats, filters: Floats32, energy: Floats) -> Floats:
    share = _inside(len(series), energy)
    length = filters.shape[1]
    padded = np.zeros(len(series) + length + 4 * GRID_HZ, dtype=np.float32)
    reach = (len(energy) - 1) // 2
    for index in range(len(series)):
        padded[index + reach] = series[index]
    power = np.zeros(len(share) + 3)
    for frame in range(0, len(share), 4):  # four frames share each load of a filter
        near = padded[frame * GRID_HZ :]
        for row in range(len(filters)):
            taps = filters[row]
            a = b = c = d = np.float32(0)
            for tap in range(length):
                a += taps[tap] * near[tap]
                b += taps[tap] * near[tap + GRID_HZ]
                c += taps[tap] * near[tap + 2 * GRID_HZ]
                d += taps[tap] * near[tap + 3 * GRID_HZ]
            power[frame] += a * a
            power[frame + 1] += b * b
            power[frame + 2] += c * c
            power[frame + 3] += d * d
    for frame in range(len(share)):
        power[frame] /= share[frame]
    return power[: len(share)]
