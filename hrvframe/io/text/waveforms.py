"""Whether a bare column of numbers holds the samples of a waveform rather than intervals."""

import numpy as np

from hrvframe.arrays import Floats

_FEWEST_SAMPLES = 1000  # shorter columns are not examined for a waveform


def looks_like_ecg(values: Floats) -> bool:
    """Whether a bare column is a waveform: flat, but for steep bursts at a regular distance."""
    if len(values) < _FEWEST_SAMPLES:
        return False
    start = values[: 20 * _FEWEST_SAMPLES]
    start = start[~np.isnan(start)]
    # At high sampling rates, noise hides the slopes until neighbours are averaged.
    return any(
        _has_regular_bursts(start[: len(start) // size * size].reshape(-1, size).mean(axis=1))
        for size in (1, 2, 4, 8)
        if len(start) >= size * _FEWEST_SAMPLES / 2
    )


def _has_regular_bursts(values: Floats) -> bool:
    """An ectopic beat makes at most three steep steps in an RR series; a QRS complex makes more."""
    slope = np.abs(np.diff(values))
    floor, peak = np.quantile(slope, [0.5, 0.99])
    for share in (0.25, 0.5):
        steep = np.flatnonzero(slope > max(share * peak, 4 * floor))
        firsts = np.flatnonzero(np.diff(steep, prepend=-np.inf) > 15)
        if len(firsts) < 5 or np.median(np.diff(firsts)) < 4:
            continue
        distances = np.diff(steep[firsts])
        usual = np.median(distances)
        # A few bursts can be evenly spaced by chance, so they must be more exactly so.
        tolerance, needed = (0.3, 0.75) if len(distances) >= 20 else (0.15, 0.85)
        regular = np.mean(np.abs(distances - usual) < tolerance * usual) >= needed
        if regular and usual >= 50 and distances.sum() > 0.6 * len(values):
            return True
    return False


def is_ecg_at(values: Floats, fs: float) -> bool:
    """Whether values that are said to come at this rate are an ECG, of any rhythm.

    The steep steps of an RR series turn back at once; those of a QRS complex come in runs.
    """
    if len(values) < 2 * max(fs, 50):
        return False
    lag, size = max(round(0.03 * fs), 1), max(round(fs / 250), 1)
    swing = values[lag:] - values[:-lag]
    if swing[lag:] @ swing[:-lag] > 0.4 * (swing @ swing):  # a pulse wave rises for far longer
        return False
    if looks_like_ecg(values):
        return True
    slope = np.diff(values[: len(values) // size * size].reshape(-1, size).mean(axis=1))
    steep = np.flatnonzero(np.abs(slope[:-1]) > 6 * np.median(np.abs(slope)))
    in_runs = slope[steep + 1] * slope[steep] > 0.25 * slope[steep] ** 2
    return bool(len(steep) > 0.01 * len(slope) and in_runs.mean() > 0.5)


def repeats_as_a_pulse(values: Floats, fs: float) -> bool:
    """Whether values at this rate would repeat 30 to 200 times a minute, as no intervals do."""
    start = values[~np.isnan(values)][: int(min(20 * fs, 1e6))]
    if fs < 20 or len(start) < 5 * fs:
        return False
    lag = round(0.1 * fs)
    swing = start[lag:] - start[:-lag]  # without the baseline's drift
    power = np.abs(np.fft.rfft(swing - swing.mean(), 2 * len(swing))) ** 2
    likeness = np.fft.irfft(power)
    return bool(likeness[int(0.3 * fs) : int(2 * fs)].max() > 0.5 * likeness[0] > 0)
