"""The signal files of a WFDB record that has one segment."""

import threading
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from hrvframe.arrays import Floats32
from hrvframe.errors import ReadError
from hrvframe.io.ecg.binary import calibrate
from hrvframe.io.ecg.wfdb.header import Header, beside
from hrvframe.io.ecg.wfdb.storage import Counts, Storage, storage_of

Report = Callable[[str], None]  # is told where the header and its files disagree

_CHECKSUM_RANGE = 1 << 16


class _Checksums:
    """Sums a file's counts as they are read, and compares them when its end is reached."""

    def __init__(self, file: Storage, n_frames: int, report: Report) -> None:
        self._file, self._n_frames, self._report = file, n_frames, report
        # Writers that do not compute a checksum put 0.
        self._sums = {place: 0 for place, line in enumerate(file.lines) if line.checksum}
        self._summed = 0  # frames
        self._lock = threading.Lock()

    def see(self, start: int, frames: Counts) -> None:
        stop = start + len(frames)
        with self._lock:
            if not self._sums or stop <= self._summed:
                return
            while stop == self._n_frames and self._summed < start:
                self._add(
                    self._file.frames(self._summed, min(self._summed + self._file.block, start))
                )
            if start <= self._summed:
                self._add(frames[self._summed - start :])
            if self._summed == self._n_frames:
                self._compare()

    def _add(self, frames: Counts) -> None:
        for place in self._sums:
            self._sums[place] += int(frames[:, self._file.columns[place]].sum(dtype=np.int16))
        self._summed += len(frames)

    def _compare(self) -> None:
        lines = self._file.lines
        if wrong := [
            lines[place].name or f"signal {place}"
            for place, total in self._sums.items()
            if (total - lines[place].checksum) % _CHECKSUM_RANGE
        ]:
            self._report(
                f"the samples of {', '.join(wrong)} in {self._file.path.name} do not match the "
                "header's checksum: the file is damaged or edited, or the header is another's"
            )


class SignalFiles:
    """The samples that one header describes, checked against their files."""

    def __init__(self, header: Header, report: Report) -> None:
        paths = signal_paths(header)
        self.absent = [name for name, path in paths.items() if path is None]
        self._files: list[Storage] = []
        held: dict[int, tuple[int, int]] = {}  # by line: its file, and its place in that
        for name, path in paths.items():
            if path:
                rows = [row for row, line in enumerate(header.signals) if line.file == name]
                held |= {row: (len(self._files), place) for place, row in enumerate(rows)}
                self._files.append(storage_of(path, [header.signals[row] for row in rows]))
        if not paths:
            raise ReadError("the header names no signal file")
        if not self._files:
            raise ReadError(f"no such file: {', '.join(self.absent)}, which the header names")
        self.signals = [header.signals[row] for row in sorted(held)]
        self._places = [held[row] for row in sorted(held)]
        self.n_frames = header.n_frames or min(file.frames_held() for file in self._files)
        for file in self._files:
            self._check_length(file, report)
        # Without a stated length, a checksum is only a placeholder.
        self._checksums = [
            _Checksums(file, self.n_frames, report) for file in self._files if header.n_frames
        ]

    def read(self, rows: Sequence[int], start: int, stop: int) -> Floats32:
        """A stretch of those of `signals` that have one rate, each in its own unit."""
        per_frame = self.signals[rows[0]].per_frame
        first, last = start // per_frame, -(-stop // per_frame)
        values = np.empty((len(rows), last - first, per_frame), dtype=np.float32)
        together: dict[tuple[int, int], dict[int, Floats32]] = {}
        for row, out in zip(rows, values, strict=True):
            file, place = self._places[row]
            together.setdefault((file, self.signals[row].skew), {})[place] = out
        for (file, skew), outs in together.items():
            self._fill(file, outs, first + skew, last + skew)
        skip = start - first * per_frame
        return np.ascontiguousarray(values.reshape(len(rows), -1)[:, skip : skip + stop - start])

    def _fill(self, index: int, outs: dict[int, Floats32], first: int, last: int) -> None:
        file, end = self._files[index], max(first, min(last, self.n_frames))
        for start in range(first, end, file.block):
            frames = file.frames(start, min(start + file.block, end))
            if self._checksums:
                self._checksums[index].see(start, frames)
            for place, out in outs.items():
                line, part = file.lines[place], out[start - first :][: len(frames)]
                counts = frames[:, file.columns[place]]
                calibrate(counts, line.baseline, line.gain, file.missing, part)
        for out in outs.values():
            out[end - first :] = np.nan  # a skewed signal ends early

    def _check_length(self, file: Storage, report: Report) -> None:
        surplus, skew = file.surplus(self.n_frames), max(line.skew for line in file.lines)
        if skew >= self.n_frames > 0:
            raise ReadError(
                f"the header is damaged: a skew of {skew:,} frames in a record of {self.n_frames:,}"
            )
        if surplus > skew:
            report(
                f"{file.path.name} holds {surplus:,} frames more than the record's "
                f"{self.n_frames:,}, which are left out; the header may be wrong"
            )


def signal_paths(header: Header) -> dict[str, Path | None]:
    """Each signal file that the header names, and where it is; None if it is absent."""
    names = dict.fromkeys(one.file for one in header.signals if one.file != "~" and one.format)
    return {name: beside(header.path, name) for name in names}
