"""What an annotation file says beside its beats: settings, noise and rhythms."""

import struct

import numpy as np
import polars as pl
import pytest

import hrvframe as hf
from tests.io.ecg.files import write_marks

NORMAL, VENTRICULAR, NOISE, COMMENT, RHYTHM = 1, 5, 14, 22, 28


def mark(code, step=0, note="", subtype=0):
    content = struct.pack("<H", code << 10 | step)
    if subtype:
        content += struct.pack("<H", 61 << 10 | subtype & 1023)
    if note:
        content += struct.pack("<H", 63 << 10 | len(note)) + note.encode() + bytes(len(note) % 2)
    return content


@pytest.fixture
def annotated(save):
    save("r 0 250\n", "r.hea")
    return lambda *marks, end=bytes(2): save(b"".join(marks) + end, "r.atr")


BEAT = mark(NORMAL, 250)


@pytest.mark.parametrize(
    ("between", "expected"),
    [
        (mark(NOISE, 50, subtype=-1) + mark(NOISE, 200), [None]),
        (mark(NOISE, 50, subtype=255) + mark(NOISE, 200, subtype=1), [None]),
        (mark(NOISE, 250, subtype=-1), [None]),
        (mark(NOISE, 50, subtype=-1) + BEAT * 2 + mark(NOISE, 50), [None] * 3),
        (mark(NOISE, 50, subtype=3) + mark(NOISE, 200), [2000]),
    ],
    ids=["closed", "closed as noisy", "one mark", "beats within", "only noisy"],
)
def test_no_interval_spans_an_unreadable_stretch(annotated, between, expected):
    beats = hf.read_beats(annotated(BEAT * 2, between, BEAT * 3))
    assert beats["rr_ms"].to_list() == [None, 1000, *expected, 1000, 1000]


@pytest.mark.parametrize("rate", ["1000", "1e+03", "1000.0"])
def test_any_leading_note_gives_the_resolution(annotated, rate):
    notes = [mark(COMMENT, 0, note) for note in ("Supine", f"## time resolution: {rate}")]
    path = annotated(*notes, BEAT * 2)
    assert hf.read_beats(path)["rr_ms"][1] == 250
    assert hf.read_events(path)["text"].to_list() == ["Supine"]


def test_a_later_note_is_no_setting(annotated):
    path = annotated(BEAT * 2, mark(COMMENT, 1, "## time resolution: 1000"))
    assert hf.read_beats(path)["rr_ms"][1] == 1000


def test_custom_codes_have_their_own_symbols(tmp_path, annotated):
    own = [(42, "z", "cough")]
    path = write_marks(tmp_path, "atr", [(5, "N"), (500, "z")], fs=250, custom_labels=own)
    assert hf.read_events(path).select("time_s", "text").rows() == [(2, "z")]
    untitled = annotated(mark(COMMENT, 0, "43 y yawn"), mark(COMMENT, 0, "5 min rest"), mark(43, 9))
    assert hf.read_events(untitled)["text"].to_list() == ["5 min rest", "y"]


@pytest.mark.parametrize(("code", "count"), [(NORMAL, 8_000_001), (63, 4_000_001)])
def test_too_many_marks_are_refused(annotated, code, count):
    with pytest.raises(hf.ReadError, match="limit"):
        hf.read_beats(annotated(mark(code) * count))


def aha(entries):
    content = b"".join(
        struct.pack("<xcHHHbB6s", letter, time >> 16, time & 0xFFFF, serial, 0, code, note)
        for serial, (letter, time, code, note) in enumerate(entries, 1)
    )
    return content.ljust(1024, b"\xff")


def test_aha_annotations_from_tape_count_milliseconds(annotated):
    times = range(65_000, 70_000, 800)
    entries = [(bytes([letter]), t, 0, b"") for letter, t in zip(b"NVNUPEQ", times, strict=True)]
    beats = hf.read_beats(annotated(aha(entries), end=b""))
    assert beats["time_s"][0] == 65
    assert beats["rr_ms"].to_list() == [None, 800, 800, None, 800, 800]
    labels = ["normal", "ventricular", "normal", "paced", "ventricular", "unknown"]
    assert beats["label"].to_list() == labels


def test_aha_annotations_from_wfdb_count_samples_and_keep_its_codes(annotated):
    content = aha([(b"O", 5, RHYTHM, b"(AFIB"), (b"N", 250, NORMAL, b""), (b"N", 400, 8, b"")])
    beats = hf.read_beats(annotated(content, end=b""))
    assert beats.select("rr_ms", "label", "rhythm").row(1) == (600, "supraventricular", "af")
    with pytest.raises(hf.ReadError, match="truncated"):
        hf.read_beats(annotated(content[:40], end=b""))


@pytest.mark.parametrize(
    ("notes", "rhythms"),
    [
        ("(N (SBR (PREX (B (T (AB (BII", "sinus " * 7),
        ("(VT (IVR (NOD (J (SVTA (VFL (BIII", "other " * 7),
        ("(AFIB (T (B (AFIB (VT (B (N (B", "af af af af other af sinus sinus"),
        ("(P (B (P (AFIB (B", "paced paced paced af af"),
        ("(AFIB ) (N (NOISE", "af - sinus -"),
    ],
)
def test_rhythm_notes(annotated, notes, rhythms):
    beats = hf.read_beats(annotated(BEAT, *(mark(RHYTHM, 9, one) + BEAT for one in notes.split())))
    assert beats["rhythm"].fill_null("-").to_list() == ["-", *rhythms.split()]


@pytest.mark.parametrize(
    ("steps", "rhythm"), [([200, 203, 198], "other"), ([100, 200, 150], "af"), ([100, 200], "af")]
)
def test_flutter_is_af_where_its_conduction_varies(annotated, steps, rhythm):
    ectopic = mark(VENTRICULAR, 80) + mark(NORMAL, 320)
    episode = (b"".join(mark(NORMAL, step) for step in steps) + ectopic) * 5
    assert set(hf.read_beats(annotated(mark(RHYTHM, 1, "(AFL"), episode))["rhythm"]) == {rhythm}


def test_without_rhythm_notes_there_is_no_column(annotated):
    beats = hf.read_beats(annotated(mark(RHYTHM, 1), mark(COMMENT, 1, "(AFIB"), BEAT * 2))
    assert "rhythm" not in beats.columns


def test_real_rhythms(data):
    def rhythms(name):
        return hf.read_beats(next(data.glob(f"ecg/mitdb*/{name}.atr")))["rhythm"]

    assert set(rhythms(100)) == {"sinus"}
    assert set(rhythms(221)) == {"af", "other"}
    assert set(rhythms(217)) == {"paced", "af", "other"}


def test_real_notes_in_another_file_are_not_read(data):
    beats = hf.read_beats(data / "rr/afdb/04043.qrs")
    assert "rhythm" not in beats.columns
    with pytest.warns(hf.HrvframeWarning, match=r"those of 04043\.qrs"):
        assert hf.read_beats(data / "rr/afdb/04043.hea").equals(beats)


def test_real_unreadable_stretches(data):
    paths = [next(data.glob(f"ecg/mitdb*/{name}.atr")) for name in (105, 203, 208)]
    gaps = hf.read_beats(paths).filter(pl.col("time_s") > 2, rr_status="gap")
    assert np.unique(gaps["recording"]).size == 3
    assert gaps.height == 6
