import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import hrvframe as hf
from tests.extraction.qrs.support import FS, composed, detect, errors_ms, labels, simulated


def noise(kind, shape):
    white = np.random.default_rng(3).normal(0, 1, shape)
    time_s = np.arange(shape[1]) / FS
    return {
        "zero": 0 * white,
        "saturated": 5 + 0 * white,
        "rail to rail": 5 * np.sign(np.sin(3 * time_s)) + 0 * white,
        "missing": np.nan * white,
        "infinite": np.inf + white,
        "faint": 0.005 * white,
        "loud": 2 * white,
        "drifting": 0.02 * white.cumsum(axis=1),
        "hum": np.sin(2 * np.pi * 50 * time_s) + 0.05 * white,
        "flutter": np.sin(2 * np.pi * 4.5 * time_s) + 0.02 * white,
    }[kind]


KINDS = pytest.mark.parametrize(
    "kind",
    [
        *("zero", "saturated", "rail to rail", "missing", "infinite"),
        *("faint", "loud", "drifting", "hum", "flutter"),
    ],
)


@KINDS
@pytest.mark.parametrize("shape", [(1, 60 * FS), (12, 10 * FS)])
def test_noise_alone_has_no_beats(kind, shape):
    assert len(detect(noise(kind, shape)).position) == 0


@KINDS
@pytest.mark.parametrize("n_leads", [1, 2])
def test_an_unusable_stretch_is_one_gap(kind, n_leads):
    clean, truth = simulated(120)
    leads = clean[:n_leads].copy()
    leads[:, 40 * FS : 70 * FS] = noise(kind, (n_leads, 30 * FS))
    beats = detect(leads)
    found_s, true_s = beats.position / FS, truth["time_s"].to_numpy()
    assert np.abs(found_s[:, None] - true_s).min(axis=1).max() < 0.03
    assert not ((found_s > 40) & (found_s < 70)).any()
    assert ((found_s < 39) | (found_s > 71)).sum() == ((true_s < 39) | (true_s > 71)).sum()
    assert found_s[beats.after_gap].tolist() == [found_s[found_s > 70][0]]


@pytest.mark.parametrize("kind", ["zero", "saturated", "missing"])
def test_a_dropout_that_hides_one_beat_is_a_gap(kind):
    leads, time_s = composed("N" * 40, 0.8)
    start = round((time_s[20] - 0.3) * FS)
    leads[:, start : start + 350] = noise(kind, (2, 350))
    beats = detect(leads)
    assert errors_ms(beats, np.delete(time_s, 20)).std() < 0.3
    assert np.flatnonzero(beats.after_gap).tolist() == [20]


def test_visible_pauses_are_measured():
    leads, time_s = composed("N" * 42, [0.8] * 20 + [4.5, 3.5] + [0.8] * 20)
    beats = detect(leads)
    assert errors_ms(beats, time_s).std() < 0.3
    assert not beats.after_gap.any()


def test_a_flat_first_minute_changes_no_beat():
    leads, _ = simulated()
    plain, late = detect(leads), detect(np.pad(leads, ((0, 0), (60 * FS, 0)), constant_values=1))
    assert np.abs(errors_ms(late, plain.position / FS + 60)).max() < 0.3
    assert not late.after_gap.any()


@given(st.integers(0, 70), st.integers(-20, 20))
def test_one_missing_sample_changes_nothing(beat, offset):
    clean, _ = simulated(heart_rate_bpm=75)
    plain, leads = detect(clean), clean.copy()
    leads[:, round(plain.position[beat]) + offset] = np.nan
    beats = detect(leads)
    assert np.abs(errors_ms(beats, plain.position / FS)).max() < 0.1
    assert labels(beats) == labels(plain)
    assert not beats.after_gap.any()


@given(st.integers(0, 3000), st.integers(1, 3), st.sampled_from([50, 125, 500]), st.integers(0, 9))
def test_any_samples_give_well_formed_beats(n_samples, n_leads, fs, seed):
    random = np.random.default_rng(seed)
    leads = random.standard_cauchy((n_leads, n_samples)) * 10.0 ** random.integers(-6, 6)
    leads[random.random(leads.shape) < seed / 20] = np.nan
    beats = detect(leads, fs)
    assert len({len(column) for column in beats}) == 1
    assert (np.diff(beats.position, prepend=-1, append=n_samples) > 0).all()
    assert np.isfinite(beats.noise_uv).all()
    assert ((beats.quality >= 0) & (beats.quality <= 1)).all()


@given(st.lists(st.tuples(st.integers(0, 1), st.integers(0, 25), st.integers(1, 12)), max_size=4))
def test_any_holes_leave_each_beat_a_quality(holes):
    leads = simulated(25)[0].copy()
    for first_lead, start_s, length_s in holes:
        leads[first_lead:, start_s * FS : (start_s + length_s) * FS] = np.nan
    assert np.isfinite(detect(leads).quality).all()


def test_a_gap_reaches_the_table():
    clean, _ = simulated()
    leads = clean.copy()
    leads[:, 20 * FS : 30 * FS] = np.nan
    beats = hf.extract_beats(hf.from_ecg(leads, fs=FS), waves=False)
    gaps = beats.filter(rr_status="gap")
    assert gaps["rr_ms"].to_list() == [None, None]
    assert 30 < gaps["time_s"][1] < 31.5
    assert beats["rr_ms"].max() < 1200


def test_noise_is_measured_and_lowers_quality():
    runs = [detect(simulated(noise_uv=level)[0]) for level in (10, 50, 250)]
    assert [np.median(run.noise_uv) for run in runs] == pytest.approx([10, 50, 250], rel=0.1)
    clean, noisy, very_noisy = (np.median(run.quality) for run in runs)
    assert clean > noisy > very_noisy
    assert clean > 0.95
