"""Title lines, rows of units and headings are read and believed."""

import numpy as np
import polars as pl
import pytest
from numpy.testing import assert_allclose

import hrvframe as hf
from tests.io.ecg.files import opened
from tests.io.rr.samples import HRM
from tests.io.text.exports import (
    ECGS,
    INTERVALS,
    LEAD,
    OTHERS,
    RR,
    TIME,
    WATCHES,
    ecg_mv,
    lines,
    pulse,
)

pytestmark = pytest.mark.filterwarnings("error::hrvframe.errors.HrvframeWarning")


@pytest.mark.parametrize("language", WATCHES)
def test_a_watch_in_any_language(save, language):
    source = opened(save(WATCHES[language]))
    assert source.samples.fs == 512
    assert_allclose(source.samples.read(0, source.samples.n_samples)[0], ecg_mv(512), atol=1e-6)


@pytest.mark.parametrize("layout", ECGS)
def test_rate_unit_and_channels(save, layout):
    text, columns = ECGS[layout]
    path = save(text)
    signal = hf.read_ecg(path)
    assert signal.columns[2:] == columns
    assert opened(path).samples.fs == pytest.approx(500)
    assert_allclose(signal[columns[0]], LEAD, atol=1e-6)


def test_a_named_channel_can_still_be_chosen_by_its_place(save):
    assert_allclose(hf.read_ecg(save(ECGS["LabChart"][0]), column="2")["ECG"], LEAD, atol=1e-6)
    assert hf.read_beats(save(INTERVALS["labels"]), column="1").height == len(RR) + 1


@pytest.mark.parametrize("layout", INTERVALS)
def test_intervals_in_the_stated_unit(save, layout):
    assert_allclose(hf.read_beats(save(INTERVALS[layout]))["rr_ms"][1:], RR)


def test_a_unit_in_the_titles_settles_short_intervals(save):
    assert hf.read_beats(save("Rat 4\nUnit: ms\n160\n158\n163\n"))["rr_ms"][1] == 160


@pytest.mark.parametrize("layout", OTHERS)
@pytest.mark.parametrize("options", [{}, {"fs": 100}, {"unit": "ms"}, {"format": "ecg_text"}])
def test_a_file_that_says_it_holds_something_else(save, layout, options):
    text, held = OTHERS[layout]
    with pytest.raises(hf.ReadError, match=held):
        hf.read_beats(save(text), **options)


def test_intervals_that_are_sampled_as_a_channel_are_no_series(save):
    with pytest.raises(hf.ReadError, match="samples, not beats"):
        hf.read_beats(save("Interval=\t0.1 s\nChannelTitle=\tRR\n" + lines(np.repeat(RR, 8))))


def test_an_export_of_several_blocks(save):
    with pytest.raises(hf.ReadError, match="several blocks"):
        hf.read_ecg(save(2 * ECGS["LabChart"][0]))


def test_times_in_ticks_need_the_rate(save):
    path = save("Timestamp,ECG\nticks,mV\n" + lines(64 * np.arange(len(LEAD)), LEAD))
    with pytest.raises(hf.ReadError, match="counts ticks"):
        hf.read_ecg(path)
    assert opened(path, fs=512).samples.n_samples == len(LEAD)


@pytest.mark.parametrize("title", ["# Sampling Rate (Hz):= 100.00", "Sensor: PPG"])
def test_a_pulse_wave_that_the_titles_only_hint_at_is_no_rr_series(save, title):
    with pytest.raises(hf.ReadError, match="samples of a waveform"):
        hf.read_beats(save(f"{title}\n" + lines(pulse(100))))


@pytest.mark.parametrize(
    ("fs", "gain", "zero"), [(250, 1, 0.45), (130, 200, 1024), (1000, 300, 512)]
)
@pytest.mark.parametrize("rr_s", [RR / 1000, np.random.default_rng(0).uniform(0.4, 1.2, 99)])
def test_a_bare_column_above_zero_with_its_rate(save, fs, gain, zero, rr_s):
    column = lines((zero + gain * ecg_mv(fs, 10, rr_s)).round(3))
    assert opened(save(column), fs=fs).samples.n_samples == 10 * fs
    assert opened(save(f"fs = {fs}\n{column}")).samples.fs == fs


def test_a_rate_does_not_turn_intervals_into_an_ecg(save):
    rr = np.resize(RR, 5000)
    rr[::17], rr[1::17] = 500, 1200
    with pytest.raises(hf.OptionError, match="unit='samples'"):
        hf.read_beats(save(lines(rr)), fs=250)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("time,ECG,ch2\n" + lines(TIME, LEAD, LEAD), "left out.*'ch2'"),
        ("time,II,chest (mV)\n" + lines(TIME, LEAD, LEAD), "left out.*'chest'"),
        ("Sample rate: 250 Hz\ntime,ECG\n" + lines(TIME, LEAD), "states 250 Hz.*shows 500 Hz"),
        ("Samples: 5000\ntime,ECG\n" + lines(TIME, LEAD), "states 5,000 rows.*holds 3,000"),
        (ECGS["AcqKnowledge"][0].replace("\t3000", "\t9000"), "states 9,000 rows"),
        ("time,ECG (mV)\n" + lines(TIME, 1000 * LEAD), "as no ECG's are"),
        ("time,ECG (µV)\n" + lines(TIME, LEAD), "as no ECG's are"),
    ],
    ids=lambda value: value[:20],
)
def test_what_disagrees_or_is_left_out_is_reported(save, text, message):
    with pytest.warns(hf.HrvframeWarning, match=message):
        assert hf.read_ecg(save(text)).height == len(LEAD)


def test_titles_that_name_more_channels_than_there_are(save):
    with pytest.raises(hf.ReadError, match="name the channels"):
        hf.read_ecg(save("Interval=\t0.002 s\nChannelTitle=\tResp\tECG\n" + lines(LEAD)))


def test_a_watch_file_that_is_cut_short(save):
    with pytest.warns(hf.HrvframeWarning, match=r"states 300 s.*fill 7 s"):
        hf.read_beats(save(HRM.replace("Interval=", "Length=00:05:00.0\nInterval=")))


def test_intervals_that_are_fewer_than_stated(save):
    with pytest.warns(hf.HrvframeWarning, match=r"states 350 rows.*holds 200"):
        hf.read_beats(save("Number of intervals: 350\n" + lines(RR[:200])))


@pytest.mark.parametrize(
    ("name", "n_beats", "hr_bpm", "rmssd_ms"),
    [
        ("shirt_RR_interval.csv", 201, 48.0, 44.2),
        ("watch_no_name.csv", 35, 70.5, 28.7),
        ("watch_german.csv", 35, 70.5, 28.7),
        ("shimmer_two_leads.csv", 23, 70.3, 30.7),
        ("labchart_two_channels.txt", 29, 70.5, 26.4),
        ("one_column_250hz.csv", 47, 70.7, 28.7),
        ("strap_ecg.csv.gz", 70, 70.5, 28.1),
    ],
)
def test_simulated_exports_give_their_planted_rhythm(data, name, n_beats, hr_bpm, rmssd_ms):
    path = data.parent / "faults" / "files" / name
    if not path.exists():
        pytest.skip("the simulated exports are absent")
    beats = hf.read_beats(path, waves=False, fs=250 if "250hz" in name else None)
    assert beats.height == n_beats
    assert 60_000 / beats["rr_ms"].mean() == pytest.approx(hr_bpm, rel=0.01)
    assert beats.select(pl.col("rr_ms").hrv.rmssd()).item() == pytest.approx(rmssd_ms, abs=3)
