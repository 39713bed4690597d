"""Polar Sensor Logger's RR and PPI streams: the phone's local time beside the intervals."""

from collections.abc import Mapping

import polars as pl

from hrvframe.beat_table import BeatSeries
from hrvframe.io.format import BeatFormat, Probe
from hrvframe.io.rr.recording import logged_series, rows_of
from hrvframe.io.text.headings import with_role, words_of
from hrvframe.io.text.layout import head_layout


def _named(file: Probe, *words: str) -> str | None:
    layout = head_layout(file)
    names = () if layout is None else layout.names
    return next((name for name in names if tuple(words_of(name)) == words), None)


def _recognises(file: Probe) -> bool:
    layout = head_layout(file)
    is_polar = _named(file, "phone", "timestamp") is not None
    return is_polar and layout is not None and len(with_role(layout.names, "rr")) == 1


def _columns(file: Probe) -> Mapping[str, pl.DataType]:
    return {"unreliable": pl.Boolean()} if _named(file, "blocker") else {}


def _read(file: Probe) -> BeatSeries:
    blocker = _named(file, "blocker")
    if blocker is None:
        return logged_series(file)
    flags = pl.Series("unreliable", rows_of(file)[1].numbers(blocker) != 0)
    return logged_series(file, flags.cast(pl.String))


FORMAT = BeatFormat(
    name="polar_sensor_logger",
    suffixes=(".txt",),
    recognises=_recognises,
    rank=3,
    options=frozenset({"sheet"}),
    read=_read,
    columns=_columns,
)
