"""How a table is laid out in its text: the delimiter, titles, the header, the first row."""

import csv
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from statistics import median

from hrvframe.io.format import Probe
from hrvframe.io.text.decoding import head_text, remembered
from hrvframe.io.text.headings import is_unit, role_of, unit_of

SPACES = " "  # as a delimiter: any run of white space
ONE_COLUMN = "\x1f"  # a delimiter that no line holds

# These limits are chosen by hand, from what exports look like; none is fitted to data.
_LINES_STUDIED = 200
_LINES_FOR_DELIMITER = 30  # the last of those studied, which lie below any titles
_LINES_FOR_HEADER = 60  # the first
_CHARACTERS_OF_VALUE = 64

# Telling "812,5", one number, from "1,812", two cells.
_LEAST_SHARE_OF_NUMBERS = 0.7  # of the lines, for the file to be one column at all
_LEAST_SHARE_OF_PAIRS = 0.9  # two columns have their delimiter in nearly every line
_LEAST_PAIRS = 3
_RR_TIMES_RATE = (57_000, 63_000)  # ms times beats a minute is 60,000, here within 5 %
_LEAST_DISTINCT_SHARE = 0.25  # an index or time keeps moving, though whole seconds repeat
_MOST_RELATIVE_STEP = 0.1  # successive intervals are alike, and decimals are not
_RR_RANGE_MS = (250, 3000)
_LEAST_SHARE_IN_RANGE = 0.9
_MOST_IN_RANGE_BY_CHANCE = 5

_NUMBER = r"[-+−]?(?:\d+(?:[.,]\d*)?|\.\d+)(?:[eE][-+]?\d+)?"
_SPACED_NUMBERS = re.compile(rf"{_NUMBER}(?:\s+{_NUMBER})+")
# A number, time or date, even a mistyped one; not a heading such as "12-lead".
_VALUE = re.compile(r"[-+−'(]?\.?\d(?!.*[^\W\d_]{3})")

_FILLED = re.compile(r'[^\s,;|"]')

_Row = tuple[str, ...]


@dataclass(frozen=True)
class Layout:
    """What the first lines of a file show of its table."""

    delimiter: str  # one character, `SPACES` or `ONE_COLUMN`
    names: tuple[str, ...]  # unique; a column without a heading is named by its place: "1", "2"
    has_header: bool
    titles: tuple[str, ...]  # the lines above the header
    skipped_lines: int  # how many lines come before the first row
    rows: tuple[_Row, ...]  # the first rows, stripped, and padded to the width of ``names``

    def column(self, name: str) -> list[str]:
        """The first cells of a column."""
        place = self.names.index(name)
        return [row[place] for row in self.rows]


@remembered
def head_layout(file: Probe) -> Layout | None:
    """The layout of a text file or sheet, or None if there is no text. Never raises."""
    return layout_of(head_text(file))


def layout_of(text: str) -> Layout | None:
    """The layout of the table that starts in ``text``."""
    lines = text.split("\n", _LINES_STUDIED)[:_LINES_STUDIED]
    places = [place for place, line in enumerate(lines) if _FILLED.search(line)]
    if places and lines[places[0]].strip('"').lower().startswith("sep="):
        del places[0]
    if not places:
        return None
    delimiter = _delimiter([lines[place] for place in places])
    rows = [split_line(lines[place], delimiter) for place in places]
    header, first = _header_and_first_row(rows)
    names = _names(rows, header, first, delimiter)
    above = places[: first if header is None else header]
    return Layout(
        delimiter,
        names,
        has_header=header is not None,
        titles=tuple(lines[place].strip() for place in above),
        skipped_lines=places[first] if header is None and rows[first:] else places[first - 1] + 1,
        rows=tuple((*row, *[""] * len(names))[: len(names)] for row in rows[first:]),
    )


def split_line(line: str, delimiter: str) -> _Row:
    """The stripped cells of a line, without the empty ones at its end."""
    if delimiter == SPACES:
        line = " ".join(line.split())
    cells = line.split(delimiter)
    if '"' in line and len(line) < csv.field_size_limit():
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    while cells and not cells[-1].strip():
        cells.pop()
    return tuple(cell.strip() for cell in cells)


def is_value(cell: str) -> bool:
    """Whether a cell looks like a number, time or date."""
    return _VALUE.match(cell[:_CHARACTERS_OF_VALUE]) is not None


def _delimiter(lines: Sequence[str]) -> str:
    sample = [line for line in lines[-_LINES_FOR_DELIMITER:] if not line.startswith("# ")] or list(
        lines
    )
    body = [line.strip() for line in sample[len(sample) // 2 :]]
    spaced = sum(_SPACED_NUMBERS.fullmatch(line) is not None for line in body) > len(body) / 2
    scores = {mark: _agreement(sample, mark) for mark in ("\t;|" if spaced else "\t;|,")}
    best = max(scores, key=lambda mark: scores[mark])
    if not scores[best]:
        dated = re.match(r"\d+[-/.]\d+[-/.]", body[-1])  # a space parts a date from its time
        best = SPACES if spaced or (_agreement(sample, SPACES) and not dated) else ONE_COLUMN
    return ONE_COLUMN if best in ", " and _is_one_number(lines, best) else best


def _agreement(lines: Sequence[str], mark: str) -> int:
    """How many lines have the usual number of this delimiter; 0 if most rows have none."""
    bare = [re.sub(r'"[^"]*"', "q", line) if '"' in line else line for line in lines]
    counts = [len(line.split()) - 1 if mark == SPACES else line.count(mark) for line in bare]
    later = counts[len(counts) // 2 :]
    if 2 * sum(count > 0 for count in later) < len(later) + (mark in ", "):
        return 0
    return Counter(count for count in counts if count).most_common(1)[0][1]


def _is_one_number(lines: Sequence[str], mark: str) -> bool:
    """Whether lines such as ``812,5`` or ``1 024`` are one number each rather than two cells."""
    first = next((place for place, line in enumerate(lines) if is_value(line.strip())), len(lines))
    above = split_line(lines[first - 1], ",") if first else ()
    is_header = len(above) == 2 and (any(map(role_of, above)) or ", " not in lines[first - 1])
    if mark == "," and is_header and not is_unit(above[1]) and not is_value(above[1]):
        return False
    form = r"-?(\d{1,18})(?:,(\d{1,18}))?" if mark == "," else r"(\d)\s(\d{3})(?:[.,]\d+)?"
    matches = [re.fullmatch(form, line.strip()) for line in lines[first:]]
    pairs = [(match[1], match[2]) for match in matches if match and match[2]]
    numbers = sum(match is not None for match in matches)
    if not pairs or numbers < _LEAST_SHARE_OF_NUMBERS * len(matches):
        return False
    return len(pairs) < _LEAST_SHARE_OF_PAIRS * len(matches) or not _are_two_columns(pairs)


def _are_two_columns(pairs: Sequence[tuple[str, str]]) -> bool:
    """Whether the halves are an index or time beside RR, or RR beside the heart rate."""
    if len(pairs) < _LEAST_PAIRS or any(
        len(right) > 1 and right[0] == "0" for _, right in pairs[1:]
    ):
        return False
    left, right = ([int(pair[side]) for pair in pairs] for side in (0, 1))
    product = median(a * b for a, b in zip(left, right, strict=True))
    if _RR_TIMES_RATE[0] < product < _RR_TIMES_RATE[1]:
        return True
    rising = left == sorted(left) and len(set(left)) > max(2, _LEAST_DISTINCT_SHARE * len(left))
    steady = median(abs(b - a) for a, b in pairwise(right)) < _MOST_RELATIVE_STEP * median(right)
    like_rr = sum(_RR_RANGE_MS[0] <= one <= _RR_RANGE_MS[1] for one in right)
    in_range = len(right) > _MOST_IN_RANGE_BY_CHANCE and like_rr > _LEAST_SHARE_IN_RANGE * len(
        right
    )
    return rising and (steady or in_range)


def _header_and_first_row(rows: Sequence[_Row]) -> tuple[int | None, int]:
    later = rows[len(rows) // 2 :]
    width = Counter(map(len, later)).most_common(1)[0][0]
    numeric = [
        place
        for place in range(width)
        if 2 * sum(len(row) > place and is_value(row[place]) for row in later) >= len(later)
    ]
    header = _known_header(rows, numeric, width)
    if header is None:
        first = next((at for at, row in enumerate(rows) if _is_data(row, numeric, width)), None)
        if first is None:
            header = next(at for at, row in enumerate(rows) if len(row) >= width)
        elif first and len(rows[first - 1]) >= width - 1 and not _is_title(rows[first - 1], width):
            header = first - 1
        else:
            return None, first
    units = rows[header + 1] if header + 1 < len(rows) else ()
    return header, header + 1 + _are_units(units, bool(numeric))


def _are_units(row: _Row, above_numbers: bool) -> bool:
    """Whether the row under the header gives units, some of which may be unknown ones."""
    known = [is_unit(cell) for cell in row if cell]
    if not known or any(map(is_value, row)):
        return False
    return all(known) or (above_numbers and (any(known) or (len(known) > 1 and not row[0])))


def _known_header(rows: Sequence[_Row], numeric: Sequence[int], width: int) -> int | None:
    """The row above the data with most known headings; the lower one of two equals."""
    best, most = None, 1
    for place, row in enumerate(rows[:_LINES_FOR_HEADER]):
        values = [is_value(cell) for cell in row if cell]
        if _is_data(row, numeric, width) and (best is not None or all(values)):
            break
        known = sum(role_of(cell) is not None and not is_unit(cell) for cell in row)
        if known >= most and not any(values) and len(values) >= min(2, width - 1):
            best, most = place, known + (not numeric)
    return best


def _is_data(row: _Row, numeric: Sequence[int], width: int) -> bool:
    found = [place for place in numeric if place < len(row) and is_value(row[place])]
    if not found or (len(row) == 1 and width > 1):
        return False
    return found[0] == numeric[0] or not row[numeric[0]]


def _is_title(row: _Row, width: int) -> bool:
    """Whether the row above the data is a title or comment rather than a header."""
    if width == 1:
        return len(row) > 1 or row[0].startswith("#") or ":" in row[0]
    return len(row) == 1 or any(map(is_value, row[1:])) or len(row) > width + 1


def _names(rows: Sequence[_Row], header: int | None, first: int, delimiter: str) -> tuple[str, ...]:
    widths = Counter(map(len, rows[first:])).most_common(1)
    width = widths[0][0] if widths else 1
    headings = [] if header is None else _headings(rows[header:first], delimiter, width)
    if len(headings) == width - 1 and headings and _counts_rows(rows[first:]):
        headings.insert(0, "")  # R writes no heading above its row names
    if header is None:
        headings = [""] * width
    names: dict[str, None] = {}
    for place, heading in enumerate(headings, start=1):
        name = heading or str(place)
        while name in names:
            name = f"{name}_{place}"
        names[name] = None
    return tuple(names)


def _headings(rows: Sequence[_Row], delimiter: str, width: int) -> list[str]:
    headings = list(rows[0])
    if delimiter == SPACES and len(headings) > width:
        joined = re.sub(r" (?=[(\[]|interval)", "\xa0", " ".join(headings).lstrip("# "), flags=re.I)
        headings = [heading.replace("\xa0", " ") for heading in joined.split(" ")]
    headings[0] = headings[0].lstrip("# ")
    for units in rows[1:]:
        for place, unit in enumerate(units[: len(headings)]):
            if is_unit(unit) and unit_of(unit) and not unit_of(headings[place]):
                headings[place] = f"{headings[place]} {unit}"
    return headings


def _counts_rows(rows: Sequence[_Row]) -> bool:
    return all(row[:1] == (str(number),) for number, row in enumerate(rows, start=1))
