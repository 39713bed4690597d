import numpy as np
import polars as pl
import pytest
import wfdb
from numpy.testing import assert_array_equal

import hrvframe as hf
from hrvframe.io.ecg.wfdb.encodings import SYMBOLS
from hrvframe.io.ecg.wfdb.marks import read_marks
from tests.io.ecg.files import counts, write_marks, write_record

STEADY = [(50 + 250 * beat, "N") for beat in range(4)]


def test_marks_that_are_no_beats_make_no_intervals(tmp_path):
    marks = sorted([*STEADY, (10, "+"), (350, "+"), (400, "~"), (600, "|"), (700, "x")])
    beats = hf.read_beats(write_marks(tmp_path, "atr", marks))
    assert beats["time_s"].to_list() == [0.2, 1.2, 2.2, 3.2]
    assert beats["rr_ms"].to_list() == [None, 1000, 1000, 1000]
    assert "qt_ms" not in beats.columns


def test_labels(tmp_path):
    expected = {
        "normal": "NLRB",
        "supraventricular": "AaJSejn",
        "ventricular": "VErF",
        "paced": "/f",
        "unknown": "Q?",
    }
    pairs = [(symbol, label) for label, symbols in expected.items() for symbol in symbols]
    marks = [(200 * place + 1, symbol) for place, (symbol, _) in enumerate(pairs)]
    labels = hf.read_beats(write_marks(tmp_path, "atr", marks))["label"]
    assert labels.to_list() == [label for _, label in pairs]


def test_the_symbols_are_those_of_wfdb():
    table = wfdb.io.annotation.ann_label_table
    assert [SYMBOLS[code] for code in table.label_store] == table.symbol.tolist()


def test_a_dropout_is_kept_but_flutter_is_a_gap(tmp_path):
    marks = [(100, "N"), (250_100, "N"), (250_200, "["), (250_250, "!"), (250_400, "N")]
    beats = hf.read_beats(write_marks(tmp_path, "atr", marks))
    assert beats["rr_ms"].to_list() == [None, 1_000_000, None]


def test_the_rate_is_never_assumed(tmp_path):
    path = write_marks(tmp_path, "atr", STEADY, header=None)
    with pytest.raises(hf.ReadError, match="fs="):
        hf.read_beats(path)
    assert hf.read_beats(path, fs=500)["rr_ms"][1] == 500


def test_the_files_own_rate_comes_before_the_headers(tmp_path):
    path = write_marks(tmp_path, "qrs", STEADY, fs=1000)
    assert hf.read_beats(path)["rr_ms"][1] == 250
    with pytest.raises(hf.OptionError, match="1000 Hz"):
        hf.read_beats(path, fs=250)


def test_a_header_without_signals_finds_its_beats(tmp_path):
    write_marks(tmp_path, "anI", [(5, '"')], aux_note=["Stand up"])
    write_marks(tmp_path, "own", STEADY, header="rec 0 250 0 10:00:00 31/05/2024")
    (tmp_path / "rec.txt").write_text("notes on the subject")
    beats = hf.read_beats(tmp_path / "rec.hea")
    assert str(beats["timestamp"][0]) == "2024-05-31 10:00:00.200000"
    assert beats.equals(hf.read_beats(tmp_path / "rec.own"))
    write_marks(tmp_path, "atr", STEADY)
    with pytest.raises(hf.ReadError, match=r"annotator= \('atr', 'own'\)"):
        hf.read_beats(tmp_path / "rec.hea")


def test_annotator_reads_the_marks_in_place_of_the_signal(tmp_path):
    header = write_record(tmp_path, counts(1000), ["II"])
    write_marks(tmp_path, "atr", STEADY, header=None)
    assert hf.read_beats(header, annotator="atr").height == 4
    with pytest.raises(hf.ReadError, match=r"no such file: rec\.qrs; .* annotators are atr"):
        hf.read_beats(header, annotator="qrs")
    with pytest.raises(hf.OptionError, match="another annotator"):
        hf.read_beats(tmp_path / "rec.atr", annotator="qrs")
    (tmp_path / "rec.dat").unlink()
    with pytest.warns(hf.HrvframeWarning, match=r"rec\.dat is absent, .* rec\.atr"):
        assert hf.read_beats(header).height == 4


def test_notes_alone_and_a_truncated_file_say_so(tmp_path):
    with pytest.raises(hf.ReadError, match="marks no beats; read_events"):
        hf.read_beats(write_marks(tmp_path, "anI", [(5, '"')], aux_note=["Stand up"]))
    path = write_marks(tmp_path, "atr", STEADY)
    path.write_bytes(path.read_bytes()[:-3])
    with pytest.raises(hf.ReadError, match="truncated"):
        hf.read_beats(path)


def marked_beat(r, t_marks):
    return [(r + step, symbol) for step, symbol in [(-10, "("), (0, "N"), (12, ")"), *t_marks]]


def test_wave_boundaries(tmp_path):
    upright = marked_beat(100, [(40, "("), (70, "t"), (90, ")"), (110, "u"), (120, ")")])
    biphasic = marked_beat(350, [(50, "t"), (70, "t"), (95, ")"), (200, "("), (210, "p")])
    marks = [(20, "t"), (30, ")"), *upright, *biphasic, (570, ")"), (600, "N"), (670, "t")]
    beats = hf.read_beats(write_marks(tmp_path, "q1c", marks))
    assert beats.select(pl.nth(range(6, 13))).to_dict(as_series=False) == {
        "qrs_onset_s": [0.36, 1.36, None],
        "qrs_end_s": [0.448, 1.448, None],
        "t_onset_s": [0.56, None, None],
        "t_peak_s": [0.68, 1.6, 2.68],
        "t_end_s": [0.76, 1.78, None],
        "qt_ms": [400, 420, None],
        "rt_ms": [360, 380, None],
    }


@pytest.mark.parametrize(
    ("annotator", "expected"),
    [("q1c", [800, 800, None, 800, None]), ("pu0", [800, 800, 1600, 800, 20_000])],
)
def test_no_interval_spans_beats_that_were_not_marked(tmp_path, annotator, expected):
    marks = [mark for r in (100, 300, 500, 900, 1100, 6100) for mark in marked_beat(r, [])]
    assert hf.read_beats(write_marks(tmp_path, annotator, marks))["rr_ms"][1:].to_list() == expected


def test_beats_marked_in_two_leads_count_once(tmp_path):
    marks = [(sample + delay, "N") for sample, _ in STEADY for delay in (0, 3)]
    with pytest.warns(hf.HrvframeWarning, match="signal 0"):
        beats = hf.read_beats(write_marks(tmp_path, "pu", marks, chan=np.array([0, 1] * 4)))
    assert beats["time_s"].to_list() == [0.2, 1.2, 2.2, 3.2]


def test_a_repeated_mark_counts_once(tmp_path):
    with pytest.warns(hf.HrvframeWarning, match="1 beat marks"):
        assert hf.read_beats(write_marks(tmp_path, "atr", [STEADY[0], *STEADY])).height == 4


@pytest.mark.parametrize(
    "name", ["mitdb/203.atr", "qtdb/sel100.pu1", "ludb/1.v2", "prcp/12726.wqrs", "prcp/12726.anI"]
)
def test_real_marks_equal_wfdb(data, name):
    path = data / "ecg" / name
    expected, marks = wfdb.rdann(str(path.with_suffix("")), path.suffix[1:]), read_marks(path)
    assert_array_equal(marks.sample, expected.sample)
    assert_array_equal(marks.channel, expected.chan)
    assert [SYMBOLS[code] for code in marks.code] == expected.symbol
    assert marks.note.tolist() == [note.rstrip("\0") for note in expected.aux_note]


def test_real_intervals_match_the_expected_ones(data):
    table = pl.read_csv(data / "rr/expected.csv").filter(pl.col("file").str.contains("wfdb"))
    assert table.height == 8
    for name, *expected in table.rows():
        rr = hf.read_beats(data / "rr" / name)["rr_ms"].drop_nulls()
        assert [len(rr), rr.mean(), rr[0], rr[-1]] == pytest.approx(expected, abs=1e-4), name


def test_experts_selected_beats_give_no_false_interval(data):
    records = sorted((data / "ecg/qtdb").glob("*.atr"))
    assert records
    for reference in records:
        every = hf.read_beats(reference)["time_s"].to_numpy()
        beats = hf.read_beats(reference.with_suffix(".q1c")).drop_nulls("rr_ms")
        ends = beats["time_s"].to_numpy()
        starts = ends - beats["rr_ms"].to_numpy() / 1000
        assert_array_equal(every.searchsorted(starts + 0.15), every.searchsorted(ends - 0.15))
