import numpy as np
import polars as pl
import pytest

import hrvframe as hf

RR = hf.col("rr_ms")
VALUES = np.random.default_rng(1).normal(900, 40, 300)


def summary(frame):
    return frame.select(RR.poincare.summary()).item()


def test_each_index_follows_its_formula():
    steps, sums = np.diff(VALUES), VALUES[1:] + VALUES[:-1]
    sd1, sd2 = np.sqrt((steps**2).sum() / (2 * 298)), np.std(sums, ddof=1) / np.sqrt(2)
    assert summary(hf.from_rr(VALUES)) == pytest.approx(
        {
            "sd1_ms": sd1,
            "sd2_ms": sd2,
            "stress_score": 1000 / sd2,
            "sps_ratio": 1000 / sd2 / sd1,
            "sd1_sd2": sd1 / sd2,
            "sd2_sd1": sd2 / sd1,
            "area_ms2": np.pi * sd1 * sd2,
            "csi": sd2 / sd1,
            "cvi": np.log10(4 * sd1 * 4 * sd2),
            "guzik_pct": 100 * (steps[steps > 0] ** 2).sum() / (steps**2).sum(),
            "porta_pct": 100 * (steps < 0).mean(),
            "reason": None,
        }
    )


def test_the_single_indices_equal_the_summary():
    beats, plot = hf.from_rr(VALUES), RR.poincare
    single = beats.lazy().select(plot.sd1(), plot.sd2(), plot.stress_score(), plot.sps_ratio())
    row = single.collect().row(0, named=True)
    assert row == pytest.approx({name: summary(beats)[name] for name in row})


def test_a_paced_rhythm_has_no_spread_and_no_ratio():
    beats = hf.from_rr([833.3333] * 60)
    result = summary(beats)
    assert (result["sd1_ms"], result["sd2_ms"], result["reason"]) == (0, 0, "constant")
    assert result["stress_score"] is result["csi"] is None
    assert beats.select(RR.poincare.stress_score()).item() is None


@pytest.mark.parametrize("hole", ["null", "nan", "rows"])
def test_no_pair_is_formed_across_a_hole(hole):
    beats = hf.from_rr([800] * 100 + [900] * 30 + [1000] * 100)
    left_out = {"null": None, "nan": float("nan")}
    if hole == "rows":
        beats = beats.filter(RR != 900)
    else:
        beats = beats.with_columns(RR.replace(900, left_out[hole]))
    assert beats.select(RR.poincare.sd1()).item() == summary(beats)["sd1_ms"] == 0


def test_a_bare_column_and_a_coarse_grid_have_no_holes():
    expected = summary(hf.from_rr(VALUES))["sd1_ms"]
    bare = pl.DataFrame({"rr_ms": VALUES})
    assert bare.select(RR.poincare.sd1()).item() == pytest.approx(expected)
    smooth = pl.DataFrame({"rr_ms": 600 + np.arange(300.0), "time_s": 2 * np.arange(300.0)})
    assert smooth.select(RR.poincare.sd1()).item() == pytest.approx(np.sqrt(0.5), rel=0.002)
