"""Elite HRV's export: whole milliseconds, one a line, with the start time as the file's name."""

from dataclasses import replace

from hrvframe.beat_table import BeatSeries
from hrvframe.io.format import BeatFormat, Probe
from hrvframe.io.rr.formats import rr_text
from hrvframe.io.rr.recording import table_series
from hrvframe.io.text.clocks import clock_in_name
from hrvframe.io.text.decoding import head_text


def _recognises(file: Probe) -> bool:
    if clock_in_name(file.path) is None or file.options.fs is not None:
        return False
    lines = [line.strip() for line in head_text(file).split("\n") if line.strip()]
    return bool(lines) and all(line.isdigit() and len(line) <= 5 for line in lines)


def _read(file: Probe) -> BeatSeries:
    read = rr_text.FORMAT.read if rr_text.FORMAT.recognises(file) else table_series
    return replace(read(file), clock=clock_in_name(file.path))


FORMAT = BeatFormat(
    name="elite_hrv",
    suffixes=(".txt",),
    recognises=_recognises,
    options=frozenset({"unit"}),
    read=_read,
)
