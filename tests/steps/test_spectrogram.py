import numpy as np
import polars as pl
import pytest

import hrvframe as hf
from tests.expressions.series import rows, table

RR = pl.col("rr_ms")


@pytest.fixture(scope="module")
def beats():
    return hf.simulate.ecg(400, leads=[])[1].with_columns(pl.col("t_vector").ecg.dt_angle())


@pytest.mark.parametrize("method", ["wigner", "multitaper"])
def test_the_map_integrates_to_the_band_power(beats, method):
    series = hf.resample(beats, "rr_ms", rate_hz=1).drop_nulls()
    cells = hf.spectrogram(series, method=method, low=0.0525, high=0.3)
    power = cells.group_by("time_s", maintain_order=True).agg(0.005 * pl.sum("total"))["literal"]
    assert np.allclose(power, rows(series, RR.tf.band_power(0.05, 0.3, method=method)), rtol=1e-3)


def test_the_map_shows_where_two_series_are_related():
    rng, time_s = np.random.default_rng(0), np.arange(9000.0)
    shared = np.sin(2 * np.pi * 0.2 * time_s) * (time_s > 4500)
    frame = table(time_s, **{name: 5 * shared + rng.standard_normal(9000) for name in "xy"})
    cells = hf.spectrogram(frame, "y", reference="x", step_s=7, step_hz=0.1)
    assert cells["time_s"].unique(maintain_order=True).to_list() == list(range(0, 9000, 7))
    halves = cells.filter(frequency_hz=0.2).group_by(pl.col("time_s") > 4500).mean().sort("time_s")
    assert halves["coherence"].to_list() == pytest.approx([0.34, 1], abs=0.05)
    assert np.allclose(cells["related"] + cells["unrelated"], cells["total"])
    with pytest.raises(hf.OptionError, match="does not apply"):
        hf.spectrogram(frame, "y", reference="x", method="multitaper")
