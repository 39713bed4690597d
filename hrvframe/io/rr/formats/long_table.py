"""A table of many recordings, one interval a row, told apart by a column of ids."""

import unicodedata
from dataclasses import replace
from functools import lru_cache

import polars as pl

from hrvframe.io.format import Probe, TableFormat
from hrvframe.io.rr.columns import find_columns
from hrvframe.io.rr.recording import TABLE_OPTIONS, rows_of, with_stated_unit
from hrvframe.io.rr.rows import table_of_rows
from hrvframe.io.text.headings import with_role
from hrvframe.io.text.ids import id_columns
from hrvframe.io.text.layout import head_layout
from hrvframe.io.text.sheets import WORKBOOK_SUFFIXES


def _recognises(file: Probe) -> bool:
    return bool(id_columns(head_layout(file)))


def _scan(file: Probe) -> pl.LazyFrame:
    return _beats(replace(file, memo={}), file.path.stat().st_mtime_ns).lazy()


@lru_cache(maxsize=1)
def _beats(file: Probe, modified_ns: int) -> pl.DataFrame:
    """The last table is kept, since a scan asks for it again with each batch of recordings."""
    file = replace(file, memo={})  # so that the cache does not hold the text as well
    layout, cells = rows_of(file)
    ids = id_columns(layout)
    options = with_stated_unit(file)
    columns = find_columns(cells, layout, options, ids)
    stem = unicodedata.normalize("NFC", file.path.stem)
    table = table_of_rows(cells, columns, options, stem)
    if with_role(ids, "recording", "subject"):
        return table
    # Visits alone would have the same ids in every subject's file.
    return table.with_columns(recording=f"{stem}_" + pl.col("recording"))


FORMAT = TableFormat(
    name="long_table",
    suffixes=(".csv", ".tsv", ".txt", *WORKBOOK_SUFFIXES),
    recognises=_recognises,
    rank=8,
    options=TABLE_OPTIONS,
    scan=_scan,
)
