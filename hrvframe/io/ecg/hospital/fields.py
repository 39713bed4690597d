"""Numbers, dates and samples as the exports spell them. No error repeats a file's text."""

import binascii
import math
import re
from contextlib import suppress
from datetime import date, datetime, timedelta

import numpy as np
from numpy.typing import NDArray

from hrvframe.arrays import Floats32
from hrvframe.errors import ReadError
from hrvframe.kernels.jit import jit

_COMPACT = re.compile(
    r"(\d{4})-?(\d\d)-?(\d\d)[T ]?(\d\d):?(\d\d):?(\d\d(?:\.\d*)?)?(?:Z|[-+][\d:]{2,5})?"
)
_DAYS_IN = {"y": 365.25, "a": 365.25, "m": 365.25 / 12, "w": 7, "d": 1, "h": 1 / 24}
_FIRST_DIGITAL_YEAR = 1960


def number(text: str | None) -> float | None:
    """The finite number that the text is, with a decimal point or comma; else None."""
    try:
        value = float((text or "").replace(",", "."))
    except ValueError:
        return None
    return value if math.isfinite(value) else None


def positive(text: str | None, what: str) -> float:
    """A number without which the samples mean nothing."""
    value = number(text)
    if value is None or not 1e-12 < value < 1e12:
        raise ReadError(f"the {what} is missing, or is no number above 0")
    return value


def years(age: float | None, unit: str) -> float | None:
    """An age in years, from one in years, months, weeks, days or hours."""
    days = _DAYS_IN.get(unit[:1].lower() or "y")
    return None if age is None or days is None else age * (days / 365.25)


def date_of(*year_month_day: str | int) -> date | None:
    """The date, or None if there is no such day."""
    with suppress(ValueError, TypeError, OverflowError):
        return date(*map(int, year_month_day))
    return None


def compact_day(text: str) -> date | None:
    """The date that a text such as 20021122 or 2002-11-22 starts with."""
    digits = text.replace("-", "").replace(".", "")
    return date_of(digits[:4], digits[4:6], digits[6:8])


def compact_moment(text: str) -> datetime | None:
    """The wall-clock time in a text such as 20021122091000.000+0100 or 2002-11-22T09:10:00."""
    match = _COMPACT.fullmatch(text.strip())
    if match:
        with suppress(ValueError, OverflowError):
            year, month, day, hour, minute = map(int, match.groups()[:5])
            seconds = timedelta(seconds=float(match[6] or 0))
            return datetime(year, month, day, hour, minute) + seconds
    return None


def moment(on: date | None, *hour_minute_second: str | int) -> datetime | None:
    """The time on that day, or None if either is missing."""
    if on is not None and len(hour_minute_second) >= 2:
        with suppress(ValueError, OverflowError):
            hour, minute, second = [*map(int, hour_minute_second), 0][:3]
            return datetime(on.year, on.month, on.day, hour, minute, second)
    return None


def if_real(clock: datetime | None) -> datetime | None:
    """None for what unset clocks and anonymisers write: an early year, or New Year's midnight."""
    if clock is None or clock.year < _FIRST_DIGITAL_YEAR or clock == datetime(clock.year, 1, 1):
        return None
    return clock


def from_base64(text: str | None) -> bytes:
    """The bytes of Base64 text that may be broken into lines."""
    try:
        return binascii.a2b_base64(
            (text or "").encode().translate(None, b" \t\r\n"), strict_mode=True
        )
    except binascii.Error:
        raise ReadError("the Base64 text of the samples is damaged") from None


def counts_in(text: str | None) -> Floats32:
    """The numbers of a list with commas or white space between them."""
    letters = np.frombuffer((text or "").encode() + b" ", np.uint8)
    counts = np.empty(len(letters) // 2, np.float32)
    if (found := _whole_numbers(letters, counts)) >= 0:
        return counts[:found]
    words = re.finditer(r"[^,\s]+", text or "")
    try:  # a few writers give decimals
        with np.errstate(over="ignore"):
            return np.fromiter((float(word[0]) for word in words), np.float32)
    except ValueError:
        raise ReadError("the list of samples holds something that is no number") from None


@jit
def _whole_numbers(letters: NDArray[np.uint8], counts: Floats32) -> int:
    """Fill ``counts`` and say how many there are; -1 at anything but a short whole number."""
    found, value, digits, sign = 0, 0, 0, 1
    for letter in letters:
        if 48 <= letter <= 57 and digits < 10:
            value, digits = 10 * value + (letter - 48), digits + 1
        elif letter == 45 and digits == 0 and sign == 1:  # minus
            sign = -1
        elif (letter == 44 or letter <= 32) and (digits > 0 or sign == 1):  # comma or space
            if digits:
                counts[found] = sign * value
                found += 1
            value, digits, sign = 0, 0, 1
        else:
            return -1
    return found
