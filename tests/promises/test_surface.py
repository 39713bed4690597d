"""A program written against a release keeps working."""

import functools
import json

import pytest

from tests.promises import surface

POSITIONAL = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")
columns_today = functools.cache(surface.columns)


def recorded(release, name):
    return json.loads((release / name).read_text(encoding="utf-8"))


def breaks(then, now):
    """Each way in which a call of the old signature could fail or mean something else."""
    ordered = [name for name, one in then.items() if one["kind"] in POSITIONAL]
    if list(now)[: len(ordered)] != ordered:
        yield "the positional arguments moved"
    for name, old in then.items():
        if name not in now:
            yield f"{name} is gone"
        elif now[name]["kind"] not in (old["kind"], "POSITIONAL_OR_KEYWORD"):
            yield f"{name} is passed in another way"
        elif old["default"] not in (None, now[name]["default"]):
            yield f"{name} has another default"
    for name in now.keys() - then.keys():
        if now[name]["default"] is None and not now[name]["kind"].startswith("VAR_"):
            yield f"{name} is new and required"


def test_every_name_takes_the_calls_that_it_took(release):
    then, now = recorded(release, "surface.json")["names"], surface.names()
    assert [name for name in then if name not in now] == []
    assert [(name, why) for name in then for why in breaks(then[name], now[name])] == []


def test_every_command_flag_and_format_is_there(release):
    then, now = recorded(release, "surface.json"), surface.commands()
    flags = {(command, flag) for command, own in then["commands"].items() for flag in own}
    assert {(command, flag) for command, flag in flags if flag not in now[command]} == set()
    assert set(then.get("formats", [])) <= set(surface.formats())


def test_every_column_is_there_with_its_dtype(release):
    for table, then in recorded(release, "columns.json").items():
        now = columns_today()[table]
        for name, dtype in then.items():
            if dtype.startswith("Struct"):
                assert any(one.startswith(f"{name}.") for one in now), (table, name)
            else:
                assert now.get(name) == dtype, (table, name)


@pytest.mark.parametrize(
    ("changed", "why"),
    [
        (lambda b, a, *, c=1: 0, "the positional arguments moved"),
        (lambda a, b: 0, "c is gone"),
        (lambda a, b, *, c=2: 0, "c has another default"),
        (lambda a, *, b, c=1: 0, "b is passed in another way"),
        (lambda a, b, *, c=1, d: 0, "d is new and required"),
    ],
)
def test_a_break_is_seen(changed, why):
    then = surface._parameters(lambda a, b, *, c=1: 0)
    assert why in list(breaks(then, surface._parameters(changed)))
    assert list(breaks(then, surface._parameters(lambda a, b, c=1, *, d=0: 0))) == []
