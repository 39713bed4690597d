"""The markers on real recordings."""

import polars as pl
import pytest

import hrvframe as hf
from benchmarks.prd_noise import resting_markers


def test_young_athletes_are_coupled(data):
    tests = pl.read_csv(data / "rr/exercise-actes/test_measure.csv", infer_schema_length=None)
    beats = hf.from_table(tests, recording="ID", time="time", rr="RR", unit="ms")
    found = hf.validate(hf.pipelines.uncoupling(beats), hf.schemas.Features)
    assert found["uncoupling"].count() == 18
    assert found["uncoupling"].max() < 0.3
    assert found["uncoupling"].median() == pytest.approx(0.063, abs=0.03)
    assert found["delta_rr_exercise_ms"].min() > 250


@pytest.mark.parametrize("record", ["300", "302"])
def test_a_stress_test_has_a_gain_and_its_coherence(data, record):
    found = hf.pipelines.qt_coupling(hf.read_beats(data / f"ecg/stdb/{record}.hea"))
    assert found["n_beats"].item() == 300
    assert 0 < found["gain_lf"].item() < 1
    assert 0 < found["k2_lf"].item() < 1


def test_most_resting_ecgs_after_infarction_have_a_prd(data):
    found = resting_markers(data, "mean")
    assert found["prd_deg2"].count() >= 0.8 * 14
    assert 0.5 < found["prd_deg2"].median() < 15
    assert found["noise_prd_deg2"].count() >= found["prd_deg2"].count()
