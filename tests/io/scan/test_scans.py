import polars as pl
import pytest
from polars.testing import assert_frame_equal

import hrvframe as hf
from tests.collection.cohort import EXPECTED, SIZE, mean_rr, run_python
from tests.io.ecg.files import counts, write_record

ID = pl.col("recording")


def test_a_folder_a_glob_and_a_list_give_the_same_valid_table(cohort):
    beats = hf.validate(hf.read_beats(cohort), hf.schemas.Beats)
    assert beats.equals(hf.scan_beats(cohort / "*.txt").collect())
    assert beats.equals(hf.read_beats(sorted(cohort.iterdir())))
    assert_frame_equal(mean_rr(beats), EXPECTED, check_row_order=False)


def test_building_a_query_reads_no_beats(cohort, opened):
    mean_rr(hf.scan_beats(cohort)).collect_schema()
    hf.map_recordings(cohort, mean_rr).explain()
    assert opened == []


@pytest.mark.parametrize("mapped", [False, True])
@pytest.mark.parametrize(
    ("keep", "read", "found"),
    [
        (ID == "s007", 1, 1),
        (ID.is_in(["s001", "s002"]) & (pl.col("rr_ms") > 0), 2, 2),
        ((ID == "s001") | (pl.col("rr_ms") < 0), SIZE, 1),
        (ID == "absent", 0, 0),
    ],
)
def test_a_filter_on_recording_reads_only_those_files(cohort, opened, keep, read, found, mapped):
    table = hf.map_recordings(cohort, mean_rr) if mapped else hf.scan_beats(cohort)
    assert table.filter(keep).collect()["recording"].n_unique() == found
    assert len(opened) == read


def test_head_stops_early_and_counts_rows_before_a_later_filter(cohort, opened):
    assert hf.scan_beats(cohort).head(3).collect().height == 3
    assert opened == ["s000"]
    assert hf.scan_beats(cohort).head(3).filter(ID == "s001").collect().is_empty()
    assert hf.map_recordings(cohort, mean_rr).head(2).collect().equals(EXPECTED.head(2))
    assert len(opened) < SIZE


def test_the_interpreter_exits_cleanly_after_head_on_one_thread(cohort, monkeypatch):
    monkeypatch.setenv("POLARS_MAX_THREADS", "1")
    done = run_python(
        "for table in hf.scan_beats(sys.argv[1]), hf.map_recordings(sys.argv[1], lambda b: b):\n"
        "    print(table.filter(pl.col('rr_ms') > 0).head(3).collect(engine='streaming').height)",
        cohort,
    )
    assert (done.returncode, done.stdout.split(), done.stderr) == (0, ["3", "3"], "")


def test_equal_stems_are_refused_and_root_tells_them_apart(tmp_path):
    for subject in ("S01", "S02"):
        (tmp_path / subject).mkdir()
        (tmp_path / subject / "IBI.txt").write_text("800\n810\n")
    with pytest.raises(hf.ReadError, match=r"both be the recording 'IBI'.*root="):
        hf.scan_beats(tmp_path)
    ids = hf.read_beats(tmp_path, root=tmp_path)["recording"].unique().sort()
    assert ids.to_list() == ["S01/IBI", "S02/IBI"]


def test_a_namesake_of_a_wfdb_record_is_not_taken_for_one_of_its_files(tmp_path):
    write_record(tmp_path, counts(500), ["II"], name="s01")
    (tmp_path / "s01.qrs").touch()
    assert hf.read_ecg(tmp_path).height == 500
    (tmp_path / "s01.txt").write_text("800\n810\n")
    with pytest.raises(hf.ReadError, match="both be the recording 's01'"):
        hf.scan_beats(tmp_path)


def test_a_name_with_brackets_is_no_glob(tmp_path):
    (tmp_path / "a[1].txt").write_text("800\n810\n")
    assert hf.read_beats(tmp_path / "a[1].txt")["recording"][0] == "a[1]"


def test_other_files_in_a_folder_are_named(cohort):
    (cohort / "protocol.pdf").write_bytes(b"%PDF")
    with pytest.warns(hf.HrvframeWarning, match=r"protocol\.pdf"):
        hf.scan_beats(cohort)


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("absent.txt", {}, r"absent\.txt: no such file"),
        ("*.edf", {}, "no file matches"),
        ("", {"format": "polar"}, "format='polar' is not known"),
        ("", {"t_end": "tangent"}, "does not apply to files that hold beats"),
        ("", {"annotator": "atr"}, "does not apply to rr_text files"),
        ("", {"units": "s"}, "Did you mean 'unit'"),
    ],
)
def test_a_wrong_source_or_option_is_named(cohort, name, options, message):
    with pytest.raises(hf.HrvframeError, match=message):
        hf.read_beats(cohort / name, **options)


def test_ecg_and_rr_files_can_be_scanned_together(cohort):
    hf.write_table(hf.simulate.ecg(20)[0], cohort / "ecg.parquet")
    with_qt = hf.read_beats(cohort).group_by("recording").agg(pl.col("qt_ms").count() > 0)
    assert with_qt.height == SIZE + 1
    assert with_qt.filter("qt_ms")["recording"].to_list() == ["simulated"]


def test_a_stored_table_that_breaks_a_rule_is_named(tmp_path):
    hf.write_table(hf.from_rr([800, 810], recording="a"), tmp_path / "a.parquet")
    hf.from_rr([800, 810], recording="b").reverse().write_parquet(tmp_path / "b.parquet")
    with pytest.raises(hf.SchemaError, match=r"b\.parquet: Not a valid Beats table"):
        hf.read_beats(tmp_path)


def test_scan_ecg_reads_only_the_time_asked_for(data):
    signal = hf.scan_ecg(data / "ecg/mitdb/100.hea", leads=["mlii"])
    piece = signal.filter(pl.col("time_s").is_between(1200, 1201, closed="left")).collect()
    assert piece.equals(signal.collect().slice(1200 * 360, 360))
    assert piece.columns == ["recording", "time_s", "MLII"]


def test_the_segments_of_a_record_are_no_recordings_of_their_own(data):
    signal = hf.read_ecg(data / "ecg/formats/wfdb_multisegment")
    assert signal["recording"].unique().to_list() == ["041s"]


def test_a_long_table_may_stand_among_single_files_but_not_repeat_their_ids(tmp_path):
    (tmp_path / "a.csv").write_text("rr\n" + "800\n810\n" * 50)
    (tmp_path / "long.csv").write_text("id,rr\nb,700\nb,710\nc,900\nc,910\n")
    ids = hf.read_beats(tmp_path)["recording"].unique(maintain_order=True)
    assert ids.to_list() == ["a", "b", "c"]
    (tmp_path / "c.txt").write_text("800\n810\n")
    with pytest.raises(hf.ReadError, match="both be the recording 'c'"):
        hf.read_beats(tmp_path)
