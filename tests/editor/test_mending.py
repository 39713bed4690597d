import numpy as np
import polars as pl
import pytest

import hrvframe as hf
from hrvframe.editor.traces import Traces
from hrvframe.extraction.source import EcgSource
from hrvframe.kernels.ecg.samples import Samples
from tests.editor.conftest import reviewing


def group_of(server, label):
    return next(one for one in server.get("ecg", "groups") if one["label"] == label)


def test_the_missed_beat_is_the_one_doubt_until_it_is_added(server):
    beats = server.get("strap", "beats")
    assert beats["time"][beats["doubt"] > 0] == pytest.approx([33.6])
    assert beats["inserted_time"] == pytest.approx([32.8])
    server.edit("strap", "add", time_s=32.8)
    assert not server.get("strap", "beats")["doubt"].any()


def test_an_added_beat_snaps_to_its_complex(server, simulated):
    true_s = simulated[1].filter(label="normal")["time_s"][20]
    found_s = min(server.get("ecg", "beats")["time"], key=lambda time_s: abs(time_s - true_s))
    server.edit("ecg", "delete", time_s=true_s)
    assert server.edit("ecg", "add", time_s=true_s + 0.06)["time_s"] == pytest.approx(
        found_s, abs=2e-3
    )


def test_nudges_in_a_row_make_one_edit(server):
    for _ in range(3):
        server.edit("strap", "move", time_s=1.6, by_s=0.004)
    assert hf.read_edits(server.edits).select("time_s", "new_time_s").rows() == [(1.6, 1.612)]


def test_shapes_follow_the_simulated_classes(server, simulated):
    groups = server.get("ecg", "groups")
    counts = dict(simulated[1]["label"].value_counts().rows())
    assert {one["label"]: one["count"] for one in groups} == counts
    assert [one["shape"] for one in groups] == [0, 1]


def test_a_mark_on_the_template_moves_each_like_beat_by_as_much(server, study):
    shape = group_of(server, "normal")["shape"]
    for _ in range(2):
        server.edit("ecg", "mark_like", of_label="normal", shape=shape, mark="t_end_s", by_s=0.01)
    found = hf.read_beats(study / "ecg.parquet")
    change = found.with_columns(ms=hf.apply_edits(found, server.edits)["qt_ms"] - pl.col("qt_ms"))
    normal, others = (
        change.filter(label=label)["ms"].drop_nulls() for label in ("normal", "ventricular")
    )
    assert normal.to_numpy() == pytest.approx(20, abs=0.002)
    assert (others == 0).all()
    assert hf.read_edits(server.edits).height == len(normal) > 100


def test_the_indices_are_those_of_the_saved_file(server, study):
    server.edit("strap", "keep", time_s=33.6)
    server.edit("strap", "exclude", time_s=70, end_s=80)
    beats = hf.read_beats(study / "strap.txt")
    before, now = (
        hf.pipelines.standard(one)["rmssd_ms"].item()
        for one in (beats, hf.apply_edits(beats, server.edits))
    )
    rows = server.get("strap", "indices")["rows"]
    shown = next(one for one in rows[0]["indices"] if one["column"] == "rmssd_ms")
    assert (float(shown["before"]), float(shown["now"])) == pytest.approx((before, now), rel=0.005)
    assert now > 2 * before
    assert [row["phase"] for row in rows] == ["", "rest", "<b>tilt"]


@pytest.mark.parametrize("span_s", [2, 60, 3000])
def test_no_zoom_hides_or_shifts_a_spike_or_fills_a_hole(span_s):
    leads = np.zeros((2, 100 * 3600))
    leads[1, 100 * 1800], leads[1, 100 * 1790 : 100 * 1799 + 50] = 2.5, np.nan
    traces = Traces(EcgSource(("a", "b"), Samples.of(leads, 100), start_s=10))
    time_s, (values,) = traces.stretch(1810 - span_s / 2, 1810 + span_s / 2, [1], 1000)
    assert np.nanmax(values) == 2.5
    assert time_s[np.nanargmax(values)] == pytest.approx(1810, abs=span_s / 1000)
    assert np.isnan(values).any()
    assert len(values) <= 4000


@pytest.mark.filterwarnings("ignore:flat. no beats")
def test_an_ecg_without_beats_is_shown_and_says_so(tmp_path):
    (tmp_path / "flat.dat").write_bytes(bytes(10_000))
    (tmp_path / "flat.hea").write_text("flat 1 250 5000\nflat.dat 16 200/mV 16 0 0 0 0 II\n")
    with reviewing(tmp_path / "flat.hea", tmp_path / "edits.csv") as client:
        assert client.get("flat")["to"] == 20
        assert len(client.get("flat", "beats")["time"]) == 0
        assert client.get("flat", "groups") == client.get("flat", "indices")["rows"] == []
        client.edit("flat", "reviewed", done=True, note="lead off")


def test_added_beats_land_on_the_cardiologists_marks(data, tmp_path):
    header = data / "ecg" / "mitdb" / "100.hea"
    with reviewing(header, tmp_path / "edits.csv", annotator="atr") as client:
        for time_s in client.get("100", "beats")["time"][100::500]:
            client.edit("100", "delete", time_s=time_s)
            added_s = client.edit("100", "add", time_s=time_s - 0.05)["time_s"]
            assert added_s == pytest.approx(time_s, abs=0.006)
