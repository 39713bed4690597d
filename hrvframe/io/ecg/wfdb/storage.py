"""The counts in one WFDB signal file, in each of the sample formats."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hrvframe.errors import ReadError
from hrvframe.io.ecg.binary import check_claim, check_inflation, read_bytes
from hrvframe.io.ecg.wfdb.header import SignalLine

Counts = NDArray[np.signedinteger[Any]]

_BLOCK_SAMPLES = 1 << 18  # small enough to stay in the processor's cache while leads are parted
_TAPE_BLOCK = 1024  # bytes; old files are filled up to a whole block


class _Packing(NamedTuple):
    """A run of ``samples`` samples of ``bits`` bits takes ``size`` bytes."""

    bits: int
    samples: int
    size: int
    unpack: Callable[[bytes], Counts]


def _unpack_212(packed: bytes) -> Counts:
    """The middle byte of three holds the high parts of both samples."""
    triples = np.frombuffer(packed, np.uint8).reshape(-1, 3)
    middle = triples[:, 1].astype(np.int16)
    counts = np.empty((len(triples), 2), dtype=np.int16)
    counts[:, 0] = (middle << 12 >> 4) | triples[:, 0]
    counts[:, 1] = (middle >> 4 << 12 >> 4) | triples[:, 2]
    return counts.ravel()


def _unpack_24(packed: bytes) -> Counts:
    triples = np.frombuffer(packed, np.uint8).reshape(-1, 3)
    words: Counts = np.pad(triples, ((0, 0), (1, 0))).view("<i4")
    return words.ravel() >> 8


def _unpack_310(packed: bytes) -> Counts:
    """Each of two words holds a sample above its lowest bit, and half of the third on top."""
    one, two = np.frombuffer(packed, "<u2").reshape(-1, 2).T.astype(np.int32)
    return np.column_stack([one >> 1, two >> 1, one >> 11 | two >> 11 << 5]).ravel() << 22 >> 22


def _unpack_311(packed: bytes) -> Counts:
    words = np.frombuffer(packed, "<i4")
    counts: Counts = np.column_stack([words << 22, words << 12, words << 2]) >> 22
    return counts.ravel()


_PACKINGS = {
    8: _Packing(8, 1, 1, lambda packed: np.frombuffer(packed, "i1")),
    16: _Packing(16, 1, 2, lambda packed: np.frombuffer(packed, "<i2")),
    24: _Packing(24, 1, 3, _unpack_24),
    32: _Packing(32, 1, 4, lambda packed: np.frombuffer(packed, "<i4")),
    61: _Packing(16, 1, 2, lambda packed: np.frombuffer(packed, ">i2")),
    80: _Packing(8, 1, 1, lambda packed: np.frombuffer(packed, "i1") ^ np.int8(-(2**7))),
    160: _Packing(16, 1, 2, lambda packed: np.frombuffer(packed, "<i2") ^ np.int16(-(2**15))),
    212: _Packing(12, 2, 3, _unpack_212),
    310: _Packing(10, 3, 4, _unpack_310),
    311: _Packing(10, 3, 4, _unpack_311),
}
_FLAC_BITS = {508: 8, 516: 16, 524: 24}
_STREAM_BITS = {"PCM_S8": 8, "PCM_16": 16, "PCM_24": 24}


class Storage:
    """A file of frames, each with the samples that all its signals have at one time."""

    missing: int | None  # the count that stands for no sample

    def __init__(self, path: Path, lines: Sequence[SignalLine]) -> None:
        self.path, self.lines = path, lines
        ends = np.cumsum([line.per_frame for line in lines]).tolist()
        self.columns = [slice(*pair) for pair in zip([0, *ends], ends, strict=False)]
        self.width: int = ends[-1]
        self.block = max(1, _BLOCK_SAMPLES // self.width)  # frames to read at once

    def frames(self, start: int, stop: int) -> Counts:
        """The counts, as an array (frames, width)."""
        raise NotImplementedError

    def frames_held(self) -> int:
        """How many whole frames the file has."""
        raise NotImplementedError

    def surplus(self, claimed: int) -> int:
        """The frames after those that the header claims. A file with too few is refused."""
        held = self.frames_held()
        if held < claimed:
            raise ReadError(
                f"{self.path.name} is truncated: the header claims {claimed:,} frames, "
                f"but it holds {held:,}"
            )
        return held - claimed


class _Packed(Storage):
    def __init__(self, path: Path, lines: Sequence[SignalLine]) -> None:
        super().__init__(path, lines)
        self._packing, self._offset = _PACKINGS[lines[0].format], lines[0].offset
        self._size = path.stat().st_size
        self.missing = -(2 ** (self._packing.bits - 1))

    def frames(self, start: int, stop: int) -> Counts:
        _, samples, size, unpack = self._packing
        runs, skip = divmod(start * self.width, samples)
        count = (stop - start) * self.width
        packed = read_bytes(self.path, self._offset + runs * size, self._bytes(skip + count))
        counts = unpack(packed + bytes(-len(packed) % size))
        return counts[skip : skip + count].reshape(-1, self.width)

    def frames_held(self) -> int:
        size = max(0, self._size - self._offset)
        samples = size * self._packing.samples // self._packing.size
        return (samples - (self._bytes(samples) > size)) // self.width

    def surplus(self, claimed: int) -> int:
        end = self._offset + self._bytes(claimed * self.width)
        check_claim(self.path.name, self._size, end)
        rest = self._size - end
        if rest < self._packing.size:
            return 0
        is_filled = rest < _TAPE_BLOCK and self._size % (_TAPE_BLOCK // 2) == 0
        if is_filled and not read_bytes(self.path, end, rest).strip(b"\0\x80\x1a"):
            return 0
        return self.frames_held() - claimed

    def _bytes(self, samples: int) -> int:
        if self._packing.unpack is _unpack_310 and samples % 3 == 2:  # it needs the second word
            samples += 1
        return math.ceil(samples * self._packing.size / self._packing.samples)


class _Differences(_Packed):
    """Each sample is stored as its step from the one before."""

    def __init__(self, path: Path, lines: Sequence[SignalLine]) -> None:
        super().__init__(path, lines)
        self.missing = None

    def frames(self, start: int, stop: int) -> Counts:
        block, skip = divmod(start, self.block)
        return self._summed(start - skip, stop, self._levels[block])[skip:]

    @cached_property
    def _levels(self) -> list[list[int]]:
        """The count of each signal before each block."""
        levels = [[line.initial for line in self.lines]]
        for stop in range(self.block, self.frames_held(), self.block):
            last = self._summed(stop - self.block, stop, levels[-1])[-1]
            levels.append([int(last[columns][-1]) for columns in self.columns])
        return levels

    def _summed(self, start: int, stop: int, levels: Sequence[int]) -> Counts:
        counts = super().frames(start, stop).astype(np.int64)
        for columns, level in zip(self.columns, levels, strict=True):
            counts[:, columns] = level + counts[:, columns].cumsum().reshape(len(counts), -1)
        return counts


class _Flac(Storage):
    """Each signal is a channel of the stream, and the offset counts samples."""

    def __init__(self, path: Path, lines: Sequence[SignalLine]) -> None:
        super().__init__(path, lines)
        self._per_frame, self._offset = lines[0].per_frame, lines[0].offset
        bits = _FLAC_BITS[lines[0].format]
        self.missing = -(2 ** (bits - 1))
        with self._stream() as stream:
            self._bits, self._length = _STREAM_BITS.get(stream.subtype, 32), int(stream.frames)
            is_even = all(line.per_frame == self._per_frame for line in lines)
            if stream.channels != len(lines) or self._bits > bits or not is_even:
                raise ReadError(f"the FLAC stream in {path.name} is not as the header describes it")
        check_inflation(path.stat().st_size, self._length * len(lines) * 2)
        if held := self.frames_held():
            self.frames(held - 1, held)  # the stream's length is a claim too

    def frames(self, start: int, stop: int) -> Counts:
        with self._stream() as stream:
            stream.seek(self._offset + start * self._per_frame)
            counts: Counts = stream.read((stop - start) * self._per_frame, "int32", always_2d=True)
            by_frame = counts.reshape(stop - start, self._per_frame, len(self.lines))
        return by_frame.transpose(0, 2, 1).reshape(-1, self.width) >> (32 - self._bits)

    def frames_held(self) -> int:
        return max(0, self._length - self._offset) // self._per_frame

    @contextmanager
    def _stream(self) -> Iterator[Any]:
        import soundfile  # type: ignore[import-untyped, unused-ignore]

        with self.path.open("rb") as file:
            if file.read(4) != b"fLaC":
                raise ReadError(f"{self.path.name} is no FLAC stream, though the header says so")
        try:
            with soundfile.SoundFile(self.path) as stream:
                yield stream
        except (RuntimeError, ValueError, TypeError) as error:
            raise ReadError(f"{self.path.name} is truncated or damaged: {error}") from error


def storage_of(path: Path, lines: Sequence[SignalLine]) -> Storage:
    """The file that holds these signals."""
    formats = sorted({line.format for line in lines})
    if len(formats) > 1:
        raise ReadError(f"the header gives {path.name} several sample formats: {formats}")
    if formats[0] in _FLAC_BITS:
        return _Flac(path, lines)
    if formats[0] not in _PACKINGS:
        raise ReadError(f"the header gives {path.name} the unknown sample format {formats[0]}")
    return _Differences(path, lines) if formats[0] == 8 else _Packed(path, lines)
