import pytest

import hrvframe as hf
from tests.io.ecg.files import counts, write_edf, write_marks, write_record


@pytest.fixture
def header(tmp_path):
    marks = [(0, "+"), (50, "N"), (100, "~"), (300, "N")]
    write_marks(tmp_path, "atr", marks, fs=250, aux_note=["(AFIB", "QRSw=60ms", "", ""])
    write_marks(tmp_path, "anI", [(75, '"')], aux_note=["Stand up"])
    return write_record(tmp_path, counts(500), ["II"])


def test_a_header_gives_the_notes_of_all_its_annotators(header):
    assert hf.read_events(header.parent).rows() == [
        ("rec", 0, None, "(AFIB"),
        ("rec", 0.3, None, "Stand up"),
        ("rec", 0.4, None, "~"),
    ]


def test_one_annotator_by_option_or_by_file(header):
    assert hf.read_events(header, annotator="anI")["text"].to_list() == ["Stand up"]
    assert hf.read_events(header.with_suffix(".anI"))["text"].to_list() == ["Stand up"]


def test_a_recording_without_events_gives_no_rows(tmp_path):
    path = write_edf(tmp_path / "a.edf", [("ECG", "mV", 100, counts(100)[:, 0] / 1000)])
    assert hf.read_events(path).shape == (0, 4)
    with pytest.raises(hf.OptionError, match="annotator"):
        hf.read_events(path, annotator="atr")


def test_a_file_that_cannot_hold_events(tmp_path):
    (tmp_path / "a.txt").write_text("800\n810\n")
    with pytest.raises(hf.ReadError, match=r"a\.txt: .*read_segments"):
        hf.read_events(tmp_path / "a.txt")


def test_real_tilt_notes_become_phases(data):
    events = hf.read_events(data / "rr/tilt-wfdb/12726.hea")
    assert events.height == 22
    phases = hf.segments_from_events(events, {"standing": ("Stand up", "back to supine")})
    assert phases["start_s"].to_list() == [389_279 / 250, 503_071 / 250]
