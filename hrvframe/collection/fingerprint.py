"""A digest of what a query computes, the same in every process and wherever its code stands.

It sees a change that touches a single recording, which `recheck` may miss. What it cannot look
into, such as a class attribute or a file, it leaves to `recheck`.
"""

import hashlib
import sys
import sysconfig
import types
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import polars as pl

from hrvframe.collection.plans import plan_of

_LIBRARY_FOLDERS = tuple(sysconfig.get_path(kind) for kind in ("stdlib", "purelib", "platlib"))


def fingerprint(value: object) -> str:
    """A digest of a value's content. Plans, tables and functions are looked into."""
    digest = hashlib.sha256()
    for piece in _pieces(value, ()):
        digest.update(b"%d:%b" % (len(piece), piece))
    return digest.hexdigest()


def _pieces(value: Any, within: tuple[int, ...]) -> Iterator[bytes]:
    yield type(value).__name__.encode()
    if isinstance(value, bytes):
        yield value
    elif value is None or isinstance(value, str | int | float | complex):
        yield repr(value).encode()
    elif id(value) not in within:
        for part in _parts(value):
            yield from _pieces(part, (*within, id(value)))
        yield b"end"


def _parts(value: Any) -> list[object]:
    if isinstance(value, list | tuple):
        return list(value)
    if isinstance(value, set | frozenset):
        return [*sorted(map(fingerprint, value))]
    if isinstance(value, Mapping):
        return [*value.items()]
    if isinstance(value, np.ndarray) and value.dtype != object:
        return [str(value.dtype), value.shape, value.tobytes()]
    if isinstance(value, pl.LazyFrame | pl.Expr):
        return [plan_of(value)]
    if isinstance(value, types.CodeType):
        return [value.co_code, value.co_consts, value.co_names]
    if isinstance(value, types.FunctionType):
        return _function_parts(value)
    if isinstance(value, types.ModuleType | type):
        return [value.__name__]
    if hasattr(value, "py_func"):  # compiled by Numba
        return [value.py_func]
    try:
        reduced = value.__reduce_ex__(4)
    except Exception:  # a lock or an open file, which does not shape a result
        return []
    return [reduced] if isinstance(reduced, str) else [_listed(part) for part in reduced]


def _listed(part: object) -> object:
    return list(part) if isinstance(part, Iterator) else part


def _function_parts(function: types.FunctionType) -> list[object]:
    captured = [cell.cell_contents for cell in function.__closure__ or () if _is_filled(cell)]
    module = function.__module__ or ""
    file = getattr(sys.modules.get(module), "__file__", None) or ""
    if module.partition(".")[0] == "hrvframe" or file.startswith(_LIBRARY_FOLDERS):
        return [module, function.__qualname__, captured]
    used = {name: function.__globals__.get(name) for name in sorted(_names(function.__code__))}
    return [function.__code__, function.__defaults__, function.__kwdefaults__, captured, used]


def _is_filled(cell: types.CellType) -> bool:
    try:
        _ = cell.cell_contents
    except ValueError:
        return False
    return True


def _names(code: types.CodeType) -> set[str]:
    inner = (one for one in code.co_consts if isinstance(one, types.CodeType))
    return set(code.co_names).union(*map(_names, inner))
