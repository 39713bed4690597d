import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

import hrvframe as hf
from hrvframe.extraction import signal_table, waves


@pytest.fixture(scope="module")
def simulated():
    return hf.simulate.ecg(60, sampling_rate_hz=360)


def test_the_table_is_valid_and_finds_the_simulated_beats(simulated):
    signal, truth = simulated
    beats = hf.validate(hf.extract_beats(signal, alternans=True), hf.schemas.Beats)
    assert beats["rr_ms"][1:].to_numpy() == pytest.approx(truth["rr_ms"][1:].to_numpy(), abs=1)


def test_a_streamed_signal_that_spills_to_disk_gives_the_same_beats(simulated, monkeypatch):
    signal = simulated[0]
    two = pl.concat(
        [signal, signal.with_columns(recording=pl.lit("b"), V1=None).cast(signal.schema)]
    )
    whole = hf.extract_beats(two)
    monkeypatch.setattr("hrvframe.extraction.each.BATCH_ROWS", 5000)
    monkeypatch.setattr(signal_table, "_IN_MEMORY_BYTES", 400_000)
    assert_frame_equal(hf.extract_beats(two.lazy()).collect(), whole)
    with_vector = whole.drop_nulls("t_vector")["recording"].unique()
    assert with_vector.to_list() == ["simulated"]


def test_missing_rows_are_a_gap_and_later_beats_keep_their_time(simulated):
    signal, truth = simulated
    beats = hf.extract_beats(signal.filter(~pl.col("time_s").is_between(20, 30)), waves=False)
    assert beats.filter(pl.col("time_s") > 20)["rr_status"][0] == "gap"
    assert beats["time_s"][-5:].to_numpy() == pytest.approx(truth["time_s"][-5:], abs=0.02)


def test_times_rounded_to_milliseconds_still_give_the_rate(simulated):
    signal = simulated[0]
    rounded = hf.extract_beats(signal.with_columns(pl.col("time_s").round(3)), waves=False)
    exact = hf.extract_beats(signal, waves=False)
    assert rounded["time_s"].to_numpy() == pytest.approx(exact["time_s"].to_numpy(), abs=0.001)


def test_a_query_without_wave_columns_skips_delineation(simulated, monkeypatch, tmp_path):
    hf.write_table(simulated[0], tmp_path / "ecg.parquet")
    monkeypatch.setattr(waves, "measure_waves", None)
    mean = lambda beats: beats.pipe(hf.mask_abnormal).group_by("recording").agg(pl.mean("rr_ms"))  # noqa: E731
    expected = pytest.approx(simulated[1]["rr_ms"].mean(), abs=0.1)
    assert mean(hf.extract_beats(simulated[0].lazy())).collect()["rr_ms"].item() == expected
    assert mean(hf.scan_beats(tmp_path)).collect()["rr_ms"].item() == expected
    assert hf.map_recordings(tmp_path, mean).collect()["rr_ms"].item() == expected


def test_a_flat_recording_does_not_vanish_in_silence():
    with pytest.warns(hf.HrvframeWarning, match="flat: no beats were found"):
        beats = hf.extract_beats(hf.from_ecg(np.zeros(5000), fs=250, recording="flat"))
    assert beats.is_empty()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda signal: signal.reverse(), "time_s must rise"),
        (lambda signal: signal.with_columns(pl.col("time_s") * 1000), "time is in seconds"),
        (lambda signal: signal.with_columns((pl.col("time_s") + 50) ** 1.1), "not evenly spaced"),
        (lambda signal: signal.select("recording", "time_s"), "Float32 column per lead"),
    ],
)
def test_a_table_that_is_no_signal_is_refused(simulated, change, message):
    with pytest.raises(hf.InputError, match=message):
        hf.extract_beats(change(simulated[0]))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"leads": ["V9"]}, "V9.* not found"),
        ({"t_end": "tangents"}, "Did you mean 'tangent'"),
        ({"waves": False, "t_vector": "rizas"}, "does not apply to waves=False"),
    ],
)
def test_a_wrong_option_is_refused(simulated, options, message):
    with pytest.raises(hf.OptionError, match=message):
        hf.extract_beats(simulated[0], **options)
