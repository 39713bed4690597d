"""How a complex differs from another: in shape, in size and in width."""

from typing import NamedTuple

import numpy as np

from hrvframe.arrays import Floats, Floats32, Ints
from hrvframe.kernels.ecg.qrs.bands import EDGES_HZ, N_BANDS
from hrvframe.kernels.ecg.qrs.clusters import Complexes, cuts, fit

_BAND_POWERS = (np.add(EDGES_HZ[1:], EDGES_HZ[:-1]) / 2) ** 2


class Traits(NamedTuple):
    """Of complexes or clusters, against a usual shape."""

    likeness: Floats
    gain: Floats
    width: Floats


def widths(waveforms: Floats32, weights: Floats32) -> Floats:
    """One over the RMS frequency: it grows with the duration, and noise disturbs it less."""
    energy = (waveforms * waveforms).sum(axis=2).reshape(len(weights), N_BANDS, -1)
    lead_weights = weights.reshape(energy.shape).min(axis=1, keepdims=True)
    per_band = (energy * lead_weights).sum(axis=2) + 1e-30
    widths: Floats = np.sqrt(per_band.sum(axis=1) / (per_band @ _BAND_POWERS))
    return widths


def traits_of(complexes: Complexes, waveforms: Floats32, references: Ints) -> tuple[Traits, Ints]:
    """Each complex against the reference that it is most like, and which that is."""
    signal, rate, at, weights = complexes
    n = len(at)
    pairs = complexes.take(np.arange(n * len(references)) % n)
    fits = fit(pairs, waveforms, references.repeat(n))
    best = fits.likeness.reshape(-1, n).argmax(axis=0)
    pair, nearest = best * n + np.arange(n), references[best]
    likeness = fits.likeness[pair]
    gain = np.maximum(fits.gain[pair], 1e-3) / np.maximum(likeness, 1e-3)
    width = widths(cuts(signal, rate, at), weights) / widths(waveforms[nearest], weights)
    return Traits(likeness, gain, width), nearest
