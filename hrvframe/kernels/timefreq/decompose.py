"""The parts of one series' power that another series does and does not explain linearly."""

from dataclasses import dataclass, replace

import numpy as np

from hrvframe.arrays import Floats
from hrvframe.kernels.series.even import GRID_HZ, Stretch
from hrvframe.kernels.timefreq.cohen import Block, Cohen, Complex, analytic
from hrvframe.kernels.timefreq.power import Analysis, at_rows
from hrvframe.threads import parallel_map

_SHIFTS = 8
_SHORTEST_SHIFT_S = 60
# Above this, shifted copies look as related as the series itself: there is nothing to rescale.
_LARGEST_BIAS = 0.95


@dataclass(frozen=True)
class Band:
    """A band of the distribution, in which two analytic signals are compared."""

    cohen: Cohen
    low: float
    high: float

    def powers(self, x: Complex, y: Complex) -> Floats:
        """Two rows at 1 Hz: the power of y, and the part of it that is unrelated to x."""
        frequencies, width = self.cohen.bins(self.low, self.high)
        basis = self.cohen.basis(frequencies)

        def integrated(block: Block) -> Floats:
            total, coherence = spectra(self.cohen, x, y, basis, block)
            return np.array([part.sum(axis=0) * width for part in (total, total * (1 - coherence))])

        return np.concatenate(
            parallel_map(integrated, self.cohen.blocks(len(x), self.high)), axis=1
        )


def spectra(
    cohen: Cohen, x: Complex, y: Complex, basis: Complex, block: Block
) -> tuple[Floats, Floats]:
    """The density of y, and its squared coherence with x, which is 0 where either has no power."""
    total = cohen.auto(y, basis, block)
    both = total * cohen.auto(x, basis, block)
    shared = np.abs(cohen.cross(x, y, basis, block)) ** 2
    coherence = np.divide(shared, both, out=np.zeros_like(both), where=both > 0)
    return total, np.minimum(coherence, 1)


def decompose(
    values: Floats,
    reference: Floats,
    time: Floats,
    *,
    how: Analysis,
    band: Band,
    bias: str | float,
    trim_s: float,
) -> dict[str, Floats]:
    """The fields of `.tf.decompose`, at the time of each row."""
    stretches = how.stretches([reference, values], time)
    level = _bias(bias, band, stretches)
    total, unrelated_raw, biases = np.full((3, len(time)), np.nan)
    for stretch in stretches:
        x, y = stretch.series
        powers = band.powers(analytic(x), analytic(y))
        total[stretch.rows] = at_rows(powers[0], stretch, time, trim_s)
        unrelated_raw[stretch.rows] = at_rows(powers[1], stretch, time, trim_s)
        biases[stretch.rows] = level if x.any() else 0  # a paced rhythm explains nothing by chance
    unrelated = unrelated_raw / (1 - biases)
    return {
        "total": total,
        "related": total - unrelated,
        "unrelated": unrelated,
        "unrelated_fraction": unrelated / total,
        "related_raw": total - unrelated_raw,
        "unrelated_raw": unrelated_raw,
        "unrelated_fraction_raw": unrelated_raw / total,
        "bias": biases,
    }


def _bias(bias: str | float, band: Band, stretches: list[Stretch]) -> float:
    if bias == "white":
        return band.cohen.white_bias()
    if bias == "shift":
        return _shifted_bias(band, stretches)
    return float(bias)


def _shifted_bias(band: Band, stretches: list[Stretch]) -> float:
    """The share of power that looks related once the reference is rotated far in time."""
    band = replace(band, cohen=replace(band.cohen, rough=True))
    sums = np.zeros(2)
    for stretch in stretches:
        if not stretch.series[0].any():
            continue
        x, y = map(analytic, stretch.series)
        shortest = min(_SHORTEST_SHIFT_S * GRID_HZ, len(x) // 3)
        for shift in np.linspace(shortest, len(x) - shortest, _SHIFTS).astype(int):
            sums += band.powers(np.roll(x, shift), y).sum(axis=1)
    bias = 1 - sums[1] / sums[0]
    return float(bias) if bias <= _LARGEST_BIAS else np.nan
