import numpy as np
import pytest
from scipy.signal import resample_poly

from tests.extraction.qrs.support import FS, composed, detect, labels, letters, simulated

SINUS_S = 0.85 + 0.04 * np.sin(np.arange(240) / 9)


@pytest.mark.parametrize("fs", [125, 250, 1000])
def test_simulated_pacing_beside_sinus_rhythm(fs):
    leads, truth = simulated(120, sampling_rate_hz=fs, paced=((40, 90),))
    agree = np.array(labels(detect(leads, fs))) == truth["label"].to_numpy()
    assert agree.mean() > 0.98  # the beat that ends an episode may come when a stimulus is due


@pytest.mark.parametrize("fs", [125, 250, 500])
def test_a_blunted_stimulus_in_a_rhythm_that_follows_the_atria(fs):
    leads, _ = composed("p" * 60, SINUS_S[:60])
    assert letters(detect(resample_poly(leads, fs, FS, axis=1), fs)) == "/" * 60


def test_fusion_beats_bear_the_stimulus():
    leads, _ = composed(("p" * 12 + "fff" + "N" * 5) * 6, ([0.85] * 15 + [0.75] * 5) * 6)
    assert letters(detect(leads)) == ("/" * 15 + "N" * 5) * 6


@pytest.mark.parametrize(
    ("kind", "intervals_s", "expected"),
    [("w", 0.85, "/"), ("w", SINUS_S, "N"), ("B", 0.85, "N"), ("W", 0.85, "N"), ("w", 1.6, "N")],
    ids=["paced", "no fixed rate", "right block", "left block", "too slow"],
)
def test_without_a_stimulus_it_takes_a_fixed_rate_and_no_p_wave(kind, intervals_s, expected):
    leads, _ = composed(kind * 240, intervals_s)
    assert letters(detect(leads)) == expected * 240
