import numpy as np
import pytest

import hrvframe as hf
from hrvframe.kernels.ecg.qrs.wrapping import unwrapped
from hrvframe.kernels.ecg.samples import Samples
from tests.extraction.qrs.support import detect, errors_ms, labels, simulated


def wrapped(lead, times_too_large):
    span = np.ptp(lead) / times_too_large
    return (lead + span / 2) % span - span / 2


@pytest.mark.parametrize("fs", [250, 1000])
@pytest.mark.parametrize("times_too_large", [1.2, 2, 4])
def test_overflows_are_undone(times_too_large, fs):
    leads, truth = simulated(40, ("II",), sampling_rate_hz=fs)
    beats = detect(wrapped(leads, times_too_large), fs)
    assert errors_ms(beats, truth["time_s"], fs).std() < 0.3
    assert set(labels(beats)) == {"normal"}


def test_a_stretch_that_starts_within_a_complex_is_restored_too():
    leads, truth = simulated(40, ("II",))
    start = round(truth["time_s"][9] * 500)
    restored = unwrapped(Samples.of(wrapped(leads, 2), 500), "test").read(start, start + 2000)
    np.testing.assert_allclose(restored, leads[:, start : start + 2000], atol=0.02)


def test_a_lead_beyond_repair_is_left_out_with_a_warning():
    leads, truth = simulated(40, sampling_rate_hz=250)
    spoilt = np.vstack([wrapped(leads[:1], 10), leads[1:]])
    with pytest.warns(hf.HrvframeWarning, match="1 of 2 leads overflow"):
        beats = detect(spoilt, 250)
    assert errors_ms(beats, truth["time_s"], 250).std() < 0.3


@pytest.mark.parametrize(
    "options",
    [
        {"paced": True},
        {"sampling_rate_hz": 100, "qrs_ms": 60},
        {"sampling_rate_hz": 250, "heart_rate_bpm": 400},
        {"noise_uv": 3000},
    ],
)
def test_other_leaps_are_left_alone(options):
    leads, _ = simulated(20, ("I", "II", "V1", "V3"), **options)
    samples = Samples.of(leads, options.get("sampling_rate_hz", 500))
    assert unwrapped(samples, "test") is samples


@pytest.mark.parametrize("noisy_s", [(100, 150), (140, 300), (145, 147), (0, 140)])
def test_a_stretch_of_noise_is_no_overflow(noisy_s):
    leads = simulated(300, leads=("III", "aVL", "V1"))[0].copy()
    stretch = leads[:, 500 * noisy_s[0] : 500 * noisy_s[1]]
    stretch[:] = np.random.default_rng(0).uniform(-0.5, 0.5, stretch.shape)
    stretch[:, 600:900] = 0
    samples = Samples.of(leads, 500)
    assert unwrapped(samples, "test") is samples
