"""The ``beats`` command: extract once, query often."""

import shutil
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Annotated, Any

import polars as pl
import typer

import hrvframe as hf
from hrvframe.cli import console, options
from hrvframe.errors import OptionError, WriteError

_ROWS_PER_FILE = 500_000


@options.with_reading_options
def beats(
    files: options.Files,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output",
            "-o",
            help="A new folder for a Parquet data set, or one .parquet, .csv or .xlsx file; "
            "else it is printed.",
        ),
    ] = None,
    jobs: options.Jobs = None,
    checkpoint: options.Checkpoint = None,
    scheduler: options.Scheduler = None,
    *,
    reading: Any,
) -> None:
    """Store the Beats of recordings, so that later analyses need not extract them again.

    \b
    Examples:
      hrvframe beats "study/*.hea" -o beats
      hrvframe analyze beats -o features.csv
    """
    with options.executor_for(jobs, scheduler) as executor:
        from hrvframe.io.saved.writing import TABLE_SUFFIXES

        is_folder = output is not None and output.suffix.lower() not in TABLE_SUFFIXES
        if is_folder and output and output.exists() and (output.is_file() or any(output.iterdir())):
            raise OptionError(f"{output} is in use; a data set needs a new or empty folder.")
        options.protect_inputs(output, files)
        console.explain_compilation()
        table = hf.map_recordings(
            files,
            _unchanged,
            executor=executor,
            checkpoint=checkpoint,
            on_error="record",
            **reading,
        )
        tally = _Tally()
        parts = _parts(map(tally.without_failures, table.collect_batches()))
        if output is not None and is_folder:
            _write_data_set(parts, output)
        elif whole := list(parts):
            console.put_table(pl.concat(whole), output)
    console.exit_if_any(pl.Series(tally.failed), len(tally.recordings))


def _unchanged(table: pl.LazyFrame) -> pl.LazyFrame:
    return table


class _Tally:
    def __init__(self) -> None:
        self.recordings: set[str] = set()
        self.failed: list[str] = []

    def without_failures(self, table: pl.DataFrame) -> pl.DataFrame:
        self.recordings.update(table["recording"].unique())
        self.failed.extend(console.list_failures(table))
        return table.filter(pl.col("error").is_null()).drop("error")


def _parts(tables: Iterable[pl.DataFrame]) -> Iterator[pl.DataFrame]:
    """The same rows in larger tables, each of whole recordings."""
    held = pl.DataFrame()
    for table in tables:
        held = pl.concat([held, table], how="diagonal")
        if held.height > _ROWS_PER_FILE:
            ids = held["recording"]
            if cut := held.height - int((ids == ids[-1]).sum()):
                yield held.head(cut)
                held = held.slice(cut)
    if held.height:
        yield held


def _write_data_set(parts: Iterable[pl.DataFrame], folder: Path) -> None:
    """Fill a hidden folder first, so that a stopped run cannot pass for the whole cohort."""
    try:
        folder.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".", dir=folder.absolute().parent) as scratch:
            filling = Path(scratch, "beats")
            for number, part in enumerate(parts):
                hf.write_table(part, filling / f"beats-{number:06}.parquet")
            if filling.exists():
                if folder.exists():
                    folder.rmdir()
                shutil.move(filling, folder)
                console.say("note", f"wrote the data set {folder}")
    except OSError as error:
        raise WriteError(f"{folder}: cannot be written: {error.strerror or error}") from error
