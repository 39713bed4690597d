"""What a release stored opens whole. The truth is the Parquet file, as Polars alone reads it."""

import json
import shutil

import polars as pl
import pytest
from polars.testing import assert_frame_equal

import hrvframe as hf
from tests.promises.record import RELEASES, write_recordings


def test_beats_open_alike_from_every_format(release):
    stored = pl.read_parquet(release / "beats.parquet")
    assert_frame_equal(hf.read_beats(release / "beats.parquet"), stored, check_exact=True)
    others = [path for path in release.glob("beats.*") if path.suffix != ".parquet"]
    assert len(others) >= 2
    for path in others:
        rounding = 1e-9 if path.suffix == ".xlsx" else 0  # cells are read to nine decimals
        assert_frame_equal(hf.read_beats(path), stored, rel_tol=0, abs_tol=rounding)


def test_a_folder_of_beats_opens_as_one_table(release):
    folder = release / "beats-folder"
    assert_frame_equal(hf.read_beats(folder), pl.read_parquet(folder), check_exact=True)


def test_stored_beats_go_through_every_pipeline(release):
    beats = hf.read_beats(release / "beats.parquet")
    for name in hf.pipelines.EXTRACTION:
        row = hf.validate(getattr(hf.pipelines, name)(beats), hf.schemas.Features)
        assert row["recording"].to_list() == ["007"]


def test_a_signal_opens_alike_from_every_format(release):
    stored = pl.read_parquet(release / "signal.parquet")
    for path in release.glob("signal.*"):
        assert_frame_equal(hf.read_ecg(path), stored)


def test_an_edits_file_with_every_action_means_what_it_meant():
    path = RELEASES.parent / "edits.csv"
    edited = hf.apply_edits(hf.read_beats(RELEASES / "0.1.0" / "beats.parquet"), path)
    assert edited["beat"].to_list() == [0, 1, None, 2, *range(4, 13)]
    assert edited["rr_ms"][2] == pytest.approx(500, abs=1e-3)
    assert edited["rhythm"].to_list() == ["af"] * 4 + [None] * 9
    assert edited["label"][5] == "ventricular"
    assert edited["qt_ms"][6] == pytest.approx(400)
    assert edited["rr_status"][7:11].to_list() == ["masked", "measured", "masked", "masked"]
    assert edited["verdict"][7:11].to_list() == ["excluded", "kept", "excluded", None]
    assert edited["reviewed"].all()
    assert hf.read_edits(path)["note"][0] == '=1+1, "two"'


def test_stored_features_are_valid(release):
    stored = pl.read_parquet(release / "features.parquet")
    assert_frame_equal(hf.validate(stored, hf.schemas.Features), stored)


def test_a_checkpoint_keeps_its_rows_and_is_never_mixed_with_new_ones(release, tmp_path):
    folder = shutil.copytree(release / "checkpoint", tmp_path / "checkpoint")
    before = {path.name: path.read_bytes() for path in folder.iterdir()}
    rows = hf.validate(pl.read_parquet(folder / "batch-*.parquet"), hf.schemas.Features)
    assert sorted(rows["recording"]) == ["s0", "s1", "s2"]
    if json.loads(before["checkpoint.json"])["hrvframe version"] != hf.__version__:
        with pytest.raises(hf.OptionError, match="hrvframe version"):
            hf.map_recordings(write_recordings(tmp_path), hf.pipelines.standard, checkpoint=folder)
        assert {path.name: path.read_bytes() for path in folder.iterdir()} == before
