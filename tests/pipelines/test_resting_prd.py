import polars as pl
import pytest

import hrvframe as hf
from tests.expressions.series import cohort, value, without

DT = pl.col("t_vector").ecg.dt_angle()


@pytest.fixture(scope="module")
def beats():
    return hf.simulate.ecg(660, leads=[])[1].with_columns(t_noise_uv=2.0, twa_uv=10.0)


def test_missing_breathing_and_alternans_are_explained(beats):
    short = beats.filter(pl.col("time_s") < 30)
    noise = beats.with_columns(respiration=pl.col("respiration").shuffle(0))
    blank = without(beats, 0, 660, "respiration", "twa_uv")
    found = hf.pipelines.resting_prd(cohort([short, noise, blank]))
    assert found["reason"].to_list() == ["too_short", "no_peak", "no_alternans,no_respiration"]


def test_a_bad_t_wave_and_ectopic_beats_are_removed():
    _, clean = hf.simulate.ecg(300, leads=[])
    wrong = pl.when(pl.int_range(pl.len()) == 99).then(pl.struct(x=0.0, y=0.0, z=0.1))
    spoilt = clean.with_columns(t_vector=wrong.otherwise("t_vector"))
    _, ectopic = hf.simulate.ecg(300, leads=[], ventricular=0.02)
    truth = value(clean, DT.ecg.prd())
    assert value(spoilt, DT.ecg.prd()) > 5 * truth
    found = hf.pipelines.resting_prd(cohort([spoilt, ectopic]))
    assert found["prd_deg2"].to_list() == pytest.approx([truth, truth], rel=0.1)
