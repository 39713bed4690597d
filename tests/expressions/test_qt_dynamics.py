import numpy as np
import polars as pl
import pytest

import hrvframe as hf
from tests.extraction.waves.support import gaussian

EXERCISE = [(120, 62), (135, 105), (400, 115), (420, 66)]


def planted(tau_s, curve, rate=EXERCISE, seconds=720):
    """Beats whose QT follows the curve of RR with this lag, and has 2 ms of noise."""
    beats = hf.simulate.rr(seconds, heart_rate_bpm=rate).drop_nulls("rr_ms")
    felt = [beats["rr_ms"].head(30).mean()]
    for rr_ms in beats["rr_ms"]:
        felt.append(rr_ms + (felt[-1] - rr_ms) * np.exp(-rr_ms / 1000 / tau_s))
    noise = np.random.default_rng(0).normal(0, 2, beats.height)
    return beats.with_columns(qt_ms=curve(np.array(felt[1:]) / 1000) + noise)


def dynamics(beats):
    return beats.select(pl.col("qt_ms").ecg.qt_dynamics()).item()


@pytest.mark.parametrize(("tau_s", "exponent"), [(20, 1), (45, 0.5), (90, 0.25)])
def test_the_lag_and_the_curve_are_recovered(tau_s, exponent):
    found = dynamics(planted(tau_s, lambda rr_s: 410 + 160 * (rr_s**exponent - 1) / exponent))
    assert found["tau_s"] == pytest.approx(tau_s, rel=0.06)
    assert found["qtc_ms"] == pytest.approx(410, abs=1.5)
    assert found["curvature"] == pytest.approx(exponent, abs=0.25)
    assert found["residual_ms"] == pytest.approx(2, abs=0.2)


def test_they_are_recovered_from_an_ecg():
    truth, fs = planted(40, lambda rr_s: 220 + 160 * rr_s), 250
    time_s = np.arange(720 * fs) / fs
    lead = np.random.default_rng(1).normal(0, 0.01, len(time_s))
    for r_s, qt_ms in truth["time_s", "qt_ms"].rows():
        near = slice(max(0, int((r_s - 0.1) * fs)), int((r_s + 0.5) * fs))
        # The wave is stretched from 40 ms after R, and ends 2.24 SD after its peak.
        part = (time_s[near] - r_s - 0.04) / (qt_ms / 1000 - 0.07)
        lead[near] += gaussian(time_s[near], r_s, 0.01) + 0.3 * gaussian(part, 0.7, 0.134)
    found = dynamics(hf.mask_abnormal(hf.extract_beats(hf.from_ecg(lead, fs=fs))))
    assert found["slope"] == pytest.approx(0.16, rel=0.05)
    assert found["tau_s"] == pytest.approx(40, rel=0.1)
    assert found["qtc_ms"] == pytest.approx(380, abs=10)


def test_a_steady_heart_rate_gives_null():
    found = dynamics(planted(40, lambda rr_s: 240 + 160 * rr_s, rate=65))
    assert (found["slope"], found["reason"]) == (None, "constant")


def test_what_the_beats_cannot_tell_is_null():
    deaf = dynamics(planted(40, lambda rr_s: 300 + 0 * rr_s, rate=[(200, 120), (400, 150)]))
    assert deaf["slope"] == pytest.approx(0, abs=0.01)
    assert (deaf["tau_s"], deaf["qtc_ms"]) == (None, None)


def test_qtvi_is_corrected_to_a_t_wave_of_300_uv():
    beats = hf.simulate.ecg(200, leads=[])[1]
    sizes = (None, pl.lit(300.0), pl.lit(-30.0))
    plain, same, small = (beats.select(pl.col("qt_ms").ecg.qtvi(t_size_uv=one)) for one in sizes)
    assert same["qtvi_corrected"].item() == plain["qtvi"].item()
    assert small.item() == pytest.approx(plain.item() - 0.72)
