"""How a table is laid out in its text: the delimiter, titles, the header, the first row."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

from hrvframe.io.format import Probe
from hrvframe.io.text.decoding import head_text, remembered
from hrvframe.io.text.delimiters import SPACES, delimiter_of, is_value, split_line
from hrvframe.io.text.headings import is_unit, role_of, unit_of
from hrvframe.io.text.titles import Stated, stated_in, title_lines

# These limits are chosen by hand, from what exports look like; none is fitted to data.
_LINES_STUDIED = 200
_LINES_FOR_HEADER = 60  # the first
_ROWS_OF_HEADER = 4  # names, what a device adds to them, and units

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
    units: tuple[str, ...] = ()  # of each column, from a row of units or the titles
    n_rows: int | None = None  # as the header claims

    @property
    def stated(self) -> Stated:
        """What the titles state."""
        return stated_in(self.titles, self.names if self.has_header else ())

    def unit(self, name: str) -> str:
        """The unit that is given for a column outside its heading; empty if there is none."""
        return dict(zip(self.names, self.units, strict=False)).get(name, "")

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
    n_titles = title_lines(lines)
    titles = [place for place in places if place < n_titles <= places[-1]]
    places = places[len(titles) :]
    delimiter = delimiter_of([lines[place] for place in places])
    rows = [split_line(lines[place], delimiter) for place in places]
    header, first = _header_and_first_row(rows)
    names = _names(rows, header, first, delimiter)
    above = titles + places[: first if header is None else header]
    has_units = header is not None and first > header + 1
    layout = Layout(
        delimiter,
        names,
        has_header=header is not None,
        titles=tuple(lines[place].strip() for place in above),
        skipped_lines=places[first] if header is None and rows[first:] else places[first - 1] + 1,
        rows=tuple((*row, *[""] * len(names))[: len(names)] for row in rows[first:]),
        units=tuple(cell.strip("'()[]") for cell in rows[first - 1]) if has_units else (),
    )
    return _with_stated_channels(layout, places[first:]) if above else layout


def _with_stated_channels(layout: Layout, places: Sequence[int]) -> Layout:
    """The layout with the channels' names from the titles. ``places`` are its rows' lines."""
    stated = layout.stated
    layout = replace(layout, n_rows=stated.n_rows)
    if (
        len(stated.names) == 1
        and not stated.is_sampled
        and len(stated.names[0].split()) == len(layout.names)
    ):
        stated = replace(stated, names=tuple(stated.names[0].split()))
    n_times = len(layout.names) - len(stated.names)
    is_numbered = all(re.fullmatch(r"(CH)?\d+", name) for name in layout.names[max(n_times, 0) :])
    if not stated.names or not is_numbered or n_times not in (0, 1, 2):
        return layout
    # AcqKnowledge writes each channel's number of samples under "CH1".
    below = layout.units or next(iter(layout.rows), ())
    counts = [re.fullmatch(r"(\d+)( samples)?", cell) for cell in below[n_times:]]
    if layout.has_header and counts and all(counts) and not any(below[:n_times]):
        layout = replace(layout, n_rows=max(int(count[1]) for count in counts if count))
        if not layout.units:
            layout = replace(layout, rows=layout.rows[1:], skipped_lines=places[0] + 1)
    times = [f"time {unit_of(layout.names[0]) or ''}".strip()][:n_times]
    if n_times == 2:
        times.insert(
            not re.search(r"\d[-/.]\d+[-/.]", "".join(layout.column(layout.names[0])[:1])), "date"
        )
    names = _distinct([*times, *stated.names])
    return replace(layout, names=names, has_header=True, units=("",) * n_times + stated.units)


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
            is_pair = first > 1 and _is_header_over_units(rows[first - 2], rows[first - 1])
            header = first - 1 - is_pair
        else:
            return None, first
    for place, row in enumerate(rows[header + 1 : header + _ROWS_OF_HEADER], start=header + 1):
        if _are_units(row, bool(numeric)):
            return header, place + 1
        if len(numeric) < max(width, 2) or len(row) < width or any(map(is_value, row)):
            break
    return header, header + 1


def _is_header_over_units(row: _Row, units: _Row) -> bool:
    is_names = len(row) == len(units) and not any(map(is_value, row)) and row[0][:1] != "#"
    return is_names and 2 * sum(map(is_unit, units)) >= len(units) and _are_units(units, True)


def _are_units(row: _Row, above_numbers: bool) -> bool:
    """Whether the row under the header gives units, some of which may be unknown ones."""
    known = [is_unit(cell) for cell in row if cell]
    if not known or any(is_value(cell) and not re.match(r"1 ?/\d+ ?s", cell) for cell in row):
        return False
    return all(known) or (above_numbers and (any(known) or (len(known) > 1 and not row[0])))


def _known_header(rows: Sequence[_Row], numeric: Sequence[int], width: int) -> int | None:
    """The row above the data with most known headings; the lower one of two equals."""
    best, most = None, 1
    for place, row in enumerate(rows[:_LINES_FOR_HEADER]):
        values = [is_value(cell) for cell in row if cell]
        if _is_data(row, numeric, width) and (best is not None or all(values)):
            break
        if len(row) > 1 and all(re.fullmatch(r"CH\d+", cell) for cell in row[1:]):
            return place  # of AcqKnowledge, whose next row could pass for a header too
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
    return _distinct(headings)


def _distinct(headings: Sequence[str]) -> tuple[str, ...]:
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
    for units in rows[1:][-1:]:
        for place, unit in enumerate(units[: len(headings)]):
            if is_unit(unit) and unit_of(unit) and not unit_of(headings[place]):
                headings[place] = f"{headings[place]} {unit}"
    return headings


def _counts_rows(rows: Sequence[_Row]) -> bool:
    return all(row[:1] == (str(number),) for number, row in enumerate(rows, start=1))
