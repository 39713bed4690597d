"""From what the user names (paths, globs, folders) to files, each with its recording's id."""

import glob
import os
import re
import unicodedata
import warnings
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from hrvframe.errors import HrvframeError, HrvframeWarning, InputError, OptionError, ReadError
from hrvframe.files import PathLike
from hrvframe.io.format import ReadOptions
from hrvframe.io.registry import formats, identify, name_file_in_errors
from hrvframe.io.registry.opening import GZIP_SUFFIX
from hrvframe.io.scan.contents import is_recording

Source = PathLike | Iterable[PathLike]

_RECORD_SUFFIXES = {".hea", ".atr", ".ecg", ".ann"}  # the last two are WFDB annotators too
_DICOM_UID = re.compile(r"[012](?:\.\d+){4,}")  # as a file name, it has no extension
_USUAL_SHRINKAGE = 4  # of a recording in gzip


class File(NamedTuple):
    """One input. The path is text, because a cohort holds many and Paths are large and slow."""

    path: str
    recording: str
    size: int  # in bytes, about as unpacked, with a WFDB header's signals; -1 if it is missing

    @property
    def suffix(self) -> str:
        return _split(self.path)[1]


def list_files(source: Source, root: PathLike | None = None) -> list[File]:
    """The files in the order given; those of a glob or folder are sorted."""
    names = [source] if isinstance(source, str | os.PathLike) else source
    if not isinstance(names, Iterable) or hasattr(names, "collect_schema"):
        raise InputError(f"A source is a path, glob, folder or list, not {type(source).__name__}.")
    paths = list(dict.fromkeys(path for name in names for path in _expanded(name)))
    if not paths:
        raise ReadError("No file was given.")
    base = None if root is None else os.path.abspath(os.path.expanduser(root))
    return [File(path, _recording(path, base), _size(path)) for path in _without_companions(paths)]


def require_present(files: Iterable[File]) -> None:
    """Refuse a file that does not exist."""
    for file in files:
        if file.size < 0:
            raise ReadError(f"{file.path}: no such file")


def require_distinct(files: Iterable[File]) -> None:
    """Refuse two files with one id."""
    seen: dict[str, str] = {}
    for file in files:
        other = seen.setdefault(file.recording, file.path)
        if other != file.path:
            apart = os.path.dirname(other) != os.path.dirname(file.path)
            remedy = (
                "Pass root= a folder above both; the id is then the path below it."
                if apart
                else "Read one of them, or rename one; root= tells only folders apart."
            )
            raise ReadError(
                f"{other} and {file.path} would both be the recording {file.recording!r}. {remedy}"
            )


def _expanded(name: object) -> list[str]:
    if not isinstance(name, str | os.PathLike):
        raise InputError(f"A source is a path, not {name!r}; for intervals use from_rr.")
    path = os.path.normpath(os.path.expanduser(name))
    if os.path.isdir(path):
        return _in_folder(path)
    if os.path.exists(path):
        return [path]
    for header in (f"{path}.hea", f"{path}.HEA"):  # a WFDB record by its name
        if os.path.exists(header):
            return [header]
    if not any(sign in path for sign in "*?["):
        return [path]
    matches = sorted(glob.glob(path, recursive=True))
    folders = {match for match in matches if os.path.isdir(match)}
    found = [match for match in matches if match not in folders]
    found = found or [file for folder in sorted(folders) for file in _in_folder(folder)]
    if not found:
        raise ReadError(f"{path}: no file matches")
    return found


def _in_folder(folder: str) -> list[str]:
    known = _known_suffixes()
    present = set(_walk(folder))
    # A gzip file beside its unpacked self is the same recording.
    paths = _without_companions(
        sorted(p for p in present if not _is_packed(p) or p[:-3] not in present)
    )
    wanted = {path: is_recording(path, _split(path)[1], known) for path in paths}
    taken = [path for path in paths if wanted[path]]
    if not taken:
        raise ReadError(f"{folder}: the folder holds no ECG, RR or beat files")
    if others := [os.path.relpath(path, folder) for path in paths if not wanted[path]]:
        listed = ", ".join(others[:5]) + ", …" * (len(others) > 5)
        is_xml = any(_split(path)[1] in known for path in others)
        cause = "no known extension" + ", or XML that is no ECG" * is_xml
        message = f"{folder}: left out {len(others)} with {cause}: {listed}"
        warnings.warn(message, HrvframeWarning, stacklevel=2)
    return taken


def _walk(folder: str) -> Iterator[str]:
    def refuse(error: OSError) -> None:
        raise ReadError(f"{error.filename}: {error.strerror}")

    for parent, folders, names in os.walk(folder, onerror=refuse):
        folders[:] = [name for name in folders if not name.startswith(".")]
        # "~$" marks the lock file of an open workbook.
        yield from (os.path.join(parent, n) for n in names if not n.startswith((".", "~$")))


def _without_companions(paths: list[str]) -> list[str]:
    """Leave out the signal and annotation files that belong to a listed WFDB or ISHNE record."""
    parts = [_split(path) for path in paths]
    headers = {stem for stem, suffix in parts if suffix == ".hea"}
    holters = {stem for stem, suffix in parts if suffix == ".ecg"}
    segments = _segments_among(sorted(headers))
    # A namesake such as s01.hrm is a recording of its own, unless the header names it.
    of_others = _known_suffixes() - _RECORD_SUFFIXES
    return [
        path
        for path, (stem, suffix) in zip(paths, parts, strict=True)
        if stem not in segments
        and (
            suffix == ".hea"
            or stem not in headers
            or (suffix in of_others and Path(path) not in _named_by(f"{stem}.hea"))
        )
        and (suffix != ".ann" or stem not in holters)
    ]


def _known_suffixes() -> set[str]:
    return {suffix for one in formats().values() for suffix in one.suffixes}


def _named_by(header: str) -> list[Path]:
    """The files of a WFDB record; none if it cannot be read, which reading reports."""
    with suppress(HrvframeError), name_file_in_errors(Path(header)):
        found, probe = identify(Path(header), ReadOptions(format="wfdb"))
        return found.companions(probe)
    return []


def _segments_among(headers: list[str]) -> set[str]:
    """The stems that are segments of a listed WFDB record; their names start with the record's."""
    segments: set[str] = set()
    for stem, following in pairwise(headers):
        if following.startswith(stem):
            parts = (_split(str(part))[0] for part in _named_by(f"{stem}.hea"))
            segments.update(part for part in parts if part != stem and part.startswith(stem))
    return segments


def _is_packed(path: str) -> bool:
    return path[-3:].lower() == GZIP_SUFFIX


def _split(path: str) -> tuple[str, str]:
    stem, suffix = os.path.splitext(path[:-3] if _is_packed(path) else path)
    if suffix[1:].isdigit() and _DICOM_UID.search(os.path.basename(stem)):
        return stem + suffix, ""
    return stem, suffix.lower()


def _recording(path: str, root: str | None) -> str:
    stem = _split(path)[0]
    if root is None:
        name = os.path.basename(stem)
    elif Path(os.path.abspath(stem)).is_relative_to(root):
        name = os.path.relpath(stem, root).replace(os.sep, "/")
    else:
        raise OptionError(f"root={root!r} is not above {path}.")
    # A name need not be valid Unicode, and macOS may store an accent apart from its letter.
    return unicodedata.normalize("NFC", name.encode(errors="backslashreplace").decode())


def _size(path: str) -> int:
    stem, suffix = _split(path)
    try:
        size = os.path.getsize(path) * (_USUAL_SHRINKAGE if _is_packed(path) else 1)
    except OSError:
        return -1
    return size + max(_size(f"{stem}.dat"), 0) if suffix == ".hea" else size
