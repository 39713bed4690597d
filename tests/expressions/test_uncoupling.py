import numpy as np
import polars as pl
import pytest

import hrvframe as hf
from benchmarks import marker_references
from hrvframe.kernels.timefreq.multitaper import Multitaper
from tests.expressions.exercise import exercise_test, true_profile
from tests.expressions.series import each, grid, rows, table, tone, value, without

RR, X = pl.col("rr_ms"), pl.col("x")


def plain_exercise_test(rest_sd, peak_sd, seed):
    """The same protocol from filtered noise and a tone, with an SD that changes geometrically."""
    random, fine = np.random.default_rng(seed), grid(436)
    spectrum = np.fft.rfft(random.standard_normal(len(fine)))
    hz = np.fft.rfftfreq(len(fine), 0.25)
    slow = np.fft.irfft(spectrum * ((hz >= 0.06) & (hz <= 0.13)), len(fine))
    breaths = np.cumsum(np.interp(fine, [15, 375], [0.25, 0.45])) / 4 + random.random()
    unit = 0.8 * slow / slow.std() + 0.6 * np.sqrt(2) * np.sin(2 * np.pi * breaths)
    profile = true_profile(fine)
    rr_ms = profile + unit * np.exp(np.interp(profile, [500, 850], np.log([peak_sd, rest_sd])))
    time_s = [0.0]
    while time_s[-1] < 435:
        time_s.append(time_s[-1] + np.interp(time_s[-1], fine, rr_ms) / 1000)
    return hf.from_peaks(time_s + random.normal(0, 0.001, len(time_s)), unit="s")


def test_the_tapers_are_orthonormal():
    tapers = Multitaper().windows()
    assert tapers.shape == (4, 241)
    assert np.abs(tapers @ tapers.T - np.eye(4)).max() < 1e-10


@pytest.mark.parametrize(("frequency_hz", "share"), [(0.25, 1), (0.1, 0.895), (0.05, 0.587)])
def test_the_band_holds_a_known_share_of_a_tone(frequency_hz, share):
    power = rows(tone(frequency_hz), X.tf.band_power(0.04, 0.5, method="multitaper", highpass_hz=0))
    assert power[400:-400].max() / 0.5 == pytest.approx(share, abs=1e-5 if share == 1 else 1e-3)


def test_power_does_not_halve_at_the_ends():
    power = rows(tone(0.25), X.tf.band_power(0.04, 0.5, method="multitaper", highpass_hz=0))
    assert power[0] / 0.5 == pytest.approx(0.98, abs=0.03)


def test_white_noise_fills_the_band_evenly():
    noise = table(grid(10_800), x=np.random.default_rng(0).standard_normal(43_200))
    power = X.tf.band_power(0.04, 0.5, method="multitaper", highpass_hz=0)
    assert value(noise, power.tf.time_mean()) == pytest.approx(0.23, rel=0.03)


@pytest.mark.parametrize(
    ("rest_sd", "peak_sd", "low", "high"),
    [(30, 3, 0.03, 0.08), (16, 8, 0.15, 0.69), (12, 12, 0.54, 1.33), (3, 30, 1.9, 2)],
)
def test_the_index_tells_how_variability_follows_rr(rest_sd, peak_sd, low, high):
    tests = [plain_exercise_test(rest_sd, peak_sd, seed) for seed in range(30)]
    assert low < each(tests, RR.tf.uncoupling())["uncoupling"].median() < high


def test_the_index_agrees_with_scipy():
    beats = exercise_test(16, 8, 0).drop_nulls("rr_ms")
    plain = marker_references.uncoupling(beats["rr_ms"].to_numpy(), beats["time_s"].to_numpy())
    assert value(beats, RR.tf.uncoupling()) == pytest.approx(plain, rel=0.002)


def test_the_tapers_move_the_level_but_not_the_ranking():
    tests = [exercise_test(*sds, seed) for sds in [(30, 3), (16, 8)] for seed in range(15)]
    found = each(tests, RR.tf.uncoupling(), RR.tf.uncoupling(tapers=1).alias("one"))
    assert value(found, pl.corr("uncoupling", "one", method="spearman")) > 0.95
    assert found["one"].median() > found["uncoupling"].median()


def test_a_long_hole_is_not_splined_across():
    beats = without(exercise_test(30, 3, 0), 150, 250, "rr_ms")
    assert value(beats, RR.tf.uncoupling()) < 0.15
    assert value(beats, RR.tf.profile().null_count()) == beats["rr_ms"].null_count()


def test_the_profile_follows_the_truth():
    beats = exercise_test(30, 3, 0)
    error = rows(beats, RR.tf.profile()) - true_profile(beats["time_s"].to_numpy())
    assert np.nanstd(error) < 3
