import pickle
import threading

import numpy as np
import polars as pl
import pytest

import hrvframe as hf
from hrvframe.bridge import groups as bridge
from hrvframe.bridge.groups import per_group, per_row
from hrvframe.errors import NoValue

TABLE = pl.DataFrame(
    {
        "recording": ["a", "a", "b", "b", "c", "c"],
        "time_s": [0.0, 1.0, 0.0, 1.0, 0.0, 1.0],
        "x": [1.0, 2.0, None, float("nan"), 5.0, 6.0],
    }
)


def total(values, time):
    if np.isnan(values).all():
        raise NoValue("too_short")
    return {"sum": values.sum(), "times": time}


def described():
    fields = {"sum": pl.Float64, "times": pl.List(pl.Float64)}
    return per_group(total, "x", time="time_s", output=fields)


def test_a_group_without_a_value_is_null_with_its_reason():
    result = TABLE.group_by("recording", maintain_order=True).agg(described())
    assert result["x"].to_list() == [
        {"sum": 3.0, "times": [0.0, 1.0], "reason": None},
        {"sum": None, "times": None, "reason": "too_short"},
        {"sum": 11.0, "times": [0.0, 1.0], "reason": None},
    ]


@pytest.mark.parametrize("engine", ["in-memory", "streaming"])
def test_python_is_called_once_for_all_groups(engine, monkeypatch):
    calls, run = [], bridge._run
    monkeypatch.setattr(bridge, "_run", lambda *given: calls.append(1) or run(*given))
    TABLE.lazy().group_by("recording").agg(described()).collect(engine=engine)
    assert len(calls) == 1
    in_order = per_group(
        lambda x, adjacent: adjacent.sum(), pl.col("x").drop_nulls(), adjacent=True
    )
    TABLE.group_by("recording").agg(in_order)
    assert len(calls) == 2


def test_groups_run_side_by_side(monkeypatch):
    monkeypatch.setenv("POLARS_MAX_THREADS", "2")
    both_inside = threading.Barrier(2, timeout=30)
    result = TABLE.head(4).group_by("recording").agg(per_group(lambda x: both_inside.wait(), "x"))
    assert sorted(result["x"]) == [0, 1]


def test_groups_of_equal_length_or_none_keep_their_rows():
    doubled = per_row(lambda x: 2 * x, pl.col("x").filter(pl.col("recording") != "b"))
    result = TABLE.group_by("recording", maintain_order=True).agg(doubled)
    assert result["x"].to_list() == [[2.0, 4.0], [], [10.0, 12.0]]


def test_infinity_becomes_null():
    assert TABLE.select(per_row(lambda x: x / 0, "x"))["x"].null_count() == 6


def test_a_forgotten_over_is_named():
    with pytest.raises(hf.InputError, match=r'backwards.*\.over\("recording"\)'):
        TABLE.select(described())


def test_a_filtered_value_goes_back_to_its_time():
    kept = pl.col("x").filter(pl.col("x").is_between(2, 9))
    last = per_group(lambda x, time: time[~np.isnan(x)].min(), kept, time="time_s")
    result = TABLE.group_by("recording", maintain_order=True).agg(last)
    assert result["x"].to_list() == [1, None, 0]


def test_values_whose_rows_cannot_be_traced_are_refused():
    value = per_group(total, pl.col("x").append(1.0), time="time_s")
    with pytest.raises(hf.InputError, match="Filter the table"):
        TABLE.group_by("recording").agg(value)


def test_a_value_without_a_time_is_refused():
    with pytest.raises(hf.InputError, match="'time_s' is null in 1 rows"):
        pl.DataFrame({"x": [1.0, 2.0], "time_s": [0.0, None]}).select(described())


def test_text_is_refused():
    with pytest.raises(hf.InputError, match="'recording' must hold numbers"):
        TABLE.select(per_group(np.sum, "recording"))


def test_a_query_can_be_pickled():
    query = pickle.loads(pickle.dumps(TABLE.lazy().head(2).select(described())))
    assert query.collect().item()["sum"] == 3
