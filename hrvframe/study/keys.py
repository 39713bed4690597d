"""What all parts of the study file share: an error says where in the file it arose."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

from hrvframe.analysis.arguments import require_known
from hrvframe.errors import InputError, OptionError, message_of
from hrvframe.io.text.headings import listed

Section = Mapping[str, Any]
Value = str | float | bool


@contextmanager
def at(place: str) -> Iterator[None]:
    """Put the place before any complaint about an option or a table."""
    try:
        yield
    except (OptionError, InputError) as error:
        raise type(error)(f"{place}: {message_of(error)}") from None


def require_key(section: Section, name: str) -> None:
    if name not in section:
        raise OptionError(f"the key {name!r} is needed.")


def require_column(name: str, columns: Sequence[str]) -> None:
    twins = [one for one in columns if re.fullmatch(rf"{re.escape(tidy(name))}_\d+", one)]
    if name not in columns and len(twins) > 1:
        raise OptionError(
            f"{len(twins)} columns are headed {tidy(name)!r}, so each has its place in the sheet "
            f"added. Choose from {listed(twins)}."
        )
    require_known("column", name, columns)


def tidy(heading: str) -> str:
    return " ".join(heading.split())


def as_list(given: Any) -> list[Any]:
    """One value, several or none."""
    return [] if given is None else list(given) if isinstance(given, list | tuple) else [given]
