import numpy as np
import polars as pl
import pytest
from scipy.spatial.transform import Rotation

import hrvframe as hf


def swinging(swing_deg=1.0, hz=0.05, noise_uv=0.0, seconds=600, beat_s=0.8, seed=0):
    """A T vector of 200 µV that swings, breathes by ±2°, and has white noise."""
    rng, time_s = np.random.default_rng(seed), np.arange(0, seconds, beat_s)
    turns = [swing_deg * np.sin(2 * np.pi * hz * time_s), 2 * np.sin(1.7 * time_s), 0 * time_s]
    vector = Rotation.from_rotvec(np.transpose(turns), degrees=True).apply([0, 0, 0.2])
    vector += rng.normal(0, noise_uv / 1000, vector.shape)
    parts = pl.DataFrame(vector, schema=["x", "y", "z"]).to_struct()
    return pl.DataFrame({"time_s": time_s, "t_vector": parts, "t_noise_uv": noise_uv})


def power(beats, column="t_vector"):
    return beats.select(hf.col(column).ecg.axis_power()).item()


@pytest.mark.parametrize(("hz", "expected"), [(0.005, 0), (0.04, 2), (0.08, 2), (0.15, 0)])
@pytest.mark.parametrize("beat_s", [0.4, 1.2])
def test_a_swing_in_the_band_gives_half_its_square(hz, expected, beat_s):
    found = power(swinging(2, hz, beat_s=beat_s))
    assert found["power_deg2"] == pytest.approx(expected, abs=0.05)


@pytest.mark.parametrize("told", [True, False])
def test_noise_is_taken_off_whether_or_not_a_column_gives_it(told):
    tables = (swinging(noise_uv=7, seed=seed) for seed in range(20))
    found = pl.DataFrame(power(one if told else one.drop("t_noise_uv")) for one in tables)
    white = 2 * np.degrees(7 / 200) ** 2 * 2 * 0.8 * 0.075
    assert found["noise_deg2"].mean() == pytest.approx(white, rel=0.1)
    assert found["power_deg2"].mean() == pytest.approx(0.5, abs=0.1)
    assert ((found["low_deg2"] < 0.5) & (found["high_deg2"] > 0.5)).mean() >= 0.9


def test_a_still_axis_is_not_clipped_and_its_interval_reaches_0():
    found = pl.DataFrame(power(swinging(0, noise_uv=7, seed=seed)) for seed in range(20))
    assert found["power_deg2"].min() < 0 < found["power_deg2"].max()
    assert found["low_deg2"].max() < 0


def test_each_vector_takes_its_own_noise():
    beats = swinging(noise_uv=2).with_columns(t_fitted="t_vector", t_fitted_noise_uv=1.0)
    assert power(beats)["noise_deg2"] == pytest.approx(4 * power(beats, "t_fitted")["noise_deg2"])


def test_wild_and_missing_beats_hardly_count():
    row, vector = pl.int_range(pl.len()), pl.col("t_vector")
    wild = pl.when(row == 300).then(vector.struct.with_fields(x=pl.lit(0.3))).otherwise(vector)
    beats = swinging(noise_uv=1).with_columns(t_vector=pl.when(row % 20 != 7).then(wild))
    assert power(beats)["power_deg2"] == pytest.approx(0.5, abs=0.05)


def test_too_short_says_so():
    assert power(swinging(seconds=79))["reason"] == "too_short"
