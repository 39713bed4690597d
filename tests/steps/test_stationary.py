import numpy as np
import polars as pl
import pytest

import hrvframe as hf
from tests.expressions.series import beats_with, cohort


def test_the_window_avoids_a_burst():
    rng, burst = np.random.default_rng(4), np.where(np.arange(600) < 200, 3, 1)
    frames = [beats_with(rng, count=600) for _ in range(50)]
    beats = cohort(one.with_columns((pl.col("rr_ms") - 900) * burst + 900) for one in frames)
    windows = hf.stationary_window(beats)
    assert windows.height == 50 * 300
    assert windows["stationary_start_s"].min() >= 180 * 0.9


def test_the_start_that_is_returned_gives_the_same_window():
    rng = np.random.default_rng(5)
    beats = cohort(beats_with(rng, count=700) for _ in range(3))
    found = hf.stationary_window(beats)
    starts = found.select("recording", given="stationary_start_s").unique()
    given = beats.join(starts, on="recording", maintain_order="left")
    assert hf.stationary_window(given, start_s="given").drop("given").equals(found)


@pytest.mark.parametrize(("corrected", "kept"), [(15, 300), (16, 0)])
def test_at_most_five_percent_may_be_corrected(corrected, kept):
    beats = beats_with(np.random.default_rng(6))
    beats[np.arange(10, 10 + 10 * corrected, 10), "rr_status"] = "interpolated"
    assert hf.stationary_window(beats).height == kept


def test_no_window_spans_a_long_hole():
    beats = beats_with(np.random.default_rng(7), count=560)
    window = hf.stationary_window(beats.filter(~pl.col("time_s").is_between(200, 215)))
    assert window["time_s"].min() > 215
