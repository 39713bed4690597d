import polars as pl
import pytest

import hrvframe as hf

BEATS = pl.concat([hf.from_rr([1000] * 9, recording=name) for name in ("b", "a")])


def test_an_abnormal_beat_nulls_two_intervals_and_its_own_waves():
    label = pl.when(pl.col("time_s").is_in([3.0, 9.0])).then(pl.lit("ventricular"))
    beats = BEATS.with_columns(label=label.otherwise("label"), qt_ms=400.0, load=1)
    masked = hf.mask_abnormal(beats)
    own = masked.filter(recording="a")
    assert own.filter(rr_status="masked")["time_s"].to_list() == [3, 4, 9]
    assert own.filter(pl.col("rr_ms").is_null())["time_s"].to_list() == [0, 3, 4, 9]
    assert own.filter(pl.col("qt_ms").is_null())["time_s"].to_list() == [3, 9]
    assert masked.columns == beats.columns
    assert hf.mask_abnormal(masked.lazy()).collect().equals(masked)
    assert hf.mask_abnormal(beats, keep=["unknown", "ventricular"]).equals(beats)


def test_the_limits_of_an_interval_can_be_set():
    rat = hf.from_rr([160, 165, 900])
    assert hf.mask_abnormal(rat)["rr_ms"].to_list() == [None, None, None, 900]
    kept = hf.mask_abnormal(rat, min_rr_ms=100, max_rr_ms=300)
    assert kept["rr_ms"].to_list() == [None, 160, 165, None]


def test_an_unknown_label_is_refused():
    with pytest.raises(hf.OptionError, match="Did you mean 'normal'"):
        hf.mask_abnormal(BEATS, keep=["Normal"])
