"""Reading files of any format into one Beats table."""

from collections.abc import Sequence
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

import polars as pl

from hrvframe import schemas
from hrvframe.beat_table import BeatSeries, beat_table, conformed
from hrvframe.errors import ReadError, SchemaError
from hrvframe.extraction.beats import beats_of, extract_lazily
from hrvframe.extraction.options import ExtractOptions
from hrvframe.io.format import BeatFormat, EcgFormat, TableFormat
from hrvframe.io.registry import identify, name_file_in_errors
from hrvframe.io.scan.paths import File
from hrvframe.io.scan.plan import Reading, is_signal, warn_of_lost_columns
from hrvframe.schemas.validation import validate
from hrvframe.threads import parallel_map


class Part(NamedTuple):
    """A file, or some rows of a file that names its own recordings."""

    file: File
    rows: tuple[int, int] | None = None  # from, and up to
    recordings: tuple[str, ...] = ()  # keep only these among the rows


ReadCache = dict[tuple[Part, ExtractOptions], BeatSeries | pl.DataFrame | Exception]


def read_parts(parts: Sequence[Part], reading: Reading, cache: ReadCache) -> pl.DataFrame:
    """The beats of these parts, in their order and with the scan's columns.

    The cache spares reading again when a batch that failed is tried in smaller pieces.
    """

    def cached(part: Part) -> BeatSeries | pl.DataFrame:
        key = part, reading.extract
        if key not in cache:
            try:
                cache[key] = _read(part, reading)
            except Exception as error:
                cache[key] = error
        if isinstance(found := cache[key], Exception):
            raise found
        return found

    # Reading text holds the GIL, so threads would only get in each other's way.
    contents = parallel_map(cached, parts) if reading.ecg_suffixes else list(map(cached, parts))
    read = zip(parts, contents, strict=True)
    tables = [pl.DataFrame(schema=reading.schema)]
    for stored, run in groupby(read, key=lambda pair: isinstance(pair[1], pl.DataFrame)):
        pairs = list(run)
        if stored:
            tables.append(_validated([(p, t) for p, t in pairs if isinstance(t, pl.DataFrame)]))
        else:
            series = [(p.file.recording, s) for p, s in pairs if isinstance(s, BeatSeries)]
            tables.append(conformed(beat_table(series), reading.schema))
    return pl.concat(tables)


def scan_table(file: File, reading: Reading) -> pl.LazyFrame | None:
    """The table in a file that names its own recordings; None for any other file."""
    with name_file_in_errors(Path(file.path)):
        found, probe = identify(Path(file.path), reading.read)
        return found.scan(probe) if isinstance(found, TableFormat) else None


def _read(part: Part, reading: Reading) -> BeatSeries | pl.DataFrame:
    file = part.file
    with name_file_in_errors(Path(file.path)):
        found, probe = identify(Path(file.path), reading.read)
        if isinstance(found, TableFormat):
            return _table_part(found.scan(probe), part, reading)
        if isinstance(found, EcgFormat):
            series = beats_of(file.recording, found.open(probe), reading.extract)
        elif isinstance(found, BeatFormat):
            series = found.read(probe)
    warn_of_lost_columns(file.path, series.extra, reading)
    return series


def _table_part(table: pl.LazyFrame, part: Part, reading: Reading) -> pl.DataFrame:
    if part.rows is not None:
        start, stop = part.rows
        own = pl.col("recording").cast(pl.String).is_in(part.recordings)
        table = table.slice(start, stop - start).filter(own)
    if is_signal(table.collect_schema()):
        table = extract_lazily(table, reading.extract)
    beats = table.collect()
    if not reading.names_its_own(part.file) and (beats["recording"] != part.file.recording).any():
        raise ReadError(
            "this table names its own recordings, but the other files with its extension are "
            "named by their file names; scan it separately"
        )
    warn_of_lost_columns(part.file.path, beats.columns, reading)
    return conformed(beats, reading.schema)


def _validated(tables: Sequence[tuple[Part, pl.DataFrame]]) -> pl.DataFrame:
    """Check all at once, since pandera is slow to start; then find the file that is at fault."""
    try:
        return validate(pl.concat([table for _, table in tables]), schemas.Beats)
    except SchemaError as error:
        for part, table in tables:
            with name_file_in_errors(Path(part.file.path)):
                validate(table, schemas.Beats)
        paths = ", ".join(list(dict.fromkeys(part.file.path for part, _ in tables))[:5])
        raise SchemaError(
            f"A recording is stored twice or out of order in {paths}: {error}"
        ) from None
