import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

import hrvframe as hf
from hrvframe.columns import BEAT_COLUMNS


def test_the_table_has_the_columns_of_beats():
    beats = hf.simulate.rr(30, recording="a")
    assert dict(beats.schema) == BEAT_COLUMNS
    assert beats["recording"].unique().to_list() == ["a"]
    assert beats["rr_ms"][0] is None
    np.testing.assert_allclose(beats["rr_ms"][1:], np.diff(beats["time_s"]) * 1000)
    assert 29 < beats["time_s"][-1] <= 30
    assert_frame_equal(hf.validate(beats, hf.schemas.Beats), beats)


def test_the_seed_decides_the_series():
    assert_frame_equal(hf.simulate.rr(seed=1), hf.simulate.rr(seed=1))
    assert hf.simulate.rr(seed=1)["rr_ms"][5] != hf.simulate.rr(seed=2)["rr_ms"][5]


@pytest.mark.parametrize("rate", [25, 60, 220])
def test_a_steady_rate_gives_equal_intervals(rate):
    beats = hf.simulate.rr(60, heart_rate_bpm=rate, lf_ms=0, hf_ms=0)
    np.testing.assert_allclose(beats["rr_ms"][1:], 60_000 / rate)


def test_intervals_follow_the_profile_at_the_beat_that_ends_them():
    beats = hf.simulate.rr(400, heart_rate_bpm=[(50, 60), (350, 180)], lf_ms=0, hf_ms=0)[1:]
    expected = 60_000 / np.interp(beats["time_s"], [50, 350], [60, 180])
    np.testing.assert_allclose(beats["rr_ms"], expected, atol=0.3)


def test_the_hf_wave_is_a_sinusoid_of_the_given_sd_at_the_breathing_rate():
    beats = hf.simulate.rr(300, lf_ms=0, hf_ms=20, breathing_hz=0.2)[1:]
    phase = 2 * np.pi * 0.2 * beats["time_s"].to_numpy()
    design = np.column_stack([np.sin(phase), np.cos(phase), np.ones_like(phase)])
    weights, residual, *_ = np.linalg.lstsq(design, beats["rr_ms"].to_numpy())
    assert np.hypot(*weights[:2]) == pytest.approx(20 * np.sqrt(2), rel=0.01)
    assert np.sqrt(residual[0] / beats.height) < 0.1


def test_the_lf_wave_has_the_given_sd_and_stays_in_its_band():
    rr = hf.simulate.rr(1800, heart_rate_bpm=60, lf_ms=30, hf_ms=0)["rr_ms"][1:].to_numpy()
    power = np.abs(np.fft.rfft(rr - rr.mean())) ** 2
    frequency = np.fft.rfftfreq(len(rr))
    assert rr.std() == pytest.approx(30, rel=0.02)
    assert power[(frequency > 0.05) & (frequency < 0.14)].sum() > 0.99 * power.sum()


def test_variability_follows_its_own_profile():
    beats = hf.simulate.rr(600, lf_ms=0, hf_ms=[(300, 30), (300, 3)])
    assert beats.filter(pl.col("time_s") < 295)["rr_ms"].std() == pytest.approx(30, rel=0.03)
    assert beats.filter(pl.col("time_s") > 305)["rr_ms"].std() == pytest.approx(3, rel=0.03)


def test_ectopic_beats_come_early_in_the_given_share_with_their_own_pause():
    beats = hf.simulate.rr(
        7200, heart_rate_bpm=60, lf_ms=0, hf_ms=0, ventricular=0.1, supraventricular=0.05
    ).with_columns(pause=pl.col("rr_ms").shift(-1))[:-1]
    for label, share, pause in [("ventricular", 0.1, 1350), ("supraventricular", 0.05, 1100)]:
        ectopic = beats.filter(label=label)
        assert ectopic.height / beats.height == pytest.approx(share, rel=0.12)
        np.testing.assert_allclose(ectopic["rr_ms"], 650)
        np.testing.assert_allclose(ectopic["pause"], pause)


def test_jitter_moves_each_beat_on_its_own():
    moved = hf.simulate.rr(1800, jitter_ms=2)["time_s"] - hf.simulate.rr(1800)["time_s"]
    assert moved.std() == pytest.approx(0.002, rel=0.06)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"duration_s": 0}, "duration_s=0"),
        ({"heart_rate_bpm": 900}, "at most 800"),
        ({"heart_rate_bpm": [60, 70]}, r"\(time_s, value\) points"),
        ({"heart_rate_bpm": []}, r"\(time_s, value\) points"),
        ({"heart_rate_bpm": [(10, 60), (5, 70)]}, "order of time"),
        ({"lf_ms": [(0, 5), (9, float("nan"))]}, "lf_ms=nan"),
        ({"ventricular": 5}, "at most 0.25"),
        ({"seed": -1}, "seed=-1"),
        ({"recording": 7}, "must be text"),
    ],
)
def test_wrong_options_are_named(options, message):
    with pytest.raises(hf.OptionError, match=message):
        hf.simulate.rr(**options)
