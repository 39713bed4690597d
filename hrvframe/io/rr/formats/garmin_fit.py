"""Garmin FIT: intervals from ``hrv`` messages, or else from ``beat_intervals`` messages."""

import io
import struct
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from hrvframe.arrays import Floats
from hrvframe.beat_table import BeatSeries
from hrvframe.errors import ReadError
from hrvframe.io.format import BeatFormat, Probe
from hrvframe.io.rr.placing import DISCONNECTION_S, place, place_arrivals, place_unbroken
from hrvframe.io.text.clocks import unix_clock
from hrvframe.io.text.decoding import check_size

MAX_FIT_MB = 64

_FIT_EPOCH_S = 631_065_600  # 1989-12-31 in Unix time
_FIRST_REAL_TIME = 0x10000000  # smaller timestamps count from the device's start
_INVALID_MS = 0xFFFF
_LONGEST_RECORD_STEP_S = 30  # a running device writes a record more often
_FIRST_RECORD_S = 2  # and does so this soon after a pause


@dataclass
class _Stamp:
    """A message with a time, and the intervals that follow it."""

    time_s: float
    timer: str | None = None  # "start", "stop" or "unknown" for an event of the timer
    rr_ms: list[float] = field(default_factory=list)


def _recognises(file: Probe) -> bool:
    return file.head[8:12] == b".FIT" and file.head[0] in (12, 14)


def _read(file: Probe) -> BeatSeries:
    check_size(file, MAX_FIT_MB, "a FIT file")
    if not _recognises(file):
        raise ReadError("not a FIT file: its header has no '.FIT'")
    claimed = file.head[0] + struct.unpack_from("<I", file.head, 4)[0]
    if claimed > file.size:
        raise ReadError(f"cut short: the header claims {claimed:,} bytes of {file.size:,}")
    stamps, arrays = _stamps_and_arrays(file.content())
    has_hrv = any(stamp.rr_ms for stamp in stamps)
    rr_ms = np.array([rr for one in (stamps if has_hrv else arrays) for rr in one.rr_ms], float)
    if not len(rr_ms):
        raise ReadError(
            "no RR intervals: there are no 'hrv' messages (turn on 'Log HRV'), "
            "and no 'beat_intervals'"
        )
    logged_s = _arrivals(stamps) if has_hrv else _beat_times(arrays)
    if np.isnan(logged_s).any():
        return place_unbroken(rr_ms, _where).series()
    placed = (place_arrivals if has_hrv else place)(
        np.round(logged_s - logged_s[0], 6), rr_ms, _where
    )
    is_dated = logged_s[0] >= _FIRST_REAL_TIME
    return placed.on_clock(unix_clock(_FIT_EPOCH_S + logged_s[0]) if is_dated else None).series()


def _where(row: int) -> str:
    return f"interval {row + 1}"


def _stamps_and_arrays(content: bytes) -> tuple[list[_Stamp], list[_Stamp]]:
    """The records and events with the ``hrv`` intervals after each, and the ``beat_intervals``."""
    stamps, arrays = [_Stamp(np.nan)], []
    for message in _messages(content):
        if message.name == "hrv":
            stamps[-1].rr_ms += _intervals(message)
        elif message.name == "beat_intervals" and (rr_ms := _intervals(message)):
            time_s = _number(message, "timestamp") + _number(message, "timestamp_ms", 0) / 1000
            arrays.append(_Stamp(time_s, rr_ms=rr_ms))
        elif message.name in ("record", "event"):
            time_s = _number(message, "timestamp")
            if not np.isnan(time_s):
                if len(stamps) > 1 and not (stamps[-2].rr_ms or stamps[-1].rr_ms):
                    stamps.pop()  # no interval lies beside it
                stamps.append(_Stamp(time_s, _timer(message)))
    return stamps, arrays


def _intervals(message: Any) -> list[float]:
    """Arrays are padded with the invalid value."""
    stored = message.get_value("time", raw_value=True, fallback=None)
    values = stored if isinstance(stored, tuple) else (stored,)
    return [one for one in values if isinstance(one, int | float) and 0 < one < _INVALID_MS]


def _number(message: Any, name: str, default: float = np.nan) -> float:
    value = message.get_value(name, raw_value=True, fallback=None)
    return value if isinstance(value, int) and 0 <= value < 2**32 else default


def _timer(message: Any) -> str | None:
    if message.name != "event" or message.get_value("event", fallback=None) not in ("timer", None):
        return None
    kind = str(message.get_value("event_type", fallback=None))
    return next((one for one in ("start", "stop") if kind.startswith(one)), "unknown")


def _arrivals(stamps: list[_Stamp]) -> Floats:
    """For each interval the first time after it, unless the device paused before that time."""
    arrivals: list[float] = []
    for stamp, following in zip(stamps, [*stamps[1:], None], strict=True):
        if not stamp.rr_ms:
            continue
        # Some writers put all intervals after the last record, though they came before it.
        if _runs_on(stamp, following) if following else arrivals:
            arrivals += (stamp.time_s + np.cumsum([0, *stamp.rr_ms[1:]]) / 1000).tolist()
        else:
            arrivals += [(following or stamp).time_s] * len(stamp.rr_ms)
    return np.array(arrivals, np.float64)


def _runs_on(stamp: _Stamp, following: _Stamp) -> bool:
    """Whether there is a pause between these, which came after the intervals between them."""
    step_s, total_s = following.time_s - stamp.time_s, sum(stamp.rr_ms) / 1000
    if not step_s - total_s > DISCONNECTION_S:
        return False
    if stamp.timer in ("stop", "unknown") or following.timer in ("start", "unknown"):
        return True
    return stamp.timer is None and step_s > _LONGEST_RECORD_STEP_S and total_s > _FIRST_RECORD_S


def _beat_times(arrays: list[_Stamp]) -> Floats:
    """The format leaves open which beat an array's time belongs to; the steps between them tell."""
    times_s = np.array([one.time_s for one in arrays])
    ends_s = [np.cumsum(one.rr_ms) / 1000 for one in arrays]
    firsts_s, totals_s = (np.array([ends[at] for ends in ends_s]) for at in (0, -1))

    def misfit(starts_s: Floats) -> float:
        return float(np.minimum(np.abs(np.diff(starts_s) - totals_s[:-1]), 1).round(3).sum())

    starts_s = min([times_s - totals_s, times_s, times_s - firsts_s], key=misfit)
    return np.concatenate([start + ends for start, ends in zip(starts_s, ends_s, strict=True)])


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
