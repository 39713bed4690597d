"""The waves of every beat of a recording, a chunk of beats at a time."""

from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from hrvframe.arrays import Floats, Ints
from hrvframe.kernels.ecg.samples import DetectedBeats, Label, Samples
from hrvframe.kernels.ecg.waves.alternans import MovingAverages, Segments, st_t_segments
from hrvframe.kernels.ecg.waves.cuts import GRID, Grid, R
from hrvframe.kernels.ecg.waves.delineation import beat_marks, delineate
from hrvframe.kernels.ecg.waves.marks import (
    N_MARKS,
    QRS_ONSET,
    T_END,
    T_MARKS,
)
from hrvframe.kernels.ecg.waves.pace import pace_of
from hrvframe.kernels.ecg.waves.qt_quality import evidence, qt_quality
from hrvframe.kernels.ecg.waves.t_opinion import fitted
from hrvframe.kernels.ecg.waves.t_vector import TVectors, t_vectors
from hrvframe.kernels.ecg.waves.templates import NEIGHBOURS, SPACING, anchor_places, pair_up
from hrvframe.threads import parallel_map

# A beat hangs on its templates, on their neighbours, and on the baseline under those.
_MARGIN = (NEIGHBOURS + 5) * SPACING
_CHUNK_COST = 28_000  # beats times leads, counting two leads for what every beat needs
_TEMPLATE_COST = 8  # a template takes as much memory as this many beats
_CHUNKS_AT_ONCE = 4


@dataclass(frozen=True)
class Wanted:
    """What to measure beside the marks."""

    t_end: str = "template"
    t_vector: str = "mean"
    to_xyz: Floats | None = None  # (3, leads); None for no T vector
    alternans_leads: tuple[int, ...] = ()


class Waves(NamedTuple):
    """One row per beat; NaN where there is no value."""

    marks: Floats  # QRS onset and end, T onset, peak and end, in samples
    t: TVectors
    twa_uv: Floats
    twa_noise_uv: Floats
    qt_quality: Floats

    @classmethod
    def empty(cls, n: int) -> "Waves":
        """No value for any of ``n`` beats."""
        return cls(np.full((n, N_MARKS), np.nan), TVectors.empty(n), *np.full((3, n), np.nan))

    def arrays(self) -> list[Floats]:
        """Every array, with the beats along its first axis."""
        return [array for one in self for array in (one if isinstance(one, tuple) else [one])]


def measure(
    samples: Samples, beats: DetectedBeats, wanted: Wanted, chunk_cost: int = _CHUNK_COST
) -> Waves:
    """The waves of all beats but artifacts. ``chunk_cost`` bounds memory and changes no value."""
    waves = Waves.empty(len(beats.position))
    rows = np.flatnonzero(beats.label != Label.ARTIFACT)
    if not len(rows):
        return waves
    real = _some(beats, rows)
    restart = np.diff(np.cumsum(beats.after_gap)[rows], prepend=0) > 0
    place = anchor_places(len(rows))
    grid = GRID.faster(pace_of(samples, real.position))
    chunks = _chunks(place, real.shape, chunk_cost / (samples.n_leads + 2))
    averages = MovingAverages(len(wanted.alternans_leads))

    def work_through(lane: list[slice]) -> None:
        for chunk in lane:
            part, segments = _measure_chunk(samples, real, place, grid, wanted, chunk)
            if segments is not None:
                part.twa_uv[:], part.twa_noise_uv[:] = averages.feed(segments, restart[chunk])
            for whole, piece in zip(waves.arrays(), part.arrays(), strict=True):
                whole[rows[chunk]] = piece

    # The averages of alternans run through the whole recording, so they need the chunks in order.
    lanes = 1 if wanted.alternans_leads else min(_CHUNKS_AT_ONCE, len(chunks))
    parallel_map(work_through, [chunks[lane::lanes] for lane in range(lanes)])
    # Fitting can move the next beat's onset to before the place at which this beat was cut.
    overrun = rows[:-1][waves.marks[rows[:-1], T_END] > waves.marks[rows[1:], QRS_ONSET]]
    waves.marks[overrun, T_MARKS] = np.nan
    for column in waves.t:
        column[overrun] = np.nan
    waves.qt_quality[np.isnan(waves.marks[:, T_END])] = np.nan
    return waves


def _some(beats: DetectedBeats, rows: slice | Ints) -> DetectedBeats:
    return DetectedBeats._make(column[rows] for column in beats)


def _chunks(place: Floats, shape: Ints, beats_per_chunk: float) -> list[slice]:
    """Runs of beats that take about the same memory."""
    pairs = pair_up(place, shape)
    templates = (1 / np.bincount(pairs.template))[pairs.template].reshape(-1, 2).sum(axis=1)
    cost = np.cumsum(1 + _TEMPLATE_COST * templates)
    limits = np.linspace(0, cost[-1], int(np.ceil(cost[-1] / beats_per_chunk)) + 1)
    edges = np.unique([0, *np.searchsorted(cost, limits[1:-1]), len(place)])
    return [slice(start, stop) for start, stop in pairwise(edges)]


def _measure_chunk(
    samples: Samples, beats: DetectedBeats, place: Floats, grid: Grid, wanted: Wanted, chunk: slice
) -> tuple[Waves, Segments | None]:
    wide = slice(max(0, chunk.start - _MARGIN), chunk.stop + _MARGIN)
    core = slice(chunk.start - wide.start, chunk.stop - wide.start)
    found = delineate(samples, _some(beats, wide), place[wide], grid, fitted().network)
    marks = beat_marks(found, wanted.t_end)
    waves = Waves.empty(chunk.stop - chunk.start)
    waves.marks[:] = beats.position[chunk, None] + (marks[core] - R) * samples.fs / grid.rate
    waves.marks[waves.marks < 0] = np.nan
    waves.qt_quality[:] = qt_quality(evidence(found, marks)[core], fitted().calibration)
    if wanted.to_xyz is not None:
        vectors = t_vectors(found, wanted.to_xyz, wanted.t_vector)
        has_t = np.isfinite(marks[core, T_END])
        for column, values in zip(waves.t, vectors, strict=True):
            column[has_t] = values[core][has_t]
    if not wanted.alternans_leads:
        return waves, None
    normal = beats.label[wide] == Label.NORMAL
    segments = st_t_segments(found, marks, normal, wanted.alternans_leads)
    return waves, Segments(segments.microvolts[core], segments.window[core])
