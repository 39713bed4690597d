"""Each marker, recovered from a simulated ECG with known truth."""

import numpy as np
import polars as pl
import pytest

import hrvframe as hf


def found_and_true(name, extraction=None, duration_s=330, **options):
    signal, truth = hf.simulate.ecg(duration_s, **options)
    beats = hf.extract_beats(signal, **(hf.pipelines.EXTRACTION[name] | (extraction or {})))
    pipeline = getattr(hf.pipelines, name)
    return pipeline(beats).row(0, named=True), pipeline(truth).row(0, named=True)


@pytest.mark.parametrize("t_vector", ["mean", "rizas", "template"])
def test_the_resting_markers(t_vector):
    options = {"dt_deg": 5, "dt_unrelated_deg": 1.5, "breathing_hz": 0.3, "qt_noise_ms": 3}
    found, true = found_and_true("resting_prd", {"t_vector": t_vector}, **options)
    assert found["reason"] is None
    assert found["prd_deg2"] == pytest.approx(true["prd_deg2"], rel=0.15)
    assert found["prd_prsa_deg"] == pytest.approx(true["prd_prsa_deg"], rel=0.1)
    assert found["noise_prd_deg2"] < 0.1 * found["prd_deg2"]
    assert found["qtvi"] == pytest.approx(true["qtvi"], abs=0.1)
    assert found["qtc_ms"] == pytest.approx(true["qtc_ms"], abs=20)
    assert found["respiratory_rate_per_min"] == pytest.approx(18, abs=0.1)
    assert found["respiration_coherence"] < 0.5


@pytest.mark.parametrize("t_vector", ["mean", "template"])
def test_a_still_t_wave_reads_its_noise_prd(t_vector):
    still = {"dt_deg": 0, "dt_unrelated_deg": 0, "noise_uv": 25, "wander_uv": 0}
    found, _ = found_and_true("resting_prd", {"t_vector": t_vector}, **still)
    assert 0.5 < found["prd_deg2"] / found["noise_prd_deg2"] < 2


def test_alternans_counts_only_below_125_bpm():
    rate, alternans = [(150, 100), (170, 140)], [(190, 40), (200, 120)]
    found, _ = found_and_true("resting_prd", heart_rate_bpm=rate, alternans_uv=alternans)
    assert found["max_alternans_uv"] == pytest.approx(40, abs=8)


@pytest.mark.parametrize(("related", "unrelated", "fraction"), [(0, 1.5, 1), (1.5, 0, 0)])
def test_the_parts_of_dt_power(related, unrelated, fraction):
    options = {"dt_deg": 5, "dt_related_deg": related, "dt_unrelated_deg": unrelated}
    found, true = found_and_true("exercise_prd", heart_rate_bpm=110, **options)
    assert found["rr_lf_power_ms2"] == pytest.approx(true["rr_lf_power_ms2"], rel=0.01)
    assert found["dt_lf_power_deg2"] == pytest.approx(true["dt_lf_power_deg2"], rel=0.15)
    assert found["dt_unrelated_fraction"] == pytest.approx(fraction, abs=0.15)


@pytest.mark.parametrize("t_end", ["template", "threshold"])
def test_the_gain_from_rr_to_qt(t_end):
    found, _ = found_and_true(
        "qt_coupling", {"t_end": t_end}, leads=["II"], qt_gain=0.1, noise_uv=2
    )
    assert (found["gain_lf"], found["gain_hf"]) == pytest.approx((0.1, 0.1), abs=0.015)
    assert min(found["k2_lf"], found["k2_hf"]) > 0.7


@pytest.mark.parametrize(("peak_ms", "low", "high"), [(2, 0, 0.3), (40, 1.2, 2)])
def test_the_uncoupling_index(peak_ms, low, high):
    size, rate = [(15, 15), (375, peak_ms), (440, 15)], [(15, 70), (375, 140), (440, 80)]
    options = {"leads": ["I"], "heart_rate_bpm": rate, "lf_ms": size, "hf_ms": 2}
    found, true = found_and_true("uncoupling", duration_s=440, **options)
    assert low < found["uncoupling"] < high
    assert found["uncoupling"] == pytest.approx(true["uncoupling"], abs=0.02)
    assert found["delta_rr_exercise_ms"] == pytest.approx(true["delta_rr_exercise_ms"], abs=1)


def test_a_lazy_chain_from_beats_to_stage_means():
    signal, truth = hf.simulate.ecg(330, dt_deg=5, dt_unrelated_deg=[(160, 0.5), (170, 1.5)])
    segments = pl.DataFrame({"segment": ["low", "high"], "start_s": [0, 165], "end_s": [150, 330]})
    dt_power = pl.col("t_vector").ecg.dt_angle().clean.correct(method="jump").tf.lf_power()
    found, true = (
        beats.pipe(hf.mask_abnormal)
        .with_columns(dt_power=dt_power.over("recording"))
        .pipe(hf.assign_segments, segments, skip_s=30)
        .group_by("recording", "segment", maintain_order=True)
        .agg(pl.col("dt_power").tf.time_mean())
        .collect()["dt_power"]
        .to_list()
        for beats in (hf.extract_beats(signal.lazy()), truth.lazy())
    )
    # The band holds about 0.8 of the planted power, of which two minutes are a small sample.
    assert true == pytest.approx([0.8 * 0.5**2, 0.8 * 1.5**2], rel=0.15)
    # The ECG's noise adds a little power, as much to a small wave as to a large one.
    assert found == pytest.approx(true, abs=0.05)


@pytest.mark.parametrize("noise_mv", [0.01, 1])
def test_unconnected_chest_leads_give_qt_but_no_prd(noise_mv):
    signal, truth = hf.simulate.ecg(150)
    noise = np.random.default_rng(0).normal(0, noise_mv, (6, signal.height))
    loose = (pl.Series(f"V{n}", row, pl.Float32) for n, row in enumerate(noise, 1))
    beats = hf.extract_beats(signal.with_columns(loose))
    assert beats["qt_ms"].mean() == pytest.approx(truth["qt_ms"].mean(), abs=10)
    assert hf.pipelines.resting_prd(beats).select("prd_deg2", "reason").row(0) == (
        None,
        "needs_xyz",
    )


def test_a_small_lead_under_noise_still_gives_a_t_vector():
    signal, _ = hf.simulate.ecg(150)
    noise = np.random.default_rng(0).normal(0, 0.15, signal.height)
    beats = hf.extract_beats(signal.with_columns((pl.col("I") / 5 + noise).cast(pl.Float32)))
    assert beats["t_vector"].null_count() < 0.1 * beats.height


@pytest.mark.parametrize("noise_uv", [20, 80])
def test_the_dt_of_a_still_vector_is_that_of_noise_alone(noise_uv):
    signal, _ = hf.simulate.ecg(300, dt_deg=0, dt_unrelated_deg=0, noise_uv=noise_uv, wander_uv=0)
    beats = hf.extract_beats(signal)
    usual, exercise = hf.pipelines.standard(beats), hf.pipelines.exercise_prd(beats)
    assert usual["noise_dt_deg"].item() == pytest.approx(usual["dt_deg"].item(), rel=0.15)
    assert exercise["noise_dt_deg"].item() == pytest.approx(
        exercise["mean_dt_deg"].item(), rel=0.15
    )


def test_a_turning_vector_stands_above_its_noise():
    usual = hf.pipelines.standard(hf.extract_beats(hf.simulate.ecg(120, dt_deg=3)[0]))
    assert usual["noise_dt_deg"].item() < usual["dt_deg"].item() / 4
