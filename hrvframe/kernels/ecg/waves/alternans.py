"""T-wave alternans by modified moving average (Nearing and Verrier 2002)."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hrvframe.arrays import Bools, Floats, Floats32
from hrvframe.kernels.ecg.waves.curves import between, low_passed, ratio, size
from hrvframe.kernels.ecg.waves.cuts import N_POINTS, POINTS, R
from hrvframe.kernels.ecg.waves.delineation import Delineation
from hrvframe.kernels.ecg.waves.marks import (
    QRS_END,
    QRS_ONSET,
    T_END,
)
from hrvframe.kernels.jit import jit

UPDATE_FACTOR = 8

_LARGEST_STEP_UV = 32.0
_LEAST_CORRELATION = 0.9
_CUTOFF_HZ = 40


class Segments(NamedTuple):
    """The ST-T segments of consecutive beats."""

    microvolts: Floats32  # (beats, leads, points from R); NaN where a beat is not to be used
    window: Bools  # (beats, points from R): QRS end to T end


def st_t_segments(
    found: Delineation, marks: Floats, normal: Bools, leads: Sequence[int]
) -> Segments:
    """The low-passed beats, with each lead blanked where it is unlike its template."""
    pairs, cuts = found.pairs, found.cuts
    nearer = np.where(pairs.share[::2] > 0.5, pairs.template[::2], pairs.template[1::2])
    qt = between(marks[:, QRS_ONSET], marks[:, T_END], N_POINTS)
    inside = cuts.length[:, None] > POINTS
    microvolts = np.empty((len(marks), len(leads), N_POINTS - R), dtype=np.float32)
    for row, lead in enumerate(leads):
        beat = low_passed(cuts.values[:, lead], _CUTOFF_HZ)
        template = low_passed(found.templates[:, lead], _CUTOFF_HZ)[nearer]
        usable = (
            normal & cuts.live[:, lead] & (_correlation(beat, template, qt) >= _LEAST_CORRELATION)
        )
        microvolts[:, row] = np.where(usable[:, None] & inside, 1000 * beat, np.nan)[:, R:]
    return Segments(microvolts, between(marks[:, QRS_END], marks[:, T_END], N_POINTS)[:, R:])


def _correlation(first: Floats, second: Floats, window: Bools) -> Floats:
    share = ratio(window, window.sum(axis=1, keepdims=True))
    x, y = (window * (z - (z * share).sum(axis=1, keepdims=True)) for z in (first, second))
    return ratio((x * y).sum(axis=1), size(x) * size(y))


class MovingAverages:
    """The averages of the even and of the odd beats, fed in time order."""

    def __init__(self, n_leads: int, factor: int = UPDATE_FACTOR) -> None:
        self._averages = np.full((2, n_leads, N_POINTS - R), np.nan)
        self._updates = np.zeros((2, n_leads))
        self._factor = factor
        self._beats = 0

    def feed(self, segments: Segments, restart: Bools) -> Floats:
        """The alternans after each beat in µV; NaN until both averages have settled."""
        out = np.full(len(restart), np.nan)
        _follow(*segments, restart, self._beats, self._factor, self._averages, self._updates, out)
        self._beats += len(restart)
        return out


@jit
def _follow(
    microvolts: Floats32,
    window: Bools,
    restart: Bools,
    beats_before: int,
    factor: int,
    averages: Floats,
    updates: Floats,
    out: Floats,
) -> None:
    for beat in range(len(microvolts)):
        if restart[beat]:
            averages[:] = np.nan
            updates[:] = 0
        side = (beats_before + beat) % 2
        for lead in range(microvolts.shape[1]):
            if np.isnan(microvolts[beat, lead, 0]):
                continue
            updates[side, lead] += 1
            settled = updates[side, lead] > 2 * factor and updates[1 - side, lead] >= 2 * factor
            for k in range(microvolts.shape[2]):
                value, average = microvolts[beat, lead, k], averages[side, lead, k]
                if np.isnan(average):
                    averages[side, lead, k] = value
                elif not np.isnan(value):
                    step = (value - average) / factor
                    averages[side, lead, k] += min(max(step, -_LARGEST_STEP_UV), _LARGEST_STEP_UV)
                if settled and window[beat, k]:
                    out[beat] = np.fmax(out[beat], abs(averages[0, lead, k] - averages[1, lead, k]))
