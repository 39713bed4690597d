"""The sections of an SCP-ECG record, each held to its checksum."""

import binascii
import struct
from dataclasses import dataclass
from typing import Any

from hrvframe.errors import ReadError
from hrvframe.io.ecg.binary import check_claim
from hrvframe.io.format import Probe
from hrvframe.io.text.decoding import check_size, remembered

MAX_SCP_MB = 64
PERSON, TABLES, LEADS, BEATS, REFERENCE, RHYTHM, MEASUREMENTS, STATEMENTS = range(1, 9)

_RECORD_HEADER, _SECTION_HEADER = 6, 16
_POINTER = struct.Struct("<HII")  # section, length, and its first byte counted from 1


@dataclass(frozen=True)
class Section:
    """A section without its header. One that the record lacks has no data."""

    number: int
    data: bytes = b""
    version: int = 0  # of the protocol, times ten

    def unpack(self, layout: str, offset: int = 0) -> tuple[Any, ...]:
        """Little-endian fields, which must lie within the section."""
        try:
            return struct.unpack_from("<" + layout, self.data, offset)
        except struct.error:
            raise ReadError(
                f"section {self.number} is missing, or shorter than it must be"
            ) from None


def is_scp(file: Probe) -> bool:
    """By its signature, or in early versions by section 0's pointer to itself."""
    head = file.head
    return head[8:10] == b"\0\0" and (
        head[16:22] == b"SCPECG" or head[22:34] == b"\0\0" + head[10:14] + b"\7\0\0\0\1\0"
    )


@remembered
def sections(file: Probe) -> list[Section]:
    """Sections 0 to 8, by their number."""
    check_size(file, MAX_SCP_MB, "an SCP-ECG file")
    content = file.content()
    length = int.from_bytes(content[2:_RECORD_HEADER], "little")
    check_claim("the file", len(content), max(length, _RECORD_HEADER + _SECTION_HEADER))
    record = content[:length]
    _check_sum(record, "the file")
    pointers = _section(record, 0, _RECORD_HEADER).data
    whole = pointers[: len(pointers) // _POINTER.size * _POINTER.size]
    starts = {number: first - 1 for number, size, first in _POINTER.iter_unpack(whole) if size}
    return [
        _section(record, number, starts[number]) if number in starts else Section(number)
        for number in range(STATEMENTS + 1)
    ]


def _section(record: bytes, number: int, start: int) -> Section:
    header = record[start : start + _SECTION_HEADER]
    length = int.from_bytes(header[4:8], "little")
    if header[2:4] != bytes([number, 0]) or not _SECTION_HEADER <= length <= len(record) - start:
        raise ReadError(f"section {number} is not where the file says: it is damaged")
    _check_sum(record[start : start + length], f"section {number}")
    return Section(number, record[start + _SECTION_HEADER : start + length], header[9])


def _check_sum(block: bytes, name: str) -> None:
    if int.from_bytes(block[:2], "little") != binascii.crc_hqx(block[2:], 0xFFFF):
        raise ReadError(f"{name} fails its checksum: it is damaged, or was edited")
