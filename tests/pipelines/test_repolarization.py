"""The columns and concerns that say whether dT, PRD, alternans and a gain mean anything."""

import numpy as np
import polars as pl
import pytest

import hrvframe as hf
from hrvframe.plot.noise import against_noise

OPTIONS = hf.pipelines.EXTRACTION["resting_prd"]


def in_noise(seconds=200, seed=0, noise_uv=4.0, **options):
    beats = hf.simulate.ecg(seconds, leads=[], seed=seed, recording=str(seed), **options)[1]
    errors = np.random.default_rng(seed).normal(0, noise_uv / 1000, (3, beats.height))
    parts = (pl.col("t_vector").struct.field(a) + e for a, e in zip("xyz", errors, strict=True))
    return beats.with_columns(t_vector=pl.struct(parts), t_noise_uv=noise_uv)


def has(features, code):
    return features["concerns"].fill_null("").str.contains(code)


@pytest.fixture(scope="module")
def both():
    still = [in_noise(seed=seed, dt_deg=0, dt_unrelated_deg=0) for seed in range(10)]
    return pl.concat([*still, in_noise(seed=10, dt_deg=8, dt_unrelated_deg=2)])


@pytest.mark.parametrize("name", ["resting_prd", "exercise_prd"])
def test_a_still_vector_is_told_from_one_that_moves(both, name):
    found = getattr(hf.pipelines, name)(both)
    assert 0.25 < found["prd_p"][:10].median() < 0.75
    assert has(found, "dt_noise").to_list() == [True] * 10 + [False]
    assert (found["axis_lf_power_low_deg2"] > 0).to_list() == [False] * 10 + [True]
    for rows in found, found.tail(2):
        figure = against_noise(rows, rows["recording"].to_list())
        assert len(figure.axes) == 2


def test_the_axis_power_is_the_same_whatever_the_method_of_the_t_vector():
    signal, _ = hf.simulate.ecg(110, leads=["X", "Y", "Z"])
    found = (hf.extract_beats(signal, t_vector=one) for one in ("mean", "rizas"))
    mean, rizas = (hf.pipelines.resting_prd(one)["axis_lf_power_deg2"].item() for one in found)
    assert mean == rizas > 0


def test_a_method_that_inflates_prd_is_flagged():
    wild, calm = (in_noise(noise_uv=uv, dt_deg=0, dt_unrelated_deg=0) for uv in (8.0, 4.0))
    for beats, flagged in (wild, True), (calm, False):
        found = hf.pipelines.resting_prd(beats.with_columns(t_mean=calm["t_vector"]))
        assert has(found, "dt_unstable").item() == flagged


def test_the_rizas_vector_of_a_loop_that_points_both_ways_is_stable(data):
    beats = hf.scan_beats(data / "ecg/twadb/twa53.hea", **OPTIONS).collect()
    rizas, mean = map(hf.pipelines.resting_prd, (beats, beats.with_columns(t_vector="t_mean")))
    assert rizas["prd_deg2"].item() < 2 * mean["prd_deg2"].item()


@pytest.mark.parametrize("planted_uv", [0, 60])
def test_alternans_is_told_from_its_noise(planted_uv):
    signal, _ = hf.simulate.ecg(110, leads=["V3"], alternans_uv=planted_uv, noise_uv=20)
    found = hf.pipelines.resting_prd(hf.extract_beats(signal, alternans=True))
    assert has(found, "dt_alternans_noise").item() == (planted_uv == 0)


def test_the_uncapped_fraction_ranks_rows_that_the_cap_ties(both):
    found = hf.pipelines.exercise_prd(both)
    capped, free = found["dt_unrelated_fraction"], found["dt_unrelated_fraction_uncapped"]
    assert (capped == 1).sum() > 1
    assert free.n_unique() == found.height
    assert free.clip(upper_bound=1).to_list() == pytest.approx(capped.to_list())
    assert (found["dt_unrelated_fraction_low"] < 1).all()
    assert (found["dt_unrelated_fraction_high"] > 1).all()


@pytest.mark.parametrize(("gain", "expected"), [(0, "qt_chance_lf,qt_chance_hf"), (0.08, None)])
def test_a_gain_that_chance_can_give_is_flagged(gain, expected):
    beats = hf.simulate.ecg(300, leads=[], qt_gain=gain)[1]
    assert hf.pipelines.qt_coupling(beats, fallback=True)["concerns"].item() == expected


def test_beats_that_do_not_give_their_noise_say_so():
    found = hf.pipelines.resting_prd(in_noise().drop("t_noise_uv"))
    assert found["missing"].item() == "noise_prd_deg2: needs_noise, prd_p: needs_noise"
