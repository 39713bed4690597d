"""Polar V800 text: time and interval in seconds, from time 0, with the start in the file's name."""

import re
from dataclasses import replace

from hrvframe.beat_table import BeatSeries
from hrvframe.errors import ReadError
from hrvframe.io.format import BeatFormat, Probe
from hrvframe.io.rr.columns import Columns
from hrvframe.io.rr.recording import rows_of
from hrvframe.io.rr.rows import series_of_rows
from hrvframe.io.text.clocks import clock_in_name
from hrvframe.io.text.layout import head_layout

_FIRST_ROW = re.compile(r"0([.,]0+)? [0-2][.,]\d{1,3}")


def _recognises(file: Probe) -> bool:
    layout = head_layout(file)
    if layout is None or layout.has_header or len(layout.rows) < 2 or file.options.given():
        return False
    return _FIRST_ROW.fullmatch(" ".join(layout.rows[0])) is not None and layout.rows[1][0] != "1"


def _read(file: Probe) -> BeatSeries:
    layout, cells = rows_of(file)
    if len(layout.names) != 2:
        raise ReadError(f"a V800 export has 2 columns, not {len(layout.names)}")
    time, rr = layout.names
    series = series_of_rows(cells, Columns(rr, time), file.options)
    return replace(series, clock=series.clock or clock_in_name(file.path))


FORMAT = BeatFormat(
    name="polar_v800", suffixes=(".txt",), recognises=_recognises, rank=7, read=_read
)
