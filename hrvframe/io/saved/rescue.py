"""Keeping a finished table when the step that should deliver it fails."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import polars as pl

from hrvframe.errors import HrvframeError, WriteError, message_of
from hrvframe.io.saved.writing import write_table


@contextmanager
def rescuing(table: pl.DataFrame) -> Iterator[None]:
    """If the block fails, save the table elsewhere, and let the error say where."""
    try:
        yield
    except BrokenPipeError:
        raise
    except Exception as error:
        kept = _saved_somewhere(table)
        if kept is None:
            raise
        note = f"The results are kept in {kept}"
        if isinstance(error, HrvframeError):
            raise type(error)(f"{message_of(error).rstrip('.')}. {note}") from error
        error.add_note(note)
        raise


def _saved_somewhere(table: pl.DataFrame) -> Path | None:
    """In the folder for temporary files, which is often on another disk, or else the current."""
    for folder in (None, os.curdir):
        with suppress(OSError):
            handle, name = tempfile.mkstemp(".parquet", "hrvframe-results-", folder)
            os.close(handle)
            try:
                write_table(table, name)
                return Path(name)
            except WriteError:
                Path(name).unlink()
    return None
