"""Options that come as text or TOML, checked against the signature of the function they are for."""

import difflib
import inspect
import os
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from types import NoneType, UnionType
from typing import Any, Literal, Union, get_args, get_origin

from hrvframe.errors import OptionError, check_choice
from hrvframe.io.text.headings import listed

_WORDS: dict[object, str] = {
    bool: "true or false",
    int: "a whole number",
    float: "a number",
    str: "text in quotes",
    os.PathLike: "text in quotes",
    tuple: "a pair of numbers",
    Sequence: "a list",
    Mapping: "a table",
    NoneType: '"none"',
}
_MOST_LISTED = 25


def require_known(kind: str, name: object, known: Collection[str]) -> None:
    """Refuse a name that is not among the known ones, and say which is nearest."""
    if name in known:
        return
    folded = {one.casefold(): one for one in known}
    wanted = str(name).casefold()
    near = difflib.get_close_matches(wanted, folded, n=1, cutoff=0.7)
    near = near or sorted((one for one in folded if wanted in one), key=len)
    near = near or difflib.get_close_matches(wanted, folded, n=1, cutoff=0.5)
    hint = f" Did you mean {folded[near[0]]!r}?" if near else ""
    if known and (not near or len(known) <= _MOST_LISTED):
        hint += f" Choose from {listed(list(known), _MOST_LISTED)}."
    raise OptionError(f"there is no {kind} {name!r}.{hint}")


def hints_of(function: Callable[..., Any], *, without: Iterable[str] = ()) -> dict[str, Any]:
    """The type of each parameter."""
    parameters = inspect.signature(function).parameters
    return {name: one.annotation for name, one in parameters.items() if name not in {*without}}


def checked(given: Mapping[str, Any], hints: Mapping[str, Any], kind: str) -> dict[str, Any]:
    """The options as Python takes them: TOML has no None, so ``"none"`` stands for it."""
    for name in given:
        require_known(kind, name, hints)
    return {name: _converted(name, value, hints[name]) for name, value in given.items()}


def assignments(texts: Iterable[str]) -> dict[str, Any]:
    """Options written as ``name=value``. A list has commas, and a word needs no quotes."""
    given: dict[str, Any] = {}
    for text in texts:
        name, sign, value = (part.strip() for part in text.partition("="))
        if not (name and sign):
            raise OptionError(f"{text!r} must be written as name=value, such as detrend=500.")
        if name in given:
            raise OptionError(f"{name} is given twice.")
        items = [_scalar(one.strip()) for one in value.strip("[]()").split(",")]
        given[name] = items if len(items) > 1 or value.startswith("[") else items[0]
    return given


def _scalar(text: str) -> Any:
    for kind in (int, float):
        with suppress(ValueError):
            return kind(text)
    return {"true": True, "false": False}.get(text.lower(), text.strip("\"'"))


def takes_text(hint: Any) -> bool:
    """Whether any text will do, alone or in a list, as against a fixed choice."""
    return any(
        one is str or (get_origin(one) is Sequence and get_args(one) == (str,))
        for one in _alternatives(hint)
    )


def _converted(name: str, value: Any, hint: Any) -> Any:
    alternatives = _alternatives(hint)
    for one in alternatives:
        if _fits(value, one):
            return tuple(value) if get_origin(one) is tuple else value
    if NoneType in alternatives and value in ("none", "None"):
        return None
    choices = [
        value for one in alternatives if get_origin(one) is Literal for value in get_args(one)
    ]
    if choices and isinstance(value, str):
        check_choice(name, value, [*choices, *["none"] * (NoneType in alternatives)])
    wanted = dict.fromkeys(_worded(one) for one in alternatives if one is not NoneType)
    raise OptionError(f"{name} must be {' or '.join(wanted)}, not {value!r}.")


def _worded(hint: Any) -> str:
    origin, inner = get_origin(hint) or hint, get_args(hint)
    if origin is Literal:
        return f"one of {listed(inner, _MOST_LISTED)}"
    if origin is Sequence and inner[0] in (str, float):
        return f"a list of {'names' if inner[0] is str else 'numbers'}"
    return _WORDS.get(origin, "something else")


def _alternatives(hint: Any) -> tuple[Any, ...]:
    return get_args(hint) if get_origin(hint) in (Union, UnionType) else (hint,)


def _fits(value: Any, hint: Any) -> bool:
    origin, inner = get_origin(hint) or hint, get_args(hint)
    if origin in (Union, UnionType):
        return any(_fits(value, one) for one in inner)
    if origin is Literal:
        return value in inner
    if origin is Sequence:
        return isinstance(value, list) and all(_fits(one, inner[0]) for one in value)
    if origin is tuple:
        is_pair = isinstance(value, list) and len(value) == len(inner)
        return is_pair and all(map(_fits, value, inner))
    if origin is Mapping:
        return isinstance(value, dict) and all(_fits(one, inner[1]) for one in value.values())
    if origin is float:
        return type(value) in (int, float)
    if origin is os.PathLike:
        return isinstance(value, str)
    return origin in (Any, object) or type(value) is origin
