"""Simulated ECGs as arrays, and a few complexes put together by hand for odd rhythms."""

from functools import cache

import numpy as np

import hrvframe as hf
from benchmarks.detection_accuracy import matched
from hrvframe.columns import LABELS
from hrvframe.kernels.ecg.qrs import detect_beats
from hrvframe.kernels.ecg.qrs.wrapping import unwrapped
from hrvframe.kernels.ecg.rhythm.stage import label_by_timing
from hrvframe.kernels.ecg.samples import Samples

FS = 500

# Bell curves as (time from the beat in s, width in s, mV in each of two leads).
_P_WAVE = (-0.16, 0.022, (0.12, 0.06))
SHAPES = {
    "N": [
        _P_WAVE,
        (0, 0.011, (1.2, -0.8)),
        (0.028, 0.01, (-0.3, 0.1)),
        (0.24, 0.045, (0.3, 0.15)),
    ],
    "B": [_P_WAVE, (0, 0.014, (1, -0.7)), (0.06, 0.022, (-0.45, 0.5)), (0.29, 0.05, (0.3, -0.2))],
    "V": [(0, 0.028, (-1.5, 1.6)), (0.06, 0.025, (0.3, 0.3)), (0.25, 0.055, (0.5, -0.5))],
    "W": [_P_WAVE, (0, 0.024, (1.3, 0.9)), (0.27, 0.05, (-0.3, -0.2))],
    "P": [_P_WAVE],
    "T": [(0, 0.011, (0.7, -0.5)), (0.28, 0.04, (1.0, 0.9))],
    "K": [_P_WAVE, (0, 0.012, (0.7, 0.5)), (0.03, 0.012, (-0.2, -0.3)), (0.28, 0.025, (1.6, 1.4))],
    "p": [(-0.07, 0.004, (1, 0.8)), (0.02, 0.03, (-0.8, -0.9)), (0.3, 0.06, (0.3, 0.3))],
    "f": [(-0.03, 0.004, (1, 0.8)), (0, 0.014, (0.9, -0.7)), (0.26, 0.05, (0.2, 0.2))],
    "w": [(0, 0.035, (-1.2, 1)), (0.3, 0.06, (0.4, -0.4))],
    "R": [(0, 0.011, (1, 0)), (0.04, 0.011, (-1, 0)), (0.24, 0.045, (0.3, 0))],
    "/": [(-0.06, 0.0008, (3, 2)), (0, 0.03, (-1.2, -1)), (0.3, 0.06, (0.4, 0.4))],
}


@cache
def simulated(duration_s=60, leads=("II", "V2"), **options):
    """The leads, which must not be changed, and the true beats."""
    signal, truth = hf.simulate.ecg(duration_s, leads=list(leads), **options)
    samples = signal.drop("recording", "time_s").to_numpy().T
    samples.flags.writeable = False
    return samples, truth


def composed(kinds, intervals_s):
    """Two leads with these kinds of `SHAPES`, each after its interval, and the times."""
    time_s = np.cumsum(np.broadcast_to(intervals_s, len(kinds)))
    leads = np.random.default_rng(0).normal(0, 0.01, (2, round((time_s[-1] + 0.7) * FS)))
    for kind, at in zip(kinds, time_s, strict=True):
        near = np.arange(max(round((at - 0.3) * FS), 0), round((at + 0.6) * FS))
        for delay, width, heights in SHAPES[kind]:
            bell = np.exp(-0.5 * ((near / FS - at - delay) / width) ** 2)
            leads[:, near] += np.outer(heights, bell)
    return leads, time_s


def detect(leads, fs=FS, **options):
    return label_by_timing(detect_beats(unwrapped(Samples.of(leads, fs), "test"), **options), fs)[0]


def errors_ms(beats, time_s, fs=FS):
    """Found minus true times; the beats must be exactly the true ones."""
    found_s, time_s = beats.position / fs, np.asarray(time_s)
    assert matched(time_s, found_s).tolist() == list(range(len(found_s)))
    return 1000 * (found_s - time_s)


def labels(beats):
    return [LABELS[code] for code in beats.label]


def letters(beats):
    return "".join("NSV/A?"[code] for code in beats.label)
