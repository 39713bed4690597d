import numpy as np
import polars as pl
import pytest
from scipy import signal

import hrvframe as hf
from hrvframe.kernels.spectrum.transfer import components
from tests.expressions.series import cohort, each, heart_period, table, value, without

TRANSFER = pl.col("qt_ms").spectral.transfer()


def beats_with(rng, response=lambda h: 0.05 * h, noise_ms=1, count=300):
    h = heart_period(rng, count)
    qt_ms = 380 + response(h) + noise_ms * rng.standard_normal(count)
    beats = table(0.9 * np.arange(count), rr_ms=900 + h, qt_ms=qt_ms)
    return beats.with_columns(
        recording=pl.lit("a"), label=pl.lit("normal"), rr_status=pl.lit("measured")
    )


def runs(response, noise_ms=1):
    rng = np.random.default_rng(0)
    frames = [beats_with(rng, response, noise_ms) for _ in range(200)]
    return each(frames, TRANSFER).unnest("qt_ms_transfer")


def test_the_components_of_a_known_process():
    cycles, powers = components(np.array([1.4562305899, -1.45, 0.9319875775, -0.5184]), 1.0)
    assert sorted(cycles) == pytest.approx([0.1, 0.25])
    assert powers[cycles.argsort()] == pytest.approx([4.546251, 0.627627], abs=1e-6)


@pytest.mark.parametrize(
    ("response", "noise_ms", "gains", "k2", "phases"),
    [
        (lambda h: 0.05 * h, 1, (0.05, 0.05), (0.97, 0.91), (0, 0)),
        (lambda h: 0.05 * h, 3, (0.05, 0.05), (0.76, 0.53), (0, 0)),
        (lambda h: signal.lfilter([0, 0.05], 1, h), 1, (0.05, 0.05), (0.96, 0.91), (-0.57, -1.41)),
        (
            lambda h: signal.lfilter([0.03], [1, -0.7], h),
            1,
            (0.054, 0.027),
            (0.97, 0.73),
            (-0.74, -0.66),
        ),
    ],
)
def test_known_responses_are_recovered(response, noise_ms, gains, k2, phases):
    median = runs(response, noise_ms).median()
    assert median.select("gain_lf", "gain_hf").row(0) == pytest.approx(gains, abs=0.002)
    assert median.select("k2_lf", "k2_hf").row(0) == pytest.approx(k2, abs=0.04)
    assert median.select("phase_lf_rad", "phase_hf_rad").row(0) == pytest.approx(phases, abs=0.05)
    assert median.select("lf_hz", "hf_hz").row(0) == pytest.approx((0.098, 0.256), abs=0.003)


def test_unrelated_series_have_a_low_k2():
    found = runs(lambda h: 0)
    assert found["k2_lf"].quantile(0.95) == pytest.approx(0.32, abs=0.06)
    assert found["gain_lf"].median() == pytest.approx(0.003, abs=0.001)


def test_an_exact_copy_has_its_gain_at_every_frequency():
    beats = beats_with(np.random.default_rng(1), noise_ms=0)
    curves = value(beats, pl.col("qt_ms").spectral.transfer_spectrum())
    assert np.allclose(curves["gain"], 0.05)
    assert np.allclose(curves["k2"], 1)
    assert curves["frequency_hz"][-1] == pytest.approx(0.5 / 0.9)


def test_a_band_without_a_component_is_null_unless_a_fallback_is_asked_for():
    beats, qt = beats_with(np.random.default_rng(2)), pl.col("qt_ms")
    found = value(beats, qt.spectral.transfer(lf=(0.13, 0.14)))
    assert (found["gain_lf"], found["reason"]) == (None, "no_peak")
    assert found["gain_hf"] == pytest.approx(0.05, abs=0.01)
    found = value(beats, qt.spectral.transfer(lf=(0.13, 0.14), fallback=True))
    assert (found["lf_hz"], found["reason"]) == (0.135, "fixed_frequency")


def test_transfer_says_why_it_is_null():
    beats = beats_with(np.random.default_rng(3))
    frames = [beats[:99], beats.with_columns(qt_ms=400.1), without(beats, 50, 200, "qt_ms")]
    found = each(frames, TRANSFER).unnest("qt_ms_transfer")
    assert found["reason"].to_list() == ["too_short", "constant", "low_coverage"]


def test_the_window_avoids_a_burst():
    rng, burst = np.random.default_rng(4), np.where(np.arange(600) < 200, 3, 1)
    frames = [beats_with(rng, count=600) for _ in range(50)]
    beats = cohort(one.with_columns((pl.col("rr_ms") - 900) * burst + 900) for one in frames)
    windows = hf.stationary_window(beats)
    assert windows.height == 50 * 300
    assert windows["stationary_start_s"].min() >= 180 * 0.9


def test_the_start_that_is_returned_gives_the_same_window():
    rng = np.random.default_rng(5)
    beats = cohort(beats_with(rng, count=700) for _ in range(3))
    found = hf.stationary_window(beats)
    starts = found.select("recording", given="stationary_start_s").unique()
    given = beats.join(starts, on="recording", maintain_order="left")
    assert hf.stationary_window(given, start_s="given").drop("given").equals(found)


@pytest.mark.parametrize(("corrected", "kept"), [(15, 300), (16, 0)])
def test_at_most_five_percent_may_be_corrected(corrected, kept):
    beats = beats_with(np.random.default_rng(6))
    beats[np.arange(10, 10 + 10 * corrected, 10), "rr_status"] = "interpolated"
    assert hf.stationary_window(beats).height == kept


def test_no_window_spans_a_long_hole():
    beats = beats_with(np.random.default_rng(7), count=560)
    window = hf.stationary_window(beats.filter(~pl.col("time_s").is_between(200, 215)))
    assert window["time_s"].min() > 215


def test_the_pipeline_gives_moments_about_a_line():
    n = np.arange(300)
    waves = {"rr_ms": 900 + 30 * np.sin(0.6 * n), "qt_ms": 380 + 2 * np.sin(0.7 * n) + 0.1 * n}
    beats = beats_with(np.random.default_rng(8)).with_columns(**waves)
    row = hf.pipelines.qt_coupling(beats).row(0, named=True)
    for name in ("rr", "qt"):
        series = beats[f"{name}_ms"].to_numpy()
        assert row[f"mean_{name}_ms"] == pytest.approx(series.mean(), rel=1e-9)
        assert row[f"var_{name}_ms2"] == pytest.approx(signal.detrend(series).var(ddof=1), rel=1e-9)


def test_the_pipeline_accounts_for_every_segment():
    beats = beats_with(np.random.default_rng(9), count=1300)
    beats[np.arange(910, 1300, 20), "label"] = "ventricular"
    edges = 0.9 * np.array([0, 500, 750, 900, 1300, 1400]) - 0.1
    segments = pl.DataFrame({"segment": list("abcde"), "start_s": edges[:-1], "end_s": edges[1:]})
    found = hf.pipelines.qt_coupling(beats, segments=segments)
    assert found["reason"].to_list() == [
        None,
        "short_window",
        "too_short",
        "too_corrected",
        "no_beats",
    ]
    assert found["n_beats"].to_list() == [300, 250, 150, 400, 0]
    assert found["gain_lf"].to_list() == [pytest.approx(0.05, abs=0.006)] * 2 + [None] * 3
