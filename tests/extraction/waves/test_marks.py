from dataclasses import replace

import numpy as np
import polars as pl
import pytest

import hrvframe as hf
from hrvframe.kernels.ecg.samples import Label
from tests.extraction.waves.support import (
    MARKS,
    assert_in_order,
    drawn,
    error_ms,
    gaussian,
    simulated,
)


def plain_beat(t, _, stretch=1.0):
    """The QRS complex is over by 30 ms, and a stretch starts there."""
    return gaussian(t, 0, 0.01) + 0.3 * gaussian(0.03 + (t - 0.03) / stretch, 0.3, 0.04)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"t_shape": "inverted"},
        {"t_shape": "biphasic"},
        {"qrs_ms": 160},
        {"qtc_ms": 320},
        {"qtc_ms": 580},
        {"qtc_ms": 650, "heart_rate_bpm": 50},
        {"heart_rate_bpm": 30},
        {"heart_rate_bpm": 140},
        {"heart_rate_bpm": 180},
        {"fs": 125},
        {"fs": 257},
        {"fs": 2048, "duration_s": 10},
        {"leads": ["V5"]},
        {"noise_uv": 0, "wander_uv": 0},
    ],
    ids=str,
)
def test_marks_lie_on_the_simulated_waves(options):
    recording = simulated(**{"duration_s": 40} | options)
    waves = recording.waves()
    assert_in_order(waves)
    for mark in ("qrs_onset_s", "qrs_end_s", "t_peak_s", "t_end_s"):
        assert np.abs(error_ms(waves, recording.truth, mark)).max() < 15, mark
    assert error_ms(waves, recording.truth, "qt_ms").std() < 1


@pytest.mark.parametrize("fs", [250, 1000])
@pytest.mark.parametrize(("rule", "sigmas"), [("tangent", 2), ("threshold", 2.2409)])
@pytest.mark.parametrize("sign", [1, -1])
def test_classical_ends_of_a_gaussian_t_wave(rule, sigmas, sign, fs):
    waves = drawn(lambda t, n: sign * plain_beat(t, n), fs=fs).waves(t_end=rule)
    assert waves["rt_ms"].to_numpy() == pytest.approx(300 + 40 * sigmas, abs=0.21)


def test_a_stretch_is_recovered():
    recording = drawn(lambda t, n: plain_beat(t, n, np.where(n == 20, 1.03, 1)))
    from_pivot = recording.waves()["rt_ms"].to_numpy() - 30
    assert from_pivot[20] / from_pivot[19] == pytest.approx(1.03, abs=3e-4)


def test_white_noise_of_10_uv_costs_under_half_a_millisecond():
    assert drawn(plain_beat, 200, noise_uv=10).waves()["qt_ms"].std() < 0.5


def test_qt_follows_exercise_without_steps():
    profile = [(0, 60), (150, 175), (170, 175), (260, 90)]
    recording = simulated(260, heart_rate_bpm=profile, leads=["I", "II", "V2"])
    error = error_ms(recording.waves(), recording.truth, "qt_ms")
    assert np.ptp(recording.truth["qt_ms"].to_numpy()) > 140
    assert np.abs(error).max() < 15
    assert np.abs(np.diff(error)).max() < 3


def test_qt_does_not_hang_on_the_jitter_of_r():
    recording = simulated()
    jitter = np.random.default_rng(0).normal(0, 1, len(recording.truth))  # samples of 2 ms
    recording.beats = recording.beats._replace(position=recording.beats.position + jitter)
    waves = recording.waves()
    assert error_ms(waves, recording.truth, "qrs_onset_s").std() < 0.2
    assert error_ms(waves, recording.truth, "qt_ms").std() < 1


@pytest.mark.parametrize("shape", [1, -1], ids=["as a class", "each alone"])
def test_ectopic_beats_get_their_own_marks(shape):
    recording = simulated(90, ventricular=0.1, supraventricular=0.05)
    ectopic = recording.beats.label == Label.VENTRICULAR
    recording.beats.shape[ectopic] = shape
    waves = recording.waves()
    assert ectopic.sum() > 4
    assert_in_order(waves)
    for mark in ("qrs_onset_s", "qrs_end_s", "t_end_s"):
        assert np.abs(error_ms(waves, recording.truth, mark)).max() < 15


def test_a_flat_t_wave_is_null_and_the_qrs_is_kept():
    waves = simulated(t_shape="flat").waves()
    assert waves["qrs_end_s"].null_count() == 0
    absent = waves.drop("qrs_onset_s", "qrs_end_s")
    assert set(absent.null_count().row(0)) == {len(waves)}


def test_a_beat_that_lacks_the_t_wave_of_its_neighbours_is_null():
    def beat(t, n):
        return gaussian(t, 0, 0.01) + 0.3 * gaussian(t, 0.3, 0.04) * (n != 7)

    assert drawn(beat, noise_uv=5).waves()["t_end_s"].is_null().arg_true().to_list() == [7]


def test_a_u_wave_is_not_the_t_wave():
    with_u = drawn(lambda t, n: plain_beat(t, n) + 0.08 * gaussian(t, 0.49, 0.035))
    assert with_u.waves()["rt_ms"].to_numpy() == pytest.approx(390, abs=10)


def test_the_smaller_second_phase_of_a_biphasic_t_wave_ends_it():
    def beat(t, _):
        return gaussian(t, 0, 0.01) + 0.3 * gaussian(t, 0.23, 0.03) - 0.15 * gaussian(t, 0.32, 0.03)

    assert drawn(beat).waves()["rt_ms"].to_numpy() == pytest.approx(320 + 2.24 * 30, abs=10)


def test_a_t_wave_that_barely_rises_above_a_depressed_st_segment_ends_after_its_fall():
    def beat(t, _):
        st = np.interp(t, [0.03, 0.06, 0.45, 0.75], [0, -0.15, -0.15, 0])
        return gaussian(t, 0, 0.01) + st + 0.19 * gaussian(t, 0.32, 0.035)

    assert drawn(beat).waves()["rt_ms"].to_numpy() == pytest.approx(320 + 2.24 * 35, abs=10)


def test_a_paced_beat_starts_at_its_spike():
    def beat(t, _):
        wide = gaussian(t, 0, 0.025) - 0.4 * gaussian(t, 0.3, 0.05)
        return wide + gaussian(t, -0.07, 0.002)

    recording = drawn(beat)
    recording.beats.label[:] = Label.PACED
    assert recording.waves()["qrs_onset_s"][0] == pytest.approx(1 - 0.07, abs=0.003)


def test_an_rs_complex_starts_with_its_r_wave():
    def beat(t, n):
        return plain_beat(t, n) - 0.7 * gaussian(t, 0.035, 0.01)

    first = drawn(beat, noise_uv=5).waves().row(0, named=True)
    assert first["qrs_onset_s"] == pytest.approx(1 - 0.03, abs=0.006)
    assert first["qrs_end_s"] == pytest.approx(1 + 0.035 + 0.03, abs=0.006)


@pytest.mark.parametrize("factor", [-1, 1000, 0.001])
def test_polarity_and_scale_do_not_matter(factor):
    recording = simulated(20)
    changed = replace(recording, leads=factor * recording.leads)
    assert changed.waves().select(MARKS).to_numpy() == pytest.approx(
        recording.waves().select(MARKS).to_numpy(), abs=1e-5
    )


def test_an_ecg_and_its_negation_give_the_same_qt():
    signal, _ = hf.simulate.ecg(30, leads=["II"])
    upright, negated = (hf.extract_beats(signal.with_columns(s * pl.col("II"))) for s in (1, -1))
    assert upright["qt_ms"].null_count() == 0
    assert negated["qt_ms"].to_numpy() == pytest.approx(upright["qt_ms"].to_numpy(), abs=0.01)
