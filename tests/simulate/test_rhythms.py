import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

import hrvframe as hf


def test_fibrillation_has_independent_skewed_intervals_about_the_trend():
    beats = hf.simulate.rr(3000, heart_rate_bpm=100, af=True, supraventricular=0.1)
    rr = beats["rr_ms"].drop_nulls()
    assert rr.mean() == pytest.approx(600, rel=0.02)
    assert rr.std() / rr.mean() == pytest.approx(0.225, abs=0.01)
    assert rr.skew() > 0.5
    assert abs(np.corrcoef(rr[1:], rr[:-1])[0, 1]) < 0.05
    assert beats.select("label", "rhythm").unique().rows() == [("normal", "af")]


def test_episodes_lie_where_they_were_put_and_pacing_overrides_fibrillation():
    beats = hf.simulate.rr(400, heart_rate_bpm=60, af=[(100, 250)], paced=[(200, 300)])
    runs = beats.group_by(pl.col("rhythm").rle_id().alias("run"), maintain_order=True).first()
    assert runs["rhythm"].to_list() == ["sinus", "af", "paced", "sinus"]
    assert runs["time_s"].to_list() == pytest.approx([0, 100, 200, 300], abs=2)
    paced = beats.filter(rhythm="paced")
    assert set(paced["label"]) == {"paced"}
    np.testing.assert_allclose(paced["rr_ms"], 1000)


def test_the_rhythm_column_comes_only_with_its_options():
    plain, named = hf.simulate.rr(60), hf.simulate.rr(60, af=[])
    assert_frame_equal(named, plain.with_columns(rhythm=pl.lit("sinus")))


@pytest.mark.parametrize("kind", ["supraventricular", "ventricular"])
def test_runs_keep_the_share(kind):
    beats = hf.simulate.rr(20_000, run_length=4, **{kind: 0.1})
    runs = beats["label"].rle().struct.unnest().head(-1).filter(value=kind)
    assert set(runs["len"]) == {4}
    assert (beats["label"] == kind).mean() == pytest.approx(0.1, abs=0.015)
    assert beats["rr_ms"].min() > 400


def before_complexes(**options):
    signal, truth = hf.simulate.ecg(120, leads=["II"], noise_uv=0, wander_uv=0, **options)
    onsets = np.rint(truth.filter(pl.col("rr_ms") > 800)["qrs_onset_s"].to_numpy() * 500)
    return signal["II"].to_numpy()[onsets.astype(int)[:, None] + np.arange(-90, 2)]


def test_f_waves_take_the_place_of_p_waves():
    sinus, fibrillation = before_complexes(), before_complexes(af=True)
    assert sinus.mean(axis=0).max() > 0.1
    assert np.abs(fibrillation.mean(axis=0)).max() < 0.02
    assert 0.02 < fibrillation.std() < 0.06


def test_a_paced_beat_has_a_spike_and_no_p_wave():
    stretches = before_complexes(paced=True)
    assert not stretches[:, :-4].any()
    assert np.abs(stretches).max(axis=1).min() > 0.7


@pytest.mark.parametrize(("bpm", "qrs_ms", "qt_ms"), [(360, 22.5, 81.6), (800, 10.1, 36.7)])
def test_a_rodent_has_shorter_waves(bpm, qrs_ms, qt_ms):
    _, truth = hf.simulate.ecg(20, leads=[], heart_rate_bpm=bpm)
    assert truth["rr_ms"].mean() == pytest.approx(60_000 / bpm, rel=0.01)
    width_ms = 1000 * (truth["qrs_end_s"] - truth["qrs_onset_s"])
    assert width_ms.mean() == pytest.approx(qrs_ms, abs=0.1)
    assert truth["qt_ms"].mean() == pytest.approx(qt_ms, abs=0.5)


@pytest.mark.parametrize(
    "options",
    [{"af": 0.5}, {"af": (10, 20)}, {"paced": [(20, 10)]}, {"paced": "yes"}, {"run_length": 0}],
)
def test_wrong_options_are_named(options):
    with pytest.raises(hf.OptionError, match=next(iter(options))):
        hf.simulate.rr(60, **options)
