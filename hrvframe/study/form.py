"""Reading a study file, and all checks of it that need no other file."""

import glob
import os
import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, cast, get_type_hints

import hrvframe as hf
from hrvframe.analysis.arguments import checked, hints_of, require_known
from hrvframe.analysis.features import Protocol, pipeline_options
from hrvframe.errors import OptionError, ReadError
from hrvframe.files import PathLike
from hrvframe.io.registry import name_file_in_errors
from hrvframe.io.scan.plan import ScanOptions
from hrvframe.io.study.segment_times import Notation
from hrvframe.study.calls import Call, read_call
from hrvframe.study.columns import Recipe
from hrvframe.study.keys import Section, as_list, at, require_key
from hrvframe.study.selection import Screen

FORMAT_VERSION = 1
UNSCREENED = "_unscreened"  # ends the names of the files that are made without the screen

_Names = str | Sequence[str]
_TOP = {
    "format_version": int,
    "title": str,
    "output": str,
    **dict.fromkeys(("recordings", "subjects", "features", "screen"), Mapping[str, Any]),
    "columns": Mapping[str, Any],
    "labels": Mapping[str, str],
    **dict.fromkeys(("analysis", "figure"), Sequence[Mapping[str, Any]]),
}
_RECORDINGS = {
    "files": _Names,
    "metadata": _Names,
    **dict.fromkeys(("name_pattern", "segments", "time_zone", "subjects", "edits"), str),
    "notation": Notation,
}
_SUBJECTS = {"file": str, "sheet": str, "on": _Names, "subjects_on": _Names}


@dataclass(frozen=True)
class Recordings:
    files: list[str]
    reading: ScanOptions
    protocol: Protocol
    name_pattern: str | None
    metadata: list[str]  # columns of `read_metadata`


@dataclass(frozen=True)
class Subjects:
    file: Path
    sheet: str | None
    on: list[str]
    subjects_on: list[str]


@dataclass(frozen=True)
class Study:
    path: Path
    text: str
    title: str
    output: Path
    recordings: Recordings | None
    subjects: Subjects | None
    columns: list[Recipe]
    labels: Mapping[str, str]
    screen: Screen | None
    analyses: list[Call]
    figures: list[Call]

    @property
    def tables(self) -> list[Path]:
        """The inputs that are no recordings."""
        protocol = self.recordings.protocol if self.recordings else Protocol()
        paths = (protocol.segments, protocol.edits, self.subjects.file if self.subjects else None)
        return [path for path in paths if path is not None]

    def relative(self, path: PathLike) -> str:
        """A path as the outputs give it, so that they are the same wherever the study lies."""
        whole = Path(path)
        inside = whole.is_relative_to(self.path.parent)
        shown = (whole.relative_to(self.path.parent) if inside else whole).as_posix()
        return shown.encode(errors="backslashreplace").decode()


def read_study(path: PathLike) -> Study:
    """The checked file. Its paths are relative to its own folder."""
    given = Path(path).expanduser()
    with name_file_in_errors(given):
        try:
            text = given.read_text(encoding="utf-8-sig")
        except UnicodeDecodeError:
            raise ReadError("a study file must be saved as UTF-8") from None
    with at(str(given)):
        try:
            content = tomllib.loads(text)
        except (tomllib.TOMLDecodeError, RecursionError) as error:
            hint = " Write paths with /, or in 'single quotes'." * ("\\" in text)
            raise OptionError(f"this is not TOML: {error}.{hint}") from None
        return _study(given.parent.resolve() / given.name, text, content)


def _study(path: Path, text: str, content: Section) -> Study:
    if (version := content.get("format_version", 1)) != FORMAT_VERSION:
        raise OptionError(
            f"format_version is {version!r}, and this hrvframe reads {FORMAT_VERSION}. If a newer "
            "one wrote the file, upgrade."
        )
    for kind in ("analysis", "figure"):
        if isinstance(content.get(kind), dict):
            raise OptionError(f"write [[{kind}]], with double brackets.")
    top, folder = checked(content, _TOP, "key or section"), path.parent
    subjects = _subjects(top, folder)
    recordings = _recordings(top, folder)
    if recordings is None and subjects is None:
        raise OptionError("a study needs files in [recordings], or a file in [subjects].")
    with at("[screen]"):
        screen = Screen.read(top["screen"]) if "screen" in top else None
    recipes = [_recipe(name, section) for name, section in top.get("columns", {}).items()]
    title, output = top.get("title", path.stem), _path(folder, top.get("output", "results"))
    parts = (recordings, subjects, recipes, top.get("labels", {}), screen)
    return Study(path, text, title, output, *parts, *_calls(top))


def _path(folder: Path, given: str) -> Path:
    return Path(os.path.normpath(folder / Path(given).expanduser()))


def _source(folder: Path, given: str) -> str:
    """A path or glob. Brackets in the name of the study's own folder are no pattern."""
    plain = _path(folder, given)
    is_glob = any(sign in given for sign in "*?[") and not os.path.lexists(plain)
    return str(_path(Path(glob.escape(str(folder))), given) if is_glob else plain)


def _subjects(top: Section, folder: Path) -> Subjects | None:
    short = top.get("recordings", {}).get("subjects")
    if short is None and "subjects" not in top:
        return None
    with at("[subjects]"):
        section = top.get("subjects", {})
        if short is not None and "file" in section:
            raise OptionError("the file is named in [recordings] too; keep one of the two.")
        given = checked(section if short is None else {"file": short, **section}, _SUBJECTS, "key")
        require_key(given, "file")
        on, subjects_on = as_list(given.get("on")), as_list(given.get("subjects_on"))
        return Subjects(_path(folder, given["file"]), given.get("sheet"), on, subjects_on)


def _recordings(top: Section, folder: Path) -> Recordings | None:
    if not set(top.get("recordings", ())) - {"subjects"}:
        if "features" in top:
            raise OptionError("[features] needs files in [recordings].")
        return None
    with at("[recordings]"):
        given = checked(top["recordings"], _RECORDINGS | get_type_hints(ScanOptions), "key")
        require_key(given, "files")
    reading = {key: value for key, value in given.items() if key not in _RECORDINGS}
    if "root" in reading:
        reading["root"] = str(_path(folder, reading["root"]))
    with at("[features]"):
        options = dict(top.get("features", {}))
        own = {key: options.pop(key) for key in ("pipeline", "windows") if key in options}
        own = checked(own, {"pipeline": str, "windows": Mapping[str, Any]}, "key")
        if "windows" in own:
            hints = hints_of(hf.assign_windows, without=("beats",))
            checked(own["windows"], hints, "option of windows called")
        options = pipeline_options(own.get("pipeline", "standard"), options)
    own |= {key: given[key] for key in ("notation", "time_zone") if key in given}
    own |= {key: _path(folder, given[key]) for key in ("segments", "edits") if key in given}
    protocol = Protocol(options=options, **own)
    files = [_source(folder, one) for one in as_list(given["files"])]
    pattern, metadata = given.get("name_pattern"), as_list(given.get("metadata"))
    return Recordings(files, cast(ScanOptions, reading), protocol, pattern, metadata)


def _recipe(name: str, section: object) -> Recipe:
    with at(f"[columns] {name}"):
        if not isinstance(section, dict):
            raise OptionError(f'write it as {name} = {{ from = "its heading" }}.')
        return Recipe.read(name, section)


def _calls(top: Section) -> tuple[list[Call], list[Call]]:
    calls: dict[str, list[Call]] = {"analysis": [], "figure": []}
    for kind, done in calls.items():
        taken = ["features", "flow"] * (kind == "analysis")
        for number, section in enumerate(top.get(kind, ()), start=1):
            with at(f"[[{kind}]] {section.get('name', number)}"):
                call = read_call(kind, section, [one.name for one in calls["analysis"]])
                if (name := call.name.casefold()) in taken or name.endswith(UNSCREENED):
                    raise OptionError("another output has that name; choose a different one.")
            taken.append(name)
            done.append(call)
    for call in calls["analysis"]:
        with at(f"{call.place}: table: tests"):
            for name in call.table["tests"]:
                require_known("analysis", name, [one.name for one in calls["analysis"]])
    return calls["analysis"], calls["figure"]
