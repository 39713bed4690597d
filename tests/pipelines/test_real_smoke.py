"""Smoke tests: the markers run on real recordings and are of a possible size.

These records have no reference values, so nothing here shows that a value is right.
"""

import polars as pl
import pytest

import hrvframe as hf
from benchmarks.prd_noise import resting_markers


def test_smoke_uncoupling_of_young_athletes(data):
    tests = pl.read_csv(data / "rr/exercise-actes/test_measure.csv", infer_schema_length=None)
    beats = hf.from_table(tests, recording="ID", time="time", rr="RR", unit="ms")
    found = hf.validate(hf.pipelines.uncoupling(beats), hf.schemas.Features)
    assert found["uncoupling"].count() == 18
    assert found["uncoupling"].max() < 0.3
    # An earlier result, kept to notice a change; it is no reference value.
    assert found["uncoupling"].median() == pytest.approx(0.063, abs=0.03)
    assert found["delta_rr_exercise_ms"].min() > 250


@pytest.mark.parametrize("record", ["300", "302"])
def test_smoke_qt_coupling_of_a_stress_test(data, record):
    found = hf.pipelines.qt_coupling(hf.read_beats(data / f"ecg/stdb/{record}.hea"))
    assert found["n_beats"].item() == 300
    assert 0 < found["gain_lf"].item() < 1
    assert 0 < found["k2_lf"].item() < 1


def test_smoke_resting_prd_after_infarction(data):
    found = resting_markers(data, "mean")
    assert found["prd_deg2"].count() >= 0.8 * 14
    assert 0.5 < found["prd_deg2"].median() < 15
    assert found["noise_prd_deg2"].count() >= found["prd_deg2"].count()
