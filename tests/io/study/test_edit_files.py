import csv
import io
import unicodedata

import polars as pl
import pytest

import hrvframe as hf
from hrvframe.io.study.edit_file import write_edits

PLAIN = (
    "recording,action,time_s,new_time_s,label\n007,move,1.6,1.5,\n007,relabel,2.4,,ventricular\n"
)
ROWS = [("007", "move", 1.6, 1.5, None), ("007", "relabel", 2.4, None, "ventricular")]


@pytest.fixture
def path(tmp_path):
    return tmp_path / "edits.csv"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    "text",
    [
        PLAIN,
        PLAIN.replace(",", ";").replace(".", ","),
        PLAIN.replace(",", "\t").replace("\n", "\r\n\r\n"),
        PLAIN.upper() + ",,,,\n\n",
        PLAIN.replace(",,", ",NA,"),
        "Edits\n\nSubject,Action,Time (s),New time [s],Label\n" + PLAIN.partition("\n")[2],
    ],
)
def test_edits_are_read_however_they_were_saved(path, text, encoding):
    path.write_bytes(text.encode(encoding))
    assert hf.read_edits(path).rows() == ROWS


@pytest.mark.parametrize("suffix", [".csv", ".tsv", ".xlsx", ".parquet"])
@pytest.mark.parametrize("rows", [0, 1, 2])
def test_saved_edits_come_back_with_their_notes(path, suffix, rows):
    path.write_text(PLAIN)
    edits = hf.read_edits(path).with_columns(note=pl.lit("Noise; see lead II")).head(rows)
    hf.write_table(edits, path.with_suffix(suffix))
    found = hf.read_edits(path.with_suffix(suffix))
    assert (found.columns, found.rows()) == (edits.columns, edits.rows())
    assert hf.apply_edits(hf.from_rr([800] * 5, recording="007"), found).height == 6


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "the file is empty"),
        ("action,beat\ndelete,3\n", "edits need 'time_s'"),
        ("action,time_s\ndelete,1\n\nremove,2\n", "line 4, 'remove' at 2.0 s: action must be"),
        ("action,time_s\ndelete,1\ndelete,2\ndelete,soon\n", "line 4: 'soon'"),
        ("action,time_s\nmove,1\n", "line 2.*a move needs new_time_s"),
        ("action,time (ms)\ndelete,1600\n", "is in ms"),
        ("action,time_s,time_s\nmove,1,2\n", "could each be 'time_s'"),
        ("recording,action,time_s\na,delete,1\n,delete,2\n", "line 3: the id is missing"),
    ],
)
def test_a_fault_names_the_file_and_the_line(path, text, message):
    path.write_text(text)
    with pytest.raises(hf.ReadError, match=f"edits.csv: .*{message}"):
        hf.read_edits(path)


def test_a_path_is_applied_and_a_stray_edit_names_its_line(path):
    beats = hf.from_rr([800] * 4, recording="007")
    path.write_text(PLAIN)
    assert hf.apply_edits(beats, path)["rr_ms"][1:].to_list() == pytest.approx([800, 700, 900, 800])
    path.write_text(PLAIN + "007,delete,0.4,,\n")
    with pytest.raises(hf.InputError, match=r"edits\.csv: line 4, .*no beat is within"):
        hf.apply_edits(beats, str(path))


@pytest.mark.parametrize("in_beats", ["NFC", "NFD"])
@pytest.mark.parametrize("in_file", ["NFC", "NFD"])
def test_names_match_across_unicode_forms(path, in_beats, in_file):
    beats = hf.from_rr([800] * 4, recording=unicodedata.normalize(in_beats, "José"))
    name = unicodedata.normalize(in_file, "José")
    path.write_text(f"recording,action,time_s\n{name},delete,1.6\n", encoding="utf-8")
    assert hf.apply_edits(beats, path).height == 4
    path.write_text(f"recording,age\n{name},60\n", encoding="utf-8")
    assert set(hf.join_subjects(beats, path)["age"]) == {60}


NOTES = [
    "=1+1",
    "'=A1",
    "-",
    "+5",
    "007",
    "NA",
    " a ",
    'say "no" , twice',
    "a;b\tc",
    "x\r\n# y",
    "é",
]


@pytest.mark.parametrize("recording", ["007", "=cmd", "NA", "# 1", "a;b", "total", "1.0"])
def test_written_edits_come_back_unchanged(path, recording):
    rows = {"recording": recording, "action": "keep", "time_s": 1.2, "note": NOTES, "=By": NOTES}
    edits = pl.DataFrame(rows)
    write_edits(edits, path)
    assert hf.read_edits(path).select(edits.columns).rows() == edits.rows()
    cells = [cell for row in csv.reader(io.StringIO(path.read_text("utf-8"))) for cell in row]
    assert not [cell for cell in cells if cell.startswith(("=", "-", "@"))]


def test_a_new_edit_only_adds_a_line_and_a_faulty_one_writes_nothing(path):
    write_edits(pl.DataFrame({"recording": "a", "action": "add", "time_s": [0.1 + 0.2]}), path)
    before = path.read_bytes()
    assert before == (
        b"recording,action,time_s,new_time_s,label,end_s,rhythm,qrs_onset_s,t_end_s,note\n"
        b"a,add,0.3,,,,,,,\n"
    )
    with pytest.raises(hf.InputError, match="a move needs"):
        write_edits(pl.DataFrame({"action": ["move"], "time_s": 1.0}), path)
    assert path.read_bytes() == before
    more = pl.DataFrame({"recording": "a", "action": ["reviewed"]})
    write_edits(pl.concat([hf.read_edits(path), more], how="diagonal"), path)
    assert path.read_bytes() == before + b"a,reviewed,,,,,,,,\n"
