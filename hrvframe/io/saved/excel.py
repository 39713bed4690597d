"""Writing a flat table as one Excel sheet in which text stays text."""

import math
from datetime import date, time
from pathlib import Path
from typing import Any

import polars as pl

from hrvframe.errors import WriteError

MAX_ROWS, MAX_COLUMNS, MAX_CHARACTERS = 1_048_575, 16_384, 32_767

_EXACT_BELOW = 10**15  # Excel keeps 15 digits
_FIRST_DAY = date(1900, 3, 1).toordinal()  # of those that Excel counts correctly
_TIME_FORMATS = {
    "datetime": "yyyy-mm-dd hh:mm:ss.000",
    "date": "yyyy-mm-dd",
    "time": "hh:mm:ss.000",
}


def write_excel(table: pl.LazyFrame, path: Path) -> None:
    """Write the table under a bold, frozen header."""
    import xlsxwriter

    frame = _with_excel_types(table).head(MAX_ROWS + 1).collect()
    _check_limits(frame)
    try:
        with xlsxwriter.Workbook(path, {"constant_memory": True}) as book:
            _fill(book, frame)
    except xlsxwriter.exceptions.FileCreateError as error:
        raise error.args[0] from error  # the OSError, which the caller words


def _with_excel_types(table: pl.LazyFrame) -> pl.LazyFrame:
    return table.with_columns(
        pl.col(pl.Float32).cast(pl.String).cast(pl.Float64),  # 0.1, not 0.10000000149
        pl.selectors.datetime(time_zone="*").dt.to_string(),  # Excel has no time zones
    )


def _check_limits(frame: pl.DataFrame) -> None:
    longest = [
        frame[name].str.len_chars().max() for name in frame.select(pl.col(pl.String)).columns
    ]
    if frame.height > MAX_ROWS:
        excess = f"{MAX_ROWS:,} rows"
    elif frame.width > MAX_COLUMNS:
        excess = f"{MAX_COLUMNS:,} columns"
    elif any(isinstance(length, int) and length > MAX_CHARACTERS for length in longest):
        excess = f"{MAX_CHARACTERS:,} characters in a cell"
    else:
        return
    raise WriteError(
        f"Excel holds at most {excess}, and this table has more; use .parquet or .csv."
    )


def _fill(book: Any, frame: pl.DataFrame) -> None:
    sheet = book.add_worksheet()
    bold = book.add_format({"bold": True})
    styles = {kind: book.add_format({"num_format": one}) for kind, one in _TIME_FORMATS.items()}
    sheet.freeze_panes(1, 0)
    for column, (name, dtype) in enumerate(frame.schema.items()):
        sheet.set_column(column, column, 24 if dtype.is_temporal() else min(40, len(name) + 6))
        _write_text(sheet, 0, column, name, bold)
    for row, values in enumerate(frame.iter_rows(), start=1):
        for column, value in enumerate(values):
            if value is not None:
                _write_cell(sheet, row, column, value, styles)


def _write_cell(sheet: Any, row: int, column: int, value: Any, styles: dict[str, Any]) -> None:
    if isinstance(value, bool):
        sheet.write_boolean(row, column, value)
    elif isinstance(value, time) or (isinstance(value, date) and value.toordinal() >= _FIRST_DAY):
        sheet.write_datetime(row, column, value, styles[type(value).__name__])
    elif isinstance(value, str | date) or not _fits_a_number(value):
        _write_text(sheet, row, column, str(value), None)
    else:
        sheet.write_number(row, column, value)


def _fits_a_number(value: float) -> bool:
    return abs(value) < _EXACT_BELOW if isinstance(value, int) else math.isfinite(value)


def _write_text(sheet: Any, row: int, column: int, text: str, style: Any) -> None:
    if text.startswith("<r>") and text.endswith("</r>"):  # xlsxwriter would copy this as raw XML
        sheet.write_rich_string(row, column, text[0], text[1], text[2:])
    else:
        sheet.write_string(row, column, text, style)
