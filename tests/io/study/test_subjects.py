import polars as pl
import pytest

import hrvframe as hf

FEATURES = pl.DataFrame({"recording": ["2", "1", "2"], "rmssd_ms": [41.0, 28.0, 35.0]})
SUBJECTS = pl.DataFrame({"ID": [1, 2], "age": [25, 63], "kg": [70.5, None], "sex": ["f", "m"]})
JOINED = [("2", 41.0, 63, None, "m"), ("1", 28.0, 25, 70.5, "f"), ("2", 35.0, 63, None, "m")]


def test_tables_and_files_give_the_same(save, workbook, tmp_path):
    SUBJECTS.write_parquet(tmp_path / "subjects.parquet")
    for subjects in (
        SUBJECTS,
        SUBJECTS.lazy().cast({"ID": pl.Float64}),
        tmp_path / "subjects.parquet",
        save("Cohort año 2\n\nID; age; kg; sex\n1; 25; 70,5; f\n2; 63; NA; m\n".encode("cp1252")),
        workbook(Subjects=[SUBJECTS.columns, *SUBJECTS.rows()]),
    ):
        joined = hf.join_subjects(FEATURES, subjects)
        assert joined.rows() == JOINED
        assert joined.schema["age"] == pl.Int64
    assert hf.join_subjects(FEATURES.lazy(), SUBJECTS).collect().rows() == JOINED


def test_a_table_of_text_alone_keeps_its_zeros(save):
    frame = pl.DataFrame({"recording": ["007", "S2"]})
    joined = hf.join_subjects(frame, save("Participant,group\n007,control\nS2,athlete\n"))
    assert joined["group"].to_list() == ["control", "athlete"]


@pytest.mark.parametrize("lazy", [False, True])
def test_unmatched_ids_of_both_sides_are_reported(lazy):
    frame = pl.DataFrame({"recording": ["1", "02"]})
    frame = frame.lazy() if lazy else frame
    message = "not in the subjects table: '02'.*only in the subjects table: '2'.*leading zeros"
    with pytest.warns(hf.HrvframeWarning, match=message):
        assert hf.join_subjects(frame, SUBJECTS).lazy().collect()["age"].to_list() == [25, None]
    with pytest.raises(hf.InputError, match=message):
        hf.join_subjects(frame, SUBJECTS, unmatched="raise").lazy().collect()
    assert hf.join_subjects(frame, SUBJECTS, unmatched="ignore").lazy().collect().height == 2


@pytest.mark.parametrize(
    ("subjects", "message"),
    [
        (pl.concat([SUBJECTS, SUBJECTS.tail(1)]), "several rows for '2'"),
        (SUBJECTS.with_columns(ID=pl.Series([1, None])), "Subject 2 of 2 has no 'ID'"),
        (SUBJECTS.rename({"ID": "code"}), "subjects_on="),
        (SUBJECTS.rename({"kg": "rmssd_ms"}), "overwrite 'rmssd_ms'"),
        ({"ID": [1]}, "Polars table or a path"),
    ],
)
def test_a_table_that_cannot_be_joined_says_why(subjects, message):
    with pytest.raises(hf.InputError, match=message):
        hf.join_subjects(FEATURES, subjects)


def test_groups_that_differ_in_letter_case_are_pointed_out(save):
    with pytest.warns(hf.HrvframeWarning, match="'group'.*letter case"):
        hf.join_subjects(FEATURES, save("id,group\n1,control\n2,Control\n"))


def test_subject_and_visit_come_from_the_id_and_join_by_default():
    frame = hf.split_recording(pl.DataFrame({"recording": ["a_1", "a_2"]}), "{subject}_{visit}")
    per_visit = pl.DataFrame({"Patient": ["a", "a"], "Session": [2, 1], "kg": [71, 70]})
    assert hf.join_subjects(frame, per_visit)["kg"].to_list() == [70, 71]
    per_subject = pl.DataFrame({"code": ["a"], "age": [30]})
    assert hf.join_subjects(frame, per_subject, subjects_on="code")["age"].to_list() == [30, 30]


@pytest.mark.parametrize(
    ("name", "pattern", "fields"),
    [
        ("S01_pre_2", "{subject}_{visit}", ("S01", "pre_2")),
        ("007/post/IBI", "{subject}/{visit}/*", ("007", "post")),
        ("SUB-4 (b).rr", "sub-{subject} ({visit})*", ("4", "b")),
    ],
)
def test_patterns(name, pattern, fields):
    split = hf.split_recording(pl.LazyFrame({"recording": [name]}), pattern)
    assert split.collect().row(0) == (name, *fields)


def test_an_id_that_does_not_fit_and_a_pattern_without_sense_are_refused():
    with pytest.raises(hf.InputError, match="does not fit the id '2', '1'"):
        hf.split_recording(FEATURES, "{subject}_{visit}")
    for pattern in ("subject", "{a}{b}", "{a}_{a}"):
        with pytest.raises(hf.OptionError):
            hf.split_recording(FEATURES, pattern)
