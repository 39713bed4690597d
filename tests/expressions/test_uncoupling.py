import numpy as np
import polars as pl
import pytest

import hrvframe as hf
from benchmarks import marker_references
from hrvframe.kernels.timefreq.multitaper import Multitaper
from tests.expressions.series import cohort, each, grid, rows, table, tone, value, without

RR, X = pl.col("rr_ms"), pl.col("x")
PHASES = pl.DataFrame(
    {"segment": ["rest", "exercise", "recovery"], "start_s": [0, 15, 375], "end_s": [15, 375, 435]}
)


def true_profile(time_s):
    loaded = 850 - 130 * (1 - np.exp(-np.maximum(time_s - 15, 0) / 25))
    loaded -= 220 * np.clip((time_s - 135) / 240, 0, 1)
    return np.where(time_s < 375, loaded, 500 + 220 * (1 - np.exp(-(time_s - 375) / 50)))


def exercise_test(rest_sd, peak_sd, seed):
    """15 s of rest, 6 min of load and 1 min of recovery, with an SD that follows RR."""
    time_s = np.arange(0, 436, 5.0)
    rr_ms = true_profile(time_s)
    sd = np.interp(rr_ms, [500, 850], [peak_sd, rest_sd])
    return hf.simulate.rr(
        435,
        heart_rate_bpm=np.c_[time_s, 60_000 / rr_ms],
        lf_ms=np.c_[time_s, 0.8 * sd],
        hf_ms=np.c_[time_s, 0.6 * sd],
        breathing_hz=[(15, 0.25), (375, 0.45)],
        jitter_ms=1,
        seed=seed,
    )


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


@pytest.mark.parametrize("segments", [PHASES, PHASES[1:2], None])
def test_the_pipeline_recovers_the_changes_of_rr(segments):
    tests = cohort(exercise_test(30, 3, seed) for seed in range(10))
    found = hf.pipelines.uncoupling(tests, segments=segments)
    assert found["reason"].count() == 0
    assert found["resting_hr_bpm"].mean() == pytest.approx(60_000 / 850, abs=0.5)
    assert found["delta_rr_exercise_ms"].mean() == pytest.approx(348, abs=4)
    assert found["delta_rr_recovery_ms"].mean() == pytest.approx(146, abs=3)
    assert np.allclose(found["log_uncoupling"], np.log(found["uncoupling"]))


def test_ectopic_beats_do_not_raise_the_index():
    beats = hf.simulate.rr(420, heart_rate_bpm=[(15, 70), (375, 150)], ventricular=0.02)
    assert value(beats, RR.tf.uncoupling()) > 0.3
    for label in (pl.col("label"), pl.lit("unknown")):
        assert hf.pipelines.uncoupling(beats.with_columns(label=label))["uncoupling"].item() < 0.15


def test_a_test_without_recovery_has_no_change_in_recovery():
    row = hf.pipelines.uncoupling(exercise_test(30, 3, 0).filter(pl.col("time_s") < 380))
    assert row.select("delta_rr_recovery_ms", "reason").row(0) == (None, "too_short")
    assert row["delta_rr_exercise_ms"].item() == pytest.approx(348, abs=12)


def test_a_peak_that_may_lie_in_a_hole_is_null():
    row = hf.pipelines.uncoupling(without(exercise_test(30, 3, 0), 330, 420, "rr_ms"))
    assert row.select("delta_rr_exercise_ms", "reason").row(0) == (None, "low_coverage")


def test_each_recording_has_its_own_phases():
    tests = cohort(exercise_test(30, 3, 0) for _ in range(2))
    stages = pl.DataFrame(
        {"recording": "0", "segment": ["low", "high"], "start_s": [15, 200], "end_s": [200, 375]}
    )
    found = hf.pipelines.uncoupling(tests, segments=stages, exercise=["low", "high"])
    assert found["reason"].to_list() == [None, "no_exercise"]
    assert found["delta_rr_exercise_ms"].to_list() == [pytest.approx(348, abs=12), None]
    with pytest.raises(hf.OptionError, match="'low', 'high'"):
        hf.pipelines.uncoupling(tests, segments=stages)


def test_options_of_the_other_way_to_place_phases_are_refused():
    beats = hf.simulate.rr(10)
    with pytest.raises(hf.OptionError, match="does not apply"):
        hf.pipelines.uncoupling(beats, exercise="load")
    with pytest.raises(hf.OptionError, match="does not apply"):
        hf.pipelines.uncoupling(beats, segments=PHASES, rest_s=30)
