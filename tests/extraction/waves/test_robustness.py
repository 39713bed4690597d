from dataclasses import replace

import numpy as np
import polars as pl
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

import hrvframe as hf
from hrvframe.kernels.ecg.samples import Label
from hrvframe.kernels.ecg.waves.measure import Wanted, measure
from tests.extraction.waves.support import (
    XYZ,
    Recording,
    assert_in_order,
    error_ms,
    known_beats,
    simulated,
)

EVERYTHING = {"alternans": True, "respiration": True}


@pytest.fixture(scope="module")
def clean():
    return simulated()


def assert_same_qt(recording, clean):
    difference = error_ms(recording.waves(), clean.waves(), "qt_ms")
    assert np.abs(difference).max() < 5
    assert difference.std() < 0.5


@pytest.mark.parametrize("fault", ["missing", "flat", "white", "swinging"])
def test_a_bad_lead_does_not_spoil_the_marks(clean, fault):
    white = np.random.default_rng(0).normal(0, 2, clean.leads.shape[1])
    swinging = np.convolve(white, np.hanning(60), "same") / 4
    values = {"missing": np.nan, "flat": 3.3, "white": white, "swinging": swinging}[fault]
    assert_same_qt(clean.with_lead("V3", values), clean)


def test_the_t_vector_is_null_only_if_it_needs_the_dead_lead(clean):
    assert clean.with_lead("V3", 0).waves()["t_vector"].count() == 0
    assert clean.with_lead("aVL", np.nan).waves()["t_vector"].null_count() == 0


@pytest.mark.parametrize("hz", [50, 60])
def test_mains_hum_is_harmless(clean, hz):
    hum = 0.2 * np.sin(2 * np.pi * (hz + 0.02) * np.arange(clean.leads.shape[1]) / clean.fs)
    assert_same_qt(replace(clean, leads=clean.leads + hum), clean)


def test_one_missing_sample_is_bridged(clean):
    leads = clean.leads.copy()
    leads[:, int(clean.beats.position[10]) + 120] = np.nan
    difference = error_ms(replace(clean, leads=leads).waves(), clean.waves(), "qt_ms")
    assert np.abs(difference).max() < 0.1


def test_a_hole_nulls_the_t_wave_it_hides_and_no_other(clean):
    leads = clean.leads.copy()
    start = int(clean.beats.position[10]) + 100
    leads[:, start : start + 100] = np.nan
    waves = replace(clean, leads=leads).waves()
    assert waves["t_end_s"].is_null().arg_true().to_list() == [10]
    assert waves["qrs_onset_s"].null_count() == 0
    assert np.nanmax(np.abs(error_ms(waves, clean.waves(), "qt_ms"))) < 0.5


def test_a_t_wave_drowned_in_motion_is_null_rather_than_wrong():
    recording = simulated(leads=["II"])
    start = int(recording.beats.position[20]) + 40
    recording.leads[0, start : start + 200] += 2 * np.sin(np.arange(200) * np.pi / 20)
    assert recording.waves()["qt_ms"].is_null().arg_true().to_list() == [20]


def test_waves_beyond_the_ends_of_the_record_are_null(clean):
    position = clean.beats.position
    start, stop = int(position[0]) - 5, int(position[-1]) + 100
    cut = replace(clean, leads=clean.leads[:, start:stop], beats=known_beats(position - start))
    waves = cut.waves()
    assert waves["qrs_onset_s"].is_null().arg_true().to_list() == [0]
    assert waves["t_end_s"][1:].is_null().arg_true().to_list() == [len(position) - 2]


def test_artifacts_get_nothing(clean):
    label = clean.beats.label.copy()
    label[5] = Label.ARTIFACT
    waves = replace(clean, beats=clean.beats._replace(label=label)).waves(**EVERYTHING)
    assert set(waves.row(5)) == {None}
    assert waves["qt_ms"].null_count() == 1


@pytest.mark.parametrize("n_beats", [0, 1, 2])
def test_few_beats_keep_the_columns(clean, n_beats):
    waves = replace(clean, beats=known_beats(clean.beats.position[:n_beats])).waves(**EVERYTHING)
    assert waves.schema == clean.waves(**EVERYTHING).schema
    assert waves["qt_ms"].count() == n_beats
    assert waves["t_noise_uv"].count() == waves["twa_uv"].count() == 0


def test_an_uncalibrated_ecg_gives_times_but_no_voltages(clean):
    with pytest.warns(hf.HrvframeWarning, match="not calibrated"):
        waves = clean.waves(clean.source(calibrated=False), alternans=True)
    assert waves["qt_ms"].equals(clean.waves()["qt_ms"])
    assert waves.select("t_vector", "t_noise_uv", "twa_uv").count().row(0) == (0, 0, 0)


def test_times_count_from_the_start_of_the_source(clean):
    later = clean.waves(clean.source(start_s=-7.5))
    assert error_ms(later, clean.waves(), "t_end_s") == pytest.approx(-7500)


@pytest.mark.parametrize("alternans_leads", [(), (0, 2)])
def test_chunks_give_the_same_result_as_one_piece(alternans_leads):
    recording = simulated(900, fs=250, leads=list(XYZ), heart_rate_bpm=90, ventricular=0.03)
    samples = recording.source().samples
    wanted = Wanted(to_xyz=np.eye(3), alternans_leads=alternans_leads)
    whole = measure(samples, recording.beats, wanted)
    pieces = measure(samples, recording.beats, wanted, chunk_cost=2000)
    assert np.isfinite(whole.t.noise_uv).mean() > 0.9
    assert np.isfinite(whole.twa_uv).any() == bool(alternans_leads)
    for one, other in zip(whole.arrays(), pieces.arrays(), strict=True):
        np.testing.assert_allclose(other, one, rtol=1e-9, atol=1e-6)


@given(
    seed=st.integers(0, 1000),
    n_beats=st.integers(1, 80),
    fs=st.sampled_from([125, 360, 1000]),
    t_end=st.sampled_from(["template", "tangent", "threshold"]),
    t_vector=st.sampled_from(["mean", "rizas", "template"]),
    scale=st.sampled_from([0, 1e-6, 1, 1e4]),
)
@example(seed=117, n_beats=51, fs=360, t_end="template", t_vector="mean", scale=1e-6)
def test_any_signal_gives_ordered_marks_or_null(seed, n_beats, fs, t_end, t_vector, scale):
    rng = np.random.default_rng(seed)
    leads = scale * rng.normal(size=(3, 20 * fs)).cumsum(axis=1)
    for start in rng.integers(0, 20 * fs, 3):
        leads[rng.integers(3) :, start : start + rng.integers(2 * fs)] = rng.choice(
            [np.nan, np.inf]
        )
    position = np.sort(rng.uniform(0, 20 * fs - 1, n_beats))
    beats = known_beats(position)._replace(shape=rng.integers(-1, 3, n_beats))
    waves = Recording(leads, XYZ, fs, beats).waves(t_end=t_end, t_vector=t_vector, **EVERYTHING)
    for row in range(n_beats):
        assert_in_order(waves[row])
    assert not (waves["t_end_s"] > waves["qrs_onset_s"].shift(-1)).any()
    numbers = waves.unnest(pl.selectors.struct(), separator="_")
    assert all(numbers.select(pl.all().is_finite().all()).row(0))
