"""A file of phases, placed on the recordings of a run before any of them is analysed."""

import warnings
from datetime import timedelta
from functools import cache, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import polars as pl

import hrvframe as hf
from hrvframe.analysis.run import Run
from hrvframe.bridge.sources import Request, Tables, lazy_source
from hrvframe.columns import BEAT_COLUMNS
from hrvframe.errors import HrvframeError, HrvframeWarning, ReadError
from hrvframe.files import PathLike
from hrvframe.io.format import EcgFormat
from hrvframe.io.registry import identify, name_file_in_errors
from hrvframe.io.scan.paths import File
from hrvframe.io.study.segment_times import Notation
from hrvframe.io.text.headings import listed
from hrvframe.threads import parallel_map

if TYPE_CHECKING:
    from hrvframe.collection.executors import DaskClient

_ENDS = {name: BEAT_COLUMNS[name] for name in ("recording", "time_s", "timestamp")}
# No phase of up to 18 hours meets so short an ECG on two days, so its beats cannot change the day.
_PLACED_BY_HEADER_S = 6 * 3600


def read_phases(
    path: PathLike,
    run: Run,
    *,
    notation: Notation | None = None,
    time_zone: str | None = None,
    executor: "DaskClient | None" = None,
) -> pl.DataFrame:
    """What `read_segments` gives with all the beats of the run as its ``origin``.

    The recordings are opened only if the phases are, or could be, in clock time.
    """
    ends = cache(partial(_ends, run, executor))

    def produce(_: Request) -> Tables:
        yield ends()

    origin = lazy_source(produce, _ENDS, "ends of the recordings")
    phases = hf.read_segments(path, origin=origin, notation=notation, time_zone=time_zone)
    if "recording" in phases.columns and not phases["recording"].is_in(run.ids).any():
        message = (
            f"{path} has phases for {listed(phases['recording'].unique().sort().to_list(), 3)}, "
            f"but the recordings are {listed(run.ids, 3)}: none of them gets a phase."
        )
        warnings.warn(message, HrvframeWarning, stacklevel=2)
    return phases


def _ends(run: Run, executor: "DaskClient | None") -> pl.DataFrame:
    """Of each readable recording, the rows that say where it begins and ends on the clock."""
    found = parallel_map(partial(_ends_in_header, run), run.files)
    tables = [pl.DataFrame([row for rows in found for row in rows or ()], _ENDS, orient="row")]
    if None in found:
        wanted = pl.col("recording").is_in(tables[0]["recording"].to_list()).not_()
        read = run.apply(_outer_beats, executor=executor).filter(wanted).collect()
        tables.append(read.filter(pl.col("error").is_null()).drop("error"))
        if all(table.is_empty() for table in tables):
            raise ReadError(f"no recording can be read to place the phases: {read['error'][0]}")
    in_order = pl.col("recording").cast(pl.Enum(run.ids))
    return pl.concat(tables, how="vertical_relaxed").sort(in_order, maintain_order=True)


def _ends_in_header(run: Run, file: File) -> list[tuple[Any, ...]] | None:
    """The first and last sample of an ECG, which spares finding its beats twice; or else None."""
    if file.suffix not in run.reading.ecg_suffixes:
        return None
    try:
        with name_file_in_errors(Path(file.path)):
            found, probe = identify(Path(file.path), run.reading.read)
            if not isinstance(found, EcgFormat):
                return None
            ecg = found.open(probe)
    except HrvframeError:
        return None
    if ecg.clock is None:
        return [(file.recording, ecg.start_s, None)]
    length_s = ecg.samples.n_samples / ecg.samples.fs
    if length_s > _PLACED_BY_HEADER_S:
        return None
    times = ecg.start_s, ecg.start_s + length_s
    return [(file.recording, at, ecg.clock + timedelta(seconds=at)) for at in times]


def _outer_beats(beats: pl.LazyFrame) -> pl.LazyFrame:
    time = pl.col("time_s")
    first_dated = time.filter(pl.col("timestamp").is_not_null()).min()
    outer = (time == time.min()) | (time == time.max()) | (time == first_dated)
    return beats.select(*_ENDS).filter(outer.over("recording"))
