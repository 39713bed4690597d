"""WFDB records written by hand from header(5) and signal(5)."""

import struct
from datetime import datetime

import numpy as np
import pytest
import wfdb
from numpy.testing import assert_allclose, assert_array_equal

import hrvframe as hf
from tests.io.ecg.files import counts, leads_of, opened, write_record

pytestmark = pytest.mark.filterwarnings("error::hrvframe.HrvframeWarning")


def packed(fmt, values):
    values = [int(value) for value in values]
    if fmt in (310, 311):
        tens = [value & 1023 for value in values] + [0] * (-len(values) % 3)
        return b"".join(
            struct.pack("<I", a | b << 10 | c << 20)
            if fmt == 311
            else struct.pack("<HH", a << 1 | (c & 31) << 11, b << 1 | (c >> 5) << 11)
            for a, b, c in zip(tens[::3], tens[1::3], tens[2::3], strict=True)
        )
    dtype, shift = {16: ("<i2", 0), 61: (">i2", 0), 80: ("u1", 128), 160: ("<u2", 32768)}[fmt]
    return (np.array(values) + shift).astype(dtype).tobytes()


def record(folder, header, content, *, name="rec.hea", signals="rec.dat"):
    (folder / signals).write_bytes(content)
    (folder / name).write_bytes(header.encode() if isinstance(header, str) else header)
    return folder / name


@pytest.mark.parametrize("length", ["", " 0", " 101"])
@pytest.mark.parametrize("fmt", [61, 80, 160, 310, 311])
def test_formats_that_wfdb_cannot_write(tmp_path, fmt, length):
    stored = counts(101, 3, size=127)
    lines = "".join(f"rec.dat {fmt} 2E2 8 0 0 0 0 {name}\n" for name in ("I", "II", "V1"))
    path = record(tmp_path, f"rec 3 2.5e+002{length}\n{lines}", packed(fmt, stored.ravel()))
    samples = opened(path).samples
    assert (samples.fs, samples.n_samples) == (250, 101)
    assert_allclose(samples.read(7, 101), stored[7:].T / 200, rtol=1e-6)


@pytest.mark.parametrize("fmt", [61, 160, 310, 311])
def test_the_hand_made_files_are_what_wfdb_reads(tmp_path, fmt):
    stored = counts(100, size=511)
    path = record(tmp_path, f"rec 1 250 100\nrec.dat {fmt} 1\n", packed(fmt, stored.ravel()))
    assert_array_equal(wfdb.rdrecord(tmp_path / "rec").p_signal, stored)
    assert_array_equal(leads_of(hf.read_ecg(path)), stored)


def test_differences_start_at_the_adc_zero_and_add_up_over_blocks(tmp_path):
    steps = counts(300_000, 2, size=5) + counts(300_000, 2, size=1, seed=1) * -1
    header = "rec 2 250\nrec.dat 8 1(0) 10 512\nrec.dat 8 1 10 0 -7\n"
    samples = opened(record(tmp_path, header, steps.astype("i1").tobytes())).samples
    assert_array_equal(
        samples.read(262_000, 300_000).T, (steps.cumsum(0) + np.array([512, -7]))[262_000:]
    )


@pytest.mark.parametrize("fmt", ["508", "516", "524"])
def test_flac_with_several_samples_a_frame(tmp_path, fmt):
    stored = counts(200, 2, size=100)
    wfdb.wrsamp(
        "rec", 100, ["mV"] * 2, ["I", "II"], e_d_signal=list(stored.T), samps_per_frame=[2, 2],
        fmt=[fmt] * 2, adc_gain=[1.0] * 2, baseline=[0] * 2, write_dir=str(tmp_path),
    )  # fmt: skip
    assert_array_equal(opened(tmp_path / "rec.hea").samples.read(3, 200), stored[3:].T)


LINE = b"rec.dat 16 200 12 0 0 0 0 II\n"


@pytest.mark.parametrize(
    "rest",
    [
        LINE * 2,
        LINE + b"free text\n",
        LINE + "# a\u2028b\x85c\x0cd\x1ce\n".encode(),
        b"  # M\xfcller\n" + "rec.dat 16 0.2/µV 12 0 0 0 0 II\n".encode(),
        b"rec.dat 16 +2e+002(+0) 12 +0 0 0 0 II\r",
    ],
)
def test_legal_headers(tmp_path, rest):
    path = record(tmp_path, b"rec 1 250/10(3) 1\n" + rest, packed(16, [50]))
    assert hf.read_ecg(path)["II"].to_list() == pytest.approx([0.25])


def test_a_null_signal_has_no_file(tmp_path):
    path = record(tmp_path, b"rec 2 250 1\nnone 0\n" + LINE, packed(16, [50]))
    assert opened(path).leads == ("II",)


@pytest.mark.parametrize(
    ("text", "time"),
    [("5:30", (0, 5, 30)), ("7", (0, 0, 7)), ("13:5:0", (13, 5)), ("5:30.25", (0, 5, 30, 250_000))],
)
def test_short_base_times(tmp_path, text, time):
    path = record(tmp_path, f"rec 1 250 1 {text} 25/4/1989\nrec.dat 16\n", bytes(2))
    assert opened(path).clock == datetime(1989, 4, 25, *time)


@pytest.mark.parametrize(
    ("name", "signals", "named"),
    [("U.HEA", "U.DAT", "u.dat"), ("s.01.hea", "s.01.dat", "s.01.dat")],
)
def test_unusual_record_names(tmp_path, name, signals, named):
    header = f"{name[:-4]} 1 250 2\n{named} 80 1\n"
    record(tmp_path, header, packed(80, [1, 2]), name=name, signals=signals)
    for given in (name, signals, ""):
        assert leads_of(hf.read_ecg(tmp_path / given)).tolist() == [[1], [2]]


@pytest.mark.parametrize("fmt", ["16", "212", "24", "80"])
@pytest.mark.parametrize("start", [0, 400])
def test_a_changed_sample_fails_the_checksum(tmp_path, fmt, start):
    path = write_record(tmp_path, counts(500, 2, size=100), ["I", "II"], fmt=fmt)
    opened(path).samples.read(start, 500)
    content = bytearray(path.with_suffix(".dat").read_bytes())
    content[0] ^= 1
    path.with_suffix(".dat").write_bytes(content)
    with pytest.warns(hf.HrvframeWarning, match=r"samples of I in rec\.dat .* checksum"):
        opened(path).samples.read(start, 500)


def test_overlapping_stretches_count_once_in_the_checksum(tmp_path):
    stored = counts(500)
    samples = opened(write_record(tmp_path, stored, ["II"])).samples
    for start, stop in [(0, 200), (300, 400), (150, 320), (310, 500), (0, 500)]:
        assert_allclose(samples.read(start, stop), (stored[start:stop].T - 7) / 200, rtol=1e-6)


def test_a_file_longer_than_its_header_is_reported_but_filling_is_not(tmp_path):
    content = packed(16, range(1, 301))
    with pytest.warns(hf.HrvframeWarning, match="100 frames more than the record's 200"):
        opened(record(tmp_path, b"rec 1 250 200\n" + LINE, content))
    filled = record(tmp_path, b"rec 1 250 300\n" + LINE, content.ljust(1024, b"\0"))
    assert opened(filled).samples.n_samples == 300


def test_a_skew_moves_one_signal_of_a_file(tmp_path):
    path = record(tmp_path, "rec 2 250\nrec.dat 61 1\nrec.dat 61:2 1\n", packed(61, range(8)))
    assert_array_equal(opened(path).samples.read(1, 4), [[2, 4, 6], [7, np.nan, np.nan]])


@pytest.mark.parametrize(
    ("header", "cause"),
    [
        ("all 1 250 100\nrec.dat 16:999999999\n", "skew of 999,999,999"),
        ("all 1 250\nrec.dat 16x999999\n", "no samples"),
        ("all 1 250 100\nrec.dat 16+999999999999\n", "truncated"),
        ("all 999999999 250\n", "limit is 1,024"),
        ("all/999999999 1 250\n", "limit is 100,000"),
        ("all/2 1 250\nrec 100\n~ 99999999\n", "holes"),
        ("all/10001 1 250\nrec 100\n" + "~ 999999999999999\n" * 10_000, "holes"),
        ("all/99999 1 250\n" + "rec 100\n" * 99_999, "holes"),
        ("all/1 1 250\n~ 5\n", "none of its segments"),
        ("all/1 1 250\nall 100\n", "no signals of its own"),
    ],
    ids=lambda value: value[:30],
)
def test_huge_numbers_are_refused(tmp_path, header, cause):
    write_record(tmp_path, counts(100), ["II"])
    (tmp_path / "all.hea").write_text(header)
    with pytest.raises(hf.ReadError, match=cause):
        hf.read_ecg(tmp_path / "all.hea")
