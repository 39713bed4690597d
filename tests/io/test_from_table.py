from datetime import date, datetime, timedelta

import polars as pl
import pytest

import hrvframe as hf

TABLE = pl.DataFrame(
    {
        "who": [2, 1, 2, 1, 2],
        "when": [-1.0, 5.0, -0.2, 5.9, 0.5],
        "ms": [800, 1000, None, 900, 700],
        "age": [20, 30, 20, 30, 20],
        "watts": [0, 10, 20, 30, 40],
    }
)
NAMES = {"recording": "who", "time": "when", "rr": "ms"}


def test_times_empty_cells_and_other_columns_are_kept():
    beats = hf.validate(hf.from_table(TABLE, **NAMES), hf.schemas.Beats)
    assert beats.select("recording", "time_s", "rr_ms", "age", "watts").rows() == [
        ("2", -1.8, None, 20, None),
        ("2", -1.0, 800, 20, 0),
        ("2", -0.2, None, 20, 20),
        ("2", 0.5, 700, 20, 40),
        ("1", 4.0, None, 30, None),
        ("1", 5.0, 1000, 30, 10),
        ("1", 5.9, 900, 30, 30),
    ]


def test_lazy_stays_lazy_and_gives_the_same():
    eager, lazy = hf.from_table(TABLE, **NAMES), hf.from_table(TABLE.lazy(), **NAMES)
    assert lazy.collect_schema() == eager.schema == hf.from_table(TABLE.clear(), **NAMES).schema
    for engine in ("in-memory", "streaming"):
        part = lazy.filter(pl.col("time_s") > 0).select("rr_ms").head(2).collect(engine=engine)
        assert part["rr_ms"].to_list() == [700, None]


@pytest.mark.parametrize(
    ("ids", "expected"),
    [
        (pl.Series([7.0, 8.5]), ["7", "8.5"]),
        (pl.Series(["b", "a"], dtype=pl.Categorical), ["b", "a"]),
        (pl.Series([date(2024, 3, 1), date(2024, 3, 2)]), ["2024-03-01", "2024-03-02"]),
        (pl.Series([True, False]), ["true", "false"]),
    ],
)
def test_ids_of_any_type_become_text(ids, expected):
    beats = hf.from_table(pl.DataFrame({"key": ids, "rr": [0.8, 0.9]}), recording="key")
    assert beats.drop_nulls("rr_ms").select("recording", "rr_ms").rows() == list(
        zip(expected, [800, 900], strict=True)
    )


def test_several_id_columns_are_joined_and_kept():
    table = pl.DataFrame({"s": [1, 1], "v": ["pre", "post"], "rr": [160, 170]})
    beats = hf.from_table(table, recording=["s", "v"], unit="ms")
    assert beats.select("recording", "s", "v").unique(maintain_order=True).rows() == [
        ("1_pre", 1, "pre"),
        ("1_post", 1, "post"),
    ]


def test_datetimes_durations_and_beat_times_are_understood():
    elapsed = pl.Series([timedelta(seconds=1), timedelta(seconds=1.8)])
    start = datetime(2024, 3, 1, 8)
    dated = hf.from_table(pl.DataFrame({"time": elapsed + start, "rr": [1000, 800]}))
    assert dated["timestamp"][0] == start
    assert hf.from_table(pl.DataFrame({"time": elapsed, "rr": [1000, 800]}))["time_s"][2] == 1.8
    peaks = hf.from_table(pl.DataFrame({"at": [0.2, 1.0, 1.9]}), time="at")
    assert peaks["rr_ms"].to_list() == [None, 800, 900]


def test_a_beats_table_comes_back_as_it_was():
    beats = hf.simulate.rr(30, ventricular=0.1).pipe(hf.mask_abnormal)
    again = hf.from_table(beats)
    columns = ["recording", "time_s", "rr_ms", "label", "rr_status"]
    assert again.select(columns).equals(beats.select(columns))


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        (TABLE, {"rr": "absent"}, "needs the column 'absent'"),
        (TABLE, {}, "name it with rr="),
        (TABLE, {"recording": "who", "rr": "ms"}, "row 2: the interval is missing"),
        (TABLE, {**NAMES, "unit": "s"}, "unit='ms'"),
        (TABLE.with_columns(who=None), NAMES, "row 0: the id is missing"),
        (TABLE.with_columns(ms=True), NAMES, "Boolean"),
        (TABLE.with_columns(ms=0.8), {**NAMES, "unit": "ms"}, "unit='s'"),
        (TABLE.with_columns(when=-100 * pl.col("watts")), NAMES, "goes back"),
    ],
)
def test_a_table_that_cannot_be_used_says_why(table, options, message):
    with pytest.raises(hf.InputError, match=message):
        hf.from_table(table, **options)
