"""A damaged file gives a result or an HrvframeError, and nothing else."""

import contextlib
import shutil
import warnings

import edfio
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import hrvframe as hf
from hrvframe.io.format import BeatFormat, EcgFormat, ReadOptions
from hrvframe.io.registry import identify, name_file_in_errors
from tests.io.ecg import files
from tests.io.ecg.files import counts

# The file to damage, and the file to read.
CASES = [(name, name) for name in ("rec.atr", "a.edf", "a.bdf", "a.ecg", "a.ann", "a.acq")]
CASES += [(name, name) for name in ("a.txt", "a.csv", "b.csv", "b.xlsx", "b.parquet", "all.hea")]
CASES += [("rec.hea", "rec.hea"), ("rec.dat", "rec.hea"), ("rec.hea", "rec.atr")]
CASES += [("rec.hea", "all.hea"), ("flac.dat", "flac.hea"), ("flac.hea", "flac.hea")]

INSERTS = [
    b"\0",
    b"\xff\xff\xff\x7f",
    b"\xff" * 4,
    b"0",
    b"99999999",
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
            stop = min(samples.n_samples, 5000)
            assert samples.read(0, stop).shape == (samples.n_leads, stop)
        return stop


@pytest.fixture(scope="module")
def intact(tmp_path_factory):
    folder = tmp_path_factory.mktemp("intact")
    write_all(folder)
    return folder


@pytest.mark.parametrize(("victim", "given_as"), CASES)
def test_damage_gives_a_result_or_a_clear_error(intact, tmp_path, victim, given_as):
    folder = shutil.copytree(intact, tmp_path / "copy")
    assert read_everything(folder / given_as) > 0

    @settings(max_examples=40)
    @given(st.lists(EDITS, min_size=1, max_size=3))
    def check(edits):
        (folder / victim).write_bytes(damaged((intact / victim).read_bytes(), edits))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", hf.HrvframeWarning)
            for read in (read_everything, hf.read_events):
                with contextlib.suppress(hf.HrvframeError):
                    read(folder / given_as)

    check()
