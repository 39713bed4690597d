"""What holds for all four marker pipelines, and the stages of `exercise_prd`."""

import polars as pl
import pytest

import hrvframe as hf
from tests.expressions.series import cohort, without

NAMES = ["exercise_prd", "qt_coupling", "uncoupling", "resting_prd"]
STAGES = pl.DataFrame(
    {"segment": ["rest", "exercise"], "start_s": [0.0, 330.0], "end_s": [330.0, 660.0]}
)


@pytest.fixture(params=NAMES)
def pipeline(request):
    return getattr(hf.pipelines, request.param)


@pytest.fixture(scope="module")
def beats():
    return hf.simulate.ecg(660, leads=[])[1].with_columns(t_noise_uv=2.0, twa_uv=10.0)


def test_missing_breathing_and_alternans_are_explained(beats):
    short = beats.filter(pl.col("time_s") < 30)
    noise = beats.with_columns(respiration=pl.col("respiration").shuffle(0))
    blank = without(beats, 0, 660, "respiration", "twa_uv")
    found = hf.pipelines.resting_prd(cohort([short, noise, blank]))
    assert found["reason"].to_list() == ["too_short", "no_peak", "no_alternans,no_respiration"]
