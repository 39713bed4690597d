"""Folders whose files share an extension but not a kind. The recordings are simulated."""

import numpy as np
import polars as pl
import pytest

import hrvframe as hf


@pytest.fixture(scope="module")
def ecg():
    return hf.simulate.ecg(8)[0].select("time_s", pl.col("II").alias("ECG (mV)"))


@pytest.mark.parametrize("others", [2, 60])
@pytest.mark.parametrize("suffix", ["txt", "csv", "xml"])
@pytest.mark.parametrize("ecg_is_largest", [True, False])
def test_each_file_reads_as_it_does_alone(ecg, tmp_path, suffix, others, ecg_is_largest):
    ecg.write_csv(tmp_path / f"ecg.{suffix}")
    repeats = 20 if ecg_is_largest else 20_000
    for n in range(others):
        (tmp_path / f"rr{n}.{suffix}").write_text("800\n810\n" * repeats)
    scan = hf.scan_beats(tmp_path / f"*.{suffix}")
    for name in ("ecg", "rr0"):
        alone = hf.read_beats(tmp_path / f"{name}.{suffix}")
        assert scan.filter(recording=name).select(alone.columns).collect().equals(alone)


def test_a_small_table_of_many_recordings_among_single_ones(tmp_path):
    (tmp_path / "one.txt").write_text("800\n810\n" * 100)
    (tmp_path / "many.txt").write_text("subject,rr_ms\n" + "a,700\n" * 5 + "b,900\n" * 5)
    means = hf.read_beats(tmp_path).group_by("recording").agg(pl.mean("rr_ms"))
    assert dict(means.rows()) == {"one": 805, "a": 700, "b": 900}


def test_a_sheet_of_samples_is_chosen_by_name(ecg, tmp_path):
    import xlsxwriter

    with xlsxwriter.Workbook(tmp_path / "ecg.xlsx") as book:
        ecg.head(300).write_excel(book, "rest")
        ecg.head(200).write_excel(book, "tilt")
    with pytest.raises(hf.ReadError, match="sheet="):
        hf.read_ecg(tmp_path / "ecg.xlsx")
    lead = hf.read_ecg(tmp_path / "ecg.xlsx", sheet="tilt")["ECG"]
    np.testing.assert_allclose(lead, ecg["ECG (mV)"][:200], atol=1e-6)
