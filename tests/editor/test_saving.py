import errno
import json
import os
from concurrent.futures import ThreadPoolExecutor

import polars as pl
import pytest

import hrvframe as hf
from hrvframe.editor.ledger import Ledger, Rows
from tests.editor.conftest import HOSTILE


def actions(server):
    return hf.read_edits(server.edits).select("recording", "action").rows()


def test_an_edit_on_a_stale_state_is_refused_but_one_of_another_recording_is_not(server):
    stale, other = (server.get(name, "revision")["revision"] for name in ("strap", HOSTILE))
    server.edit("strap", "add", time_s=32.8)
    assert server.attempt("strap", "delete", stale, time_s=1.6).status == 409
    assert server.attempt(HOSTILE, "delete", other, time_s=1.6).status == 200
    assert actions(server) == [("strap", "add"), (HOSTILE, "delete")]


def test_two_reviews_of_one_file_lose_none_of_each_others_edits(tmp_path):
    def work(name):
        ledger = Ledger(tmp_path / "edits.csv", [])
        for count in range(1, 9):
            rows = pl.DataFrame({"recording": name, "action": "keep", "time_s": range(count)})
            before = ledger.rows(name)
            assert before.table.height == count - 1
            ledger.save(name, before.revision, Rows.of(rows), "kept")

    with ThreadPoolExecutor() as pool:
        list(pool.map(work, "ab"))
    assert hf.read_edits(tmp_path / "edits.csv").height == 16


def test_rows_and_columns_from_outside_are_kept(server):
    outside = "Recording;Action;Time (s);rater\nabsent;delete;1,5;AB\nstrap;keep;1,6;CD\n"
    server.edits.write_text(outside)
    server.edit("strap", "keep", time_s=1.6)
    assert hf.read_edits(server.edits).select("recording", "time_s", "rater").rows() == [
        ("absent", 1.5, "AB"),
        ("strap", 1.6, "CD"),
        ("strap", 1.6, None),
    ]
    assert outside in [path.read_text() for path in server.edits.parent.glob("*.orig")]


def test_a_file_that_was_damaged_from_outside_is_reported_and_left_alone(server):
    revision = server.get("strap", "revision")["revision"]
    server.edits.write_text(damaged := "recording,action,time_s\nstrap,erase,1\n")
    answer = server.attempt("strap", "add", revision, time_s=32.8)
    assert (answer.status, server.edits.read_text()) == (422, damaged)
    assert "line 2" in answer.text
    assert "line 2" in json.loads(server.send("api/cohort").body)["problem"]


def test_edits_that_were_deleted_from_outside_come_back_by_undo(server):
    server.edit("strap", "add", time_s=32.8)
    server.edits.unlink()
    assert "from outside" in server.edit("strap", "undo")["message"]
    assert actions(server) == [("strap", "add")]


def test_a_full_disk_changes_neither_the_file_nor_the_state(server, monkeypatch):
    saved = server.edit("strap", "add", time_s=32.8)
    before = server.edits.read_bytes()

    def full(_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", full)
        answers = [server.attempt("strap", "delete", time_s=1.6), server.attempt("strap", "undo")]
    assert [(one.status, "No space left" in one.text) for one in answers] == [(507, True)] * 2
    assert server.edits.read_bytes() == before
    assert server.get("strap", "beats")["revision"] == saved["revision"]
    assert "added a beat" in server.edit("strap", "undo")["message"]


def test_edits_that_match_no_beat_are_reported_and_can_be_removed_one_by_one(server):
    server.edits.write_text("recording,action,time_s\nstrap,delete,1.2\nstrap,keep,2\n")
    assert "no beat is within" in server.get("strap", "beats")["problem"]
    assert server.attempt("strap", "add", time_s=32.8).status == 422
    server.edit("strap", "remove", row=0)
    server.edit("strap", "remove", row=0)
    assert server.get("strap", "beats")["problem"] is None


@pytest.mark.parametrize("note", ['=HYPERLINK("x")', 'a, "b"\nc', "007", "NA", "é ☃"])
def test_a_new_start_finds_the_same_edits_and_notes_stay_text(server, note):
    server.edit(HOSTILE, "move", time_s=1.6, by_s=1 / 30)
    saved = server.edit(HOSTILE, "reviewed", done=True, note=note)
    rows = Ledger(server.edits, []).rows(HOSTILE)
    assert (rows.revision, rows.review()["note"]) == (saved["revision"], note)
    assert not any(start in server.edits.read_text() for start in ("\n=", ",=", '"='))
