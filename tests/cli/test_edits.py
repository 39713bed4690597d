"""``--edits`` in each command."""

import io
from pathlib import Path

import polars as pl
import pytest
from polars.testing import assert_frame_equal

import hrvframe as hf

EDITS = """recording,action,time_s,end_s
s01_pre,delete,3.2,
s01_pre,keep,3.99,
s01_pre,exclude,100,110
s02_pre,reviewed,,
"""


@pytest.fixture(autouse=True)
def edits(run):
    Path("edits.csv").write_text(EDITS)


def test_analyze_gives_what_python_does_also_from_stored_beats(run):
    expected = hf.pipelines.standard(hf.apply_edits(hf.read_beats("*.txt"), "edits.csv"))
    assert expected.select("n_edits", "reviewed").rows() == [(3, False), (0, True)]
    assert run("analyze", ".", "--edits", "edits.csv", "-o", "out/a.parquet").status == 0
    assert_frame_equal(pl.read_parquet("out/a.parquet").drop("error"), expected)
    for stored in ("out/beats", "out/beats.csv", "out/beats.xlsx"):
        assert run("beats", "*.txt", "--edits", "edits.csv", "-o", stored).status == 0
        assert_frame_equal(hf.pipelines.standard(hf.read_beats(stored)), expected)


def test_edits_for_other_recordings_are_reported(run):
    done = run("analyze", "s02_pre.txt", "--edits", "edits.csv")
    assert done.status == 0
    assert "not in this run: 's01_pre'. They are not applied (3 of 4 rows)" in done.err


@pytest.mark.parametrize("command", ["analyze", "beats", "validate"])
def test_a_stray_edit_costs_its_recording_only(run, command):
    Path("edits.csv").write_text(EDITS.replace("3.2", "3.5"))
    done = run(command, "*.txt", "--edits", "edits.csv")
    assert done.status == 1
    assert "edits.csv: line 2, 'delete' at 3.5 s in 's01_pre': no beat is within" in done.err
    assert "s02_pre" in done.out


@pytest.mark.parametrize("command", ["analyze", "beats", "validate"])
def test_the_edits_are_never_overwritten(run, command):
    assert run(command, "*.txt", "--edits", "edits.csv", "-o", "edits.csv").status == 2
    assert Path("edits.csv").read_text() == EDITS


def test_a_checkpoint_follows_the_edits(run):
    command = "analyze", "*.txt", "--edits", "edits.csv", "--checkpoint", "done"
    assert pl.read_csv(io.StringIO(run(*command).out))["n_edits"].to_list() == [3, 0]
    Path("edits.csv").write_text(EDITS + "s02_pre,keep,3.2,\n")
    assert pl.read_csv(io.StringIO(run(*command).out))["n_edits"].to_list() == [3, 1]


@pytest.mark.parametrize("files", ["*.txt", "s01_pre.txt"])
def test_the_report_counts_and_names_the_edits(run, files):
    assert run("report", files, "--edits", "edits.csv").status == 0
    page = " ".join(Path("report.html").read_text(encoding="utf-8").split())
    where = " in 1 of the 2 recordings" * ("*" in files)
    assert "Edits by eye: 3." in page
    assert f"manual edits were made{where}: 1 beat deleted, 1 beat kept from" in page
    assert ("of 1 of the 2 recordings were reviewed by eye" in page) == bool(where)
