"""Beats cut from the ECG onto one grid, which is the same for every sampling rate.

A place on the grid is counted in points, which may be fractions. The R peak is at point `R`.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from hrvframe.arrays import Bools, Floats, Floats32, Ints
from hrvframe.kernels.ecg.samples import Samples
from hrvframe.kernels.jit import jit_vectorized

RATE = 250  # points per second
MS = RATE / 1000  # points per millisecond
R = round(240 * MS)
N_POINTS = R + round(800 * MS)
POINTS = np.arange(N_POINTS)
PAST_QRS = R + round(100 * MS)

_BANDWIDTH_HZ = 80
_PHASES = 256
_NEXT_QRS = round(40 * MS)  # the end of a cut may hold this much of the next complex
_BRIDGED_S = 0.02
_VALUES_PER_READ = 2**21
_MAINS = np.array(
    [[wave(2 * np.pi * hz * POINTS / RATE) for wave in (np.cos, np.sin)] for hz in (50, 60)],
    dtype=np.float32,
)


class Cuts(NamedTuple):
    """Each beat, from 240 ms before its R peak."""

    values: Floats32  # (beats, leads, points); zero where there is no signal
    length: Ints  # points before the next beat, or before the signal ends
    live: Bools  # (beats, leads): the lead is not flat, missing or only noise in this beat


def cut_beats(samples: Samples, position: Floats, length: Ints) -> Cuts:
    """The beats at these sample positions, each up to its length, free of mains hum."""
    values = np.zeros((len(position), samples.n_leads, N_POINTS), dtype=np.float32)
    step, taps = samples.fs / RATE, _resampling_taps(samples.fs)
    reach = math.ceil(N_POINTS * step) + taps.shape[1]
    length = np.minimum(length, R + (samples.n_samples - position) / step).astype(np.int64)
    has_holes = False
    for rows, start, signal in stretches(samples, position, reach):
        if not np.isfinite(signal).all():
            has_holes = True
            _bridge(signal, max(1, round(_BRIDGED_S * samples.fs)))
        _resample(signal, position[rows] - start - R * step, step, taps, length[rows], values[rows])
    if has_holes:
        length = _drop_holes(values, length)
    live = (values[:, :, : R + 1] != values[:, :, :1]).any(axis=2)
    _remove_hum(values, length, _MAINS)
    return Cuts(values, length, live)


def stretches(
    samples: Samples, position: Floats, reach: int
) -> Iterator[tuple[slice, int, Floats32]]:
    """Runs of positions, each with the first sample and the signal within ``reach`` of them.

    The first and last sample of the recording are repeated as far as needed.
    """
    first = 0
    while first < len(position):
        stop = int(np.searchsorted(position, position[first] + _VALUES_PER_READ / samples.n_leads))
        start, end = int(position[first]) - reach, int(position[stop - 1]) + reach + 1
        signal = samples.read(max(start, 0), min(end, samples.n_samples))
        beyond = (max(-start, 0), max(end - samples.n_samples, 0))
        yield slice(first, stop), start, np.pad(signal, ((0, 0), beyond), mode="edge")
        first = stop


def _resampling_taps(fs: float) -> Floats32:
    """A short low-pass for each fraction of a sample, shape (phases + 1, taps)."""
    half = max(4, math.ceil(fs / _BANDWIDTH_HZ))
    lag = np.arange(1 - half, half + 1) - np.linspace(0, 1, _PHASES + 1)[:, None]
    taps = np.sinc(lag * min(1, 2 * _BANDWIDTH_HZ / fs)) * np.cos(np.pi * lag / (2 * half)) ** 2
    return np.asarray(taps / taps.sum(axis=1, keepdims=True), dtype=np.float32)


def _bridge(signal: Floats32, longest: int) -> None:
    """Draw straight lines across short holes, and leave NaN in the others."""
    for lead in signal:
        missing = ~np.isfinite(lead)
        lead[missing] = np.nan
        holes, known = np.flatnonzero(missing), np.flatnonzero(~missing)
        if len(holes) and len(known):
            edges = np.concatenate([[-1], known, [len(lead)]])
            short = holes[np.diff(edges)[np.searchsorted(known, holes)] <= longest + 1]
            lead[short] = np.interp(short, known, lead[known])


def _drop_holes(values: Floats32, length: Ints) -> Ints:
    """End each beat where its last lead ends, and blank the leads that end sooner."""
    missing = np.isnan(values)
    lead_length = np.where(missing.any(axis=2), missing.argmax(axis=2), length[:, None])
    length = lead_length.max(axis=1)
    values[missing] = 0
    values[(lead_length < length[:, None]) | (lead_length <= R)] = 0
    return np.asarray(length, dtype=np.int64)


@jit_vectorized
def _resample(
    signal: Floats32, first: Floats, step: float, taps: Floats32, length: Ints, out: Floats32
) -> None:
    n_taps = taps.shape[1]
    for beat in range(len(first)):
        for point in range(length[beat]):
            at = first[beat] + point * step
            phase = int((at - int(at)) * _PHASES + 0.5)
            start = int(at) + 1 - n_taps // 2
            for lead in range(signal.shape[0]):
                # Summing the differences from one sample keeps a flat lead exactly flat.
                level = signal[lead, np.uint64(at)]
                total = np.float32(0)
                for tap in range(n_taps):
                    total += taps[phase, tap] * (signal[lead, np.uint64(start + tap)] - level)
                out[beat, lead, point] = level + total


@jit_vectorized
def _remove_hum(values: Floats32, length: Ints, mains: Floats32) -> None:
    """Fit 50 and 60 Hz between the QRS complexes, and take the stronger out of the whole beat."""
    taper = np.empty(N_POINTS, dtype=np.float32)
    for beat in range(len(values)):
        n = length[beat] - _NEXT_QRS - PAST_QRS
        if n < 100 * MS:
            continue
        for k in range(n):
            taper[k] = 60 * ((k + 0.5) * (n - k - 0.5)) ** 2 / n**5  # sums to 2
        for lead in range(values.shape[1]):
            row = values[beat, lead]
            best, best_cos, best_sin = 0, np.float32(0), np.float32(0)
            for which in range(2):
                cos = sin = np.float32(0)
                for k in range(n):
                    value = taper[k] * (row[PAST_QRS + k] - row[PAST_QRS + n // 2])
                    cos += value * mains[which, 0, PAST_QRS + k]
                    sin += value * mains[which, 1, PAST_QRS + k]
                if cos * cos + sin * sin > best_cos * best_cos + best_sin * best_sin:
                    best, best_cos, best_sin = which, cos, sin
            for k in range(length[beat]):
                row[k] -= best_cos * mains[best, 0, k] + best_sin * mains[best, 1, k]
