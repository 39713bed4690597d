from dataclasses import replace

import numpy as np
import pytest

import hrvframe as hf
from hrvframe.extraction.waves import xyz_matrix
from hrvframe.kernels.ecg.waves.t_vector import weighted_direction
from hrvframe.kernels.ecg.waves.vcg import INVERSE_DOWER, KORS, STANDARD_LEADS
from tests.extraction.waves.support import (
    XYZ,
    angle_deg,
    drawn,
    dt_deg,
    gaussian,
    rms,
    simulated,
    vectors,
)

METHODS = ["mean", "rizas", "template"]
FORWARD_DOWER = [
    (-0.515, 0.157, -0.917),
    (0.044, 0.164, -1.387),
    (0.882, 0.098, -1.277),
    (1.213, 0.127, -0.601),
    (1.125, 0.127, -0.086),
    (0.831, 0.076, 0.230),
    (0.632, -0.235, 0.059),
    (0.235, 1.066, -0.132),
]


def direction(azimuth_deg):
    """At an elevation of 60 degrees from the feet."""
    azimuth, across = np.radians(azimuth_deg), np.sin(np.pi / 3)
    return np.array([across * np.cos(azimuth), 0.5 + 0 * azimuth, across * np.sin(azimuth)])


def loop(centre_deg, n_beats=40, noise_uv=0):
    """A T loop that sweeps 15 degrees either way about the azimuth ``centre_deg(beat)``."""

    def beat(t, n):
        sweep = 15 * np.clip((t - 0.3) / 0.1, -1, 1)
        return gaussian(t, 0, 0.01) + 0.3 * gaussian(t, 0.3, 0.04) * direction(
            centre_deg(n) + sweep
        )

    return drawn(beat, n_beats, names=XYZ, noise_uv=noise_uv)


def test_the_matrices_have_their_published_values():
    assert INVERSE_DOWER.sum(axis=1) == pytest.approx([0.686, 0.659, -0.561])
    assert KORS.sum(axis=1) == pytest.approx([0.96, 0.87, -0.75])
    assert np.abs(INVERSE_DOWER @ FORWARD_DOWER - np.eye(3)).max() < 7e-4


@pytest.mark.parametrize("frank", [("vx", "vy", "vz"), ("X", "Y", "Z"), ("VX", "Vy", "ECG vz")])
def test_frank_leads_come_first_under_any_spelling(frank):
    matrix = xyz_matrix((*STANDARD_LEADS, *frank), "auto")
    assert (matrix == np.hstack([np.zeros((3, 8)), np.eye(3)])).all()


@pytest.mark.parametrize(("vcg", "expected"), [("auto", INVERSE_DOWER), ("kors", KORS)])
def test_leads_are_taken_by_name_not_position(vcg, expected):
    names = [name.lower() for name in reversed(STANDARD_LEADS)]
    assert (xyz_matrix(names, vcg) == expected[:, ::-1]).all()


def test_without_xyz_the_vector_is_null_unless_a_matrix_was_asked_for():
    recording = simulated(10, leads=["I", "II"])
    assert recording.waves().select("t_vector", "t_noise_uv").count().row(0) == (0, 0)
    with pytest.raises(hf.OptionError, match="vcg='kors' needs the leads V1"):
        recording.waves(vcg="kors")


@pytest.mark.parametrize("centre_deg", [30, 179])
def test_rizas_direction_of_a_loop_turned_by_two_degrees(centre_deg):
    sweep = np.linspace(-15, 15, 101)
    loops = np.stack([direction(centre_deg + turn + sweep) * np.hanning(101) for turn in (0, 2)])
    turned = angle_deg(*weighted_direction(loops, np.ones((2, 101))))
    exact = np.degrees(2 * np.arcsin(np.sin(np.pi / 3) * np.sin(np.radians(1))))
    assert turned == pytest.approx(exact, abs=1e-12)
    assert exact == pytest.approx(1.732029, abs=1e-6)


@pytest.mark.parametrize("centre_deg", [30, 179])
@pytest.mark.parametrize("method", METHODS)
def test_a_turn_of_two_degrees_is_read_from_the_ecg(method, centre_deg):
    waves = loop(lambda n: centre_deg + 2 * (n % 2)).waves(t_vector=method)
    assert dt_deg(waves) == pytest.approx(1.73, abs=0.03)
    assert angle_deg(vectors(waves), direction(centre_deg + 1)).max() < 3


def test_an_axis_that_swings_gives_dt_at_twice_its_frequency():
    dt = dt_deg(loop(lambda n: 10 * np.sin(2 * np.pi * 0.05 * n), 201).waves())
    assert np.fft.rfftfreq(200)[np.abs(np.fft.rfft(dt - dt.mean())).argmax()] == pytest.approx(0.1)


def test_the_zero_level_does_not_bring_in_the_noise_of_one_sample():
    """10 µV in one sample at the T end would give a dT of several degrees."""
    assert dt_deg(loop(lambda n: 0 * n, noise_uv=10).waves()).mean() < 1.5


@pytest.mark.parametrize("method", METHODS)
def test_the_simulated_vector_and_its_turns_are_recovered(method):
    recording = simulated(120, wander_uv=50)
    waves = recording.waves(t_vector=method)
    assert angle_deg(vectors(waves), vectors(recording.truth)).mean() < 3
    size, true_size = (np.linalg.norm(vectors(x), axis=1).mean() for x in (waves, recording.truth))
    assert size == pytest.approx(true_size, rel=0.2)
    assert rms(dt_deg(waves) - dt_deg(recording.truth)) < (0.3 if method == "template" else 1)


@pytest.mark.parametrize("method", METHODS)
def test_dt_has_no_steps_where_templates_change(method):
    still = {"dt_deg": 0, "dt_unrelated_deg": 0, "noise_uv": 0, "wander_uv": 0}
    recording = simulated(200, heart_rate_bpm=[(0, 60), (200, 130)], leads=list(XYZ), **still)
    assert dt_deg(recording.waves(t_vector=method))[:-1].max() < 0.5


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("noise_uv", "wander_uv"), [(20, 0), (5, 150)])
def test_t_noise_is_the_error_that_noise_causes(method, noise_uv, wander_uv):
    quiet = simulated(200, noise_uv=0, wander_uv=0).waves(t_vector=method)
    noisy = simulated(200, noise_uv=noise_uv, wander_uv=wander_uv).waves(t_vector=method)
    error_uv = 1000 * rms(np.diff(vectors(noisy) - vectors(quiet), axis=0)) / np.sqrt(2)
    # A few tenths of a microvolt come from changes of the wave that are not a pure turn.
    assert rms(noisy["t_noise_uv"].to_numpy()) == pytest.approx(error_uv, rel=0.2, abs=0.2)


def test_t_noise_marks_the_noisy_beat():
    recording = simulated()
    leads, start = recording.leads.copy(), int(recording.beats.position[30]) + 40
    leads[:, start : start + 200] += np.random.default_rng(0).normal(0, 0.05, (12, 200))
    noise = replace(recording, leads=leads).waves()["t_noise_uv"]
    assert noise[30] > 4 * noise.median()
