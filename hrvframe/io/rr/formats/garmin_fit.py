"""Garmin FIT: intervals from the ``hrv`` messages, in time by the messages around them."""

import io
import struct
from collections.abc import Iterator
from typing import Any

import numpy as np

from hrvframe.arrays import Floats
from hrvframe.beat_table import BeatSeries
from hrvframe.errors import ReadError
from hrvframe.io.format import BeatFormat, Probe
from hrvframe.io.rr.placing import place_arrivals, place_unbroken
from hrvframe.io.text.clocks import unix_clock
from hrvframe.io.text.decoding import check_size

MAX_FIT_MB = 64

_FIT_EPOCH_S = 631_065_600  # 1989-12-31 in Unix time
_FIRST_REAL_TIME = 0x10000000  # smaller timestamps count from the device's start


def _recognises(file: Probe) -> bool:
    return file.head[8:12] == b".FIT" and file.head[0] in (12, 14)


def _read(file: Probe) -> BeatSeries:
    check_size(file, MAX_FIT_MB, "a FIT file")
    if not _recognises(file):
        raise ReadError("not a FIT file: its header has no '.FIT'")
    claimed = file.head[0] + struct.unpack_from("<I", file.head, 4)[0]
    if claimed > file.size:
        raise ReadError(f"cut short: the header claims {claimed:,} bytes of {file.size:,}")
    rr_ms, logged_s = _intervals(file.content())
    if not len(rr_ms):
        raise ReadError("no RR intervals: there are no 'hrv' messages (turn on 'Log HRV')")
    if np.isnan(logged_s).any():
        return place_unbroken(rr_ms, _where).series()
    placed = place_arrivals(logged_s - logged_s[0], rr_ms, _where)
    is_dated = logged_s[0] >= _FIRST_REAL_TIME
    return placed.on_clock(unix_clock(_FIT_EPOCH_S + logged_s[0]) if is_dated else None).series()


def _where(row: int) -> str:
    return f"interval {row + 1}"


def _intervals(content: bytes) -> tuple[Floats, Floats]:
    """The intervals, and for each the first timestamp after it, or else the last of the file."""
    rr_ms: list[float] = []
    logged_s: list[float] = []
    latest = np.nan
    for message in _messages(content):
        if message.name == "hrv":
            stored = message.get_value("time", fallback=None)
            seconds = stored if isinstance(stored, tuple) else (stored,)
            rr_ms += [round(1000 * one, 6) for one in seconds if _is_interval(one)]
        elif message.name in ("record", "event"):
            stamp = message.get_value("timestamp", raw_value=True, fallback=None)
            if isinstance(stamp, int):
                latest = stamp
                logged_s += [latest] * (len(rr_ms) - len(logged_s))
    logged_s += [latest] * (len(rr_ms) - len(logged_s))
    return np.array(rr_ms, np.float64), np.array(logged_s, np.float64)


def _is_interval(seconds: object) -> bool:
    """Arrays are padded with the invalid value, which comes as None."""
    return isinstance(seconds, float) and 0 < seconds < 65.535


def _messages(content: bytes) -> Iterator[Any]:
    import fitdecode

    reader = fitdecode.FitReader(
        io.BytesIO(content),
        processor=None,
        check_crc=fitdecode.CrcCheck.RAISE,
        error_handling=fitdecode.ErrorHandling.IGNORE,
    )
    try:
        yield from (frame for frame in reader if frame.frame_type == fitdecode.FIT_FRAME_DATA)
    except Exception as error:  # damage reaches the decoder as errors of every kind
        raise ReadError(f"the FIT file is damaged ({error})") from error


FORMAT = BeatFormat(name="garmin_fit", suffixes=(".fit",), recognises=_recognises, read=_read)
