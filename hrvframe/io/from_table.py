"""Beats from a long table that is already in memory."""

from collections.abc import Sequence
from typing import Literal

import numpy as np
import polars as pl

from hrvframe.columns import BEAT_COLUMNS, Frame, require_columns
from hrvframe.errors import InputError, ReadError, check_choice
from hrvframe.io.format import ReadOptions
from hrvframe.io.rr.columns import Columns, columns_by_heading
from hrvframe.io.rr.rows import kept_names, table_of_rows
from hrvframe.io.text.cells import Cells
from hrvframe.io.text.headings import listed, with_role
from hrvframe.io.text.ids import id_headings


def from_table(
    frame: Frame,
    *,
    recording: str | Sequence[str] | None = None,
    time: str | None = None,
    rr: str | None = None,
    unit: Literal["ms", "s"] | None = None,
) -> Frame:
    """Beats from a table with one interval a row, under any column names.

    A column that is not named is found by its heading, as in a file. N unbroken intervals give
    N + 1 beats, and other columns are kept. An empty RR cell is a beat without an interval. A lazy
    table stays lazy, and is held in memory when it is collected.

    Args:
        frame: The rows of each recording in time order; recordings may be interleaved.
        recording: The column of ids, of any type, or several to join with ``_``. Without one, the
            table is the single recording ``"recording"``.
        time: The column that says when each interval ended or was logged: numbers, which stay the
            table's own ``time_s``, or dates, which fill ``timestamp``. Without one, the intervals
            are successive from 0 s and none may be missing between two others.
        rr: The column of intervals. Without one, ``time`` holds beat times.
        unit: The unit of the intervals, or of beat times. By default it is that of the heading,
            or inferred where there is no doubt.

    >>> table = pl.DataFrame({"ID": [7, 7], "t": [-0.2, 0.7], "RR": [800, 900], "watts": [0, 50]})
    >>> hf.from_table(table, recording="ID", time="t", rr="RR")["time_s", "rr_ms", "watts"].rows()
    [(-1.0, None, None), (-0.2, 800.0, 0), (0.7, 900.0, 50)]
    """
    if unit is not None:
        check_choice("unit", unit, ("ms", "s"))
    ids: Sequence[str] | None = [recording] if isinstance(recording, str) else recording
    named = [name for name in (*(ids or ()), time, rr) if name is not None]
    require_columns(frame, named, "from_table")
    if len(set(named)) < len(named):
        raise InputError(f"from_table needs a different column for each purpose, not {named}.")
    present = frame.collect_schema()
    columns = _columns(present.names(), ids, time, rr)
    kept = kept_names(present, columns)
    schema = pl.Schema(BEAT_COLUMNS | {new: present[name] for name, new in kept.items()})

    def convert(table: pl.DataFrame) -> pl.DataFrame:
        return pl.DataFrame(schema=schema) if table.is_empty() else _beats(table, columns, unit)

    if isinstance(frame, pl.DataFrame):
        return convert(frame)
    return frame.map_batches(
        convert,
        schema=schema,
        predicate_pushdown=False,
        projection_pushdown=False,
        slice_pushdown=False,
    )


def _columns(
    names: Sequence[str], ids: Sequence[str] | None, time: str | None, rr: str | None
) -> Columns:
    free = [name for name in names if name not in (*(ids or ()), time, rr)]
    found = [rr] if rr is not None else with_role(free, "rr")
    if len(found) > 1:
        raise InputError(f"from_table: {listed(found)} could each be RR; choose one with rr=.")
    if not found and time is None and not with_role(free, "beat_time"):
        raise InputError(
            f"from_table finds no RR column among {listed(names)}; name it with rr=, or a column "
            "of beat times with time=."
        )
    ids = id_headings(free) if ids is None else ids
    return columns_by_heading(names, rr=found[0] if found else None, time=time, ids=ids)


class _TypedCells(Cells):
    """A table whose columns have their types already, and are all wanted."""

    def typed(self, name: str) -> pl.Series:
        return self.frame[name]

    def kept_columns(self) -> list[str]:
        return self.frame.columns


def _beats(table: pl.DataFrame, columns: Columns, unit: str | None) -> pl.DataFrame:
    measured = [name for name in (columns.rr, columns.time) if name is not None]
    for name in measured:
        dtype = table.schema[name]
        is_time = name == columns.time and dtype in (pl.Datetime, pl.Duration, pl.Time)
        if not (dtype.is_numeric() or dtype == pl.String or is_time):
            raise InputError(f"from_table cannot use the column {name!r}, which is {dtype}.")
    text = [name for name in measured if table.schema[name] == pl.String]
    tidy = table.with_columns(pl.col(name).str.strip_chars().replace("", None) for name in text)
    cells = _TypedCells(tidy, np.arange(table.height), counts="row")
    try:
        return table_of_rows(cells, columns, ReadOptions(unit=unit), "recording")
    except ReadError as error:
        raise InputError(f"from_table: {error}") from None
