"""EDF, EDF+ and BDF files."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np

from hrvframe.arrays import Floats, Floats32
from hrvframe.errors import ReadError
from hrvframe.extraction.source import EcgSource
from hrvframe.io.ecg.binary import check_holes, read_with_holes
from hrvframe.io.ecg.channels import CHANNEL_OPTIONS, Channel, ReadChannels, ecg_source
from hrvframe.io.ecg.edf_records import BDF_SIGNATURE, Records
from hrvframe.io.format import EcgFormat, Probe
from hrvframe.io.text.clocks import clock_of

_EDF_START = re.compile(rb"0 {7}[^\n\r]{160}([\d ]\d\D[\d ]\d\D| {8})")
_SLACK_S = 1e-3  # record times are written with few decimals


def _events(file: Probe) -> Iterator[tuple[float, float | None, str]]:
    """The EDF+ annotations."""
    records = Records(file)
    origin = _origin(records.onsets(1))
    for time_s, duration_s, text in records.annotations():
        yield round(time_s - origin, 9), duration_s, text


def _recognises(file: Probe) -> bool:
    head = file.head
    if head.startswith(b"0       "):
        return bool(_EDF_START.match(head)) or file.path.suffix.lower() == ".edf"
    return head.startswith(BDF_SIGNATURE)


def _open(file: Probe) -> EcgSource:
    records = Records(file)
    channels = records.channels()
    read: ReadChannels = records.read
    discontinuous = file.head[192:197] in (b"EDF+D", b"BDF+D")
    onsets = records.onsets(records.count if discontinuous else 1)
    if discontinuous:
        channels, read = _with_holes(records, channels, onsets - onsets[0])
    origin = _origin(onsets)
    source = ecg_source(file, channels, read)
    return replace(source, start_s=float(onsets[0]) - origin, clock=_clock(file.head, origin))


def _origin(onsets: Floats) -> float:
    """The header has whole seconds; EDF+ gives the rest of the start time with the first record."""
    return float(onsets[0]) if 0 <= onsets[0] < 1 else 0.0


def _with_holes(
    records: Records, channels: Sequence[Channel], onsets: Floats
) -> tuple[list[Channel], ReadChannels]:
    pauses = np.diff(onsets, prepend=-math.inf) - records.duration_s
    if (pauses < -_SLACK_S).any():
        raise ReadError(f"data record {pauses.argmin() + 1} starts before the one before it ends")
    firsts = np.flatnonzero(pauses > _SLACK_S)
    counts = np.diff(firsts, append=records.count)
    pieces = []
    for one in channels:
        check_holes(one.n_samples, onsets[-1] * one.fs)
        starts = np.rint(onsets[firsts] * one.fs).astype(np.int64)
        pieces.append((starts, counts * (one.n_samples // records.count)))

    def read(rows: Sequence[int], start: int, stop: int) -> Floats32:
        return read_with_holes(records.read, *pieces[rows[0]], rows, start, stop)

    ends = [int(starts[-1] + lengths[-1]) for starts, lengths in pieces]
    return [replace(one, n_samples=end) for one, end in zip(channels, ends, strict=True)], read


def _clock(head: bytes, origin: float) -> datetime | None:
    if head[88:100] == b"Startdate X ":  # anonymised
        return None
    start = clock_of(head[168:184].decode("latin-1").replace(":", "."), "%d.%m.%y%H.%M.%S")
    if start is None:
        return None
    year = start.year + 100 * (start.year < 1985)  # the format's two digits mean 1985 to 2084
    return start.replace(year=year) + timedelta(seconds=origin)


FORMAT = EcgFormat(
    name="edf",
    suffixes=(".edf", ".bdf"),
    recognises=_recognises,
    options=CHANNEL_OPTIONS,
    events=_events,
    open=_open,
)
