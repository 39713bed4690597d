"""Breathing at each beat: from a recorded channel, or from the slopes of the QRS complex."""

from functools import partial

import numpy as np

from hrvframe.arrays import Floats
from hrvframe.kernels.ecg.samples import DetectedBeats, Label, Samples
from hrvframe.kernels.ecg.waves.curves import low_passed, median_of_known, ratio
from hrvframe.kernels.ecg.waves.cuts import MS, N_POINTS, R, cut_beats, stretches
from hrvframe.threads import parallel_map

_CUTOFF_HZ = 45
_FAR, _NEAR = round(50 * MS), round(15 * MS)
_BEATS_PER_CHUNK = 2048
_FEWEST_BEATS = 8
_OUTLIER = 4  # times a lead's median change from beat to beat


def recorded_respiration(channel: Samples, time_s: Floats) -> Floats:
    """The channel at these times from its start; NaN beyond its end."""
    position = time_s * channel.fs
    position = position[position <= channel.n_samples]
    values = np.full(len(time_s), np.nan)
    for rows, start, signal in stretches(channel, position, 2):
        values[rows] = np.interp(position[rows] - start, np.arange(signal.shape[1]), signal[0])
    return np.where(np.isfinite(values), values, np.nan)


def derived_respiration(samples: Samples, beats: DetectedBeats) -> Floats:
    """The slope range of normal beats, merged over leads; its SD is 1."""
    breathing = np.full(len(beats.position), np.nan)
    rows = np.flatnonzero((beats.label == Label.NORMAL) & (beats.shape >= 0))
    if len(rows) < _FEWEST_BEATS:
        return breathing
    chunks = np.split(beats.position[rows], range(_BEATS_PER_CHUNK, len(rows), _BEATS_PER_CHUNK))
    parts = parallel_map(partial(_slope_ranges, samples), chunks)
    ranges, noise = (np.concatenate(column) for column in zip(*parts, strict=True))
    # In units of its noise, a lead counts by how clearly it shows the breathing.
    noise = np.hypot(median_of_known(noise.T), 1e-3 * np.nan_to_num(ranges).mean())
    for shape in np.unique(beats.shape[rows]):
        alike = beats.shape[rows] == shape
        ranges[alike] -= median_of_known(ranges[alike].T)
    breathing[rows] = _main_component(ratio(ranges, noise))
    return breathing


def _slope_ranges(samples: Samples, position: Floats) -> tuple[Floats, Floats]:
    """Steepest rise less steepest fall, and the RMS slope well before the QRS; (beats, leads)."""
    cuts = cut_beats(samples, position, np.full(len(position), N_POINTS // 2))
    slope = np.gradient(low_passed(cuts.values[:, :, : 2 * R], _CUTOFF_HZ), axis=2)
    rise = slope[:, :, R - _FAR : R + _NEAR + 1].max(axis=2)
    fall = slope[:, :, R - _NEAR : R + _FAR + 1].min(axis=2)
    noise = np.diff(slope[:, :, : R // 2], axis=2).std(axis=2)
    known = cuts.live & (cuts.length > R + _FAR)[:, None]
    return np.where(known, rise - fall, np.nan), np.where(known, noise, np.nan)


def _main_component(leads: Floats) -> Floats:
    """The mix of leads that changes most from beat to beat, drift and outliers aside."""
    change = np.diff(leads, axis=0)
    limit = _OUTLIER * median_of_known(np.abs(change).T)
    change = np.nan_to_num(np.clip(change, -limit, limit))
    mix = np.linalg.eigh(change.T @ change)[1][:, -1]
    mix *= np.sign(mix[np.abs(mix).argmax()])
    present = np.isfinite(leads) @ mix**2
    merged = ratio(np.nan_to_num(leads) @ mix, np.where(present > 0.1, present, 0), np.nan)
    known = merged[np.isfinite(merged)]
    return ratio(merged, np.array(known.std() if len(known) else 0.0), np.nan)
