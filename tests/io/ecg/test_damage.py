"""A damaged file gives a result or an HrvframeError, and takes little memory."""

import contextlib
import shutil
import struct
import tracemalloc
import warnings
import zlib

import edfio
import numpy as np
import pytest
from fitdecode.utils import compute_crc
from hypothesis import given, settings
from hypothesis import strategies as st

import hrvframe as hf
from hrvframe.io.format import BeatFormat, EcgFormat, ReadOptions
from hrvframe.io.registry import identify, name_file_in_errors
from tests.io.ecg import files
from tests.io.ecg.files import counts
from tests.io.ecg.test_wfdb_notes import aha
from tests.io.rr import test_fit

# The file to damage, and the file to read.
CASES = [(name, name) for name in ("rec.atr", "a.edf", "a.bdf", "a.ecg", "a.ann", "a.acq")]
CASES += [(name, name) for name in ("a.txt", "a.csv", "b.csv", "b.xlsx", "b.parquet", "all.hea")]
CASES += [("rec.hea", "rec.hea"), ("rec.dat", "rec.hea"), ("rec.hea", "rec.atr")]
CASES += [("rec.hea", "all.hea"), ("flac.dat", "flac.hea"), ("flac.hea", "flac.hea")]
CASES += [(name, name) for name in ("rec.aha", "a.fit", "b.fit", "mixed.hea")]
MAX_BYTES = 200_000_000

INSERTS = [
    b"\0",
    b"\xff\xff\xff\x7f",
    b"\xff" * 4,
    b"0",
    b"99999999",
    b":999999999",
    b"x99999",
    b"-",
    b"\n",
    b",",
    b"e99",
    b'"',
]
EDITS = st.tuples(
    st.sampled_from(["cut", "overwrite", "insert", "delete"]),
    st.integers(0, 300) | st.integers(0, 5000),
    st.sampled_from(INSERTS) | st.binary(min_size=1, max_size=4),
)


def write_all(folder):
    lead = counts(300)[:, 0]
    marks = [(20, "+"), (40, "("), (50, "N"), (90, "t"), (99, ")"), (5000, "V")]
    files.write_marks(folder, "atr", marks, aux_note=["(N", *[""] * 5])
    files.write_record(folder, counts(300, 2), ["II", "RESP"], fmt="212")
    files.write_record(folder, counts(300), ["II"], fmt="516", name="flac")
    (folder / "all.hea").write_text("all/3 2 250 610\nrec 300\n~ 10\nrec 300\n")
    notes = [edfio.EdfAnnotation(1, 2, "Tilt")]
    for name in ("a.edf", "a.bdf"):
        signals = [("ECG", "mV", 100, lead / 1000), ("Resp", "", 10, lead[:30] / 1000)]
        path = files.write_edf(folder / name, signals, annotations=notes)
        path.write_bytes(path.read_bytes().replace(b"EDF+C", b"EDF+D"))
    lines = "rec.dat 310x2:3+4 2E2(1)/mV 10 0 0 7 0 II\nflac.dat 8 100 8 3 1 5 0 RESP\n"
    (folder / "mixed.hea").write_text(f"mixed 2 125 100 5:30 25/4/1989\n{lines}")
    (folder / "rec.aha").write_bytes(aha([(b"N", 200 * n, 1, b"") for n in range(60)]))
    pause = test_fit.event(9, 4) + test_fit.hrv(900, 900) + test_fit.event(99, 0)
    (folder / "a.fit").write_bytes(test_fit.fit(test_fit.running(0, 9, 1000), pause))
    arrays = [test_fit.beat_intervals(1700 * n, [800, 900]) for n in range(9)]
    (folder / "b.fit").write_bytes(test_fit.fit(*arrays))
    files.write_ishne(folder / "a.ecg", counts(300, 2), [5, 6])
    files.write_ishne_beats(folder / "a.ann", [(b"N", 200)] * 20)
    files.write_biopac(folder / "a.acq", [("ECG", "mV", lead)], [(5, "Stand")])
    files.write_opensignals(folder / "a.txt", [(n % 16, 1, 500 + n) for n in range(300)])
    files.write_csv(folder / "a.csv", "time,ecg", np.arange(300) / 250, lead / 1000)
    for name in ("b.csv", "b.xlsx", "b.parquet"):
        hf.write_table(hf.simulate.ecg(10, leads=[])[1], folder / name)


def damaged(content, edits):
    for kind, place, new in edits:
        at = place % (len(content) + 1)
        rest = {"cut": b"", "insert": content[at:]}.get(kind, content[at + len(new) :])
        content = content[:at] + (new if kind in ("overwrite", "insert") else b"") + rest
    if content[8:12] == b".FIT":  # or its checksum would stop all damage at the door
        content = content[:-2] + struct.pack("<H", compute_crc(content[:-2]))
    return content


def read_everything(path):
    with name_file_in_errors(path):
        found, probe = identify(path, ReadOptions())
        if not isinstance(found, EcgFormat):
            return len(
                found.read(probe).time_s if isinstance(found, BeatFormat) else hf.read_beats(path)
            )
        source = found.open(probe)
        for samples in filter(None, [source.respiration, source.samples]):
            stop = samples.n_samples
            assert samples.read(0, stop).shape == (samples.n_leads, stop)
        return stop


@contextlib.contextmanager
def little_memory():
    tracemalloc.start()
    try:
        yield
        assert tracemalloc.get_traced_memory()[1] < MAX_BYTES
    finally:
        tracemalloc.stop()


@pytest.fixture(scope="module")
def intact(tmp_path_factory):
    folder = tmp_path_factory.mktemp("intact")
    write_all(folder)
    return folder


@pytest.mark.parametrize(("victim", "given_as"), CASES)
def test_damage_gives_a_result_or_a_clear_error(intact, tmp_path, victim, given_as):
    folder = shutil.copytree(intact, tmp_path / "copy")
    with warnings.catch_warnings(action="ignore", category=hf.HrvframeWarning):
        assert read_everything(folder / given_as) > 0

    # Polars allocates where Python cannot see it.
    watch = contextlib.nullcontext if victim.endswith(("csv", "xlsx", "parquet")) else little_memory

    @settings(max_examples=40)
    @given(st.lists(EDITS, min_size=1, max_size=3))
    def check(edits):
        (folder / victim).write_bytes(damaged((intact / victim).read_bytes(), edits))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", hf.HrvframeWarning)
            for read in (read_everything, hf.read_events):
                with watch(), contextlib.suppress(hf.HrvframeError):
                    read(folder / given_as)

    check()


def test_a_flac_stream_that_claims_more_than_it_holds(intact, tmp_path):
    folder = shutil.copytree(intact, tmp_path / "copy")
    content = bytearray((folder / "flac.dat").read_bytes())
    for length, cause in [(500_000_000, "would unpack to"), (500_000, "truncated or damaged")]:
        content[22:26] = length.to_bytes(4)
        (folder / "flac.dat").write_bytes(content)
        (folder / "flac.hea").write_text(f"flac 1 250 {length}\nflac.dat 516\n")
        with pytest.raises(hf.ReadError, match=cause):
            hf.read_ecg(folder / "flac.hea")


@pytest.mark.parametrize(
    ("claimed", "cause"), [(300, "more samples than its header"), (15_000_000, "would unpack to")]
)
def test_a_compressed_biopac_channel_cannot_fill_the_memory(tmp_path, claimed, cause):
    lead = counts(300)[:, 0].astype("<i2")
    path = files.write_biopac(tmp_path / "a.acq", [("ECG", "mV", lead)])
    plain = bytearray(path.read_bytes().replace(lead.tobytes(), b""))
    struct.pack_into("<i", plain, 2, 41)  # the first revision that compresses
    struct.pack_into("<i", plain, 1936, 1)

    def compressed(samples):
        stream = zlib.compress(samples)
        sizes = struct.pack("<4i", 0, 0, len(samples), len(stream))
        path.write_bytes(plain + bytes(38) + bytes(44) + sizes + stream)
        return path

    assert np.allclose(hf.read_ecg(compressed(lead.tobytes()))["ECG"], lead / 1000)
    struct.pack_into("<i", plain, 2088, claimed)
    with pytest.raises(hf.ReadError, match=cause):
        hf.read_ecg(compressed(bytes(30_000_000)))
