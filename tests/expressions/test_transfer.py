import numpy as np
import polars as pl
import pytest
from scipy import signal

from hrvframe.kernels.spectrum.transfer import components
from tests.expressions.series import beats_with, each, value, without

TRANSFER = pl.col("qt_ms").spectral.transfer()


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
