"""The recordings of a Signal table as sources of samples, put back on their even grid."""

import tempfile
import threading
from bisect import bisect_right
from collections.abc import Iterable, Iterator
from contextlib import closing
from functools import cached_property
from typing import IO, Any, NamedTuple

import numpy as np
import polars as pl

from hrvframe.arrays import Floats, Floats32
from hrvframe.columns import lead_columns
from hrvframe.errors import InputError
from hrvframe.extraction.source import EcgSource
from hrvframe.kernels.ecg.samples import Samples
from hrvframe.kernels.series.gaps import even_until

_IN_MEMORY_BYTES = 128 << 20
_LONGEST_HOLE_S = 7 * 86_400
_HOLE_STEPS = 1.75  # above the jitter of times that were rounded
_EARLY_ROWS = 5000
_CHECKED_TIMES = 64  # per run of samples


def signal_sources(
    batches: Iterable[pl.DataFrame], *, spill: bool
) -> Iterator[tuple[str, EcgSource]]:
    """Each recording in turn, valid until the next is asked for.

    With ``spill``, the samples of a long recording wait in a scratch file, not in memory.
    """
    finished: set[str] = set()
    parts = _parts(batches)
    part = next(parts, None)
    while part is not None:
        name = part[0]
        if name in finished:
            raise InputError(f"The rows of {name!r} are not together; sort by recording and time.")
        finished.add(name)
        with closing(_Grid(name, part[1].schema, spill)) as grid:
            while part is not None and part[0] == name:
                grid.add(part[1])
                part = next(parts, None)
            yield name, grid.source()


def _parts(batches: Iterable[pl.DataFrame]) -> Iterator[tuple[str, pl.DataFrame]]:
    for batch in batches:
        if batch.is_empty():
            continue
        names = batch["recording"]
        if names.has_nulls() or batch["time_s"].has_nulls():
            raise InputError("Each row of a Signal needs its recording and time_s; some are null.")
        start = 0
        for length, name in _runs(names):
            yield str(name), batch.slice(start, length)
            start += length


def _runs(names: pl.Series) -> list[tuple[Any, ...]]:
    """The length and value of each run. Most batches have one, which is far quicker to show."""
    if names[0] == names[-1] and (names.flags["SORTED_ASC"] or (names == names[0]).all()):
        return [(len(names), names[0])]
    return names.rle().struct.unnest().rows()


def _usual_step(time: Floats) -> float:
    """The mean step between these times, without their holes; NaN if none rises."""
    steps = np.diff(time)
    steps = steps[steps > 0]
    return float(steps[steps < _HOLE_STEPS * np.median(steps)].mean()) if len(steps) else np.nan


class _Run(NamedTuple):
    """Successive samples of all channels, in memory or at an offset of the scratch file."""

    first: int
    length: int
    channels: list[Floats32] | int


class _Grid:
    """One recording's rows, each placed at the sample that its time says."""

    def __init__(self, name: str, schema: pl.Schema, spill: bool) -> None:
        self._name, self._leads = name, lead_columns(schema)
        self._channels = [*self._leads, *["respiration"] * ("respiration" in schema)]
        self._filled: set[str] = set()
        self._runs: list[_Run] = []
        self._marks: list[tuple[Floats, Floats]] = []  # some sample numbers and their times
        self._step = self._last_s = np.nan
        self._count = 0
        self._room = _IN_MEMORY_BYTES if spill else np.inf
        self._lock = threading.Lock()

    def add(self, rows: pl.DataFrame) -> None:
        time = rows["time_s"].cast(pl.Float64).to_numpy().view()
        time.flags.writeable = False  # always, so that Numba compiles one version
        columns = [rows[name].cast(pl.Float32) for name in self._channels]
        self._filled |= {one.name for one in columns if one.null_count() < len(one)}
        channels = [one.to_numpy() for one in columns]
        if np.isnan(self._step):
            self._step = _usual_step(np.append(self._last_s, time[:_EARLY_ROWS]))
        longest = np.inf if np.isnan(self._step) else _HOLE_STEPS * self._step
        start = 0
        while start < len(time):
            if self._count:
                self._count += self._missing_before(float(time[start]))
            stop = even_until(time, start, longest)
            self._keep([one[start:stop] for one in channels], time[start:stop])
            start, self._last_s = stop, float(time[stop - 1])

    def _missing_before(self, time_s: float) -> int:
        step = time_s - self._last_s
        if not step > 0:
            raise InputError(f"{self._name}: time_s must rise from each sample to the next.")
        if step > _LONGEST_HOLE_S:
            raise InputError(f"{self._name}: time_s jumps by {step:g} s, over a week.")
        return round(step / self._step) - 1 if step > _HOLE_STEPS * self._step else 0

    def source(self) -> EcgSource:
        leads = [row for row, name in enumerate(self._leads) if name in self._filled] or [0]
        if self._count < 2:
            raise InputError(f"{self._name}: one sample is too few to tell the sampling rate.")
        index, time = (np.concatenate(part) for part in zip(*self._marks, strict=True))
        fs = round(float(index[-1] / (time[-1] - time[0])), 6)
        drift = float(np.abs(time - time[0] - index / fs).max())
        if drift > max(1 / fs, 0.002):
            raise InputError(
                f"{self._name}: the samples are not evenly spaced; time_s strays "
                f"{1000 * drift:.3g} ms from a grid of {fs:g} Hz. Resample them first."
            )
        has_breath = "respiration" in self._filled
        return EcgSource(
            tuple(self._leads[row] for row in leads),
            self._samples(leads, fs),
            start_s=float(time[0]),
            respiration=self._samples([len(self._leads)], fs) if has_breath else None,
        )

    def close(self) -> None:
        if self._room < 0:
            self._scratch.close()

    @cached_property
    def _scratch(self) -> IO[bytes]:
        return tempfile.TemporaryFile()

    def _keep(self, channels: list[Floats32], time: Floats) -> None:
        picked = np.linspace(0, len(time) - 1, min(len(time), _CHECKED_TIMES)).astype(np.int64)
        self._marks.append((self._count + picked.astype(np.float64), time[picked]))
        self._room -= 4 * len(time) * len(channels)
        if self._room >= 0:
            self._runs.append(_Run(self._count, len(time), channels))
        else:
            self._runs.append(_Run(self._count, len(time), self._scratch.tell()))
            self._scratch.writelines(one.tobytes() for one in channels)
        self._count += len(time)

    def _samples(self, rows: list[int], fs: float) -> Samples:
        firsts = [run.first for run in self._runs]
        has_holes = sum(run.length for run in self._runs) < self._count

        def read(start: int, stop: int) -> Floats32:
            block = np.empty((len(rows), stop - start), dtype=np.float32)
            if has_holes:
                block.fill(np.nan)
            for run in self._runs[bisect_right(firsts, start) - 1 : bisect_right(firsts, stop - 1)]:
                low, high = max(start, run.first), min(stop, run.first + run.length)
                for place, row in enumerate(rows if low < high else ()):
                    block[place, low - start : high - start] = self._piece(run, row, low, high)
            return block

        return Samples(fs, len(rows), self._count, read)

    def _piece(self, run: _Run, row: int, low: int, high: int) -> Floats32:
        if isinstance(run.channels, list):
            return run.channels[row][low - run.first : high - run.first]
        with self._lock:
            self._scratch.seek(run.channels + 4 * (row * run.length + low - run.first))
            return np.frombuffer(self._scratch.read(4 * (high - low)), dtype=np.float32)
