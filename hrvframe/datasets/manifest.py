"""Which files there are, where each comes from, and what it must hold.

`sets.toml` gives each data set's licence, credit and sources. `files.txt` gives the SHA-256, size
and path of each file, as `entry` writes them.
"""

import hashlib
import tomllib
from collections.abc import Iterable
from dataclasses import dataclass
from fnmatch import fnmatchcase
from functools import cache
from pathlib import Path, PurePosixPath

from hrvframe.errors import check_choice

_HERE = Path(__file__).parent
# Copies of one text file differ in their line ends, which no reader heeds.
_TEXT = (".hea", ".csv", ".txt", ".hrm", ".out", "rr-intervals")


@dataclass(frozen=True)
class File:
    path: str
    url: str
    size: int
    sha256: str

    def lies_at(self, place: str) -> bool:
        """Whether `place` is this file, its record, or a folder above it."""
        return self.path == place or self.path.startswith((f"{place}/", f"{place}."))


@dataclass(frozen=True)
class DataSet:
    name: str
    title: str
    licence: str
    credit: str
    page: str
    files: tuple[File, ...]


def measure(path: str, content: bytes) -> tuple[int, str]:
    """The size and SHA-256 of a file's content; for text, with each CRLF read as LF."""
    if path.endswith(_TEXT):
        content = content.replace(b"\r\n", b"\n")
    return len(content), hashlib.sha256(content).hexdigest()


def entry(folder: Path, path: str) -> str:
    """The line of `files.txt` for a file in the data folder."""
    size, sha256 = measure(path, (folder / path).read_bytes())
    return f"{sha256} {size} {path}"


@cache
def data_sets() -> dict[str, DataSet]:
    lines = (_HERE / "files.txt").read_text(encoding="utf-8").splitlines()
    rows = [line.split(" ", 2) for line in lines]
    found = {}
    for name, facts in tomllib.loads((_HERE / "sets.toml").read_text(encoding="utf-8")).items():
        files = tuple(
            File(path, source + PurePosixPath(path).name, int(size), sha256)
            for pattern, source in facts.pop("sources").items()
            for sha256, size, path in rows
            if fnmatchcase(path, pattern)
        )
        found[name] = DataSet(name, files=files, **facts)
    return found


def chosen(names: Iterable[str]) -> dict[DataSet, list[File]]:
    """The files that the names stand for. A name is a data set, or a place in the data folder."""
    sets, names = data_sets(), list(names)
    for name in names:
        if not any(file.lies_at(name) for one in sets.values() for file in one.files):
            check_choice("name", name, sets)
    found = {
        one: [file for file in one.files if one.name in names or any(map(file.lies_at, names))]
        for one in sets.values()
    }
    return {one: files for one, files in found.items() if files}
