"""Text in sections under ``[Name]``, with ``key=value`` settings, as watches write it."""

import re

from hrvframe.errors import ReadError
from hrvframe.io.format import Probe
from hrvframe.io.text.cells import Cells, column_of_lines
from hrvframe.io.text.decoding import head_text


def has_section(file: Probe, name: str) -> bool:
    """Whether the section starts among the file's first lines."""
    return _heading(head_text(file), name) is not None


def _heading(text: str, name: str) -> re.Match[str] | None:
    return re.search(rf"(?im)^[ \t]*\[{name}\][ \t]*$", text) if "[" in text else None


def setting(text: str, key: str) -> str:
    """The value of a key; empty if it is absent."""
    match = re.search(rf"(?im)^[ \t]*{key}[ \t]*=(.*)$", text)
    return match[1].strip() if match else ""


def section_lines(text: str, name: str) -> Cells:
    """The lines of a section, as the column ``1``."""
    heading = _heading(text, name)
    if heading is None:
        raise ReadError(f"no RR intervals: there is no [{name}] section")
    rest = text[heading.end() :]
    if _heading(rest, name):
        raise ReadError(f"there are two [{name}] sections; keep one recording to a file")
    following = _heading(rest, r"[\w-]+")
    body = rest[: following.start()] if following else rest
    return column_of_lines(body, lines_above=text.count("\n", 0, heading.end()))
