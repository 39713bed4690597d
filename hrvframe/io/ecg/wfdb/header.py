"""The ``.hea`` file of a WFDB record."""

import codecs
import re
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from hrvframe.errors import ReadError
from hrvframe.io.ecg.binary import decoded
from hrvframe.io.format import Probe
from hrvframe.io.text.clocks import clock_of

MAX_HEADER_BYTES = 16_000_000

_NUMBER = r"[-+]?(?:\d{1,30}(?:\.\d{0,30})?|\.\d{1,30})(?:[eE][-+]?\d{1,2})?"
_RECORD = re.compile(
    rf"[^\s/]+(?:/(?P<segments>\d{{1,9}}))?\s+(?P<signals>\d{{1,9}})"
    rf"(?:\s+(?P<fs>{_NUMBER})(?:/\S+)?(?:\s+(?P<frames>\d{{1,15}})(?:\s+(?P<clock>.*))?)?)?"
)
_SIGNAL = re.compile(
    r"(?P<file>[^\s\0]+)\s+(?P<format>\d{1,3})(?:x(?P<per_frame>\d{1,6}))?(?::(?P<skew>\d{1,9}))?"
    r"(?:\+(?P<offset>\d{1,15}))?"
    rf"(?:\s+(?P<gain>{_NUMBER})(?:\((?P<baseline>-?\d{{1,12}})\))?(?:/(?P<unit>\S*))?"
    r"(?:\s+\d+(?:\s+(?P<zero>-?\d{1,12})(?:\s+-?\d+){0,3})?)?(?:\s+(?P<name>.*))?)?",
    re.IGNORECASE,
)
_SEGMENT = re.compile(r"([^\s\0]+)\s+(\d{1,15})")
_CONTROL_BYTE = re.compile(rb"[\0-\x08\x0e-\x1f]")
_UTF16 = (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)


@dataclass(frozen=True)
class SignalLine:
    """Where one signal is stored, and how its counts become ``unit``."""

    file: str
    format: int
    per_frame: int
    skew: int
    offset: int
    gain: float
    baseline: int
    unit: str  # empty if the signal is uncalibrated
    name: str


@dataclass(frozen=True)
class Header:
    """A record: signals, or segments that are records themselves, or neither."""

    path: Path
    fs: float | None  # frames a second
    n_frames: int  # 0 if not stated
    clock: datetime | None
    signals: tuple[SignalLine, ...]
    segments: tuple[tuple[str, int], ...]  # name and frames

    def names(self, path: Path) -> bool:
        """Whether this is one of its signal files."""
        return any(line.file.casefold() == path.name.casefold() for line in self.signals)


def is_header(file: Probe) -> bool:
    """Whether the file is named as a header."""
    return file.path.name[-4:].lower() == ".hea"


def is_binary(file: Probe) -> bool:
    """Whether the file cannot be text; asked before anything is looked up on the disk."""
    return bool(_CONTROL_BYTE.search(file.head, 0, 512)) and not file.head.startswith(_UTF16)


def header_of(file: Probe) -> Header | None:
    """The file itself if it is a header, else the header beside it if there is one."""
    known = file.memo.get("wfdb header")
    if isinstance(known, Header):
        return known
    if is_header(file):
        _check_length(file.size)
        header = _parse(file.path, file.content())
    elif path := beside(file.path, f"{file.path.stem}.hea"):
        header = read_header(path)
    else:
        return None
    file.memo["wfdb header"] = header
    return header


def beside(path: Path, name: str) -> Path | None:
    """The file of this name in the same folder, also if a copy changed its letter case."""
    stem, dot, suffix = name.rpartition(".")
    for spelling in dict.fromkeys([name, stem + dot + suffix.upper(), name.upper(), name.lower()]):
        try:
            if (path.parent / spelling).is_file():
                return path.parent / spelling
        except OSError:  # a name that is too long
            return None
    return None


def read_header(path: Path) -> Header:
    """Parse a header that belongs to another file, which an error then names."""
    try:
        _check_length(path.stat().st_size)
        return _parse(path, path.read_bytes())
    except ReadError as error:
        raise ReadError(f"{path.name}: {error}") from error


def _check_length(size: int) -> None:
    if size > MAX_HEADER_BYTES:
        raise ReadError(f"a WFDB header of {size:,} bytes; the limit is {MAX_HEADER_BYTES:,}")


def _parse(path: Path, content: bytes) -> Header:
    lines = [line.strip() for line in _decoded(content).splitlines()]
    first, *rest = [line for line in lines if line and not line.startswith("#")] or [""]
    record = _matched(_RECORD, first, "record")
    count = int(record["segments"] or record["signals"])
    kind = "segment" if record["segments"] else "signal"
    described = [_matched(_SEGMENT if record["segments"] else _SIGNAL, one, kind) for one in rest]
    if len(rest) != count:
        raise ReadError(f"the header announces {count} {kind}s but describes {len(rest)}")
    return Header(
        path=path,
        fs=float(record["fs"]) if record["fs"] else None,
        n_frames=int(record["frames"] or 0),
        clock=_clock(record["clock"] or ""),
        signals=() if record["segments"] else tuple(map(_signal, described)),
        segments=tuple((one[1], int(one[2])) for one in described) if record["segments"] else (),
    )


def _decoded(content: bytes) -> str:
    if content.startswith(_UTF16):
        return content.decode("utf-16", errors="replace")
    return decoded(content.removeprefix(codecs.BOM_UTF8)).rstrip("\x1a")


def _matched(pattern: re.Pattern[str], line: str, kind: str) -> re.Match[str]:
    match = pattern.fullmatch(line)
    if match is None:
        raise ReadError(f"not a WFDB header: {line[:80]!r} is no {kind} line")
    return match


def _signal(line: re.Match[str]) -> SignalLine:
    gain = float(line["gain"] or 0)
    return SignalLine(
        file=line["file"],
        format=int(line["format"]),
        per_frame=int(line["per_frame"] or 1) or 1,
        skew=int(line["skew"] or 0),
        offset=int(line["offset"] or 0),
        gain=gain or 200.0,  # the format's own stand-in for "uncalibrated"
        baseline=int(line["baseline"] or line["zero"] or 0),
        unit=(line["unit"] or "mV") if gain else "",
        name=line["name"] or "",
    )


def _clock(text: str) -> datetime | None:
    """The base time and date; a time of day alone makes no timestamp."""
    if "/" not in text:
        return None
    layout = "%H:%M:%S.%f %d/%m/%Y" if "." in text else "%H:%M:%S %d/%m/%Y"
    return clock_of(text, layout)
