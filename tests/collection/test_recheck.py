"""Changes that no look at the query can see, and differences that are no change."""

import os

import numpy as np
import polars as pl
import pytest

import hrvframe as hf
from tests.collection.cohort import mean_rr


@pytest.fixture
def run(cohort, tmp_path):
    return lambda query, **options: hf.map_recordings(
        cohort, query, checkpoint=tmp_path / "done", **options
    ).collect()


class Settings:
    change = staticmethod(lambda table: table)


def by_class_attribute(beats):
    table = mean_rr(beats)
    return table.map_batches(lambda rows: Settings.change(rows), projection_pushdown=False)


def with_rr(expression):
    return lambda table: table.with_columns(rr_ms=expression)


RR = pl.col("rr_ms")
CHANGES = {
    "a millionth": with_rr(RR * 1.000001),
    "null": with_rr(pl.lit(None, pl.Float64)),
    "nan": with_rr(pl.lit(float("nan"))),
    "first third": with_rr(RR + (RR < 720)),
    "last third": with_rr(RR + (RR >= 740)),
    "fewer rows": lambda table: table.filter(RR < 730),
    "doubled rows": lambda table: pl.concat([table, table]),
    "failure": lambda table: 1 / 0,
}


@pytest.mark.parametrize("change", CHANGES.values(), ids=CHANGES)
def test_a_change_through_a_class_attribute_is_refused(run, tmp_path, monkeypatch, change):
    first = run(by_class_attribute, on_error="record")
    before = {path: path.read_bytes() for path in (tmp_path / "done").iterdir()}
    with monkeypatch.context() as patch:
        patch.setattr(Settings, "change", change)
        with pytest.raises(hf.OptionError, match="computed again"):
            run(by_class_attribute, on_error="record")
    assert {path: path.read_bytes() for path in (tmp_path / "done").iterdir()} == before
    assert run(by_class_attribute, on_error="record").equals(first)


def test_rounding_is_no_change(run, monkeypatch):
    first = run(by_class_attribute)
    monkeypatch.setattr(Settings, "change", with_rr(RR * (1 + 1e-13)))
    assert run(by_class_attribute).equals(first)


@pytest.mark.parametrize("how", ["scanned", "read", "placed"])
def test_a_changed_phases_file_read_inside_the_query_is_refused(run, tmp_path, how):
    path = tmp_path / "phases.csv"

    def query(beats):
        if how == "scanned":
            phases = pl.scan_csv(path)
        else:
            phases = hf.read_segments(path, origin=beats.collect() if how == "placed" else None)
        return hf.assign_segments(beats, phases).group_by("recording", "segment").len()

    path.write_text("segment,start_s,end_s\nrest,10,100\n")
    assert run(query).equals(run(query))
    path.write_text("segment,start_s,end_s\nrest,10,200\n")
    with pytest.raises(hf.OptionError, match="different query"):
        run(query)


def test_a_change_in_the_environment_is_refused(run, monkeypatch):
    def query(beats):
        scaled = RR.map_batches(lambda rr: rr * float(os.getenv("FACTOR")), float)
        return mean_rr(beats).with_columns(scaled)

    monkeypatch.setenv("FACTOR", "1")
    run(query)
    monkeypatch.setenv("FACTOR", "2")
    with pytest.raises(hf.OptionError, match="their 'rr_ms' differs"):
        run(query)


def test_random_numbers_need_a_seed(run, tmp_path, cohort):
    def drawing(seed):
        drawn = pl.col("time_s").sample(20, seed=seed).mean()
        return lambda beats: beats.group_by("recording").agg(drawn)

    assert run(drawing(1)).equals(run(drawing(1)))
    unseeded = hf.map_recordings(cohort, drawing(None), checkpoint=tmp_path / "other")
    unseeded.collect()
    with pytest.raises(hf.OptionError, match="random numbers"):
        unseeded.collect()


def test_rows_in_any_order_and_of_any_type_resume(run):
    def query(beats):
        rows = beats.filter(pl.col("time_s") < 5).select(
            "recording",
            "time_s",
            nan=np.nan,
            small=RR.cast(pl.Float32),
            pair=pl.struct("time_s", "rr_ms"),
            both=pl.concat_list("time_s", "rr_ms"),
            label=pl.col("label").cast(pl.Categorical),
        )
        return rows.sort(pl.int_range(pl.len()).shuffle())

    assert run(query).sort("recording", "time_s").equals(run(query).sort("recording", "time_s"))
