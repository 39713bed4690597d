"""Real beat shapes with planted T-wave turns and QT changes, under recorded noise.

The median beat of a real 12-lead record is repeated at varying intervals. Each copy has its T wave
turned and stretched by a known amount. Recorded baseline wander (50 µV RMS), recorded muscle noise
(10 µV) and white noise (5 µV) are then added, differently in each independent lead.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
import wfdb
from scipy.interpolate import CubicSpline
from scipy.io import loadmat
from scipy.signal import resample_poly
from scipy.spatial.transform import Rotation

from hrvframe.kernels.ecg.waves.vcg import INVERSE_DOWER, STANDARD_LEADS

RECORDS = ("twa03", "twa18", "twa20", "twa31", "twa36", "twa39")
FS = 500
N_BEATS = 300
MEAN_DT_DEG, QT_SD_MS = 2.7, 3.7

_BEFORE_S, _AFTER_S, _FADE_S = 0.26, 0.62, 0.08
_PIVOT_S = 0.06  # after the R peak; the QRS complex is neither turned nor stretched


class Planted(NamedTuple):
    clean: np.ndarray  # V1 to V6, I and II in mV
    noisy: np.ndarray
    r_s: np.ndarray
    qt_change_ms: np.ndarray


def plant(ecg_folder, record, *, n_beats=None, mean_dt_deg=None, draw=0):
    """By default with `N_BEATS` and `MEAN_DT_DEG`. Another ``draw`` has other turns and noise."""
    n_beats, turn_deg = n_beats or N_BEATS, MEAN_DT_DEG if mean_dt_deg is None else mean_dt_deg
    rng = np.random.default_rng(int(record[3:]) + 100 * draw)
    beat, t_end_s = _median_beat(ecg_folder / "twadb" / record)
    r_s = np.cumsum(1 + 0.03 * rng.standard_normal(n_beats))
    change_ms = QT_SD_MS * rng.standard_normal(n_beats)
    # The angle between two independent turns has a Rayleigh distribution with this mean.
    turns = np.radians(turn_deg) / np.sqrt(np.pi) * rng.standard_normal((n_beats, 3))
    clean = np.zeros((len(STANDARD_LEADS), int((r_s[-1] + 1) * FS)))
    for r, change, turn in zip(r_s, change_ms, Rotation.from_rotvec(turns), strict=True):
        at = np.arange(int((r - _BEFORE_S) * FS), int((r + _AFTER_S + 0.05) * FS))
        stretch = 1 + change / 1000 / (t_end_s - _PIVOT_S)
        clean[:, at] += _changed(beat, at / FS - r, stretch, turn.as_matrix())
    return Planted(clean, clean + _noise(ecg_folder / "nstdb", clean.shape, rng), r_s, change_ms)


def _median_beat(path):
    """The median beat as a function of the time from its R peak, and roughly its T end."""
    record = wfdb.rdrecord(str(path))
    names = [name.upper() for name in record.sig_name]
    leads = record.p_signal.T[[names.index(name) for name in STANDARD_LEADS]]
    marks = wfdb.rdann(str(path), "qrs").sample[2:-2]
    near = leads[:, marks[:, None] + np.arange(-40, 60)]
    near = np.median(near - np.median(near, axis=2, keepdims=True), axis=1)
    marks = marks - 40 + np.linalg.norm(near, axis=0).argmax()
    after_s = min(_AFTER_S, np.median(np.diff(marks)) / FS - 0.2)  # short of the next P wave
    time_s = np.arange(-_BEFORE_S * FS, after_s * FS).astype(int) / FS
    cuts = leads[:, marks[:, None] + np.rint(time_s * FS).astype(int)]
    beat = np.median(cuts - cuts.mean(axis=2, keepdims=True), axis=1)
    beat -= beat[:, np.abs(time_s + 0.075) <= 0.01].mean(axis=1, keepdims=True)
    beat *= _ramp(time_s - time_s[0]) * _ramp(time_s[-1] - time_s)
    spline = CubicSpline(time_s, beat, axis=1, extrapolate=False)
    return (lambda at_s: np.nan_to_num(spline(at_s))), _tangent_t_end(time_s, beat)


def _tangent_t_end(time_s, beat):
    size = np.convolve(np.linalg.norm(beat, axis=0), np.ones(11) / 11, mode="same")
    slope = np.gradient(size, time_s)
    steepest = np.where(time_s > 0.18, slope, 0).argmin()
    return time_s[steepest] - size[steepest] / slope[steepest]


def _changed(beat, time_s, stretch, rotation):
    wave = beat(np.where(time_s > _PIVOT_S, _PIVOT_S + (time_s - _PIVOT_S) / stretch, time_s))
    turning = np.linalg.pinv(INVERSE_DOWER) @ (rotation - np.eye(3)) @ INVERSE_DOWER
    return wave + _ramp(2 * (time_s - _PIVOT_S)) * (turning @ wave)


def _ramp(time_s):
    return np.sin(np.pi / 2 * np.clip(time_s / _FADE_S, 0, 1)) ** 2


def _noise(folder, shape, rng):
    white = 0.005 * rng.standard_normal(shape)
    return white + recorded_noise(folder, shape, rng, wander_mv=0.05, muscle_mv=0.01)


def recorded_noise(folder, shape, rng, *, wander_mv, muscle_mv, fs=FS):
    """(leads, samples) from the Noise Stress Test Database, with these RMS in every lead."""
    total = np.zeros(shape)
    for name, rms_mv in (("BW", wander_mv), ("MA", muscle_mv)):
        recorded = _noise_record(folder / f"{name}.mat", fs)
        for lead, row in enumerate(total):
            start = rng.integers(len(recorded) - len(row))
            piece = recorded[start : start + len(row), lead % 2]
            row += rms_mv * (piece - piece.mean()) / piece.std()
    return total


@cache
def _noise_record(path, fs):
    recorded = next(v for key, v in loadmat(path).items() if key[0] != "_")
    return resample_poly(recorded - recorded.mean(axis=0), fs, 360)
