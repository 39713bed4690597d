"""What holds for all four marker pipelines."""

import json

import polars as pl
import polars.selectors as cs
import pytest
from polars.testing import assert_frame_equal

import hrvframe as hf
from tests.expressions.series import cohort, without

NAMES = ["exercise_prd", "qt_coupling", "uncoupling", "resting_prd"]
STAGES = pl.DataFrame(
    {"segment": ["rest", "exercise"], "start_s": [0.0, 330.0], "end_s": [330.0, 660.0]}
)


@pytest.fixture(params=NAMES)
def pipeline(request):
    return getattr(hf.pipelines, request.param)


@pytest.fixture(scope="module")
def beats():
    return hf.simulate.ecg(660, leads=[])[1].with_columns(t_noise_uv=2.0, twa_uv=10.0)


@pytest.mark.parametrize("segments", [None, STAGES])
def test_every_recording_has_valid_rows_and_the_same_columns(pipeline, beats, segments):
    paced = beats.with_columns(time_s=pl.int_range(pl.len()) * 0.9, rr_ms=900.0)
    blank = without(beats, 0, 660, "rr_ms", "qt_ms", "rt_ms", "t_vector")
    mixed = cohort([beats, beats[:1], beats[:40], paced, blank])
    lazy = pipeline(mixed.lazy(), segments=segments)
    found = hf.validate(lazy.collect(), hf.schemas.Features)
    assert found["recording"].unique(maintain_order=True).to_list() == list("01234")
    assert found.select(cs.float().is_finite().all()).row(0) == (True,) * len(
        found.select(cs.float()).columns
    )
    explained = pl.col("reason").is_not_null() | pl.all_horizontal(cs.float().is_not_null())
    assert found.select(explained.all()).item()
    assert found.filter(recording="2")["reason"][0].startswith("too_short")
    assert_frame_equal(lazy.collect(engine="streaming"), found)
    assert_frame_equal(
        pipeline(mixed.filter(recording="0"), segments=segments), found.filter(recording="0")
    )
    assert pipeline(mixed.clear(), segments=segments).schema == found.schema
    assert json.loads(found["settings"][0])["pipeline"] == pipeline.__name__


@pytest.mark.parametrize(
    ("name", "given", "reason"),
    [
        ("exercise_prd", "rr_lf_power_ms2", "needs_xyz"),
        ("qt_coupling", "var_rr_ms2", "needs_qt"),
        ("resting_prd", "sdnn_ms", "needs_xyz,needs_qt"),
    ],
)
def test_rr_alone_gives_what_it_can(name, given, reason):
    found = getattr(hf.pipelines, name)(hf.simulate.rr(400))
    assert found[given].item() > 0
    assert found["reason"].item() == reason


def test_an_ecg_without_t_waves_says_so(beats):
    flat = without(beats, 0, 660, "t_end_s", "qt_ms", "rt_ms", "t_vector")
    for pipeline in (hf.pipelines.exercise_prd, hf.pipelines.qt_coupling, hf.pipelines.resting_prd):
        assert pipeline(flat)["reason"].item() == "no_t_wave"


def test_a_table_that_is_no_beats_is_refused(pipeline):
    with pytest.raises(hf.InputError, match=f"{pipeline.__name__} needs the columns"):
        pipeline(pl.DataFrame({"rr_ms": [800.0]}))


def test_windows_are_rows(pipeline, beats):
    assert pipeline(hf.assign_windows(beats, length_s=300))["window"].to_list() == [0, 1, 2]
