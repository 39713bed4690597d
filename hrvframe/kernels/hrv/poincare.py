"""All indices of the Poincaré plot from one pass over the pairs of intervals."""

import math

import numpy as np

from hrvframe.arrays import Bools, Floats, Ints
from hrvframe.kernels.jit import jit
from hrvframe.reasons import CONSTANT, TOO_SHORT

FIELDS = (
    *("sd1_ms", "sd2_ms", "stress_score", "sps_ratio", "sd1_sd2", "sd2_sd1"),
    *("area_ms2", "csi", "cvi", "guzik_pct", "porta_pct"),
)


def indices(rr_ms: Floats, adjacent: Floats, offsets: Ints) -> tuple[Floats, dict[str, Bools]]:
    """`FIELDS` of each group. A row is paired with the one before where ``adjacent`` is 1."""
    table = np.full((len(offsets) - 1, len(FIELDS)), np.nan)
    _fill(rr_ms, adjacent, offsets, table)
    return table, {TOO_SHORT: np.isnan(table[:, 0]), CONSTANT: (table[:, :2] == 0).any(axis=1)}


@jit
def _fill(rr_ms: Floats, adjacent: Floats, offsets: Ints, table: Floats) -> None:
    for group in range(len(table)):
        start, stop = offsets[group], offsets[group + 1]
        pairs, values = _indices(rr_ms[start:stop], adjacent[start:stop])
        for field in range(len(values) if pairs >= 2 else 0):
            table[group, field] = values[field]


@jit
def _indices(rr_ms: Floats, adjacent: Floats) -> tuple[int, tuple[float, ...]]:
    pairs = changes = falls = 0
    across = rising = mean = along = 0.0
    for row in range(1, len(rr_ms)):
        step, both = rr_ms[row] - rr_ms[row - 1], rr_ms[row] + rr_ms[row - 1]
        if np.isnan(step) or not adjacent[row]:
            continue
        pairs += 1
        changes += step != 0
        falls += step < 0
        across += step * step
        rising += max(step, 0.0) ** 2
        offset = both - mean
        mean += offset / pairs
        along += offset * (both - mean)
    sd1 = round(math.sqrt(across / (2 * pairs - 2)), 10) if pairs > 1 else np.nan
    sd2 = round(math.sqrt(along / (2 * pairs - 2)), 10) if pairs > 1 else np.nan
    ratios = (1000 / sd2, 1000 / sd2 / sd1, sd1 / sd2, sd2 / sd1)
    shape = (math.pi * sd1 * sd2, sd2 / sd1, np.log10(16 * sd1 * sd2))
    return pairs, (sd1, sd2, *ratios, *shape, 100 * rising / across, 100 * falls / changes)
