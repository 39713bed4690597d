"""Runs of one unusual shape, such as ventricular tachycardia, and flutter, which has no beats."""

import numpy as np

from hrvframe.arrays import Bools, Ints
from hrvframe.kernels.ecg.qrs.bands import CELLS_PER_FRAME, Bands
from hrvframe.kernels.ecg.qrs.clusters import complexes_of, cuts, fit
from hrvframe.kernels.ecg.qrs.peaks import Candidates, Fused, distance_to, local_maxima
from hrvframe.kernels.series.running import running_mean

_RUN_S = (0.28, 0.7)  # intervals within a run
_EVIDENCE = 12.0  # enough to outweigh the rhythm, which every second beat of a run may fit
_FLUTTER_S = 0.35
_NEAR_CELLS = np.arange(-8, 9)

_SAME_COMPLEX_S = 0.12  # physiology, like the intervals above
_SLOWEST_COUNTED_S = 0.5
# Tuned.
_REPEAT_LIKENESS, _REPEAT_GAIN = 0.95, (0.75, 1.33)
_AT_REST, _RESTLESS = 0.4, 0.55  # the envelope between two complexes, over that at them
_LARGE = 0.7  # of the usual beat
_SMOOTH = 0.8  # share of the power in the lowest band


def repeated(at: Ints, explained: Ints, bands: Bands) -> Candidates:
    """Those of these complexes that no template explains, but that are just like a neighbour.

    A run may be too short to earn a template, and its own waves fill the time between its beats,
    so that it would pass for noise.
    """
    at = at[distance_to(explained, at) > _SAME_COMPLEX_S * bands.rate]
    if len(at) < 2:
        return Candidates(at[:0], np.empty(0))
    interval = np.diff(at) / bands.rate
    adjacent = np.diff(np.searchsorted(explained, at)) == 0
    first = np.flatnonzero(adjacent & (interval > _RUN_S[0]) & (interval < _RUN_S[1]))
    if len(first):
        following = cuts(bands.signal, bands.rate, at[first + 1])
        fits = fit(complexes_of(bands, at[first]), following, np.arange(len(first)))
        as_large = (fits.gain > _REPEAT_GAIN[0]) & (fits.gain < _REPEAT_GAIN[1])
        first = first[(fits.likeness > _REPEAT_LIKENESS) & as_large]
        first = first[_rests_between(at[first], at[first + 1], bands)]
    at = at[np.union1d(first, first + 1)]
    return Candidates(at, np.full(len(at), _EVIDENCE))


def _rests_between(first: Ints, second: Ints, bands: Bands) -> Bools:
    """Complexes are separate events; flutter is as large at every moment."""
    cells = np.linspace(first, second, 9)[[0, 3, 4, 5]].astype(np.int64) // bands.cell
    size = bands.envelope.take(cells, axis=1).sum(axis=0)
    rests: Bools = size[1:].min(axis=0) < _AT_REST * size[0]
    return rests


def large_slow_peaks(bands: Bands) -> Ints:
    """Peaks of the lowest band alone: a very wide complex hardly shows in the others."""
    lowest = slice(bands.n_leads)
    size = bands.envelope[lowest].sum(axis=0)
    size /= bands.level[lowest].sum(axis=0).repeat(CELLS_PER_FRAME)[: len(size)]
    cell = local_maxima(size, bands.pad // bands.cell, _LARGE)
    at: Ints = cell[size[cell] >= size.take(cell + _NEAR_CELLS[:, None]).max(axis=0)] * bands.cell
    return at


def is_flutter(at: Ints, bands: Bands, fused: Fused) -> Bools:
    """Whether each beat is one swing of a fast, smooth wave that never comes to rest."""
    interval = np.full(len(at), _SLOWEST_COUNTED_S)
    np.minimum((at[1:] - at[:-1]) / bands.rate, _SLOWEST_COUNTED_S, out=interval[1:])
    flutter = running_mean(interval, 3) < _FLUTTER_S
    if flutter.any():
        cell = at // bands.cell
        power = bands.envelope.take(cell, axis=1).astype(np.float64) ** 2
        slow_share = power[: bands.n_leads].sum(axis=0) / power.sum(axis=0)
        halfway = (cell + np.append(cell[1:], cell[-1])) // 2
        unrest = np.minimum(fused.size[halfway] / fused.size[cell], 1, dtype=np.float64)
        flutter &= (running_mean(slow_share, 3) > _SMOOTH) & (running_mean(unrest, 3) > _RESTLESS)
    return flutter
