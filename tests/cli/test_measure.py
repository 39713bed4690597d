from pathlib import Path

import polars as pl
from polars.testing import assert_frame_equal

import hrvframe as hf


def test_each_file_gives_the_row_of_measure_ecg_and_a_bad_one_its_error(run):
    signal = hf.simulate.ecg(10)[0]
    hf.write_table(signal, "stored.parquet")
    signal.drop("recording").write_csv("text.csv")
    Path("empty.xml").touch()
    files = ("empty.xml", "s01_pre.txt", "stored.parquet", "text.csv")
    for _ in range(2):  # the second run resumes
        done = run("measure", *files, "--checkpoint", "done", "-o", "out.parquet")
        rows = pl.read_parquet("out.parquet")
        assert done.status == 1
        assert rows["recording"].to_list() == ["empty", "s01_pre", "simulated", "text"]
        assert "is empty" in rows["error"][0]
        assert "no ECG to measure" in rows["error"][1]
        assert_frame_equal(rows[2].drop("error"), hf.measure_ecg(signal))
        assert abs(rows["qt_ms"][3] - rows["qt_ms"][2]) < 0.1
    assert run("measure", *files, "--by-lead", "--checkpoint", "done").status == 2


def test_by_lead_gives_a_row_for_each_chosen_lead(run):
    hf.write_table(hf.simulate.ecg(10)[0], "ecg.parquet")
    done = run("measure", "ecg.parquet", "--by-lead", "--leads", "ii,v5")
    assert done.status == 0
    assert pl.read_csv(done.out.encode())["lead"].to_list() == ["II", "V5"]
    assert run("measure", "ecg.parquet", "--alternans").status == 2
