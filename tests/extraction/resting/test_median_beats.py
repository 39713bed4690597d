import numpy as np
import polars as pl
import pytest

import hrvframe as hf
from tests.extraction.resting.support import CHEST, drawn

TIME = pl.col("time_s")


@pytest.mark.parametrize("fs", [128, 1000])
def test_the_beat_has_the_recordings_rate_and_loses_wander_and_hum(fs):
    dirt = 2 + 0.3 * (1.3 * TIME).sin() + 0.1 * (2 * np.pi * 50 * TIME).sin()
    signal = drawn(fs, seconds=30).with_columns(pl.col("V3") + dirt.cast(pl.Float32))
    beat = hf.median_beats(signal)
    assert beat.schema == signal.schema
    assert np.diff(beat["time_s"]) == pytest.approx(1 / fs)
    assert beat.filter(time_s=0).height == 1
    assert beat.filter(TIME.is_between(0.1, 0.4))["V3"].max() == pytest.approx(
        CHEST["V3"][2], abs=0.02
    )
    assert beat.filter(TIME.is_between(-0.3, -0.08))["V3"].abs().max() < 0.03


def test_bigeminy_gives_the_conducted_beat():
    signal = drawn(seconds=20, rr_s=1.6)
    # After each beat comes a wide, early one that is negative in V5.
    lag = (TIME - 1.05) % 1.6
    wide = pl.when(lag < 0.16).then((np.pi * lag / 0.16).sin()).otherwise(0).cast(pl.Float32)
    signal = signal.with_columns(pl.col(pl.Float32) - 1.5 * wide)
    assert hf.measure_ecg(signal)["hr_bpm"].item() == pytest.approx(75, abs=2)
    assert hf.median_beats(signal)["V5"].max() == pytest.approx(CHEST["V5"][0], rel=0.05)


def test_a_flat_lead_is_null_and_a_flat_recording_has_no_rows():
    signal = drawn().with_columns(V1=pl.lit(0.3, pl.Float32))
    flat = signal.with_columns(pl.col(pl.Float32) * 0, recording=pl.lit("flat"))
    with pytest.warns(hf.HrvframeWarning, match="flat: no beats"):
        beat = hf.median_beats(pl.concat([flat, signal]).lazy()).collect()
    assert beat["recording"].unique().to_list() == ["drawn"]
    assert [column.name for column in beat if column.has_nulls()] == ["V1"]
