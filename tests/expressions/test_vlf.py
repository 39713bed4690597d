"""A sinusoid of amplitude A has the power A² / 2, in the band of its frequency and no other."""

import numpy as np
import polars as pl
import pytest

import hrvframe as hf

RR = pl.col("rr_ms")


def planted(duration_s, slow_hz, vlf_hz=0.015):
    def interval(time_s):
        waves = ((150, slow_hz), (30, vlf_hz), (20, 0.1), (20, 0.25))
        return 900 + sum(ms * np.sin(2 * np.pi * hz * time_s + 1) for ms, hz in waves)

    time_s = np.arange(0, duration_s, 0.9)
    for _ in range(12):
        rr_ms = interval(time_s)
        time_s = np.cumsum(rr_ms) / 1000
    return hf.from_rr(rr_ms + np.random.default_rng(0).normal(0, 3, len(rr_ms)))


def bands(beats, **options):
    return beats.select(RR.spectral.bands(**options)).item()


def test_a_day_in_the_standard_pipeline():
    row = hf.pipelines.standard(planted(86_400, 1 / 86_400)).row(0, named=True)
    assert row["vlf_ms2"] == pytest.approx(450, rel=0.02)
    assert row["total_ms2"] == pytest.approx((150**2 + 30**2 + 2 * 20**2) / 2, rel=0.05)


@pytest.mark.parametrize("method", ["welch", "lomb", "ar"])
@pytest.mark.parametrize(("duration_s", "slow_hz"), [(1800, 0.0005), (7200, 0.002)])
def test_slower_power_stays_out_by_every_method(method, duration_s, slow_hz):
    found = bands(planted(duration_s, slow_hz), method=method)
    # The AR model's peak is broad, and spills into LF with or without a slower wave.
    alone = bands(planted(duration_s, 0), method="ar")["vlf"] if method == "ar" else 450
    assert found["vlf"] == pytest.approx(alone, rel=0.05)
    assert found["vlf"] == pytest.approx(450, rel=0.2)


@pytest.mark.parametrize("vlf_hz", [0.004, 0.03])
def test_the_whole_band_counts(vlf_hz):
    assert bands(planted(7200, 0.0005, vlf_hz))["vlf"] == pytest.approx(450, rel=0.03)


def test_a_given_edge_keeps_the_slower_power_in_the_total():
    found = bands(planted(7200, 1 / 1800), vlf=(0.0033, 0.04))
    assert found["vlf"] == pytest.approx(450, rel=0.03)
    assert found["total"] == pytest.approx((150**2 + 30**2 + 2 * 20**2) / 2, rel=0.05)


def test_a_recording_in_short_pieces():
    beats = planted(14_400, 1 / 7200).filter(pl.col("time_s") % 400 > 20)
    assert bands(beats)["vlf"] == pytest.approx(450, rel=0.05)


def test_five_minutes_reach_down_to_zero():
    assert bands(planted(300, 0.002))["vlf"] > 2000
