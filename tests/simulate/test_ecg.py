import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

import hrvframe as hf
from hrvframe.kernels.ecg.waves.vcg import INVERSE_DOWER, STANDARD_LEADS

XYZ = ["X", "Y", "Z"]
CLEAN = {"noise_uv": 0, "wander_uv": 0}
MARKS = ["qrs_onset_s", "time_s", "qrs_end_s", "t_onset_s", "t_peak_s", "t_end_s"]


def between(signal, start, end):
    return signal.filter(pl.col("time_s").is_between(start, end))


def angles(truth):
    vectors = truth["t_vector"].struct.unnest().to_numpy()
    unit = vectors / np.linalg.norm(vectors, axis=1, keepdims=True)
    return np.degrees(np.arccos(np.clip((unit[1:] * unit[:-1]).sum(axis=1), -1, 1)))


def test_both_tables_are_valid_and_the_beats_are_those_of_rr():
    signal, truth = hf.simulate.ecg(20, sampling_rate_hz=250, ventricular=0.1, seed=3)
    assert hf.validate(signal, hf.schemas.Signal).shape == (5000, 14)
    rr = hf.simulate.rr(20, ventricular=0.1, seed=3)
    assert truth.height >= rr.height - 1
    assert_frame_equal(hf.validate(truth, hf.schemas.Beats)[rr.columns], rr.head(truth.height))


def test_inverse_dower_and_einthoven_hold():
    signal, _ = hf.simulate.ecg(5, leads=[*STANDARD_LEADS, "III", "aVF", *XYZ], **CLEAN)
    derived = signal.select(STANDARD_LEADS).to_numpy() @ INVERSE_DOWER.T
    np.testing.assert_allclose(derived, signal.select(XYZ).to_numpy(), atol=2e-3)
    np.testing.assert_allclose(signal["I"] + signal["III"], signal["II"], atol=1e-6)
    np.testing.assert_allclose((signal["II"] + signal["III"]) / 2, signal["aVF"], atol=1e-6)


@pytest.mark.parametrize("t_shape", ["upright", "inverted", "biphasic", "flat"])
def test_the_truth_describes_the_samples(t_shape):
    signal, truth = hf.simulate.ecg(
        8, leads=XYZ, sampling_rate_hz=4000, t_shape=t_shape, alternans_uv=10, **CLEAN
    )
    signal = signal.with_columns(size=pl.sum_horizontal(pl.col(XYZ) ** 2).sqrt())
    for beat in truth.iter_rows(named=True):
        qrs = between(signal, beat["qrs_onset_s"] - 0.03, beat["qrs_end_s"] + 0.03)
        t_wave = between(signal, beat["qrs_end_s"], beat["t_end_s"] + 0.1)
        found = []
        for wave in (qrs, t_wave):
            active = wave.filter(pl.col("size") > 1e-7)["time_s"]
            found += [active[0], wave["time_s"][wave["size"].arg_max()], active[-1]]
        np.testing.assert_allclose(found, [beat[mark] for mark in MARKS], atol=5e-4)
        mean = between(signal, beat["t_onset_s"], beat["t_end_s"]).select(XYZ).mean().row(0)
        np.testing.assert_allclose(mean, list(beat["t_vector"].values()), rtol=0.005)


def test_the_tangent_meets_the_baseline_just_before_the_true_t_end():
    signal, truth = hf.simulate.ecg(3, leads=["V5"], sampling_rate_hz=1000, **CLEAN)
    limb = between(signal, truth["t_peak_s"][0], truth["t_end_s"][0])
    slope = np.gradient(limb["V5"], limb["time_s"])
    steepest = int(slope.argmin())
    tangent = limb["time_s"][steepest] - limb["V5"][steepest] / slope[steepest]
    assert 0 < truth["t_end_s"][0] - tangent < 0.015


@pytest.mark.parametrize("rate", [25, 60, 120, 180, 220])
def test_marks_are_in_order_at_every_rate(rate):
    _, truth = hf.simulate.ecg(60, leads=[], heart_rate_bpm=rate)
    assert (np.diff(truth.select(MARKS).to_numpy().ravel()) > 0).all()
    assert truth["t_end_s"][-1] < 60


def test_qt_follows_bazett_and_the_planted_gain():
    _, truth = hf.simulate.ecg(
        900, leads=[], heart_rate_bpm=75, qtc_ms=420, qt_gain=0.2, qt_noise_ms=2
    )
    rr, qt = truth[1:].select("rr_ms", "qt_ms").to_numpy().T
    gain, level = np.polyfit(rr - 800, qt, 1)
    assert gain == pytest.approx(0.2, abs=0.01)
    assert level == pytest.approx(420 * np.sqrt(0.8), abs=0.3)
    assert (qt - gain * rr).std() == pytest.approx(2, rel=0.1)


def test_dt_has_the_planted_mean_and_size():
    _, truth = hf.simulate.ecg(900, leads=[], dt_deg=4, dt_unrelated_deg=1, alternans_uv=50)
    assert angles(truth).mean() == pytest.approx(4, abs=0.05)
    assert angles(truth).std() == pytest.approx(1, rel=0.03)
    assert abs(np.corrcoef(angles(truth), truth["rr_ms"][1:])[0, 1]) < 0.2
    _, still = hf.simulate.ecg(30, leads=[], dt_deg=0, dt_unrelated_deg=0)
    assert angles(still).max() < 1e-5


def test_the_related_part_of_dt_copies_rr():
    _, truth = hf.simulate.ecg(leads=[], hf_ms=0, dt_related_deg=0.7, dt_unrelated_deg=0)
    assert np.corrcoef(angles(truth), truth["rr_ms"][1:])[0, 1] > 0.999


def test_alternans_is_the_odd_even_difference_in_the_best_chest_lead():
    chest = [f"V{number}" for number in range(1, 7)]
    signal, truth = hf.simulate.ecg(
        10, leads=chest, alternans_uv=60, dt_deg=0, dt_unrelated_deg=0, **CLEAN
    )
    peaks = signal.select(chest).to_numpy()[(truth["t_peak_s"] * 500).round().cast(int)]
    assert np.abs(peaks[1::2].mean(0) - peaks[::2].mean(0)).max() == pytest.approx(0.06, rel=0.03)


def test_ventricular_beats_are_wide_and_of_another_shape():
    signal, truth = hf.simulate.ecg(60, leads=["II"], ventricular=0.2, qrs_ms=100)
    ventricular = (truth["label"] == "ventricular").to_numpy()
    width = truth["qrs_end_s"] - truth["qrs_onset_s"]
    np.testing.assert_allclose(width, np.where(ventricular, 0.15, 0.1))
    height = signal["II"].gather((truth["time_s"] * 500).round().cast(int))
    np.testing.assert_array_equal(height < 0, ventricular)


@pytest.mark.parametrize("option", ["noise_uv", "wander_uv"])
def test_noise_has_the_given_size_and_does_not_depend_on_the_other_leads(option):
    clean, _ = hf.simulate.ecg(120, leads=["V2"], **CLEAN)
    noisy, _ = hf.simulate.ecg(120, leads=["V2"], **CLEAN | {option: 40})
    assert (noisy["V2"] - clean["V2"]).std() == pytest.approx(0.04, rel=0.02)
    assert hf.simulate.ecg(120, leads=["I", "V2"], **CLEAN | {option: 40})[0]["V2"].equals(
        noisy["V2"]
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"leads": "II"}, "list of names"),
        ({"leads": ["V7"]}, "'V7' is not known"),
        ({"t_shape": "notched"}, "choose from"),
        ({"qtc_ms": 0.4}, "at least 280"),
        ({"sampling_rate_hz": 0}, "sampling_rate_hz=0"),
    ],
)
def test_wrong_options_are_named(options, message):
    with pytest.raises(hf.OptionError, match=message):
        hf.simulate.ecg(5, **options)
