"""Cutting a collection into batches of whole recordings that each take about the same memory."""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import polars as pl

from hrvframe.errors import HrvframeError
from hrvframe.io.registry import name_file_in_errors
from hrvframe.io.scan.paths import File, require_distinct
from hrvframe.io.scan.plan import Reading, is_signal
from hrvframe.io.scan.reading import Part, scan_table

# Weights are in bytes of RR text, about 5 a beat. An ECG spends 100 times as many on a beat, but
# takes far longer, and small batches keep the cores and the progress bar even.
BATCH_BYTES = 1_000_000
_BYTES_PER_BEAT = 5
_ECG_BYTES_PER_BYTE = 16
_BYTES_PER_FILE = 500


class Recording(NamedTuple):
    """Where one recording's beats are."""

    name: str
    parts: tuple[Part, ...]
    weight: int


def recordings_of(
    files: Sequence[File], reading: Reading, wanted: pl.Expr | None
) -> Iterator[Recording]:
    """The recordings that pass a filter on their id, in order. Only tables are opened.

    A recording that spans several tables comes once for each.
    """
    seen: dict[str, Part] = {}
    for one in _each(files, reading, wanted):
        part = one.parts[0]
        earlier = seen.setdefault(one.name, part) if reading.table_suffixes else part
        if earlier is not part and not (earlier.rows and part.rows):
            require_distinct(p.file._replace(recording=one.name) for p in (earlier, part))
        yield one


def _each(files: Sequence[File], reading: Reading, wanted: pl.Expr | None) -> Iterator[Recording]:
    passing = _passing([file.recording for file in files], wanted)
    for file, passes in zip(files, passing, strict=True):
        stored = _stored(file, reading, wanted) if reading.names_its_own(file) else None
        if stored is not None:
            yield from stored
        elif passes:
            size = (
                file.size // _ECG_BYTES_PER_BYTE
                if file.suffix in reading.ecg_suffixes
                else file.size
            )
            yield Recording(file.recording, (Part(file),), size + _BYTES_PER_FILE)


def batched(
    recordings: Iterable[Recording], limit: int, *, first: int | None = None
) -> Iterator[list[Recording]]:
    """Batches that weigh at most ``limit``, or hold one recording.

    With ``first`` they start at that weight and grow, so that stopping early wastes little.
    """
    batch: list[Recording] = []
    total, allowed = 0, limit if first is None else first
    for recording in recordings:
        if batch and total + recording.weight > allowed:
            yield batch
            allowed = min(limit, 4 * max(allowed, total))
            batch, total = [], 0
        batch.append(recording)
        total += recording.weight
    if batch:
        yield batch


def parts_of(batch: Iterable[Recording]) -> list[Part]:
    """What to read for a batch, with neighbours in one table joined into one read."""
    parts: list[Part] = []
    for part in (part for recording in batch for part in recording.parts):
        last = parts[-1] if parts else None
        if last and last.file == part.file and last.rows and part.rows:
            start, stop = min(last.rows[0], part.rows[0]), max(last.rows[1], part.rows[1])
            parts[-1] = Part(part.file, (start, stop), last.recordings + part.recordings)
        else:
            parts.append(part)
    return parts


def _passing(names: list[str], wanted: pl.Expr | None) -> list[bool]:
    if wanted is None:
        return [True] * len(names)
    table = pl.DataFrame({"recording": names}, schema={"recording": pl.String})
    return table.with_columns(passes=wanted.fill_null(False))["passes"].to_list()


def _stored(file: File, reading: Reading, wanted: pl.Expr | None) -> list[Recording] | None:
    """The recordings within a table; None if it is none or is damaged, which reading reports."""
    row = pl.col("row").cast(pl.Int64)
    try:
        table = scan_table(file, reading)
        if table is None:
            return None
        with name_file_in_errors(Path(file.path)):
            names = table.select(pl.col("recording").cast(pl.String)).with_row_index("row")
            spans = names.group_by("recording").agg(start=row.min(), stop=row.max() + 1, n=pl.len())
            index = spans.sort("start").collect(engine="streaming")
    except HrvframeError:
        return [Recording(file.recording, (Part(file),), BATCH_BYTES)]
    if index["recording"].has_nulls():
        return [Recording(file.recording, (Part(file),), BATCH_BYTES)]
    per_row = 1 if is_signal(table.collect_schema()) else _BYTES_PER_BEAT
    return [
        Recording(name, (Part(file, (start, stop), (name,)),), rows * per_row)
        for name, start, stop, rows in (index if wanted is None else index.filter(wanted)).rows()
    ]
