"""Candidates for beats that need no knowledge of their shape: peaks of the fused envelope."""

import math
from typing import NamedTuple

import numpy as np

from hrvframe.arrays import Bools, Floats, Floats32, Ints
from hrvframe.kernels.ecg.qrs.bands import CELLS_PER_FRAME, Bands
from hrvframe.kernels.jit import jit, jit_vectorized

_SMALLEST_BEAT = 0.25  # of the usual one; P and T waves mostly stay below
_BLUNT = 0.3
_MOST_MURK = np.float32(1e6)  # its cube must not overflow
_SLOW_WAVE_COST = 4.0
_T_WAVE_CELLS = (5, 16)  # a T wave lies 125 to 375 ms after its complex
_AROUND_CELLS = (-22, 13)  # from 550 ms before to 300 ms after

# Tuned, like the sizes and the cost above; the two spans of cells are physiology.
_LEAST_MURK = np.float32(0.03)  # no channel is so clean that it outvotes all
_SIZE_WEIGHT, _CLARITY_WEIGHT, _AFTER_LARGER_WEIGHT = 7, 8, 2  # evidence for each log ratio
_NOISE_PEAKS, _NOISE_TAIL = 1.8, 2  # peaks of noise over its level; loud noise has a heavier tail


class Candidates(NamedTuple):
    """Possible beats, in time order."""

    at: Ints  # samples of the bands
    evidence: Floats  # log odds of a beat against none, before the rhythm is considered

    def take(self, which: Ints) -> "Candidates":
        return Candidates(self.at[which], self.evidence[which])


class Fused(NamedTuple):
    """All channels as one, in units of the usual beat."""

    size: Floats32  # per cell
    noise: Floats32  # per frame

    def contrast(self, cells: Ints) -> Floats:
        return self.size[cells].astype(np.float64) / self.noise[cells // CELLS_PER_FRAME]


def fuse(bands: Bands) -> Fused:
    """The mean of the channels, each weighted by how far its beats stand above its noise."""
    size = np.zeros(bands.envelope.shape[1], dtype=np.float32)
    noise, weight, total = np.zeros((3, bands.noise.shape[1]), dtype=np.float32)
    _fuse(bands.envelope, bands.noise, bands.nearby, bands.level, weight, total, size, noise)
    return Fused(size, noise)


@jit_vectorized
def _fuse(
    envelope: Floats32,
    noise: Floats32,
    nearby: Floats32,
    level: Floats32,
    weight: Floats32,
    total: Floats32,
    size: Floats32,
    fused_noise: Floats32,
) -> None:
    for c in range(len(envelope)):
        for frame in range(len(total)):
            murk = min(noise[c, frame] / min(level[c, frame], nearby[c, frame]), _MOST_MURK)
            murk = murk * murk + _LEAST_MURK
            trust = np.float32(1) / (murk * math.sqrt(murk))
            total[frame] += trust
            weight[frame] = trust / level[c, frame]
            fused_noise[frame] += weight[frame] * noise[c, frame]
        for cell in range(len(size)):
            size[cell] += weight[np.uint64(cell // CELLS_PER_FRAME)] * envelope[c, cell]
    for frame in range(len(total)):
        fused_noise[frame] /= total[frame]
    for cell in range(len(size)):
        size[cell] /= total[np.uint64(cell // CELLS_PER_FRAME)]


def local_maxima(values: Floats32, margin: int, least: float) -> Ints:
    """Where the values peak above ``least``, at least ``margin`` places from either end."""
    peaks = np.zeros(len(values), dtype=np.bool_)
    _flag_peaks(values[margin - 1 : 1 - margin], np.float32(least), peaks[margin:-margin])
    return peaks.nonzero()[0]


@jit
def _flag_peaks(x: Floats32, least: np.float32, peaks: Bools) -> None:
    for i in range(len(peaks)):
        peaks[i] = (x[i + 1] > x[i]) & (x[i + 1] >= x[i + 2]) & (x[i + 1] > least)


@jit
def distance_to(marks: Ints, at: Ints) -> Floats:
    """From each place to the nearest of the marks; both are in order."""
    distance, after = np.empty(len(at)), 0
    for i in range(len(at)):
        while after < len(marks) and marks[after] < at[i]:
            after += 1
        distance[i] = marks[after] - at[i] if after < len(marks) else math.inf
        if after > 0:
            distance[i] = min(distance[i], at[i] - marks[after - 1])
    return distance


def envelope_peaks(bands: Bands, fused: Fused, *, lenience: float = 0.0) -> Candidates:
    """Peaks that are large beside the usual beat, the noise, and what came just before."""
    cell = local_maxima(fused.size, bands.pad // bands.cell + 2, _SMALLEST_BEAT / 2)
    return Candidates(cell * bands.cell, _evidence(cell, fused.size, fused.noise, float(lenience)))


@jit
def _evidence(cells: Ints, size: Floats32, noises: Floats32, lenience: float) -> Floats:
    evidence = np.empty(len(cells))
    for i in range(len(cells)):
        height, noise = size[cells[i]], noises[cells[i] // CELLS_PER_FRAME]
        large = _SIZE_WEIGHT * math.log(height / _SMALLEST_BEAT)
        clear = _CLARITY_WEIGHT * math.log(height / (noise * (_NOISE_PEAKS + _NOISE_TAIL * noise)))
        before = height
        for back in range(_T_WAVE_CELLS[0], _T_WAVE_CELLS[1]):
            before = max(before, size[cells[i] - back])
        evidence[i] = min(large, clear + lenience) - _AFTER_LARGER_WEIGHT * math.log(
            before / height
        )
    return evidence


def doubt_slow_waves(candidates: Candidates, bands: Bands) -> None:
    """Lower the evidence of P and T waves: however tall, they are blunt beside their complex."""
    middle = slice(bands.n_leads, 2 * bands.n_leads)
    cells = candidates.at // bands.cell
    _doubt_blunt(cells, bands.envelope[middle], bands.level[middle], candidates.evidence)


@jit
def _doubt_blunt(cells: Ints, envelope: Floats32, level: Floats32, evidence: Floats) -> None:
    last = envelope.shape[1] - 1
    for i in range(len(cells)):
        cell, sharpness, sharpest = cells[i], 0.0, 0.0
        for lead in range(len(envelope)):
            sharpness = max(sharpness, envelope[lead, cell] / level[lead, cell // CELLS_PER_FRAME])
        if sharpness < _BLUNT:
            for lead in range(len(envelope)):
                around = np.float32(0)
                for near in range(cell + _AROUND_CELLS[0], cell + _AROUND_CELLS[1], 2):
                    around = max(around, envelope[lead, np.uint64(min(max(near, 0), last))])
                sharpest = max(sharpest, around / level[lead, cell // CELLS_PER_FRAME])
            if sharpest * _BLUNT > sharpness:
                evidence[i] -= _SLOW_WAVE_COST
