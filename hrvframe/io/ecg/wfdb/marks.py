"""A WFDB annotation file as arrays, and finding those that belong to a header.

The file is a run of 16-bit words: a 6-bit code, and 10 bits of samples since the mark before.
"""

import os
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from hrvframe.arrays import Bools, Floats, Ints
from hrvframe.errors import ReadError
from hrvframe.io.ecg.binary import decoded
from hrvframe.io.ecg.channels import check_given_rate, sampling_rate
from hrvframe.io.ecg.wfdb.header import Header, beside, header_of
from hrvframe.io.format import Probe

MAX_ANNOTATION_BYTES = 256_000_000

# Each code's symbol in PhysioNet's table; a space where the code is unassigned.
SYMBOLS = ' NLRaVFJASEj/Q~ | sT*D"=pB^t+u?![]en@xf()r'.ljust(64)
BEAT_SYMBOLS = {
    "normal": "NLRB",
    "supraventricular": "AaJSejn",
    "ventricular": "VErF",
    "paced": "/f",
    "unknown": "Q?",
}
BEATS = "".join(BEAT_SYMBOLS.values())
WAVES = "()ptu"

_SKIP, _CHANNEL, _NOTE = 59, 62, 63
_RESOLUTION = re.compile(r"## time resolution:? *(\d{1,9}(?:\.\d+)?)")


@dataclass(frozen=True)
class Marks:
    """One entry per annotation, in time order."""

    path: Path
    sample: Ints
    code: Ints
    channel: Ints
    note: NDArray[np.object_]  # text, empty for most
    fs: float | None  # if the file states its own

    def are(self, symbols: str) -> Bools:
        """Which marks have one of these symbols."""
        return np.array([symbol in symbols for symbol in SYMBOLS])[self.code]

    def where(self, kept: Bools) -> "Marks":
        """Only these marks."""
        arrays = self.sample[kept], self.code[kept], self.channel[kept], self.note[kept]
        return Marks(self.path, *arrays, self.fs)

    def rate(self, file: Probe) -> float:
        """Samples a second: the file's own, else its header's, else the user's."""
        header = None if self.fs else header_of(file)
        fs = sampling_rate(file, header.fs if header else self.fs)
        check_given_rate(file.options.fs, fs)
        return fs

    def seconds(self, file: Probe) -> Floats:
        """The time of each mark."""
        return self.sample / self.rate(file)


def read_marks(path: Path) -> Marks:
    """Every annotation of the file."""
    size = path.stat().st_size
    if size > MAX_ANNOTATION_BYTES:
        raise ReadError(f"{size:,} bytes of annotations; the limit is {MAX_ANNOTATION_BYTES:,}")
    content = path.read_bytes()
    words = np.frombuffer(content, "<u2", count=len(content) // 2)
    code, step = (words >> 10).astype(np.int64), (words & 1023).astype(np.int64)
    is_mark, skips, notes = _structure(path, content, words)
    elapsed = np.where(is_mark & (code < _SKIP), step, 0)
    elapsed[list(skips)] = list(skips.values())
    places = np.flatnonzero(is_mark & (code < _SKIP))
    note = np.full(len(places) + 1, "", dtype=object)
    note[np.searchsorted(places, list(notes))] = list(notes.values())
    channel = _channels(places, np.flatnonzero(is_mark & (code == _CHANNEL)), step)
    sample = np.cumsum(elapsed)[places]
    order = np.argsort(sample, kind="stable")
    stated = _RESOLUTION.match(next(iter(notes.values()), ""))
    fs = float(stated[1]) if stated else None
    return Marks(path, sample[order], code[places][order], channel[order], note[1:][order], fs)


def annotation_path(header: Header, annotator: str) -> Path:
    """The header's annotation file with this ending."""
    name = f"{header.path.stem}.{annotator.removeprefix('.')}"
    path = beside(header.path, name)
    if path is None:
        others = [one.path.suffix[1:] for one in marks_beside(header)]
        hint = f"; the record's annotators are {', '.join(others)}" if others else ""
        raise ReadError(f"no such file: {name}{hint}")
    return path


def marks_beside(header: Header) -> list[Marks]:
    """The annotation files that share the header's stem."""
    taken = {header.path.name.casefold(), *(line.file.casefold() for line in header.signals)}
    with os.scandir(header.path.parent) as entries:
        names = [
            entry.name
            for entry in entries
            if entry.name.rpartition(".")[0] == header.path.stem and entry.is_file()
        ]
    paths = [header.path.with_name(name) for name in sorted(names) if name.casefold() not in taken]
    return [marks for marks in map(_marks_if_any, paths) if marks]


def _marks_if_any(path: Path) -> Marks | None:
    try:
        marks = read_marks(path)
    except ReadError:
        return None
    known = ~marks.are(" ") | (marks.code == 0)  # 0 only moves the time
    return marks if len(known) and known.mean() > 0.9 else None


def _structure(
    path: Path, content: bytes, words: NDArray[np.uint16]
) -> tuple[Bools, dict[int, int], dict[int, str]]:
    """Which words are codes rather than their payload, and the long steps and notes by place."""
    is_mark = np.ones(len(words), dtype=np.bool_)
    skips: dict[int, int] = {}
    notes: dict[int, str] = {}
    resume = 0
    for place in np.flatnonzero((words == 0) | np.isin(words >> 10, (_SKIP, _NOTE))).tolist():
        if place < resume:
            continue
        word, after = int(words[place]), 2 * place + 2
        if word == 0:
            if content[after:].strip(b"\0\x1a"):
                break
            is_mark[place:] = False
            return is_mark, skips, notes
        if word >> 10 == _SKIP:  # a 32-bit number, with its high word first
            swapped = content[after + 2 : after + 4] + content[after : after + 2]
            skips[place], resume = int.from_bytes(swapped, "little", signed=True), place + 3
        else:
            length = word & 1023
            notes[place] = decoded(content[after : after + length].partition(b"\0")[0])
            resume = place + 1 + (length + 1) // 2
        is_mark[place + 1 : resume] = False
    raise ReadError(f"{path.name} does not end as WFDB annotations do: it is truncated or damaged")


def _channels(places: Ints, changes: Ints, step: Ints) -> Ints:
    """A channel word follows its mark, and holds for the later marks too."""
    owners = np.searchsorted(places, changes) - 1
    latest = np.searchsorted(owners, np.arange(len(places)), side="right")
    return np.concatenate([[0], step[changes] & 255])[latest]
