"""Whole time-frequency maps, flattened by time and then frequency."""

import numpy as np

from hrvframe.arrays import Floats
from hrvframe.kernels.series.even import GRID_HZ, Stretch
from hrvframe.kernels.timefreq.cohen import Block, Cohen, analytic
from hrvframe.kernels.timefreq.decompose import spectra
from hrvframe.kernels.timefreq.power import Analysis
from hrvframe.threads import parallel_map


def spectrogram(
    *arrays: Floats, how: Analysis, frequencies: Floats, step_s: int
) -> dict[str, Floats]:
    """The density of the first array; with a second before the time, also its parts."""
    *columns, time = arrays
    stretches = how.stretches(columns, time)
    seconds = np.concatenate([stretch.time[:: GRID_HZ * step_s] for stretch in stretches])
    layers = [_layers(stretch, how, frequencies, step_s) for stretch in stretches]
    total, *coherence = (layer.T.ravel() for layer in np.concatenate(layers, axis=2))
    result = {
        "time_s": np.repeat(seconds, len(frequencies)),
        "frequency_hz": np.tile(frequencies, len(seconds)),
        "total": total,
    }
    if coherence:
        related = total * coherence[0]
        result |= {"related": related, "unrelated": total - related, "coherence": coherence[0]}
    return result


def _layers(stretch: Stretch, how: Analysis, frequencies: Floats, step_s: int) -> Floats:
    """The density, and any coherence, by frequency and time."""
    cohen = how.estimator
    if len(stretch.series) == 1 or not isinstance(cohen, Cohen):
        return how.estimator.density(stretch.series[0], frequencies)[None, :, ::step_s].copy()
    y, x = map(analytic, stretch.series)
    basis = cohen.basis(frequencies)

    def thinned(block: Block) -> Floats:
        skipped = -block.first % step_s
        return np.array([one[:, skipped::step_s] for one in spectra(cohen, x, y, basis, block)])

    return np.concatenate(parallel_map(thinned, cohen.blocks(len(x), frequencies[-1])), axis=2)
