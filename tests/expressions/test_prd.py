import numpy as np
import polars as pl
import pytest
from scipy import ndimage

import hrvframe as hf
from tests.expressions.series import each, grid, rows, table, tone, value, without

X, DT = pl.col("x"), pl.col("t_vector").ecg.dt_angle()


def vectors(xyz, beat_s=1.0):
    t_vector = pl.DataFrame(
        np.asarray(xyz, float), schema=["x", "y", "z"], orient="row"
    ).to_struct()
    return pl.DataFrame({"time_s": beat_s * np.arange(len(xyz)), "t_vector": t_vector})


def turned(azimuth_deg, elevation_deg=90):
    azimuth, elevation = np.radians(azimuth_deg), np.radians(elevation_deg)
    across = np.sin(elevation) * np.array([np.cos(azimuth), np.sin(azimuth)])
    return np.c_[across[0], np.full(len(azimuth), np.cos(elevation)), across[1]]


def test_dt_of_a_turn_in_azimuth():
    assert rows(vectors(turned([179, 181], 60)), DT)[1] == pytest.approx(1.732029, abs=1e-6)


def test_dt_is_exact_for_tiny_and_straight_angles():
    assert rows(vectors(turned([20, 20 + 1e-6])), DT)[1] == pytest.approx(1e-6, abs=1e-13)
    assert rows(vectors([[1, 2, 3], [-2, -4, -6]]), DT)[1] == 180


@pytest.mark.parametrize("bad", [0, np.nan, np.inf])
def test_no_angle_is_taken_with_a_bad_vector(bad):
    angles = vectors([[1, 0, 0], [bad, 0, 0], [0, 1, 0], [0, 0, 1]]).select(DT)
    assert angles["dt_deg"].to_list() == [None, None, None, 90]


def test_no_angle_is_taken_across_a_hole_or_an_ectopic_beat():
    _, beats = hf.simulate.ecg(120, leads=[], ventricular=0.05)
    ectopic = (beats["label"] == "ventricular").sum()
    assert value(hf.mask_abnormal(beats), DT.null_count()) == 1 + 2 * ectopic > 1
    _, beats = hf.simulate.ecg(120, leads=[])
    assert value(beats.filter(~pl.col("time_s").is_between(40, 50)), DT.null_count()) == 2


def test_dt_doubles_the_frequency_of_a_swing():
    beats = vectors(turned(5 * np.sin(2 * np.pi * 0.05 * grid(600, 1)))).with_columns(DT)
    assert hf.spectrogram(beats, "dt_deg").sort("total")["frequency_hz"][-1] == 0.1


@pytest.mark.parametrize(("frequency_hz", "prd"), [(0.025, 13.659), (0.05, 5.959), (0.1, 0.8105)])
def test_prd_of_a_tone(frequency_hz, prd):
    assert value(tone(frequency_hz, 1800, 2), X.ecg.prd()) == pytest.approx(prd, rel=0.002)


def test_prd_of_white_noise_is_its_variance():
    noise = table(grid(200_000, 2), x=3 * np.random.default_rng(0).standard_normal(400_000))
    assert value(noise, X.ecg.prd()) == pytest.approx(9, rel=0.02)


def test_prd_is_the_mean_square_of_the_wavelet_transform():
    series = np.random.default_rng(1).standard_normal(240)
    powers = []
    for scale in range(10, 41):
        u = np.arange(-5 * scale, 5 * scale + 1) / scale
        wavelet = 0.08717167 * (16 * u**4 - 48 * u**2 + 12) * np.exp(-(u**2)) / np.sqrt(scale)
        powers.append(np.mean(ndimage.convolve1d(series - series.mean(), wavelet) ** 2))
    frame = table(grid(120, 2), x=series)
    assert value(frame, X.ecg.prd()) == pytest.approx(np.mean(powers), rel=1e-5)
    spectrum = value(frame, X.ecg.wavelet_spectrum())
    assert spectrum["frequency_hz"][30] == 0.1
    assert spectrum["power_deg2"][30::-1] == pytest.approx(powers, rel=1e-5)


def test_prd_needs_100_seconds_without_a_long_hole():
    frames = [tone(0.05, 99), tone(0.05, 102), without(tone(0.05, 190), 85, 100, "x")]
    found = each(frames, X.ecg.prd(), X.ecg.wavelet_spectrum().struct.field("reason"))
    assert found["prd_deg2"].is_null().to_list() == [True, False, True]
    assert found["reason"].to_list() == ["too_short", None, "low_coverage"]


def test_a_step_in_a_long_hole_is_no_oscillation():
    step = table(grid(600, 1), x=np.repeat([2.0, 9.0], 300))
    assert value(without(step, 290, 310, "x"), X.ecg.prd()) == 0


@pytest.mark.parametrize("beat_s", [0.5, 1.1])
@pytest.mark.parametrize("swing", [0, 0.6])
def test_noise_prd_is_the_prd_of_a_still_vector_in_noise(beat_s, swing):
    noise_uv = 6 * (1 + swing * np.sin(2 * np.pi * 0.03 * beat_s * np.arange(60_000)))
    errors = np.random.default_rng(2).standard_normal((60_000, 3)) * noise_uv[:, None] / 1000
    beats = vectors(np.array([0.1, 0.2, -0.1]) + errors, beat_s).with_columns(t_noise_uv=noise_uv)
    expected = value(beats, DT.ecg.prd())
    assert value(beats, pl.col("t_vector").ecg.noise_prd()) == pytest.approx(expected, rel=0.06)


@pytest.mark.parametrize("cycles", [0.0251, 0.0503, 0.1003])
def test_prsa_of_a_tone(cycles):
    found = value(tone(cycles, 20_000, 1), X.ecg.prd_prsa(window_s=None))
    assert found == pytest.approx(4 / np.pi, rel=0.01)


def test_prsa_of_noise_reads_higher_in_short_windows():
    noise = table(np.arange(200_000) / 1.1, x=np.random.default_rng(3).standard_normal(200_000))
    assert value(noise, X.ecg.prd_prsa(window_s=None)) == pytest.approx(0.376, rel=0.03)
    assert value(noise[:30_000], X.ecg.prd_prsa()) == pytest.approx(0.51, rel=0.05)


def test_prsa_joins_windows_by_median_or_minimum():
    size = pl.when(pl.col("time_s") < 400).then(1).otherwise(3)
    frame = tone(0.0503, 1800, 1).with_columns(X * size)
    assert value(frame, X.ecg.prd_prsa()) == pytest.approx(12 / np.pi, rel=0.03)
    assert value(frame, X.ecg.prd_prsa(summary="min")) == pytest.approx(4 / np.pi, rel=0.03)
    with pytest.raises(hf.OptionError, match="does not apply"):
        X.ecg.prd_prsa(window_s=None, summary="min")


def test_a_running_median_removes_most_of_an_oscillation_at_a_tenth_of_a_hertz():
    frame = tone(0.1003, 1800, rate_hz=1 / 0.9)
    kept = value(frame, X.rolling_median(9, center=True).var() / X.var())
    assert kept == pytest.approx(0.17, abs=0.03)
