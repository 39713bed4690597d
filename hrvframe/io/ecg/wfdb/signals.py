"""The signal files of a WFDB record that has one segment."""

import math
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from hrvframe.arrays import Floats32
from hrvframe.errors import ReadError
from hrvframe.io.ecg.binary import calibrate, check_claim, read_bytes
from hrvframe.io.ecg.wfdb.header import Header, SignalLine, beside

_BYTES_PER_SAMPLE = {8: 1, 16: 2, 24: 3, 32: 4, 61: 2, 80: 1, 160: 2, 212: 1.5}
_BYTES_PER_SAMPLE |= {310: 4 / 3, 311: 4 / 3}
_FLAC = (508, 516, 524)
_DIFFERENCES = 8
_MISSING = {16: -32768, 212: -2048}  # the formats that are decoded here
_BLOCK_SAMPLES = 1 << 18  # small enough to stay in the processor's cache while leads are parted


@dataclass(frozen=True)
class _SignalFile:
    path: Path
    format: int
    offset: int
    width: int  # samples in a frame
    columns: dict[int, slice]  # of a frame, by the signal's place in the header

    def frames(self, start: int, stop: int) -> NDArray[np.int16]:
        first, count = start * self.width, (stop - start) * self.width
        if self.format == 16:
            counts = np.frombuffer(read_bytes(self.path, self.offset + 2 * first, 2 * count), "<i2")
        else:
            odd = first % 2
            size = math.ceil((count + odd) * 1.5)
            packed = read_bytes(self.path, self.offset + first // 2 * 3, size)
            counts = _unpack_212(packed)[odd : odd + count]
        return counts.reshape(-1, self.width)


class SignalFiles:
    """The samples that one header describes, checked against the size of their files."""

    def __init__(self, header: Header) -> None:
        self._header = header
        paths = signal_paths(header)
        self.absent = [name for name, path in paths.items() if path is None]
        self._files = [_signal_file(header, name, path) for name, path in paths.items() if path]
        if not self._files:
            raise ReadError(f"no such file: {', '.join(self.absent)}, which the header names")
        self._places = sorted(place for file in self._files for place in file.columns)
        self.signals = [header.signals[place] for place in self._places]
        self.n_frames = header.n_frames or min(map(_frames_held, self._files))
        for file in self._files:
            if file.format not in _FLAC:
                size = self.n_frames * file.width * _BYTES_PER_SAMPLE[file.format]
                check_claim(file.path.name, file.path.stat().st_size, file.offset + math.ceil(size))

    def read(self, rows: Sequence[int], start: int, stop: int) -> Floats32:
        """A stretch of those of `signals` that have one rate, each in its own unit."""
        lines, signals = [self.signals[row] for row in rows], [self._places[row] for row in rows]
        per_frame = lines[0].per_frame
        first, last = start // per_frame, -(-stop // per_frame)
        if all(line.format in _MISSING and not line.skew for line in lines):
            values = self._decoded(signals, first, last)
        elif any(line.format == _DIFFERENCES for line in lines):
            span = slice(first * per_frame, last * per_frame)
            values = np.stack([self._whole[signal][span] for signal in signals])
        else:
            values = np.stack(self._through_wfdb(signals, first, last))
        skip = start - first * per_frame
        return np.ascontiguousarray(values[:, skip : skip + stop - start])

    def _decoded(self, signals: Sequence[int], first: int, last: int) -> Floats32:
        per_frame = self._header.signals[signals[0]].per_frame
        values = np.empty((len(signals), last - first, per_frame), dtype=np.float32)
        for file in self._files:
            held = [(row, signal) for row, signal in enumerate(signals) if signal in file.columns]
            step = max(1, _BLOCK_SAMPLES // file.width)
            for start in range(first, last if held else first, step):
                frames = file.frames(start, min(start + step, last))
                for row, signal in held:
                    line = self._header.signals[signal]
                    out = values[row, start - first : start - first + len(frames)]
                    counts = frames[:, file.columns[signal]]
                    calibrate(counts, line.baseline, line.gain, _MISSING[file.format], out)
        return values.reshape(len(signals), -1)

    @cached_property
    def _whole(self) -> dict[int, Floats32]:
        """Stored differences can only be summed from the first sample on."""
        whole = self._through_wfdb(self._places, 0, self.n_frames)
        return dict(zip(self._places, whole, strict=True))

    def _through_wfdb(self, signals: Sequence[int], first: int, last: int) -> list[Floats32]:
        with warnings.catch_warnings():  # its imports add filters to the user's process
            import wfdb

        try:
            record = wfdb.rdrecord(
                str(self._header.path.absolute().with_suffix("")),
                sampfrom=first,
                sampto=last,
                channels=list(signals),
                smooth_frames=False,
            )
            sizes = [(last - first) * self._header.signals[one].per_frame for one in signals]
            return [
                values.astype(np.float32).reshape(size)
                for values, size in zip(record.e_p_signal, sizes, strict=True)
            ]
        except Exception as error:  # wfdb raises bare Exceptions too
            raise ReadError(f"its samples cannot be decoded: {error}") from error


def signal_paths(header: Header) -> dict[str, Path | None]:
    """Each signal file that the header names, and where it is; None if it is absent."""
    names = dict.fromkeys(line.file for line in header.signals if line.file != "~")
    return {name: beside(header.path, name) for name in names}


def _signal_file(header: Header, name: str, path: Path) -> _SignalFile:
    lines = {signal: line for signal, line in enumerate(header.signals) if line.file == name}
    columns, width = {}, 0
    for signal, line in lines.items():
        columns[signal] = slice(width, width + line.per_frame)
        width += line.per_frame
    first = next(iter(lines.values()))
    _check_format(name, list(lines.values()))
    return _SignalFile(path, first.format, first.offset, width, columns)


def _check_format(name: str, lines: Sequence[SignalLine]) -> None:
    formats = sorted({line.format for line in lines})
    if len(formats) > 1:
        raise ReadError(f"the header gives {name} several sample formats: {formats}")
    if formats[0] not in _BYTES_PER_SAMPLE and formats[0] not in _FLAC:
        raise ReadError(f"the header gives {name} the unknown sample format {formats[0]}")


def _frames_held(file: _SignalFile) -> int:
    if file.format in _FLAC:
        raise ReadError(f"the header does not say how many samples {file.path.name} holds")
    size = max(0, file.path.stat().st_size - file.offset)
    return int(size / _BYTES_PER_SAMPLE[file.format]) // file.width


def _unpack_212(packed: bytes) -> NDArray[np.int16]:
    """Two signed 12-bit samples from each three bytes; the middle byte holds both high parts."""
    triples = np.frombuffer(packed + bytes(-len(packed) % 3), np.uint8).reshape(-1, 3)
    middle = triples[:, 1].astype(np.int16)
    counts = np.empty((len(triples), 2), dtype=np.int16)
    counts[:, 0] = (middle << 12 >> 4) | triples[:, 0]
    counts[:, 1] = (middle >> 4 << 12 >> 4) | triples[:, 2]
    return counts.ravel()
