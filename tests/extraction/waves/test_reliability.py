from dataclasses import replace

import numpy as np
import pytest

from hrvframe.kernels.ecg.samples import Label, Samples
from hrvframe.kernels.ecg.waves.marks import RELIABLE_QT
from hrvframe.kernels.ecg.waves.pace import pace_of
from tests.extraction.waves.support import (
    Recording,
    drawn,
    error_ms,
    gaussian,
    known_beats,
    simulated,
)


def at_rate(bpm, waves, fs=1000, noise_uv=5):
    """Gaussian waves, each given as its height in mV, its centre from R and its SD in ms."""
    r_s = 0.5 + 60 / bpm * np.arange(40)
    t = np.arange(round((r_s[-1] + 1) * fs)) / fs - r_s[:, None]
    lead = sum(mv * gaussian(1000 * t, centre, sd).sum(axis=0) for mv, centre, sd in waves)
    lead += np.random.default_rng(0).normal(0, noise_uv / 1000, len(lead))
    return Recording(lead[None], ("II",), fs, known_beats(r_s * fs))


@pytest.mark.parametrize("p_mv", [0.15, -0.1, 0.3])
@pytest.mark.parametrize(
    ("bpm", "p_ms"),
    [(50, -160), (75, -200), (90, -150), (100, -200), (120, -150), (120, -180), (160, -120)],
)
def test_the_next_p_wave_does_not_stand_in_for_an_absent_t_wave(bpm, p_ms, p_mv):
    waves = at_rate(bpm, [(p_mv, p_ms, 22), (1, 0, 10), (-0.2, 28, 9)]).waves()
    assert waves["qrs_end_s"].null_count() == 0
    assert waves["t_end_s"].count() == waves["qt_quality"].count() == 0


def test_a_late_narrow_t_wave_that_a_p_wave_follows_is_a_t_wave():
    waves = at_rate(120, [(0.15, -110, 18), (1, 0, 10), (0.25, 270, 23)]).waves()
    assert waves["rt_ms"].median() == pytest.approx(270 + 2.24 * 23, abs=15)


def test_a_small_t_wave_before_a_tall_p_wave_is_found():
    waves = at_rate(110, [(0.25, -140, 20), (1, 0, 10), (0.08, 210, 32)]).waves()
    assert waves["rt_ms"].median() == pytest.approx(210 + 2.24 * 32, abs=15)


@pytest.mark.parametrize(
    ("bpm", "p", "qrs_sd", "t"),
    [
        (160, (-75, 10), 4.5, (115, 20)),
        (211, (-68, 9), 4.5, (85, 17)),
        (280, (-58, 7), 4, (75, 14)),
        (360, (-45, 5), 2.5, (35, 11)),
        (550, (-33, 3.5), 1.6, (22, 7)),
        (800, (-27, 2.5), 1.3, (16, 5)),
    ],
)
def test_the_waves_of_rabbits_rats_and_mice(bpm, p, qrs_sd, t):
    waves = at_rate(bpm, [(0.1, *p), (0.6, 0, qrs_sd), (0.15, *t)], fs=2000).waves()
    assert waves["qt_ms"].null_count() == 0
    assert waves["rt_ms"].to_numpy() == pytest.approx(t[0] + 2.24 * t[1], rel=0.06)
    assert (waves["qt_ms"] - waves["rt_ms"]).to_numpy() == pytest.approx(3 * qrs_sd, rel=0.25)


@pytest.mark.parametrize("bpm", [350, 800])
def test_a_simulated_rodent_has_its_qt(bpm):
    recording = simulated(8, fs=2000, heart_rate_bpm=bpm, leads=["I", "II"])
    assert recording.waves()["qt_ms"].to_numpy() == pytest.approx(
        recording.truth["qt_ms"], rel=0.05
    )


@pytest.mark.parametrize("bpm", [140, 180, 220])
def test_a_person_in_tachycardia_keeps_human_windows(bpm):
    recording = simulated(20, heart_rate_bpm=bpm, leads=["II"])
    assert pace_of(Samples.of(recording.leads, recording.fs), recording.beats.position) == 1
    assert np.abs(error_ms(recording.waves(), recording.truth, "qrs_onset_s")).max() < 15


@pytest.mark.parametrize("label", [Label.PACED, Label.NORMAL])
def test_a_tall_spike_is_not_the_whole_complex(label):
    recording = at_rate(70, [(1.5, 0, 3), (-0.6, 105, 25), (0.3, 380, 55)])
    recording.beats.label[:] = label
    waves = recording.waves()
    end_ms = 1000 * waves["qrs_end_s"].to_numpy() - recording.beats.position
    assert end_ms == pytest.approx(105 + 2.24 * 25, abs=10)
    assert waves["rt_ms"].median() == pytest.approx(380 + 2.24 * 55, abs=15)


@pytest.mark.parametrize("leads", [["II"], ["I", "II", "V2", "V5"]])
def test_a_plain_t_wave_is_vouched_for(leads):
    assert simulated(30, leads=leads).waves()["qt_quality"].min() > RELIABLE_QT


def test_leads_that_end_far_apart_are_in_doubt():
    def beat(t, _):
        return [gaussian(t, 0, 0.01) + 0.2 * gaussian(t, peak, 0.03) for peak in (0.24, 0.35)]

    assert drawn(beat, names=("I", "II"), noise_uv=5).waves()["qt_quality"].median() < RELIABLE_QT


def test_quality_does_not_hang_on_the_order_or_gain_of_the_leads():
    recording = simulated(20, leads=["I", "II", "V2"])
    changed = replace(recording, leads=-7 * recording.leads[::-1])
    assert changed.waves()["qt_quality"].to_numpy() == pytest.approx(
        recording.waves()["qt_quality"].to_numpy(), abs=1e-4
    )
