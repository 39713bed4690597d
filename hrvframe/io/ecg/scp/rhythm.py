"""The rhythm strip of an SCP-ECG record: differences summed, and the reference beat added back."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hrvframe.arrays import Floats32, Ints
from hrvframe.errors import ReadError
from hrvframe.io.ecg.hospital.leads import LEAD_BY_NUMBER
from hrvframe.io.ecg.hospital.strips import ONLY_MEDIAN, Strip
from hrvframe.io.ecg.scp.huffman import code_tree, decode_huffman
from hrvframe.io.ecg.scp.sections import BEATS, LEADS, REFERENCE, RHYTHM, TABLES, Section

_SUBTRACTED, _SIMULTANEOUS = 0b001, 0b100


@dataclass(frozen=True)
class _Lead:
    first: int  # samples are numbered from 1
    last: int
    code: int


def rhythm_groups(record: Sequence[Section]) -> list[list[Strip]]:
    """The strips: one group, or several if they were recorded in turn at unknown times."""
    if not record[RHYTHM].data:
        raise ReadError(ONLY_MEDIAN)
    n_leads, flags = record[LEADS].unpack("BB")
    leads = [_Lead(*record[LEADS].unpack("IIB", 2 + 9 * row)) for row in range(n_leads)]
    if any(lead.last < lead.first for lead in leads):
        raise ReadError("a lead ends before it starts: the file is damaged")
    _, interval_us, _, bimodal = record[RHYTHM].unpack("HHBB")
    if bimodal:
        raise ReadError(
            "the strip has bimodal compression, which thins out all but the QRS complexes, or "
            "the coding of SCP-ECG 3; neither is read. Export it without loss, or as XML or DICOM"
        )
    tree = code_tree(record[TABLES]) if record[TABLES].data else None
    signals = _signals(record[RHYTHM], tree, [lead.last - lead.first + 1 for lead in leads])
    if flags & _SUBTRACTED:
        _add_reference(record, tree, leads, signals)
    fs, origin = 1e6 / interval_us, min((lead.first for lead in leads), default=1)
    strips = [
        Strip(LEAD_BY_NUMBER.get(lead.code, "ECG"), signal, fs, (lead.first - origin) / fs)
        for lead, signal in zip(leads, signals, strict=True)
    ]
    if flags & _SIMULTANEOUS or any(lead.first != origin for lead in leads):
        return [strips]
    together = max(flags >> 3, 1)
    return [strips[first : first + together] for first in range(0, n_leads, together)]


def _signals(section: Section, tree: Ints | None, counts: Sequence[int]) -> list[Floats32]:
    """The leads of section 5 or 6 in mV."""
    step_nv, interval_us, order = section.unpack("HHB")
    if not step_nv or not interval_us or order > 2:
        raise ReadError(
            f"section {section.number} has no valid scale, rate or order of differences"
        )
    signals, offset = [], 6 + 2 * len(counts)
    for size, count in zip(section.unpack(f"{len(counts)}H", 6), counts, strict=True):
        (data,) = section.unpack(f"{size}s", offset)
        offset += size
        if tree is not None:
            values = decode_huffman(data, tree, count)
        elif size >= 2 * count:
            values = np.frombuffer(data, "<i2", count).astype(np.int64)
        else:
            raise ReadError(f"a lead is truncated: it holds {size // 2:,} samples of {count:,}")
        if order == 2:  # the first two samples are stored as they are
            values[1:2] -= 2 * values[:1]
        for _ in range(order):
            values = values.cumsum()
        signals.append(values.astype(np.float32) * (step_nv / 1e6))
    return signals


def _add_reference(
    record: Sequence[Section], tree: Ints | None, leads: list[_Lead], signals: list[Floats32]
) -> None:
    """The reference beat was taken from every beat of type 0, aligned at their fiducial points."""
    length_ms, fiducial, n_beats = record[BEATS].unpack("HHH")
    interval_us = record[RHYTHM].unpack("HH")[1]
    if record[REFERENCE].unpack("HH")[1] != interval_us:
        raise ReadError("the subtracted reference beat has another sampling rate than the strip")
    length = 1000 * length_ms // interval_us
    references = _signals(record[REFERENCE], tree, [length] * len(leads))
    previous_end = 0
    beats = sorted(record[BEATS].unpack("HIII", 6 + 14 * beat) for beat in range(n_beats))
    for kind, first, centre, last in beats:
        if kind != 0 or first == last == 0:
            continue
        shift = fiducial - centre  # from a sample's number in the strip to that in the beat
        if not previous_end <= first <= last or first + shift < 1 or last + shift > length:
            raise ReadError("a beat's zone of subtraction does not fit the reference beat")
        previous_end = last
        for lead, signal, reference in zip(leads, signals, references, strict=True):
            low, high = max(first, lead.first), min(last, lead.last) + 1
            if low < high:
                part = reference[low + shift - 1 : high + shift - 1]
                signal[low - lead.first : high - lead.first] += part
