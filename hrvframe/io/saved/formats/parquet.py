"""Beats or a Signal stored as Parquet."""

from hrvframe.io.format import TableFormat
from hrvframe.io.saved.reading import PARQUET_SIGNATURE, recordings_of, scan_parquet

FORMAT = TableFormat(
    name="parquet",
    suffixes=(".parquet",),
    recognises=lambda file: file.head.startswith(PARQUET_SIGNATURE),
    scan=lambda file: recordings_of(scan_parquet(file)),
)
