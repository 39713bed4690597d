"""Suunto and Firstbeat SDF: sections of text, with one interval a line under ``[CUSTOM1]``."""

from hrvframe.beat_table import BeatSeries
from hrvframe.io.format import BeatFormat, Probe
from hrvframe.io.rr.recording import device_series
from hrvframe.io.text.clocks import clock_of
from hrvframe.io.text.decoding import whole_text
from hrvframe.io.text.sections import has_section, section_lines, setting


def _recognises(file: Probe) -> bool:
    return has_section(file, "HEADER") and (
        has_section(file, "POINTS") or has_section(file, "CUSTOM1") or file.path.suffix == ".sdf"
    )


def _read(file: Probe) -> BeatSeries:
    text = whole_text(file)
    clock = clock_of(setting(text, "STARTTIME").replace(":", "."), "%d.%m.%Y %H.%M.%S")
    return device_series(section_lines(text, "CUSTOM1"), clock)


FORMAT = BeatFormat(
    name="suunto_sdf", suffixes=(".sdf",), recognises=_recognises, rank=2, read=_read
)
