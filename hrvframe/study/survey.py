"""What a folder holds of a study: its recordings, their names' parts, and its tables."""

import os
import re
import warnings
from collections import Counter, defaultdict
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import polars as pl

import hrvframe as hf
from hrvframe.errors import HrvframeError, HrvframeWarning
from hrvframe.io.registry import name_file_in_errors
from hrvframe.io.scan.paths import list_files
from hrvframe.io.text.cells import open_table, table_layout
from hrvframe.io.text.headings import role_of
from hrvframe.io.text.layout import Layout
from hrvframe.io.text.numbers import parse_numbers
from hrvframe.study.store import FOLDER

_TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xls", ".xlsm")
_PROSE = re.compile(r"(?i)(readme|licen[cs]e|notes|changelog|sha\d*sums)\b.*")
_MOST_SUBJECTS_BYTES = 5_000_000
_MOST_LEVELS = 8


@dataclass(frozen=True)
class Survey:
    """All paths are relative to the folder, with ``/``."""

    recordings: list[str]
    tables: dict[str, list[str]]  # under "subjects", "segments" and "edits"
    others: list[str]  # files that a pattern could take for recordings

    @property
    def needs_root(self) -> bool:
        """Whether only their folders tell some recordings apart, or sort them into groups."""
        folders = {name.rpartition("/")[0] for name in self.recordings}
        return len(folders) > 1

    @property
    def root(self) -> str:
        parents = [str(Path(name).parent) for name in self.recordings]
        return Path(os.path.commonpath(parents)).as_posix()

    def patterns(self) -> list[str]:
        """Globs that match the recordings and none of the others; else the files themselves."""
        kinds = defaultdict(list)
        for name in self.recordings:
            kinds[self._pattern(name)].append(name)
        spoiled = {self._pattern(name) for name in self.others}
        return [
            one
            for pattern, names in kinds.items()
            for one in (names if pattern in spoiled or "[" in pattern else [pattern])
        ]

    def _pattern(self, name: str) -> str:
        path = Path(name)
        suffix = "".join(path.suffixes[-2:]) if path.suffix.lower() == ".gz" else path.suffix
        if not path.is_relative_to(self.root):
            return name
        depth = len(path.relative_to(self.root).parts) - 1
        return Path(self.root, *["*"] * depth, f"*{suffix}").as_posix()


def survey(folder: Path) -> Survey:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", HrvframeWarning)  # of files that are no recordings
        paths = [Path(file.path) for file in list_files(folder)]
    outputs = [marker.parent for marker in folder.rglob(FOLDER)]
    found = Survey([], defaultdict(list), [])
    for path in paths:
        if any(path.is_relative_to(output) for output in outputs):
            continue
        name, kind = path.relative_to(folder).as_posix(), _kind(path)
        if kind == "recording":
            found.recordings.append(name)
        elif kind == "prose" or found.tables[kind]:
            found.others.append(name)
        else:
            found.tables[kind].append(name)
    return found


def name_pattern(ids: list[str]) -> str | None:
    """A pattern if all ids have the same parts: one that varies most, and a visit or group."""
    if len(ids) < 2:
        return None
    for separators in ("/_", "/_-", "/_- .", "/"):
        pieces = [re.split(f"([{re.escape(separators)}])", name) for name in ids]
        if len({tuple(one[1::2]) for one in pieces}) == 1 and len(pieces[0]) > 1:
            parts = list(zip(*(one[::2] for one in pieces), strict=True))
            if all(map(all, parts)) and (fields := _fields(parts)):
                between = [*pieces[0][1::2], ""]
                return "".join(field + sign for field, sign in zip(fields, between, strict=True))
    return None


def _fields(parts: list[tuple[str, ...]]) -> list[str] | None:
    sizes = [len(set(part)) for part in parts]
    subject = sizes.index(max(sizes))
    is_repeated = max(Counter(parts[subject]).values()) > 1
    fields: list[str] = []
    for place, size in enumerate(sizes):
        # A folder above namesakes may hold other people, or the same ones at another visit.
        is_visit = is_repeated and len(set(zip(parts[subject], parts[place], strict=True))) > max(
            sizes
        )
        name = "subject" if place == subject else "visit" if is_visit else "group"
        if size == 1:
            fields.append("*")
        elif f"{{{name}}}" in fields or (name != "subject" and size > _MOST_LEVELS):
            return None
        else:
            fields.append(f"{{{name}}}")
    return fields


def _kind(path: Path) -> str:
    """By a table's headings; whatever is in doubt is a recording, which the run accounts for."""
    if _PROSE.fullmatch(path.name):
        return "prose"
    if path.suffix.lower() in _TABLE_SUFFIXES and path.stat().st_size < _MOST_SUBJECTS_BYTES:
        with suppress(HrvframeError), name_file_in_errors(path):
            layout = table_layout(open_table(path, None))
            names = layout.names if layout.has_header else ()
            roles = {role_of(name) for name in names}
            ids = [name for name in names if role_of(name) in ("subject", "recording")]
            if "action" in map(str.lower, names):
                return "edits"
            if {"n_beats", "settings"} <= set(names):  # Features
                return "prose"
            if roles & {"segment", "label"} and roles & {"start", "end", "duration"}:
                return "segments"
            if ids and len(layout.rows) > 1:
                keys = [*ids, *(name for name in names if role_of(name) == "visit")]
                rows = list(zip(*map(layout.column, keys), strict=True))
                if len(set(rows)) == len(rows) and not (ids == ["id"] and "rr" in roles):
                    return "subjects"
            if len(names) > 1 and not _may_hold_beats(layout) and not _is_readable(path):
                return "prose"
    return "recording"


def _may_hold_beats(layout: Layout) -> bool:
    """Not so a list of codes or of labels, which has no column of numbers."""
    cells = (pl.Series(layout.column(name), dtype=pl.String) for name in layout.names)
    return not layout.rows or any(2 * parse_numbers(one).count() > len(one) for one in cells)


def _is_readable(path: Path) -> bool:
    with suppress(HrvframeError), warnings.catch_warnings(action="ignore"):
        hf.read_beats(path)
        return True
    return False
