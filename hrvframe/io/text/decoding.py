"""The text of a file, however it was saved. A workbook's sheet counts as tab-separated text."""

import codecs
import re
import unicodedata
from collections.abc import Callable
from functools import wraps
from typing import TypeVar, cast

from hrvframe.errors import ReadError, refuse_inapplicable
from hrvframe.io.format import HEAD_BYTES, Probe
from hrvframe.io.text.sheets import is_workbook, sheet_text

MAX_TEXT_MB = 512
MAX_LINE_MB = 4  # ten days of intervals
MAX_BLANK_LINES = 5_000_000

_T = TypeVar("_T")
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19]")


def remembered(work: Callable[[Probe], _T]) -> Callable[[Probe], _T]:
    """Do ``work`` once for each file, however many formats ask."""
    key = f"{work.__module__}.{work.__name__}"

    @wraps(work)
    def once(file: Probe) -> _T:
        if key not in file.memo:
            file.memo[key] = work(file)
        return cast(_T, file.memo[key])

    return once


def check_size(file: Probe, limit_mb: int, kind: str) -> None:
    """Refuse a file past a format's limit before any of it is parsed."""
    if file.size > limit_mb * 2**20:
        raise ReadError(f"{file.size / 2**20:.0f} MB is over the limit of {limit_mb} MB for {kind}")


def check_lines(text: str) -> None:
    """Refuse text that would take many times its size in memory once it is split."""
    start, longest = 0, MAX_LINE_MB * 2**20
    while len(text) - start > longest:
        start = text.rfind("\n", start, start + longest) + 1
        if not start:
            raise ReadError(f"a line is longer than the limit of {MAX_LINE_MB} MB")
    if len(text) > MAX_BLANK_LINES and text.count("\n") > max(MAX_BLANK_LINES, 0.45 * len(text)):
        raise ReadError(f"there are more nearly blank lines than the limit of {MAX_BLANK_LINES:,}")


@remembered
def head_text(file: Probe) -> str:
    """The first whole lines, for recognisers; empty if the file is not text. Never raises."""
    if is_workbook(file.head):
        try:
            whole = whole_text(file)
        except ReadError:
            return ""
        text, cut = whole[:HEAD_BYTES], len(whole) > HEAD_BYTES
    else:
        cut = file.size > len(file.head)
        text = _decoded(file.head, final=not cut)
    if _CONTROL.search(text, 0, 512):
        return ""
    return text[: text.rfind("\n") + 1] or text if cut else text


@remembered
def whole_text(file: Probe) -> str:
    """All of the text, with ``\\n`` between lines."""
    if is_workbook(file.head):
        return _in_one_spelling(sheet_text(file.path, file.options.sheet))
    refuse_inapplicable("a file that is not a workbook", sheet=file.options.sheet)
    check_size(file, MAX_TEXT_MB, "a text file")
    if not head_text(file):
        raise ReadError("the file is empty" if file.size <= 4 else "this is not a text file")
    return _decoded(file.content(), final=True)


def _decoded(data: bytes, *, final: bool) -> str:
    wide = _wide_encoding(data)
    try:
        decoder = codecs.getincrementaldecoder(wide or "utf-8")("replace" if wide else "strict")
        text = decoder.decode(data, final)
    except UnicodeDecodeError:
        text = data.removeprefix(codecs.BOM_UTF8).decode("cp1252", "replace")
    if "\r" in text:
        # Python's csv module on Windows doubles the carriage return.
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return _in_one_spelling(text.lstrip("\ufeff").removesuffix("\x1a"))


def _in_one_spelling(text: str) -> str:
    return text if text.isascii() else unicodedata.normalize("NFC", text).replace("\xa0", " ")


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows as a zero in every other byte.
    even, odd = data[0:64:2].count(0), data[1:64:2].count(0)
    if min(even, odd) == 0 and max(even, odd) > len(data[:64]) / 3:
        return "utf-16-be" if even else "utf-16-le"
    return None
