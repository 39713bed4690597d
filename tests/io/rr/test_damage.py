"""A damaged file gives a result or an HrvframeError, and nothing else."""

import warnings
from contextlib import contextmanager, suppress
from datetime import datetime

import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import hrvframe as hf
from tests.io.rr.samples import DEVICES, RR, rows

DEBRIS = [b"\n", b",", b";", b"\t", b" ", b'"', b"-", b".", b":", b"0", b"#", b"e308", b"9" * 20]
EDITS = st.lists(
    st.tuples(
        st.floats(0, 1),
        st.sampled_from([0, 0, 1, 2, 5, 40, 10_000]),
        st.sampled_from([b"", b"nan", *DEBRIS]) | st.binary(max_size=3),
    ),
    min_size=1,
    max_size=4,
)
RECORDINGS = {name: sample[:2] for name, sample in DEVICES.items()} | {
    "dated": ("a.csv", "id;date;time;RR;label\n" + rows("a;14/03/2024;08:00:0{end};{s};N")),
    "bare": ("a.txt", rows("{n} {end} {ms} N")),
}
SEGMENTS = [
    "id,segment,start,end\na,rest,0,300\na,tilt,5:30,15:00\n",
    "time;event;mark\n09:31:00;a;start\n09:35:00;a;end\n",
    "segment,start,duration\nrest,2024-03-14 09:31:00,60\n",
]


def damaged(content, edits):
    content = content.encode() if isinstance(content, str) else content
    for share, removed, inserted in edits:
        place = int(share * len(content))
        content = content[:place] + inserted + content[place + removed :]
    return content


@contextmanager
def own_complaints_only():
    with suppress(hf.HrvframeError), warnings.catch_warnings():
        warnings.simplefilter("ignore", hf.HrvframeWarning)
        yield


def check_beats(path, **options):
    with own_complaints_only():
        beats = hf.read_beats(path, **options)
        assert beats["time_s"].is_finite().all()
        assert beats["rr_ms"].is_finite().all()
        assert (beats["rr_ms"] > 0).all()


@pytest.mark.parametrize("name", RECORDINGS)
@given(edits=EDITS, forced=st.booleans())
def test_damaged_recordings(save, name, edits, forced):
    file_name, content = RECORDINGS[name]
    path = save(damaged(content, edits), file_name)
    check_beats(path, format=name if forced and name in DEVICES else None)


@given(edits=EDITS)
def test_damaged_workbooks(save, workbook, edits):
    content = workbook(Data=[["RR"], *([rr] for rr in RR)]).read_bytes()
    check_beats(save(damaged(content, edits), "a.xlsx"))


@pytest.mark.parametrize("content", SEGMENTS)
@given(edits=EDITS)
def test_damaged_segment_files(save, content, edits):
    with own_complaints_only():
        phases = hf.read_segments(save(damaged(content, edits)), origin=datetime(2024, 3, 14, 9))
        assert (phases["end_s"] > phases["start_s"]).all()


@given(edits=EDITS)
def test_damaged_subject_files(save, edits):
    path = save(damaged("id;age;group\n1;25,5;a\n2;63;b\n", edits))
    with own_complaints_only():
        assert hf.join_subjects(pl.DataFrame({"recording": ["1", "2"]}), path).height == 2


@pytest.mark.parametrize("unit", ["1", "1,", " ", '"', "\n[", "1 ", "# \n", "a;", '" ', "1:"])
def test_a_long_run_of_one_thing_ends(save, unit):
    for start in ("", "time,RR\n0.8,800\n1.6,800\n", "[Params]\nInterval=238\n[HRData]\n"):
        check_beats(save(start + unit * 100_000 + "x"))
