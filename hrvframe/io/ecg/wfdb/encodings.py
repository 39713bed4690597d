"""The two encodings of a WFDB annotation file.

MIT's is a run of 16-bit words: a 6-bit code, and 10 bits of samples since the mark before.
The AHA's has 16 bytes for each mark.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hrvframe.arrays import Bools, Ints
from hrvframe.errors import ReadError
from hrvframe.io.ecg.binary import decoded

# Each code's symbol in PhysioNet's table; a space where the code is unassigned.
SYMBOLS = ' NLRaVFJASEj/Q~ | sT*D"=pB^t+u?![]en@xf()r'.ljust(64)
UNREADABLE = -1  # the subtype of a noise mark from which no signal can be read
MAX_MARKS = 8_000_000  # twice the beats of the longest recording that is read

_LAST_CODE, _SKIP, _SUBTYPE, _CHANNEL, _NOTE = 49, 59, 61, 62, 63
_AHA_ENTRY = np.dtype(
    {
        "names": ["end", "letter", "high", "low", "serial", "subtype", "code", "note"],
        "formats": ["u1", "u1", "<i2", "<u2", "<u2", "i1", "u1", "S6"],
    }
)
_AHA_SYMBOLS = dict(zip(b"NVEFRPQUO[]", 'NVEFr/Q~"[]', strict=True))
_AHA_CODES = np.array([SYMBOLS.index(_AHA_SYMBOLS.get(letter, " ")) for letter in range(256)])


class Entries(NamedTuple):
    """The annotations in the file's order."""

    sample: Ints
    code: Ints
    subtype: NDArray[np.int8]
    channel: Ints
    note: NDArray[np.object_]
    fs: float | None = None  # if the encoding fixes it


def entries_of(name: str, content: bytes) -> Entries:
    """Decode a file in either encoding."""
    is_aha = content[:1] == b"\0" and content[6:8] == b"\1\0" and content[1] in _AHA_SYMBOLS
    return _aha(name, content) if is_aha else _mit(name, content)


def _aha(name: str, content: bytes) -> Entries:
    entries = np.frombuffer(content, _AHA_ENTRY, count=len(content) // _AHA_ENTRY.itemsize)
    entries = entries[np.logical_and.accumulate((entries["end"] == 0) & (entries["letter"] > 0))]
    by_letter = _AHA_CODES[entries["letter"]]
    if content[entries.nbytes :].strip(b"\0\xff\x1a") or not by_letter.all():
        raise ReadError(f"{name} starts as AHA annotations do, but is truncated or damaged")
    time = entries["high"].astype(np.int64) << 16 | entries["low"]
    subtype = entries["subtype"].copy()
    subtype[entries["letter"] == ord("U")] = UNREADABLE
    code, channel = entries["code"].astype(np.int64), np.zeros_like(time)
    if ((code > 0) & (code <= _LAST_CODE)).all():  # WFDB wrote it, with its own codes, in samples
        notes = [decoded(note.partition(b"\0")[0]) for note in entries["note"]]
        return Entries(time, code, subtype, channel, np.array(notes, dtype=object))
    return Entries(time, by_letter, subtype, channel, np.full(len(time), "", dtype=object), 1000.0)


def _mit(name: str, content: bytes) -> Entries:
    words = np.frombuffer(content, "<u2", count=len(content) // 2)
    is_code, skips, notes = _structure(name, content, words)
    code, step = words[: len(is_code)] >> 10, words[: len(is_code)] & 1023
    is_mark = is_code & (code < _SKIP)
    if (count := np.count_nonzero(is_mark)) > MAX_MARKS:
        raise ReadError(f"{name} has {count:,} annotations; the limit is {MAX_MARKS:,}")
    places = np.flatnonzero(is_mark)
    elapsed = np.where(is_mark, step, 0).astype(np.int64)
    elapsed[list(skips)] = list(skips.values())
    # A note, subtype or channel follows its mark. Place 0 takes those that follow none.
    note = np.full(len(places) + 1, "", dtype=object)
    note[np.searchsorted(places, list(notes))] = list(notes.values())
    subtype, typed = np.zeros(len(note), np.int8), np.flatnonzero(is_code & (code == _SUBTYPE))
    subtype[np.searchsorted(places, typed)] = step[typed].astype(np.int8)
    channel = _channels(places, np.flatnonzero(is_code & (code == _CHANNEL)), step)
    sample = np.cumsum(elapsed, out=elapsed)[places]
    return Entries(sample, code[places].astype(np.int64), subtype[1:], channel, note[1:])


def _structure(
    name: str, content: bytes, words: NDArray[np.uint16]
) -> tuple[Bools, dict[int, int], dict[int, str]]:
    """Which words are codes rather than their payload, and the long steps and notes by place."""
    damaged = ReadError(f"{name} does not end as WFDB annotations do: it is truncated or damaged")
    used = len(content.rstrip(b"\0\x1a"))
    if b"\0\0" not in content[used : used + 2048]:
        raise damaged
    words = words[: used // 2 + 1024]  # a last note may end in zeros; the rest is filling
    is_code = np.ones(len(words), dtype=np.bool_)
    skips: dict[int, int] = {}
    notes: dict[int, str] = {}
    resume = 0
    special = (words == 0) | (words >> 10 == _SKIP) | (words >> 10 == _NOTE)
    if np.count_nonzero(special) > MAX_MARKS // 2:
        raise ReadError(f"{name} has over {MAX_MARKS // 2:,} notes and long steps, the limit")
    for place in map(int, np.flatnonzero(special)):
        if place < resume:
            continue
        word, after = int(words[place]), 2 * place + 2
        if word == 0:
            if after < used:
                break
            return is_code[:place], skips, notes
        if word >> 10 == _SKIP:  # a 32-bit number, with its high word first
            swapped = content[after + 2 : after + 4] + content[after : after + 2]
            skips[place], resume = int.from_bytes(swapped, "little", signed=True), place + 3
        else:
            length = word & 1023
            notes[place] = decoded(content[after : after + length].partition(b"\0")[0])
            resume = place + 1 + (length + 1) // 2
        is_code[place + 1 : resume] = False
    raise damaged


def _channels(places: Ints, changes: Ints, step: NDArray[np.integer]) -> Ints:
    """A channel holds for the later marks too."""
    owners = np.searchsorted(places, changes) - 1
    latest = np.searchsorted(owners, np.arange(len(places)), side="right")
    return np.concatenate([[0], step[changes] & 255])[latest]
