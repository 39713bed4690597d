import numpy as np
import polars as pl
import pytest

import hrvframe as hf
from tests.expressions.exercise import exercise_test
from tests.expressions.series import cohort, value, without

RR = pl.col("rr_ms")
PHASES = pl.DataFrame(
    {"segment": ["rest", "exercise", "recovery"], "start_s": [0, 15, 375], "end_s": [15, 375, 435]}
)


@pytest.mark.parametrize("segments", [PHASES, PHASES[1:2], None])
def test_the_pipeline_recovers_the_changes_of_rr(segments):
    tests = cohort(exercise_test(30, 3, seed) for seed in range(10))
    found = hf.pipelines.uncoupling(tests, segments=segments)
    assert found["reason"].count() == 0
    assert found["resting_hr_bpm"].mean() == pytest.approx(60_000 / 850, abs=0.5)
    assert found["delta_rr_exercise_ms"].mean() == pytest.approx(348, abs=4)
    assert found["delta_rr_recovery_ms"].mean() == pytest.approx(146, abs=3)
    assert np.allclose(found["log_uncoupling"], np.log(found["uncoupling"]))


def test_ectopic_beats_do_not_raise_the_index():
    beats = hf.simulate.rr(420, heart_rate_bpm=[(15, 70), (375, 150)], ventricular=0.02)
    assert value(beats, RR.tf.uncoupling()) > 0.3
    for label in (pl.col("label"), pl.lit("unknown")):
        assert hf.pipelines.uncoupling(beats.with_columns(label=label))["uncoupling"].item() < 0.15


def test_a_test_without_recovery_has_no_change_in_recovery():
    row = hf.pipelines.uncoupling(exercise_test(30, 3, 0).filter(pl.col("time_s") < 380))
    assert row.select("delta_rr_recovery_ms", "reason").row(0) == (None, "too_short")
    assert row["delta_rr_exercise_ms"].item() == pytest.approx(348, abs=12)


def test_a_peak_that_may_lie_in_a_hole_is_null():
    row = hf.pipelines.uncoupling(without(exercise_test(30, 3, 0), 330, 420, "rr_ms"))
    assert row.select("delta_rr_exercise_ms", "reason").row(0) == (None, "low_coverage")


def test_each_recording_has_its_own_phases():
    tests = cohort(exercise_test(30, 3, 0) for _ in range(2))
    stages = pl.DataFrame(
        {"recording": "0", "segment": ["low", "high"], "start_s": [15, 200], "end_s": [200, 375]}
    )
    found = hf.pipelines.uncoupling(tests, segments=stages, exercise=["low", "high"])
    assert found["reason"].to_list() == [None, "no_exercise"]
    assert found["delta_rr_exercise_ms"].to_list() == [pytest.approx(348, abs=12), None]
    with pytest.raises(hf.OptionError, match="'low', 'high'"):
        hf.pipelines.uncoupling(tests, segments=stages)


def test_options_of_the_other_way_to_place_phases_are_refused():
    beats = hf.simulate.rr(10)
    with pytest.raises(hf.OptionError, match="does not apply"):
        hf.pipelines.uncoupling(beats, exercise="load")
    with pytest.raises(hf.OptionError, match="does not apply"):
        hf.pipelines.uncoupling(beats, segments=PHASES, rest_s=30)
