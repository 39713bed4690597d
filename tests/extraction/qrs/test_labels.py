import numpy as np
import pytest

from tests.extraction.qrs.support import FS, composed, detect, errors_ms, labels, letters, simulated

SINUS = [0.8] * 30


@pytest.mark.parametrize("qrs_ms", [90, 160])
@pytest.mark.parametrize("leads", [("II",), ("II", "V2")])
def test_ectopic_beats_beside_narrow_or_wide_usual_ones(qrs_ms, leads):
    samples, truth = simulated(120, leads, qrs_ms=qrs_ms, ventricular=0.1, supraventricular=0.04)
    beats = detect(samples)
    assert labels(beats) == truth["label"].to_list()
    assert beats.shape.tolist() == (truth["label"] == "ventricular").cast(int).to_list()


@pytest.mark.parametrize(
    "options",
    [
        {"heart_rate_bpm": 50, "hf_ms": 130},
        {"heart_rate_bpm": 60, "hf_ms": 130, "breathing_hz": 0.1},
        {"heart_rate_bpm": ((0, 60), (60, 60), (60, 100), (150, 190), (170, 190), (200, 90))},
    ],
    ids=["sinus arrhythmia", "slow breathing", "exercise"],
)
def test_sinus_rhythm_is_normal_however_it_varies(options):
    leads, truth = simulated(240, **options)
    assert labels(detect(leads)) == ["normal"] * truth.height


def test_atrial_fibrillation_is_normal_in_shape():
    leads, _ = composed("N" * 300, np.random.default_rng(4).lognormal(-0.4, 0.22, 300).clip(0.35))
    assert letters(detect(leads)) == "N" * 300


RHYTHMS = {
    "bigeminy throughout": ("NV" * 50, [1.1, 0.5] * 50, "NV" * 50),
    "more ectopic than usual beats": ("NVV" * 40, [1.0, 0.5, 0.45] * 40, "NVV" * 40),
    "a run": ("N" * 30 + "V" * 20 + "N" * 30, SINUS + [0.36] * 20 + [1.2] + SINUS[1:], None),
    "a long run": ("N" * 30 + "V" * 150 + "N" * 30, [*SINUS, 0.5, *[0.4] * 149, *SINUS], None),
    "a rare run": ("N" * 300 + "V" * 6 + "N" * 30, SINUS * 10 + [0.4] * 6 + SINUS, None),
    "interpolated": ("N" * 30 + "V" + "N" * 31, [1.1] * 30 + [0.5, 0.6] + [1.1] * 30, None),
    "escape": ("N" * 30 + "V" + "N" * 30, [*SINUS, 1.7, *SINUS], None),
    "block that comes and goes": (("N" * 40 + "B" * 40) * 2, 0.8, "N" * 160),
    "short spells of a wide complex": (("N" * 12 + "W" * 8) * 8, 0.8, "N" * 160),
    "block at the faster of two rates": (
        "N" * 100 + "W" * 100,
        [1.6] * 100 + [0.85] * 100,
        "N" * 200,
    ),
    "atrial bigeminy": (
        "N" * 120,
        SINUS + [0.5, 0.95] * 30 + SINUS,
        "N" * 30 + "SN" * 30 + "N" * 30,
    ),
    "an atrial run": ("N" * 68, SINUS + [0.45] * 8 + SINUS, "N" * 30 + "S" * 8 + "N" * 30),
    "a lasting ventricular rhythm": (
        "N" * 100 + "w" * 60,
        [0.9] * 100 + [0.8, 0.86, 0.9] * 20,
        "N" * 100 + "V" * 60,
    ),
    "paced": ("/" * 40, 0.85, None),
    "paced on demand": (("N" * 20 + "/" * 20) * 2, ([0.8] * 20 + [1.0] * 20) * 2, None),
}


@pytest.mark.parametrize("n_leads", [1, 2])
@pytest.mark.parametrize("name", RHYTHMS)
def test_rhythms(name, n_leads):
    kinds, intervals_s, expected = RHYTHMS[name]
    leads, time_s = composed(kinds, intervals_s)
    beats = detect(leads[:n_leads])
    assert letters(beats) == (expected or kinds)
    # A paced beat may be marked on its stimulus, 60 ms earlier.
    assert np.abs(errors_ms(beats, time_s)).max() < (65 if "/" in kinds else 5)
    assert not beats.after_gap.any()


def test_a_knock_between_two_beats_is_no_beat():
    leads, time_s = composed("N" * 60, 1.0)
    at = round((time_s[30] + 0.5) * FS)
    leads[:, at : at + 10] += np.array([[-6], [-6]])
    beats = detect(leads)
    assert letters(beats).replace("A", "") == "N" * 60


def test_spikes_between_beats_are_never_beats_however_often_they_come():
    leads, time_s = composed("N" * 120, 0.9)
    leads[:, np.rint((time_s[5:-5:6] + 0.45) * FS).astype(int)] += 8
    beats = detect(leads)
    assert set(letters(beats)) == {"N", "A"}
    assert letters(beats).count("N") == 120
