"""The columns that tell recordings apart, and ids of any type as the text of `recording`."""

from collections.abc import Sequence

import polars as pl

from hrvframe.errors import ReadError
from hrvframe.io.text.cells import Cells
from hrvframe.io.text.headings import with_role
from hrvframe.io.text.layout import Layout

_SUMMARIES = ("total", "totals", "sum", "mean", "average", "sd")


def id_text(column: pl.Series) -> pl.Series:
    """The ids as stripped NFC text, null where missing. A whole float loses its ``.0``."""
    if column.dtype.is_float():
        return column.fill_nan(None).cast(pl.String).str.strip_suffix(".0")
    if column.dtype.is_nested() or column.dtype in (pl.Object, pl.Duration, pl.Binary):
        spelled = [None if value is None else str(value) for value in column.to_list()]
        return pl.Series(column.name, spelled, pl.String)
    text = column.cast(pl.String).str.normalize("NFC").str.strip_chars().replace("", None)
    return text.str.strip_suffix(".0") if text.str.contains(r"^\d+\.0$").all() else text


def joined_ids(cells: Cells, names: Sequence[str]) -> pl.Series:
    """Each row's recording: its id columns, joined by ``_``."""
    parts = pl.DataFrame([id_text(cells.frame[name]) for name in names])
    joined = parts.select(pl.concat_str(pl.all(), separator="_").alias("recording")).to_series()
    if joined.has_nulls():
        raise ReadError(f"{cells.where(joined.is_null().arg_true()[0])}: the id is missing")
    last = parts[-1, 0]
    if last.lower().rstrip(":") in _SUMMARIES and (parts.to_series() == last).sum() == 1:
        raise ReadError(
            f"{cells.where(-1)}: {last!r} is a summary, not a recording; remove the row"
        )
    if len(names) > 1 and joined.n_unique() < parts.n_unique():
        raise ReadError("two recordings' ids are the same once their parts are joined by '_'")
    return joined


def id_headings(names: Sequence[str]) -> list[str]:
    """The columns that together tell recordings apart, going by their headings."""
    return with_role(names, "recording")[:1] or with_role(names, "subject", "visit")


def id_columns(layout: Layout | None) -> list[str]:
    """The id columns of a file, without an ``id`` that only numbers its rows."""
    if layout is None or not layout.has_header:
        return []
    names = [name for name in layout.names if any(layout.column(name))]
    return [name for name in id_headings(names) if not _numbers_rows(name, layout.column(name))]


def _numbers_rows(name: str, cells: Sequence[str]) -> bool:
    differ = len(set(cells)) == len(cells) > 1
    return name.lower() == "id" and differ and all(map(str.isdigit, cells))
