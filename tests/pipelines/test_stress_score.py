import numpy as np
import polars as pl
import pytest

import hrvframe as hf
from tests.expressions.intervals import three_waves


def row(features):
    return hf.validate(features, hf.schemas.Features).row(0, named=True)


def test_the_stress_score_has_its_known_value():
    found = row(hf.pipelines.stress_score(hf.from_rr(three_waves())))
    assert (found["sd1_ms"], found["sd2_ms"]) == pytest.approx((20.0496, 42.9307), abs=1e-4)
    assert found["stress_score"] == pytest.approx(1000 / 42.9307, rel=1e-5)
    assert found["sps_ratio"] == pytest.approx(1000 / 42.9307 / 20.0496, rel=1e-5)


def test_the_stress_score_is_recovered_from_a_simulated_ecg():
    signal, truth = hf.simulate.ecg(
        300, leads=["II"], heart_rate_bpm=60, lf_ms=0, hf_ms=30, ventricular=0.01
    )
    found = row(hf.pipelines.stress_score(hf.extract_beats(signal, waves=False)))
    assert found["stress_score"] == pytest.approx(
        row(hf.pipelines.stress_score(truth))["stress_score"], rel=0.01
    )
    # At four beats a breath successive intervals are uncorrelated, so SD2 is the wave's own SD.
    assert found["stress_score"] == pytest.approx(1000 / 30, rel=0.03)


def test_the_reference_intervals_cover_the_ages_of_the_study():
    table = hf.pipelines.STRESS_SCORE_INTERVALS
    assert table["age_from"].to_list() == [18, *table["age_to"][:-1]]
    # Read as log-normal, the intervals imply the mean score that the paper reports.
    low, high, n = (
        table[name].to_numpy() for name in ("stress_score_low", "stress_score_high", "n")
    )
    sd = np.log(high / low) / 2 / np.array([1.978, 2.319, 3.156, 2.03, 2.17])
    assert np.average(np.sqrt(low * high) * np.exp(sd**2 / 2), weights=n) == pytest.approx(
        26.3, rel=0.02
    )


def test_the_stress_score_rises_with_every_tilt(data):
    # From the record's notes: between the end of one movement of the table and the next.
    tilts = [(400, 588), (1003, 1202), (2499, 2672), (2929, 3077)]
    supine = [(148, 348), (801, 1001), (2247, 2447), (2727, 2927)]
    phases = [("supine", *one) for one in supine] + [("tilt", *one) for one in tilts]
    segments = pl.DataFrame(phases, schema=["segment", "start_s", "end_s"], orient="row")
    beats = hf.read_beats(data / "rr/tilt-wfdb/12726.wqrs")
    scores = hf.pipelines.stress_score(beats, segments=segments, skip_s=30)
    wide = scores.pivot("segment", index="episode", values="stress_score")
    assert wide.height == 4
    assert (wide["tilt"] > wide["supine"]).all(), wide
