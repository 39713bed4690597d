"""A DICOM file through `pydicom`, with its values taken as bytes.

`pydicom` would quote a malformed value in a warning, and that may be a name or a birth date.
"""

import io
import re
import struct
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING

from hrvframe.errors import HrvframeError, ReadError
from hrvframe.io.ecg.binary import check_inflation
from hrvframe.io.format import Probe
from hrvframe.io.text.decoding import check_size, remembered

if TYPE_CHECKING:
    from pydicom import Dataset

MAX_DICOM_MB = 1024

_DEFLATED = b"1.2.840.10008.1.2.1.99"
_STORAGE_CLASS = re.compile(rb"1\.2\.840\.10008\.(?:1\.3\.10|5\.1\.4\.1\.1\.\d+\.?)")
_UNDEFINED_LENGTH = 2**32 - 1


@dataclass(frozen=True)
class Item:
    """A data set, or an item of a sequence. What is absent reads as empty."""

    _data: "Dataset"
    byte_order: str

    def raw(self, keyword: str) -> bytes:
        element = self._data.get_item(keyword, keep_deferred=True)
        value = None if element is None else element.value
        return value if isinstance(value, bytes) else b""

    def text(self, keyword: str) -> str:
        from pydicom.charset import python_encoding

        known = self._data.original_character_set or "latin_1"
        encoding = known if isinstance(known, str) else known[-1]
        encoding = python_encoding.get(encoding, encoding)
        return self.raw(keyword).decode(encoding, "replace").strip("\0 ")

    def whole_numbers(self, keyword: str, width: int) -> list[int]:
        """The values of an element of type US (2 bytes each) or UL (4)."""
        raw, code = self.raw(keyword), self.byte_order + ("H" if width == 2 else "I")
        return [value for (value,) in struct.iter_unpack(code, raw[: len(raw) // width * width])]

    def items(self, keyword: str) -> list["Item"]:
        from pydicom import Sequence

        with _damage_as_error():
            found = self._data.get(keyword)
        return [Item(one, self.byte_order) for one in found] if isinstance(found, Sequence) else []

    def code(self, keyword: str) -> tuple[str, str]:
        """The value and the meaning of a coded entry."""
        entries = ((one.text("CodeValue"), one.text("CodeMeaning")) for one in self.items(keyword))
        return next(entries, ("", ""))


def is_dicom(file: Probe) -> bool:
    """By its signature, or without a preamble by a first element of group 2 or 8 and a UID."""
    head = file.head
    return head[128:132] == b"DICM" or (
        head.startswith((b"\2\0", b"\x08\0", b"\0\x08", b"DICM"))
        and b"1.2.840.10008." in head[:1024]
    )


def is_dicom_waveform(file: Probe) -> bool:
    """Whether its class is one of waveforms, unlike that of an image or of a DICOMDIR."""
    kind = _STORAGE_CLASS.search(file.head) if is_dicom(file) else None
    return kind is not None and kind[0].endswith(b".1.1.9.")


@remembered
def data_set(file: Probe) -> Item:
    """The file's outermost data set."""
    from pydicom import dcmread
    from pydicom.dataelem import RawDataElement

    check_size(file, MAX_DICOM_MB, "a DICOM file")
    content = file.content()
    if content.startswith(b"DICM") and content[128:132] != b"DICM":
        content = bytes(128) + content
    with _damage_as_error():
        if _DEFLATED in content:
            _check_deflated(content)
        data = dcmread(io.BytesIO(content), force=True, stop_before_pixels=True)
    for element in data.values():
        stated = element.length if isinstance(element, RawDataElement) else _UNDEFINED_LENGTH
        if stated != _UNDEFINED_LENGTH and len(element.value or b"") < stated:
            raise ReadError("the DICOM file is truncated")
    return Item(data, ">" if data.original_encoding[1] is False else "<")


def _check_deflated(content: bytes) -> None:
    """`pydicom` inflates without a limit, so measure first."""
    from pydicom.filereader import read_dataset, read_preamble

    stream = io.BytesIO(content)
    read_preamble(stream, force=True)
    meta = read_dataset(stream, False, True, stop_when=lambda tag, vr, length: tag >> 16 != 2)
    if Item(meta, "<").raw("TransferSyntaxUID").startswith(_DEFLATED):
        inflater, size = zlib.decompressobj(-zlib.MAX_WBITS), 0
        while block := stream.read(4096):
            size += len(inflater.decompress(block))
            check_inflation(len(content), size)


@contextmanager
def _damage_as_error() -> Iterator[None]:
    try:
        yield
    except HrvframeError:
        raise
    except Exception as error:  # of many kinds, and their words may quote the file
        raise ReadError(
            f"the DICOM file is damaged or truncated ({type(error).__name__})"
        ) from None
