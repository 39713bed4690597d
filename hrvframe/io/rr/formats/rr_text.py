"""One RR interval a line. Clean files, of which a cohort has thousands, skip the table parser."""

import numpy as np

from hrvframe.arrays import Floats
from hrvframe.beat_table import BeatSeries, series_of_intervals
from hrvframe.io.format import BeatFormat, Probe
from hrvframe.io.rr.columns import Columns
from hrvframe.io.rr.recording import TABLE_OPTIONS, lone_column, with_stated_unit
from hrvframe.io.rr.rows import series_of_rows
from hrvframe.io.rr.units import SURE_MS, SURE_S, mostly_rises
from hrvframe.io.text.decoding import remembered
from hrvframe.io.text.headings import role_of, unit_of
from hrvframe.io.text.waveforms import looks_like_ecg

_FAST_BYTES = 2**23
_WHOLE = b"0123456789\r\n"


@remembered
def _clean_intervals(file: Probe) -> Floats | None:
    """The intervals in ms, if the file is bare numbers that raise no question at all."""
    options = file.options
    if options.unit not in (None, "ms", "s") or options.fs or options.column or options.sheet:
        return None
    has_heading = file.head[:1].isalpha()
    heading = file.head.partition(b"\n")[0].decode("latin-1") if has_heading else ""
    if file.size > _FAST_BYTES or (has_heading and role_of(heading) != "rr"):
        return None
    if file.size > len(file.head) and file.head[len(heading) :].translate(None, _WHOLE + b"."):
        return None
    values = _numbers(file.content()[len(heading) :])
    if values is None or (not heading and not options.unit and looks_like_ecg(values)):
        return None
    return _in_ms(values, options.unit or unit_of(heading))


def _numbers(text: bytes) -> Floats | None:
    others = text.translate(None, _WHOLE)
    if not others:
        return np.fromstring(text, np.int64, sep=" ").astype(np.float64)
    try:
        return None if others.strip(b".") else np.array(text.split(), np.float64)
    except ValueError:
        return None


def _in_ms(values: Floats, unit: str | None) -> Floats | None:
    if not len(values) or mostly_rises(values):
        return None
    ordered = np.sort(values)
    middle = float(ordered[(len(values) - 1) // 2])
    if ordered[0] < middle / 100 or ordered[-1] > middle * 100:
        return None
    if SURE_MS[0] <= middle <= SURE_MS[1] and unit in (None, "ms"):
        return values
    if SURE_S[0] <= middle <= SURE_S[1] and unit in (None, "s"):
        return np.round(values * 1000, 6)
    return None


def _recognises(file: Probe) -> bool:
    return _clean_intervals(file) is not None


def _read(file: Probe) -> BeatSeries:
    rr_ms = _clean_intervals(file)
    if rr_ms is not None:
        return series_of_intervals(rr_ms)
    cells, name = lone_column(file)
    return series_of_rows(cells, Columns(name), with_stated_unit(file))


FORMAT = BeatFormat(
    name="rr_text",
    suffixes=(".txt", ".csv", ".rr", ".rri", ".ibi", ".nn"),
    recognises=_recognises,
    rank=1,
    options=TABLE_OPTIONS,
    read=_read,
)
