"""Every step and pipeline after ordinary Polars calls."""

import polars as pl
import pytest

import hrvframe as hf
from hrvframe.pipelines.catalogue import PIPELINES
from tests.expressions.test_chains import DISORDERS
from tests.expressions.test_every_expression import recording

RR = pl.col("rr_ms")
STEPS = ["correct_beats", "label_rhythm", "mask_abnormal"]
STEPS += ["resample", "spectrogram", "stationary_window"]
ECTOPIC = hf.simulate.rr(600, ventricular=0.03)


@pytest.fixture(scope="module")
def beats():
    return recording("a", 1).drop("dt_deg")


@pytest.mark.parametrize("name", [*STEPS, *PIPELINES])
def test_doubled_or_unordered_beats_are_refused(name, beats):
    step = getattr(hf if name in STEPS else hf.pipelines, name)
    for disorder in DISORDERS.values():
        with pytest.raises(hf.InputError, match="sort"):
            step(disorder(beats))


@pytest.mark.parametrize("step", [hf.mask_abnormal, hf.correct_beats])
def test_an_interval_whose_opening_beat_has_gone_is_masked(step):
    expected = step(hf.mask_abnormal(ECTOPIC)).filter(label="normal")
    found = step(ECTOPIC.filter(label="normal"))
    assert found.select("rr_ms", "rr_status").equals(expected.select("rr_ms", "rr_status"))


def test_a_filter_by_label_changes_no_index():
    found, expected = (
        hf.pipelines.standard(table).select("rmssd_ms", "sdnn_ms", "sd1_ms", "lf_ms2", "hf_ms2")
        for table in (ECTOPIC.filter(label="normal"), ECTOPIC)
    )
    assert found.row(0) == pytest.approx(expected.row(0))


def test_intervals_in_seconds_are_masked_like_those_in_ms():
    table = ECTOPIC.filter(label="normal")
    seconds = hf.mask_abnormal(table.with_columns(RR / 1000), min_rr_ms=0.25, max_rr_ms=3)
    assert seconds["rr_status"].equals(hf.mask_abnormal(table)["rr_status"])
