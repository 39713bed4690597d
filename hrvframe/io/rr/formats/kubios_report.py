"""The RR series at the end of a Kubios text or CSV report, on the report's own time axis."""

import re
from dataclasses import replace

import numpy as np
import polars as pl

from hrvframe.beat_table import BeatSeries
from hrvframe.errors import ReadError
from hrvframe.io.format import BeatFormat, Probe, ReadOptions
from hrvframe.io.rr.columns import Columns
from hrvframe.io.rr.placing import place_beats
from hrvframe.io.rr.rows import series_of_rows
from hrvframe.io.text.cells import Cells, cells_of
from hrvframe.io.text.clocks import moments
from hrvframe.io.text.decoding import check_lines, head_text, whole_text
from hrvframe.io.text.delimiters import split_line
from hrvframe.io.text.layout import Layout

_HEADER = re.compile(r'(?i)\btime[ "]*([,;\t])[ "]*RR interval')
_START = re.compile(r"(?im)^\W{0,9}Measurement date:[ \t]*(\d[\d/.:\- ]+\d)")


def _recognises(file: Probe) -> bool:
    return "HRV ANALYSIS RESULTS" in head_text(file)[:500].upper()


def _read(file: Probe) -> BeatSeries:
    check_lines(text := whole_text(file))
    cells, samples = _table(text)
    rr = _chosen_sample(samples, file.options.column)
    time = str(int(rr) - 1)
    # The spectrum beside the series can have more rows than it.
    filled = np.flatnonzero(cells.frame[rr].is_not_null() | cells.frame[time].is_not_null())
    cells = replace(cells, frame=cells.frame.select(time_s=time, rr=rr)).take(filled)
    options = ReadOptions(unit="s")
    series = series_of_rows(cells, Columns("rr", "time_s"), options, placer=place_beats)
    start = _START.search(text, 0, 2000)
    return replace(series, clock=moments(pl.Series([start[1]]))[0] if start else None)


def _table(text: str) -> tuple[Cells, list[str]]:
    """The closing table with its columns named by place, and each sample's RR column."""
    header = _HEADER.search(text)
    if header is None:
        raise ReadError("no RR intervals: this Kubios report has no 'RR INTERVAL DATA' table")
    start = text.rfind("\n", 0, header.start()) + 1
    headings = split_line(text[start:].partition("\n")[0], header[1])
    names = tuple(str(place) for place in range(len(headings)))
    samples = [name for name in names[1:] if headings[int(name)].lower().startswith("rr interval")]
    if not samples:
        raise ReadError("the header of the report's RR table is damaged")
    units = re.compile(r"\(s\)", re.IGNORECASE).search(text, header.end())
    if units is None:
        raise ReadError("the report's RR table has no row of units, (s)")
    skipped = text.count("\n", 0, units.end()) + 1
    return cells_of(text, Layout(header[1], names, True, (), skipped, ())), samples


def _chosen_sample(samples: list[str], column: str | None) -> str:
    choices = {f"sample {number}": name for number, name in enumerate(samples, start=1)}
    if column is None and len(samples) == 1:
        return samples[0]
    if str(column).lower() not in choices:
        raise ReadError(
            f"the report holds {len(samples)} sample(s); choose one, as in column='sample 1'"
        )
    return choices[str(column).lower()]


FORMAT = BeatFormat(
    name="kubios_report",
    suffixes=(".txt", ".csv"),
    recognises=_recognises,
    rank=2,
    options=frozenset({"column", "sheet"}),
    read=_read,
)
