import polars as pl
import pytest

import hrvframe as hf
from hrvframe.concerns import ADVICE
from hrvframe.reporting.checks import doubtful_rows
from tests.reporting.pages import read, write_rr


def lose(count):
    def damage(intervals):
        intervals[40 : 40 + count] = 9000

    return damage


def test_failures_are_listed_and_the_worst_recording_comes_first(tmp_path):
    study = tmp_path / "study"
    study.mkdir()
    for name, damage in {"a": None, "b": lose(7), "c": lose(12), "d": None}.items():
        write_rr(study / f"{name}.txt", ord(name), damage)
    (study / "empty.txt").touch()
    (study / "photo.jpg").touch()
    with pytest.warns(hf.HrvframeWarning, match="photo.jpg"):
        features = hf.report(study, tmp_path / "cohort.html", pipeline="stress_score")
    page = read(tmp_path / "cohort.html")
    assert features.drop_nulls("error")["recording"].to_list() == ["empty"]
    assert page.text("counts") == "Analysed: 4. Of those, in need of a look: 2. Failed: 1."
    assert page.rows("failures")[1] == ["empty", f"{study / 'empty.txt'}: the file is empty"]
    assert [row[0] for row in page.rows("concerns")[1:]] == ["c", "b"]
    assert page.rows("tally")[1] == ["rr_coverage", "2", *ADVICE["rr_coverage"]]
    assert "photo.jpg" in page.root.findtext(".//aside//li")


def test_a_table_of_recordings_is_summarised_by_segment(tmp_path):
    cohort = pl.concat(
        hf.simulate.rr(420, heart_rate_bpm=[(200, rate), (200, 100)], lf_ms=0, recording=str(rate))
        for rate in (50, 60, 80)
    )
    segments = pl.DataFrame({"segment": ["rest", "bike"], "start_s": [0, 210], "end_s": [190, 420]})
    hf.report(cohort, tmp_path / "cohort.html", segments=segments, pipeline="resting_prd")
    page = read(tmp_path / "cohort.html")
    rest, bike = (row[2:] for row in page.rows("distributions") if row[0] == "Mean heart rate")
    assert [float(cell) for cell in rest] == pytest.approx([3, 0, 60, 50, 80, 50, 80], abs=0.15)
    assert float(bike[2]) == pytest.approx(100, abs=0.15)
    assert "needs_xyz in 3 of 3 recordings" in page.text("missing")
    assert "Each segment was analysed on its own" in page.text("methods")
    assert page.root.find(".//*[@id='failures']") is None


def test_a_cohort_that_fails_whole_still_gets_its_page(tmp_path):
    features = hf.report((tmp_path / name for name in ("a.txt", "b.txt")), tmp_path / "cohort.html")
    assert features["error"].str.ends_with("no such file").to_list() == [True, True]
    assert len(read(tmp_path / "cohort.html").rows("failures")) == 3


def test_far_values_and_own_reasons_are_concerns_but_a_shared_reason_is_not():
    features = pl.DataFrame(
        {
            "recording": list("abcdefghijkl"),
            "rmssd_ms": [400.0, *range(30, 41)],
            "coverage": [1.0, 1.0, 0.9] + [1.0] * 9,
            "concerns": [None] * 9 + ["rr_noise", None, "rr_noise,qt_t_end"],
            "reason": [None] + ["needs_qt"] * 9 + ["needs_qt,constant", "needs_qt"],
        }
    )
    rows = doubtful_rows(features, as_cohort=True)
    assert rows.select("recording", "__codes", "__found").rows() == [
        ("l", ["rr_noise", "qt_t_end"], []),
        ("j", ["rr_noise"], []),
        ("a", [], ["RMSSD is far from that of the others."]),
        ("k", [], ["Unlike in most rows, the series does not vary."]),
    ]
