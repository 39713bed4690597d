from datetime import datetime, timedelta

import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from polars.testing import assert_frame_equal

import hrvframe as hf

STEADY = [1000] * 6


def edits(*rows):
    return pl.DataFrame(list(rows), infer_schema_length=None)


def edit(action, time_s, **more):
    return {"action": action, "time_s": None if time_s is None else float(time_s), **more}


def with_gap():
    """Beats at 0, 1, 2, 6, 7 and 8 s."""
    beats = hf.from_rr([1000, 1000, 4000, 1000, 1000])
    gap = pl.col("time_s") == 6
    return beats.with_columns(
        rr_ms=pl.when(~gap).then("rr_ms"),
        rr_status=pl.when(gap).then(pl.lit("gap")).otherwise("rr_status"),
    )


def test_each_action():
    table = edits(
        edit("relabel", 5.01, label="ventricular"),
        edit("move", 1, new_time_s=1.1),
        edit("add", 5.6),
        edit("delete", 2.98),
    )
    result = hf.apply_edits(hf.from_rr(STEADY), table)
    assert result.select("beat", "time_s", "rr_ms", "label", "rr_status").rows() == [
        (0, 0, None, "unknown", "gap"),
        (1, 1.1, 1100, "unknown", "measured"),
        (2, 2, 900, "unknown", "measured"),
        (4, 4, 2000, "unknown", "measured"),
        (5, 5, 1000, "ventricular", "measured"),
        (None, 5.6, 600, "normal", "measured"),
        (6, 6, 400, "unknown", "measured"),
    ]
    hf.validate(result, hf.schemas.Beats)


@pytest.mark.parametrize(
    ("changes", "rr_ms"),
    [
        ([edit("delete", 6)], [None, 1000, 1000, None, 1000]),
        ([edit("delete", 2)], [None, 1000, None, 1000, 1000]),
        ([edit("delete", 0)], [None, 1000, None, 1000, 1000]),
        ([edit("move", 6, new_time_s=5.9)], [None, 1000, 1000, None, 1100, 1000]),
        ([edit("add", 3)], [None, 1000, 1000, 1000, None, 1000, 1000]),
        ([edit("add", t) for t in (3, 4, 5)], [None] + [1000] * 8),
        ([edit("add", -1), edit("add", 20)], [None, 1000, 1000, 1000, None, 1000, 1000, None]),
        ([edit("delete", t) for t in (0, 1, 2, 6, 7, 8)], []),
    ],
)
def test_a_gap_closes_only_where_beats_fill_it(changes, rr_ms):
    result = hf.apply_edits(with_gap(), edits(*changes))
    assert result["rr_ms"].to_list() == rr_ms
    assert (result["rr_status"] == "gap").to_list() == [value is None for value in rr_ms]


def test_measures_of_placed_beats_are_null_and_own_columns_stay():
    _, truth = hf.simulate.ecg(10, leads=[])
    beats = truth.with_columns(quality=0.9, subject=pl.lit("S1"), own=pl.col("time_s") * 2)
    t = beats["time_s"]
    table = edits(
        edit("move", t[2], new_time_s=t[2] + 0.02),
        edit("add", t[4] + 0.4),
        edit("relabel", t[6], label="paced"),
    )
    result = hf.apply_edits(beats, table)
    for name in ("qt_ms", "t_end_s", "t_vector"):
        assert result[name].is_null().arg_true().to_list() == [2, 5]
    for name in ("quality", "own"):
        assert result[name].is_null().arg_true().to_list() == [5]
    assert result["subject"].unique().to_list() == ["S1"]


def test_timestamps_follow():
    start = datetime(2024, 5, 1)
    clock = pl.lit(start) + pl.duration(seconds=pl.col("time_s").cast(pl.Int64))
    beats = hf.from_rr(STEADY).with_columns(timestamp=clock)
    result = hf.apply_edits(beats, edits(edit("move", 1, new_time_s=1.25), edit("add", 2.5)))
    assert result["timestamp"].to_list() == [start + timedelta(seconds=t) for t in result["time_s"]]


@pytest.mark.parametrize("engine", ["in-memory", "streaming"])
def test_lazy_queries_edit_only_the_named_recording(engine):
    beats = pl.concat([hf.from_rr(STEADY, recording=name) for name in "ba"])
    table = edits(edit("delete", 1, recording="a"))
    lazy = hf.apply_edits(beats.lazy(), table)
    assert_frame_equal(lazy.collect(engine=engine), hf.apply_edits(beats, table))
    assert_frame_equal(lazy.head(7).select(beats.columns).collect(engine=engine), beats.head(7))
    late = lazy.filter(pl.col("time_s") == 2).select("recording", "rr_ms")
    assert late.collect(engine=engine).rows() == [("b", 1000), ("a", 2000)]


def test_a_second_round_keeps_the_first_numbering():
    once = hf.apply_edits(hf.from_rr(STEADY), edits(edit("delete", 1)))
    assert hf.apply_edits(once, edits(edit("delete", 3)))["beat"].to_list() == [0, 2, 4, 5, 6]


def test_no_edits_change_nothing():
    nothing = pl.DataFrame(schema={"action": pl.String, "time_s": pl.Float64})
    assert_frame_equal(hf.apply_edits(with_gap(), nothing).drop("beat"), with_gap())


def test_edits_of_absent_recordings_can_be_skipped():
    table = edits(edit("delete", 1, recording="a"), edit("delete", 2, recording="b"))
    result = hf.apply_edits(hf.from_rr(STEADY, recording="a"), table, absent_recordings="skip")
    assert result["beat"].to_list() == [0, 2, 3, 4, 5, 6]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ([edit("delete", 1), edit("delete", 2.3)], "Edit 2.*no beat.*nearest is at 2.000 s"),
        ([edit("delete", 1), edit("relabel", 1.01, label="normal")], "same beat"),
        ([edit("add", 3.01)], "another beat is within"),
        ([edit("move", 1, new_time_s=2.0)], "another beat is within"),
        ([edit("remove", 1)], "action must be one of"),
        ([edit("move", 1)], "needs new_time_s"),
        ([edit("add", 1.5, new_time_s=1.6)], "only a move"),
        ([edit("relabel", 1)], "needs a label"),
        ([edit("relabel", 1, label="V")], "label must be one of"),
        ([edit("add", "nan")], "time_s must be a number"),
        ([{"action": "add", "time_s": "1:30"}], "must be seconds"),
        ([edit("delete", 1, recording="other")], "no such recording"),
        ([{"time_s": 1.0}], "needs the column 'action'"),
    ],
)
def test_faulty_edits_are_named(changes, message):
    with pytest.raises(hf.InputError, match=message):
        hf.apply_edits(hf.from_rr(STEADY).lazy(), edits(*changes)).collect()


def test_ambiguous_tables_are_refused():
    beats = pl.concat([hf.from_rr(STEADY, recording=name) for name in "ab"])
    with pytest.raises(hf.InputError, match="of 2 recordings"):
        hf.apply_edits(beats, edits(edit("delete", 1)))
    with pytest.raises(hf.InputError, match="before assigning 'segment'"):
        hf.apply_edits(beats.with_columns(segment=pl.lit("rest")), edits(edit("delete", 1)))


@given(st.sets(st.integers(1, 5), min_size=1))
def test_adding_deleted_beats_restores_the_intervals(seconds):
    beats = hf.from_rr(STEADY)
    thinned = hf.apply_edits(beats, edits(*(edit("delete", t) for t in seconds)))
    restored = hf.apply_edits(thinned, edits(*(edit("add", t) for t in seconds)))
    assert restored["rr_ms"].to_list() == beats["rr_ms"].to_list()
