"""Mistakes are found before the work, and finished work outlives a failed write."""

import errno
import os
from pathlib import Path

import polars as pl
import pytest

import hrvframe as hf

BELOW_A_FILE = "s01_pre.txt/out"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["analyze", "--name-pattern", "{subject}-{visit}"], "does not fit the id 's01_pre'"),
        (["analyze", "--name-pattern", "subject"], "needs fields"),
        (["analyze", "--name-pattern", "{subject}_{reason}"], "would overwrite 'reason'"),
        (["analyze", "-o", f"{BELOW_A_FILE}.csv"], "cannot be written"),
        (["analyze", "-o", "folder.csv"], "it is a folder"),
        (["analyze", "-o", f"{'x' * 300}.csv"], "cannot be written"),
        (["analyze", "--checkpoint", BELOW_A_FILE], "cannot be written"),
        (["analyze", "--segments", "bad.csv"], "bad.csv: line 2"),
        (["analyze", "--segments", "clock.csv", "--time-zone", "Mars"], "is no zone"),
        (["analyze", "--segments", "clock.csv", "--checkpoint", "."], "is in use"),
        (["report", "--segments", "clock.csv", "--pipeline", "none"], "is not known"),
        (["report", "--segments", "clock.csv", "-o", "out.pdf"], "must end in .html"),
        (["report", "-o", f"{BELOW_A_FILE}.html"], "cannot be written"),
        (["beats", "-o", BELOW_A_FILE], "cannot be written"),
        (["beats", "-o", f"{BELOW_A_FILE}.parquet"], "cannot be written"),
        (["beats", "-o", "set", "--checkpoint", "set/done"], "must lie outside"),
        (["validate", "-o", "out.sav"], "must end in"),
        (["validate", "-o", f"{BELOW_A_FILE}.csv"], "cannot be written"),
    ],
)
def test_a_mistake_is_found_before_any_recording_is_read(run, opened, arguments, message):
    Path("folder.csv").mkdir()
    Path("bad.csv").write_text("phase,start,end\nrest,60,0\n")
    Path("clock.csv").write_text("phase,start,end\nrest,14:00:00,14:05:00\n")
    before = set(Path().iterdir())
    done = run(*arguments, "*.txt")
    assert message in done.err
    assert (done.status > 0, opened, set(Path().iterdir())) == (True, [], before)


@pytest.mark.parametrize(
    ("command", "output", "rows"),
    [("analyze", "out.csv", 2), ("report", "out.html", 2), ("beats", "out.xlsx", 802)],
)
def test_results_are_kept_if_the_last_write_fails(run, monkeypatch, command, output, rows):
    replace = Path.replace

    def unless_the_output(scratch, target):
        if target.name == output:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        return replace(scratch, target)

    monkeypatch.setattr(Path, "replace", unless_the_output)
    monkeypatch.setattr("hrvframe.reporting.page.render", lambda *_: "")
    done = run(command, "*.txt", "-o", output)
    assert done.status == 1
    assert f"{output}: cannot be written: No space" in done.err
    assert pl.read_parquet(done.err.partition("kept in ")[2].strip()).height == rows


def test_a_data_set_is_kept_if_its_folder_is_taken_meanwhile(run, monkeypatch):
    write = hf.write_table
    Path("set").mkdir()
    monkeypatch.setattr(hf, "write_table", lambda *both: write(*both) or Path("set/x").touch())
    done = run("beats", "*.txt", "-o", "set")
    assert done.status == 1
    assert hf.read_beats(done.err.partition(" are in ")[2].splitlines()[0]).height == 802
