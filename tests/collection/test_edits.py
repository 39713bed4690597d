"""Edits of a cohort, which each batch sees only part of."""

from functools import partial

import polars as pl
import pytest

import hrvframe as hf

HEADER = "recording,action,time_s,end_s,rhythm,note\n"


@pytest.fixture
def files(tmp_path):
    for name in "abc":
        (tmp_path / f"{name}.txt").write_text("1000\n" * 4000)  # a batch each
    return tmp_path / "*.txt"


def counted(path, beats, **options):
    edited = hf.apply_edits(beats, path, **options)
    return edited.group_by("recording").agg(pl.len(), af=(pl.col("rhythm") == "af").sum())


def test_ids_are_checked_against_the_whole_cohort(files, tmp_path):
    path = tmp_path / "edits.csv"
    path.write_text(HEADER + "a,delete,5,,,\nc,add,5.5,,,\n")
    planned = hf.map_recordings(files, partial(counted, path))
    path.write_text(HEADER + "a,delete,5,,,\nd,add,5.5,,,\n")
    assert planned.collect()["len"].to_list() == [4000, 4001, 4002]
    with pytest.raises(hf.InputError, match=r"line 3.*'d'.*no such recording"):
        hf.map_recordings(files, partial(counted, path))
    skipping = partial(counted, path, absent_recordings="skip")
    assert hf.map_recordings(files, skipping).collect()["len"].to_list() == [4000, 4001, 4001]
    path.write_text("action,time_s\ndelete,5\n")
    with pytest.raises(hf.InputError, match="3 recordings; add a column"):
        hf.map_recordings(files, skipping)


def test_only_a_recording_whose_edits_changed_is_done_again(files, tmp_path):
    path, folder = tmp_path / "edits.csv", tmp_path / "done"

    def rerun(rows):
        path.write_text(HEADER + rows)
        before = set(folder.glob("*.parquet"))
        table = hf.map_recordings(files, partial(counted, path), checkpoint=folder).collect()
        new = set(folder.glob("*.parquet")) - before
        done = sorted(name for one in new for name in pl.read_parquet(one)["recording"])
        return done, table["len"].to_list(), table["af"].sum()

    assert rerun("") == (["a", "b", "c"], [4001] * 3, 0)
    assert rerun("b,delete,5,,,\n") == (["b"], [4001, 4000, 4001], 0)
    assert rerun("a,rhythm,1,3,af,\nb,delete,5,,,noise\n") == (["a"], [4001, 4000, 4001], 3)
    assert rerun("")[1:] == ([4001] * 3, 0)
