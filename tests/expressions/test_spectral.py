import numpy as np
import polars as pl
import pytest
from scipy import signal
from scipy.interpolate import CubicSpline

import hrvframe as hf
from tests.expressions.intervals import RR, noise, three_waves, tone, value, with_gap

METHODS = ["welch", "ar", "lomb"]


def on_grid(rr):
    time_s = np.cumsum(rr) / 1000
    even = CubicSpline(time_s, rr)(np.arange(time_s[0], time_s[-1], 0.25))
    return even - even.mean()


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("duration_s", [300, 3 * 3600])
def test_a_sinusoid_has_its_power_at_any_length(method, duration_s):
    bands = value(tone(duration_s, hz=0.1013), RR.spectral.bands(method=method))
    assert bands["lf"] == pytest.approx(800, rel=0.02)
    assert bands["lf_peak_hz"] == pytest.approx(0.1013, abs=1 / 300)
    assert bands["lf_nu"] > 98.5


def test_the_known_series():
    welch = value(three_waves(), RR.spectral.bands(detrend=500, tail="drop"))
    assert (welch["lf"], welch["hf"]) == pytest.approx((799.868, 311.082), abs=2e-3)
    lomb = value(three_waves(), RR.spectral.bands(detrend=500, method="lomb"))
    assert (lomb["lf"], lomb["hf"]) == pytest.approx((799, 320), rel=0.01)


def test_derived_fields():
    b = value(three_waves(), RR.spectral.bands())
    assert b["total"] == pytest.approx(b["vlf"] + b["lf"] + b["hf"])
    assert b["lf_hf"] == pytest.approx(b["lf"] / b["hf"])
    assert b["hf_nu"] == pytest.approx(100 * b["hf"] / (b["lf"] + b["hf"]))
    assert b["vlf_pct"] == pytest.approx(100 * b["vlf"] / b["total"])
    assert b["lf_peak_hz"] == pytest.approx(0.09 / 0.9)


def test_welch_is_that_of_scipy():
    rr = noise(900)
    found = value(rr, RR.spectral.psd(window_s=100, overlap=0.25, tail="drop", points_per_hz=200))
    window = np.hanning(402)[1:-1]
    hz, density = signal.welch(on_grid(rr), 4, window, noverlap=100, nfft=800, detrend=False)
    np.testing.assert_allclose(found["frequency_hz"], hz)
    np.testing.assert_allclose(found["density"][1:-1], density[1:-1], rtol=1e-6)


def test_lomb_scargle_is_that_of_scipy():
    rr = noise(300)
    time_s = np.cumsum(rr) / 1000
    found = value(rr, RR.spectral.psd(method="lomb"))
    hz = np.array(found["frequency_hz"][1:150])
    expected = (
        2 * np.diff(time_s).mean() * signal.lombscargle(time_s, rr - rr.mean(), 2 * np.pi * hz)
    )
    np.testing.assert_allclose(found["density"][1:150], expected, rtol=1e-6)


def test_the_ar_spectrum_is_that_of_the_process():
    a = [1, -2 * 0.9 * np.cos(2 * np.pi * 0.25 / 4), 0.81]
    x = signal.lfilter([1], a, np.random.default_rng(0).standard_normal(100_000))
    frame = pl.DataFrame({"time_s": np.arange(len(x)) / 4, "x": x})
    found = value(frame, pl.col("x").spectral.psd(method="ar", order=2))
    response = signal.freqz([1], a, found["frequency_hz"], fs=4)[1]
    np.testing.assert_allclose(found["density"], np.abs(response) ** 2 / 2, rtol=0.05)


def test_the_total_holds_waves_slower_than_a_window():
    rr = tone(4 * 3600, hz=1 / 3600, size=100)
    assert value(rr, RR.spectral.bands())["total"] == pytest.approx(5000, rel=0.03)


@pytest.mark.parametrize("method", METHODS)
def test_stretches_are_averaged_by_duration_and_never_joined(method):
    beats = with_gap(tone(600), tone(300, size=20, mean=600), gap_s=100)
    bands = value(beats, RR.spectral.bands(method=method))
    assert bands["lf"] == pytest.approx((2 * 800 + 200) / 3, rel=0.03)
    assert bands["vlf"] < 10


@pytest.mark.parametrize("method", METHODS)
def test_scattered_nulls_are_bridged(method):
    beats = hf.from_rr(tone(600)).with_columns(pl.when(pl.int_range(pl.len()) % 23 != 7).then(RR))
    assert value(beats, RR.spectral.bands(method=method))["lf"] == pytest.approx(800, rel=0.04)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("detrend", ["linear", 500])
def test_detrending_removes_a_ramp(method, detrend):
    beats = hf.from_rr(tone(300)).with_columns(RR + pl.col("time_s"))
    bands = value(beats, RR.spectral.bands(method=method, detrend=detrend))
    assert bands["vlf"] < 15
    assert bands["lf"] == pytest.approx(800, rel=0.04)


def test_low_coverage_is_null():
    beats = with_gap(tone(100), tone(100), gap_s=200)
    assert value(beats, RR.spectral.bands())["reason"] == "low_coverage"
    assert value(beats, RR.spectral.bands(min_coverage=0.4))["lf"] == pytest.approx(800, rel=0.02)


@pytest.mark.parametrize(
    ("duration_s", "present"), [(8, []), (30, ["hf"]), (115, ["lf", "hf", "lf_hf"])]
)
def test_a_band_needs_two_of_its_cycles(duration_s, present):
    bands = value(tone(duration_s), RR.spectral.bands())
    assert [
        name for name in ("vlf", "lf", "hf", "total", "lf_hf") if bands[name] is not None
    ] == present
    assert bands["reason"] == "too_short"


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("detrend", [None, "linear", 500])
def test_equal_intervals_have_no_power_and_no_ratios(method, detrend):
    bands = value([812.3] * 400, RR.spectral.bands(method=method, detrend=detrend))
    assert [bands[name] for name in ("lf", "lf_hf", "lf_nu", "hf_peak_hz", "reason")] == [
        0,
        None,
        None,
        None,
        "constant",
    ]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"hf": (0.75, 2.5)}, "Nyquist"),
        ({"lf": (0.03, 0.15)}, "lower edge of lf"),
        ({"hf": 0.4}, "pair"),
        ({"vlf": (0.0, 0.001)}, "raise window_s"),
        ({"method": "fft"}, "not known"),
        ({"method": "ar", "window_s": 256}, "does not apply"),
        ({"order": 12}, "does not apply"),
        ({"method": "lomb", "preset": "kubios"}, "does not apply"),
        ({"detrend": True}, "such as 500"),
        ({"overlap": 50}, "at most 0.95"),
        ({"points_per_hz": 100}, "at least 300"),
    ],
)
def test_wrong_options_are_refused(options, message):
    with pytest.raises(hf.OptionError, match=message):
        RR.spectral.bands(**options)
