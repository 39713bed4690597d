"""What a column's heading says: its role and its unit, in any spelling."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from functools import lru_cache

from hrvframe.errors import ReadError
from hrvframe.io.text.clocks import SECONDS_PER
from hrvframe.io.text.quantities import is_voltage, quantity_in, quantity_named

_UNITS = {
    **dict.fromkeys(["ms", "msec", "msecs", "millis", "millisecond", "milliseconds"], "ms"),
    **dict.fromkeys(["s", "sec", "secs", "second", "seconds"], "s"),
    **dict.fromkeys(["min", "mins", "minute", "minutes"], "min"),
    **dict.fromkeys(["sample", "samples"], "samples"),
    **dict.fromkeys(["millisec", "millisekunden", "millisecondes", "milisegundos", "мс"], "ms"),
    **dict.fromkeys(["sek", "sekunden", "secondes", "segundos", "secondi", "seconden", "秒"], "s"),
    **dict.fromkeys(["us", "µs", "μs", "usec", "microsec", "microseconds"], "us"),
    **dict.fromkeys(["ns", "nanoseconds"], "ns"),
    "bpm": "bpm",
}
# Counts of a clock: "s/256", "1/1024 s" or "samples at 250 Hz".
_TICKS = re.compile(
    r"(?i)(?<![^\W_])(?:s(?:ec)? ?/ ?([1-9]\d*)|1 ?/ ?([1-9]\d{2,}) ?(?:s|sec\w*)?"
    r"|(?:samples|ticks)\W*(?:at )?([1-9]\d*) ?hz)\W*$"
)
LINK = re.compile(r"(?i)\(/api/.*\)$")  # Hexoskin ends its headings with one
_NO_UNIT = re.compile(r"(?i)no[_ ]?units?|a\.?u\.?|counts?|ad[cu]|ticks|[(\[].*[)\]]")
_FILLER = {"in", "h", "hh", "mm", "ss", "hms"}
_INTERVAL = r"(rri?|nni?|ibi|ppi?|interbeat|beattobeat|rtor)"
_PERSON = r"(subject|subj|participant|patient|person|athlete|animal|volunteer)"
_ROLES = {
    "rr": rf"{_INTERVAL}s?(interval+[se]?|values?|data|series)?|interval+[eios]*(rr)?|heartperiod",
    "beat_time": r"(r|qrs)?(beat|peak|wave)s?(time|timestamp|index|indice|location)s?"
    r"|r?peaks?|(r|qrs)times?",
    "time": r"t|(elapsed|phone|unix|clock|local|utc|date)?time(s|stamp)?(utc)?|elapsed|clock"
    r"|zeit(stempel)?|tiempo|temps|tempo|tijd|tid|czas|время|時間|时间|時刻|시간",
    "date": r"date|datum|fecha",
    "heart_rate": r"hr|heartrate|pulse|pulserate",
    "recording": r"(recording|record|file)(id|name)?",
    "subject": rf"id|pid|{_PERSON}(id|code|no|nr|number)?",
    "visit": r"(visit|session|trial)(id|no|nr|number)?",
    "segment": r"(segment|phase|condition|stage|event|task|activity|period|marker)s?(name|label)?",
    "label": r"(beat)?(label|type|annotation|symbol)s?|name",
    "start": r"(start|begin|onset|from)(time)?",
    "end": r"(end|stop|finish|offset|to|until)(time)?",
    "duration": r"duration|length",
}
_ROLE = re.compile("|".join(f"(?P<{role}>{pattern})" for role, pattern in _ROLES.items()))


def words_of(heading: str) -> list[str]:
    """The words of a heading in lower case, also where only a capital parts them."""
    spaced = re.sub(
        r"(?<=[a-z])(?<![Mm]illi)(?<![Mm]icro)(?<!\bm)(?=[A-Z])|(?<=RR)(?=ms)", " ", heading
    )
    return re.findall(r"[^\W_]+", spaced.lower())


@lru_cache(maxsize=1024)
def _parts(heading: str) -> tuple[str, str | None]:
    """The letters and digits of the name, and the unit at its end."""
    heading = LINK.sub("", unicodedata.normalize("NFKC", heading[:200]))
    if ticks := _TICKS.search(heading):
        return _parts(heading[: ticks.start()])[0], f"s/{ticks[ticks.lastindex or 0]}"
    words = words_of(re.sub(r"(?i)\b(h+:)?m(m|in)?:s+\b", "", heading))
    unit = _UNITS.get(words[-1]) if words else None
    name = words[:-1] if unit else words
    return "".join(word for word in name if word not in _FILLER), unit


def unit_of(heading: str) -> str | None:
    """The unit that ends a heading: ms, s, min, us, ns, samples, bpm, or one such as s/256."""
    return _parts(heading)[1]


def seconds_per(unit: str | None) -> float | None:
    """How long a unit of `unit_of` is, if it is one of time."""
    return 1 / int(unit[2:]) if unit and unit.startswith("s/") else SECONDS_PER.get(unit or "")


def other_quantity(heading: str, unit: str = "") -> str | None:
    """What a column holds by its heading or unit, if that is neither an ECG nor intervals."""
    bracketed = re.search(r"[(\[](.*)[)\]]$", LINK.sub("", heading[:200]))
    return quantity_in(unit or (bracketed[1] if bracketed else "")) or quantity_named(heading)


def is_unit(cell: str) -> bool:
    """Whether a cell holds a unit and nothing else, as in a row of units under the header."""
    name, unit = _parts(cell)
    bare = cell.strip("'")
    is_other = is_voltage(bare) or quantity_in(bare) or _NO_UNIT.fullmatch(bare)
    return (not name and unit is not None) or bool(is_other)


def role_of(heading: str) -> str | None:
    """What the column holds, such as ``rr`` for "R-R interval [ms]"; None if it is not known."""
    name, unit = _parts(heading)
    if not name:
        return {"bpm": "heart_rate", "s": "time", "min": "time"}.get(unit or "")
    match = _ROLE.fullmatch(name)
    return match.lastgroup if match else None


def with_role(headings: Iterable[str], *roles: str) -> list[str]:
    """The headings that have one of these roles."""
    return [heading for heading in headings if role_of(heading) in roles]


def find_heading(headings: Sequence[str], wanted: str, option: str) -> str:
    """The heading that an option names, in any letter case or by its place."""
    if wanted in headings:
        return wanted
    alike = [one for one in headings if one.casefold() == str(wanted).strip().casefold()]
    if not alike and str(wanted) in map(str, range(1, len(headings) + 1)):
        return headings[int(wanted) - 1]
    if len(alike) != 1:
        raise ReadError(f"{option}={wanted!r} is not a column; there are {listed(headings)}")
    return alike[0]


def listed(names: Sequence[object], most: int = 12) -> str:
    """Names for a message, cut short if they are many or long."""
    shown = ", ".join(repr(str(name)[:60]) for name in names[:most])
    return shown + (f" and {len(names) - most} more" if len(names) > most else "")


def heading_with(headings: Sequence[str], *roles: str) -> str:
    """The first heading with one of these roles, which a format cannot do without."""
    found = with_role(headings, *roles)
    if not found:
        raise ReadError(f"no {roles[0]} column among {listed(headings)}")
    return found[0]
