import numpy as np
import pytest

import hrvframe as hf
from tests.extraction.qrs.support import detect, labels, simulated


def assert_true_beats(beats, truth, fs, within_ms):
    np.testing.assert_allclose(beats.position / fs, truth["time_s"], atol=within_ms / 1000, rtol=0)
    assert not beats.after_gap.any()


@pytest.mark.parametrize(
    ("bpm", "fs"),
    [(240, 125), (270, 500), (300, 250), (350, 500), (450, 1000), (600, 1000), (800, 4000)],
)
def test_from_a_racing_human_heart_to_a_mouse(bpm, fs):
    leads, truth = simulated(12, ("II",), heart_rate_bpm=bpm, sampling_rate_hz=fs, noise_uv=30)
    beats = detect(leads, fs)
    assert_true_beats(beats, truth, fs, max(3, 1000 / fs))
    assert set(labels(beats)) == {"normal"}


@pytest.mark.parametrize(
    "profile",
    [((0, 300), (60, 750)), ((0, 70), (20, 70), (20, 290), (35, 290), (35, 80))],
    ids=["a mouse wakes", "flutter conducted one to one"],
)
def test_a_rate_that_changes(profile):
    leads, truth = simulated(60, ("II",), heart_rate_bpm=profile, sampling_rate_hz=1000)
    assert_true_beats(detect(leads, 1000), truth, 1000, 3)


@pytest.mark.parametrize(("fs", "af"), [(250, False), (1000, True)])
def test_a_rat_whose_complexes_are_coarse_or_irregular(fs, af):
    leads, truth = simulated(20, ("II",), heart_rate_bpm=350, sampling_rate_hz=fs, af=af)
    assert_true_beats(detect(leads, fs), truth, fs, 4)


def test_hum_alone_is_no_mouse():
    phase = 2 * np.pi * 60 * np.arange(5000) / 250
    hum = np.sin(phase) + 0.3 * np.sin(3 * phase) + np.random.default_rng(0).normal(0, 0.05, 5000)
    assert len(detect(hum, 250).position) == 0


def test_a_rat_has_ectopic_beats_too():
    leads, truth = simulated(30, heart_rate_bpm=380, sampling_rate_hz=2000, ventricular=0.05)
    assert labels(detect(leads, 2000)) == truth["label"].to_list()


@pytest.mark.parametrize(
    ("bpm", "fs", "limit"), [(420, 125, 375), (600, 125, 375), (800, 200, 600)]
)
def test_too_few_samples_for_the_heart(bpm, fs, limit):
    signal, _ = hf.simulate.ecg(20, leads=["II"], heart_rate_bpm=bpm, sampling_rate_hz=fs)
    with pytest.raises(hf.InputError, match=f"only up to {limit} bpm"):
        hf.extract_beats(signal, waves=False)


@pytest.mark.parametrize("fs", [125, 128, 250])
@pytest.mark.parametrize("hum_hz", [50, 60])
def test_hum_that_beats_with_the_sampling_rate_is_no_fast_heart(fs, hum_hz):
    leads, truth = simulated(20, ("II",), sampling_rate_hz=fs)
    hum = 0.5 * np.sin(2 * np.pi * hum_hz * np.arange(leads.shape[1]) / fs)
    assert_true_beats(detect(leads + hum, fs), truth, fs, 4)
