"""All that is read from Polars's query plans, whose form Polars does not promise to keep.

A plan that is not understood is left to `recheck` to compare, and never has its rows sorted.
"""

import json
import pickle
import warnings
from functools import cache
from typing import Any

import polars as pl

from hrvframe.errors import HrvframeWarning

_PICKLE_START = b"\x80\x05\x95"
_FUNCTION_PREFIX = b"PLPYFN"
_LONGEST_VERSION_PREFIX = 7  # bytes that may stand before a pickle without `_FUNCTION_PREFIX`
_LONGEST_PLAIN_LIST = 16  # a longer list of small integers is taken for bytes
_UNORDERED_GROUPS = "AGGREGATE[maintain_order: false"


def plan_of(query: pl.LazyFrame | pl.Expr) -> object | None:
    """The plan as nested values, with its Python functions; None if it cannot be had or read.

    Parts that are not recognised stay as they are. At worst an equal query then looks different.
    """
    with warnings.catch_warnings():
        # Polars prefers its binary form, but only in JSON can the functions be found.
        warnings.simplefilter("ignore")
        try:
            text = (query.meta if isinstance(query, pl.Expr) else query).serialize(format="json")
            plan: object = json.loads(text, object_hook=_plan_node)
        except Exception:  # a function that cannot be pickled, or a form that is new to us
            return None
    return plan


def columns_to_sort_by(result: pl.LazyFrame) -> list[str]:
    """Columns to sort by if the last thing to order the rows was an unordered ``group_by``."""
    if not _explanations_are_understood():
        warnings.warn(
            f"The plans of Polars {pl.__version__} are not understood, so a recording's rows may "
            "come in another order in each run. End the query with .sort(), or upgrade hrvframe.",
            HrvframeWarning,
            stacklevel=3,
        )
        return []
    if not _ends_unordered(result):
        return []
    schema = result.collect_schema()
    return [name for name in schema if not (schema[name].is_nested() or schema[name] == pl.Object)]


@cache
def _explanations_are_understood() -> bool:
    """Try `_ends_unordered` on queries whose answer is known."""
    table = pl.LazyFrame({"a": [1]})
    groups, ordered = table.group_by("a").len(), table.group_by("a", maintain_order=True).len()
    return _ends_unordered(groups) and not any(map(_ends_unordered, [ordered, groups.sort("a")]))


def _ends_unordered(query: pl.LazyFrame) -> bool:
    steps = (line.strip() for line in query.explain(optimized=False).splitlines())
    ordering = (
        step
        for step in steps
        if step.startswith(("AGGREGATE", "SORT", "EXPLODE")) or "JOIN:" in step
    )
    return next(ordering, "").startswith(_UNORDERED_GROUPS)


def _plan_node(node: dict[str, Any]) -> object:
    if node.keys() == {"IR"}:  # a cache around the plan, numbered anew in each process
        return node["IR"]["dsl"]
    if node.keys() == {"Cache"}:  # the same, with a random id
        return node["Cache"]["input"]
    return {key: _unpickled(bytes(one)) if _is_bytes(one) else one for key, one in node.items()}


def _is_bytes(value: object) -> bool:
    if not isinstance(value, list) or len(value) <= _LONGEST_PLAIN_LIST:
        return False
    return all(type(one) is int and 0 <= one < 256 for one in value)


def _unpickled(raw: bytes) -> object:
    """A function that this process has just pickled, since its bytes hold file names and lines."""
    start = raw.find(_PICKLE_START)
    if start < 0 or not (start <= _LONGEST_VERSION_PREFIX or raw.startswith(_FUNCTION_PREFIX)):
        return raw
    return raw[:start], pickle.loads(raw[start:])
