"""The median of the beats of the dominant shape, each above its own baseline."""

import math
from typing import NamedTuple

import numpy as np

from hrvframe.arrays import Bools, Floats, Ints
from hrvframe.kernels.ecg.samples import DetectedBeats, Label, Samples
from hrvframe.kernels.ecg.waves.curves import median_of_known
from hrvframe.kernels.ecg.waves.cuts import RATE, Grid, cut_beats

_ECTOPIC_VOTE = 1 / 3  # so that bigeminy and couplets still give the conducted beat
_ENOUGH = 3  # beats on time, for the premature ones to be left out
_MOST_BEATS = 256
# The beat reaches this far, or this share of the usual interval if that is less.
_BEFORE, _AFTER = (500, 0.6), (800, 0.9)
_CLEAR_OF_NEXT_MS = 60  # from the start of a complex to its R peak
_KNOT = Grid(before_ms=26, after_ms=4)  # the zero level: its first 20 ms, before the QRS onset
_QRS_MS = 60  # on each side of the R peak
_OVER_NOISE = 8  # standard errors that a complex spans; noise alone spans about six


class MedianBeat(NamedTuple):
    """One beat of all leads, at the recording's own rate."""

    leads: Floats  # (leads, samples); NaN in a lead without a signal
    r: int  # the sample of the R peak
    fs: float
    noise: Floats  # of each lead: how far a usual beat lies from this one, as an RMS
    n_beats: Ints  # of the beats in each lead's median

    @property
    def time_s(self) -> Floats:
        return np.asarray((np.arange(self.leads.shape[1]) - self.r) / self.fs, dtype=np.float64)

    def at(self, time_s: Floats | float) -> Floats:
        """Each lead at these times from the R peak; NaN outside the beat."""
        own = self.time_s
        return np.array([np.interp(time_s, own, lead, np.nan, np.nan) for lead in self.leads])


def dominant_beats(beats: DetectedBeats) -> Ints:
    """The rows of the commonest shape of QRS complex."""
    rows = np.flatnonzero(beats.label != Label.ARTIFACT)
    if (beats.shape[rows] >= 0).any():
        rows = rows[beats.shape[rows] >= 0]
        votes = np.where(beats.label[rows] == Label.VENTRICULAR, _ECTOPIC_VOTE, 1)
        rows = rows[beats.shape[rows] == np.bincount(beats.shape[rows], votes).argmax()]
    on_time = rows[beats.label[rows] != Label.SUPRAVENTRICULAR]
    return on_time if len(on_time) >= _ENOUGH else rows


def median_beat(
    samples: Samples, beats: DetectedBeats, rows: Ints, onset: Floats, noise_only: Bools
) -> MedianBeat:
    """The median of these beats, or of an even sample of them.

    ``onset`` is that of each QRS complex. A lead that seemed ``noise_only`` in the single beats is
    left out unless the median shows a complex in it.
    """
    real, position = beats.position[beats.label != Label.ARTIFACT], beats.position[rows]
    to_next = np.append(np.diff(real), np.inf)[np.searchsorted(real, position)]
    rr_ms = 1000 * float(np.median(np.diff(real))) / samples.fs if len(real) > 1 else np.inf
    # A slow recording is cut more finely, or else its own waves would be fitted as mains hum.
    finer = math.ceil(RATE / samples.fs)
    before, after = (min(ms, share * rr_ms) for ms, share in (_BEFORE, _AFTER))
    before = round(before * samples.fs / 1000) * 1000 / samples.fs
    grid = Grid(finer * samples.fs, samples.fs / 2, before, after)
    some = np.arange(0, len(rows), -(-len(rows) // _MOST_BEATS))
    clear = grid.points(min(_CLEAR_OF_NEXT_MS, rr_ms / 10))
    length = np.minimum(grid.r + finer * to_next[some] - clear, grid.n_points).astype(np.int64)
    cuts = cut_beats(samples, position[some], length, grid)

    points = np.arange(0, grid.n_points, finer)
    at = position[some, None] + (points - grid.r) / finer
    known = ((points < cuts.length[:, None]) & (at >= 0))[:, None] & cuts.live[:, :, None]
    values = np.where(known, cuts.values[:, :, ::finer], np.nan)
    values = values - _baseline(samples, onset, some, at)
    values = values[:, :, : 1 + np.flatnonzero(known.any(axis=(0, 1))).max(initial=grid.r // finer)]
    median = median_of_known(np.moveaxis(values, 0, -1))

    in_qrs = np.abs(points[: median.shape[1]] - grid.r) <= grid.points(min(_QRS_MS, rr_ms / 8))
    noise = _noise((values - median)[:, :, ~in_qrs])
    height = np.ptp(median[:, in_qrs], axis=1)
    silent = ~(height > 0) | (noise_only & (height * math.sqrt(len(some)) < _OVER_NOISE * noise))
    n_beats = cuts.live.sum(axis=0)
    median[silent], noise[silent | (n_beats < 2)] = np.nan, np.nan
    return MedianBeat(median, grid.r // finer, samples.fs, noise, n_beats)


def _baseline(samples: Samples, onset: Floats, some: Ints, at: Floats) -> Floats:
    """Straight lines through the PR segments, read at the (beats, points) samples ``at``.

    What they miss of the wander differs from beat to beat, and drops out of the median.
    """
    knots = onset[np.unique(np.clip(some[:, None] + (-1, 0, 1), 0, len(onset) - 1))]
    knots = np.unique(np.maximum(knots, 0))
    cuts = cut_beats(samples, knots, np.full(len(knots), _KNOT.n_points), _KNOT)
    levels = cuts.values[:, :, : _KNOT.points(20)].mean(axis=2)
    middle = knots - (_KNOT.before_ms - 10) * samples.fs / 1000
    # A hole is cut as zeros. A level that is truly zero throughout needs no knot either.
    known = np.asarray(cuts.values.any(axis=2))
    lines = [
        np.interp(at, middle[own], level[own]) if own.any() else 0 * at
        for level, own in zip(levels.T, known.T, strict=True)
    ]
    return np.stack(lines, axis=1)


def _noise(misfit: Floats) -> Floats:
    count = np.isfinite(misfit).sum(axis=2)
    power = np.nansum(misfit**2, axis=2) / np.where(count > 0, count, np.nan)
    return np.sqrt(median_of_known(power.T))
