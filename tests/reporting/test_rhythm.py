from functools import partial

import numpy as np
import polars as pl
import pytest

import hrvframe as hf
from hrvframe.concerns import ADVICE
from tests.reporting.pages import read

IRREGULAR = np.random.default_rng(0).uniform(400, 1100, 400)


def page_of(beats, tmp_path, **options):
    hf.report(beats, tmp_path / "report.html", **options)
    return read(tmp_path / "report.html")


@pytest.mark.parametrize("name", hf.pipelines.EXTRACTION)
@pytest.mark.parametrize(("rhythm", "label"), [("af", "normal"), ("paced", "paced")])
def test_a_recording_without_sinus_rhythm_gets_its_page(name, rhythm, label, tmp_path):
    beats = hf.simulate.ecg(200, leads=[])[1]
    beats = beats.with_columns(rhythm=pl.lit(rhythm), label=pl.lit(label))
    page = page_of(beats, tmp_path, pipeline=name)
    assert "was left out (100 % of the beats)" in page.text("left-out")
    assert "No check raised" not in page.text("concerns")
    assert "taken as it was given with the beats" in page.text("methods")
    assert "in atrial fibrillation or paced rhythm were left out" in page.text("methods")
    (drawn,) = (text for caption, text in page.figures().items() if "RR intervals" in caption)
    assert "before cleaning" in drawn


def test_fibrillation_in_bare_intervals_is_shown_and_can_be_kept(tmp_path):
    kept = partial(hf.pipelines.standard, rhythms=["sinus", "af"])
    page = page_of(hf.from_rr(IRREGULAR), tmp_path, pipeline=kept)
    assert dict(page.rows("cleaning"))["Beats in atrial fibrillation"] == "401 (100.0 %)"
    assert page.root.find(".//*[@id='left-out']") is None
    assert "from the intervals alone; pacing could not be" in page.text("methods")
    assert "paced rhythm, other rhythm or unknown rhythm were left out" in page.text("methods")


def test_a_concern_is_explained_once_with_its_phases(tmp_path):
    beats = hf.simulate.rr(300).with_columns(
        rhythm=pl.when(pl.col("time_s") % 100 < 20).then(pl.lit("af")).otherwise(pl.lit("sinus"))
    )
    phases = pl.DataFrame(
        {"segment": list("abc"), "start_s": [0, 130, 200], "end_s": [99, 199, 299]}
    )
    page = page_of(beats, tmp_path, segments=phases)
    meaning, remedy = ADVICE["rr_rhythm"]
    assert f"a, c: {meaning} rr_rhythm What to do: {remedy}" in page.text("concerns")
    assert "left out of 2 of 3 rows" in page.text("left-out")


@pytest.mark.parametrize("recordings", ["a", "ab"])
def test_a_pipeline_without_concerns_is_not_called_free_of_them(recordings, tmp_path):
    def own(beats, *, segments):
        wanted = "recording", "rmssd_ms", "n_beats", "coverage", "corrected_pct", "reason"
        return hf.pipelines.standard(beats).select(*wanted, settings=pl.lit("{}"))

    beats = pl.concat(hf.simulate.rr(60, recording=name) for name in recordings)
    assert "were not checked" in page_of(beats, tmp_path, pipeline=own).text("concerns")
