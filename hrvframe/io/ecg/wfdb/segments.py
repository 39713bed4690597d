"""A WFDB record whose segments are records of their own, laid end to end."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from hrvframe.arrays import Floats32
from hrvframe.errors import ReadError
from hrvframe.io.ecg.binary import check_holes, overlaps
from hrvframe.io.ecg.channels import check_channel_count, distinct_names, millivolts
from hrvframe.io.ecg.wfdb.header import Header, SignalLine, beside, read_header
from hrvframe.io.ecg.wfdb.signals import Report, SignalFiles


class Segments:
    """The signals of all segments, matched by name; NaN where a segment lacks one."""

    def __init__(self, header: Header, report: Report) -> None:
        self.n_frames = sum(frames for _, frames in header.segments)
        headers = segment_headers(header)
        distinct = {
            (name, frames): _checked(header, headers[name], frames, report)
            for name, frames in dict.fromkeys(header.segments)
            if frames and name in headers
        }
        if not distinct:
            raise ReadError("none of its segments holds samples")
        if header.n_frames not in (0, self.n_frames):
            raise ReadError(
                f"the header claims {header.n_frames:,} frames; its segments hold {self.n_frames:,}"
            )
        places = {part: _places(part) for part in distinct.values()}
        self._lines: dict[tuple[str, int], SignalLine] = {}
        for part, rows in places.items():
            for key, signal in rows.items():
                self._lines.setdefault(key, part.signals[signal])
        check_channel_count(len(self._lines))
        # A segment that is listed many times, or lacks most signals, makes samples out of nothing.
        held = sum(part.n_frames * per_frame for part in places for _, per_frame in places[part])
        check_holes(
            held, self.n_frames * sum(per_frame for _, per_frame in self._lines), len(self._lines)
        )
        lengths = np.array([frames for _, frames in header.segments], dtype=np.int64)
        self._stops = np.cumsum(lengths)
        self._starts = self._stops - lengths
        self._parts = {
            place: distinct[one] for place, one in enumerate(header.segments) if one in distinct
        }
        self._places = {place: places[part] for place, part in self._parts.items()}
        self.signals = list(self._lines.values())

    def read(self, signals: Sequence[int], start: int, stop: int) -> Floats32:
        """A stretch of signals of one rate, each in the unit of its first segment."""
        keys = [list(self._lines)[signal] for signal in signals]
        per_frame = self.signals[signals[0]].per_frame
        starts = self._starts * per_frame
        values = np.full((len(signals), stop - start), np.nan, dtype=np.float32)
        for place, low, high in overlaps(starts, self._stops * per_frame, start, stop):
            places = self._places.get(place, {})
            held = {row: places[key] for row, key in enumerate(keys) if key in places}
            if not held:
                continue
            part, origin = self._parts[place], int(starts[place])
            stretch = part.read(list(held.values()), low - origin, high - origin)
            for (row, signal), lead in zip(held.items(), stretch, strict=True):
                ratio = _ratio(part.signals[signal].unit, self._lines[keys[row]].unit)
                values[row, low - start : high - start] = lead * ratio
        return values


def segment_headers(header: Header) -> dict[str, Header]:
    """The header of each segment that is not a hole, by its name."""
    names = dict.fromkeys(name for name, _ in header.segments if name != "~")
    return {name: read_header(_segment_path(header, name)) for name in names}


def _segment_path(header: Header, name: str) -> Path:
    path = beside(header.path, f"{name}.hea")
    if path is None:
        raise ReadError(f"no such file: {name}.hea, a segment that the header names")
    return path


def _checked(record: Header, segment: Header, frames: int, report: Report) -> SignalFiles:
    name = segment.path.name
    if not segment.signals:
        raise ReadError(f"the segment {name} has no signals of its own")
    if None not in (segment.fs, record.fs) and segment.fs != record.fs:
        raise ReadError(f"the segment {name} has {segment.fs:g} Hz, the record {record.fs:g} Hz")
    files = SignalFiles(segment, report)
    if files.absent:
        raise ReadError(f"no such file: {', '.join(files.absent)}, which {name} names")
    if files.n_frames != frames:
        raise ReadError(f"the header claims {frames:,} frames of {name}; it has {files.n_frames:,}")
    return files


def _places(segment: SignalFiles) -> dict[tuple[str, int], int]:
    names = distinct_names(line.name for line in segment.signals)
    return {(names[row], line.per_frame): row for row, line in enumerate(segment.signals)}


def _ratio(unit: str, wanted: str) -> float:
    return (millivolts(unit) or 1.0) / (millivolts(wanted) or 1.0)
