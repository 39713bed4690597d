"""Finding the format of a file among the modules of the ``formats`` packages."""

import importlib
import pkgutil
import re
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path

import polars as pl

from hrvframe.errors import HrvframeError, ReadError, check_choice
from hrvframe.io.format import Format, Probe, ReadOptions
from hrvframe.io.registry.opening import open_file

_PACKAGES = tuple(f"hrvframe.io.{subject}.formats" for subject in ("rr", "ecg", "saved"))
_LOOSE_RANK = 3  # from here on, formats take any text that looks like a table
_TAG = re.compile(rb"(?:</[\w:.-]+>|/>)\s*<")
_FIRST_TAG = re.compile(rb"[\xef\xbb\xbf\xfe\xff\s]*<")


@cache
def formats() -> dict[str, Format]:
    """Every format by name, in the order in which they are asked."""
    modules = [
        importlib.import_module(f"{package.__name__}.{module.name}")
        for package in map(importlib.import_module, _PACKAGES)
        for module in pkgutil.iter_modules(package.__path__)
    ]
    found = [module.FORMAT for module in modules if hasattr(module, "FORMAT")]
    return {one.name: one for one in sorted(found, key=lambda one: (one.rank, one.name))}


def check_format(name: str | None) -> None:
    """Refuse a ``format=`` that does not exist."""
    if name is not None:
        check_choice("format", name, sorted(formats()))


def identify(path: Path, options: ReadOptions) -> tuple[Format, Probe]:
    """The file's format, and the probe to read it with. Call it inside `name_file_in_errors`."""
    probe = open_file(path, options)
    if not probe.head:
        raise ReadError("the file is empty")
    if options.format is not None:
        return formats()[options.format], probe
    is_xml = _is_xml(probe.head)
    for candidate in formats().values():
        if is_xml and candidate.rank >= _LOOSE_RANK:  # its lists of samples could pass for a table
            known = sorted(name for name, one in formats().items() if ".xml" in one.suffixes)
            raise ReadError(
                f"not recognised: this is XML, but none of the ECG exports {', '.join(known)}"
            )
        if candidate.recognises(probe):
            return candidate, probe
    raise ReadError(
        "not recognised as an ECG, RR or beat file; if it is one, name its format with "
        f"format= ({', '.join(sorted(formats()))})"
    )


def _is_xml(head: bytes) -> bool:
    if b"<" not in head[:64]:
        return False
    narrow = head.replace(b"\0", b"")
    return bool(_FIRST_TAG.match(narrow) and (b"<?xml" in narrow[:64] or _TAG.search(narrow)))


@contextmanager
def name_file_in_errors(path: Path) -> Iterator[None]:
    """Put the file's name in front of whatever goes wrong while it is read."""
    try:
        yield
    except HrvframeError as error:
        if str(error).startswith(f"{path}: "):
            raise
        raise type(error)(f"{path}: {error}") from error
    except OSError as error:
        other = error.filename is not None and Path(error.filename).name != path.name
        cause = "no such file" if isinstance(error, FileNotFoundError) else error.strerror or error
        raise ReadError(f"{path}: {cause}{f' ({error.filename})' if other else ''}") from error
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException) as error:
        raise ReadError(f"{path}: cannot be read: {str(error).splitlines()[0]}") from error
