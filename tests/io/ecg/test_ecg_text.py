from datetime import datetime, timedelta

import numpy as np
import polars as pl
import pytest
from numpy.testing import assert_allclose

import hrvframe as hf
from hrvframe.io.ecg import text_samples
from hrvframe.io.format import ReadOptions
from hrvframe.io.registry import identify
from tests.io.ecg.files import counts, leads_of, opened, write_csv

N = 3000
MICROVOLTS = counts(N)[:, 0]
LEAD = MICROVOLTS / 1000
TICKS = np.arange(N)
START = datetime(2024, 5, 31, 23, 59, 55)
UNIX = 1_717_199_995
MOMENTS = [START + timedelta(milliseconds=4 * int(tick)) for tick in TICKS]


@pytest.fixture
def path(tmp_path):
    return tmp_path / "a.csv"


@pytest.mark.parametrize(
    ("heading", "times", "start_s", "clock"),
    [
        ("time", TICKS / 250 - 2, -2, None),
        ("Time (ms)", TICKS * 4 + 500, 0.5, None),
        ("t", TICKS * 4, 0, None),
        ("min", TICKS / 15_000, 0, None),
        ("timestamp", UNIX * 1000 + TICKS * 4, 0, START),
        ("time", UNIX * 10**9 + TICKS * 4_000_000, 0, START),
        ("time", [moment.isoformat() for moment in MOMENTS], 0, START),
        ("time", [moment.time().isoformat() for moment in MOMENTS], 86_395, None),
        ("Elapsed time", [f"'0:{tick / 250:06.3f}'" for tick in TICKS], 0, None),
    ],
)
def test_time_in_any_notation(path, heading, times, start_s, clock):
    source = opened(write_csv(path, f"{heading},ECG", times, LEAD))
    assert (source.samples.fs, source.start_s, source.clock) == (250, start_s, clock)
    assert_allclose(source.samples.read(0, N)[0], LEAD, rtol=1e-6)
    assert source.calibrated


@pytest.mark.parametrize(
    ("fs", "decimals"), [(360, 3), (512, 3), (700, 3), (960, 3), (2048, 3), (250, 2), (128, 2)]
)
def test_rounded_times_give_the_true_rate_and_no_holes(path, fs, decimals):
    samples = opened(write_csv(path, "time,ecg", np.round(TICKS / fs, decimals), LEAD)).samples
    assert (samples.fs, samples.n_samples) == (fs, N)


@pytest.mark.parametrize("fs", [130.16, 360, 1000])
def test_holes_in_time_become_missing_samples(path, fs):
    kept = np.delete(TICKS, [100, *range(1000, 1400)])
    source = opened(write_csv(path, "time,ecg", np.round(kept / fs, 4), LEAD[kept]))
    assert source.samples.fs == pytest.approx(fs, rel=1e-5)
    assert_allclose(
        source.samples.read(0, N)[0], np.where(np.isin(TICKS, kept), LEAD, np.nan), 1e-6
    )


def test_a_short_hole_among_times_coarser_than_the_samples(path):
    kept = np.delete(TICKS, range(1000, 1080))
    samples = opened(write_csv(path, "time,ecg", np.round(kept / 2000, 3), LEAD[kept])).samples
    assert samples.n_samples == pytest.approx(N, abs=2)


def test_packets_that_share_a_time_of_arrival(path):
    packet = np.arange(73 * 400) // 73
    arrival = (packet + 1) * 73 / 130 + np.random.default_rng(0).uniform(0, 0.05, 400)[packet]
    kept = (packet < 100) | (packet >= 103)
    values = np.resize(LEAD, len(packet))
    samples = opened(write_csv(path, "time (s),ecg", arrival[kept], values[kept])).samples
    assert samples.fs == pytest.approx(130, rel=1e-3)
    assert np.isnan(samples.read(0, samples.n_samples)).sum() == pytest.approx(3 * 73, abs=7)


@pytest.mark.parametrize(
    ("times", "cause"),
    [
        (np.r_[TICKS[:2000], TICKS[:1000]] / 250, "line 2002: .* runs backwards"),
        (np.r_[TICKS[:1500] / 250, 6 + TICKS[:1500] / 200], "stray .* fs="),
        (np.r_[TICKS[:-1] / 250, 1e7], "holes"),
        (TICKS, "samples or ms.*fs="),
        (TICKS * 0, "does not advance"),
        (TICKS * 0.8, "sampled at|too much"),
    ],
)
def test_times_that_give_no_rate(path, times, cause):
    heading = "time (s)" if cause.startswith("sampled") else "time"
    with pytest.raises(hf.ReadError, match=cause):
        hf.read_beats(write_csv(path, f"{heading},ecg", times, LEAD))


@pytest.mark.parametrize("header", ["", "ECG", "value"])
def test_without_time_the_rate_must_be_given(path, header):
    write_csv(path, header, LEAD)
    with pytest.raises(hf.ReadError, match=r"sampling rate.*fs="):
        hf.read_beats(path)
    signal = hf.read_ecg(path, fs=200)
    assert signal["time_s"][-1] == (N - 1) / 200
    assert_allclose(leads_of(signal)[:, 0], LEAD, rtol=1e-6)


def test_a_rate_that_contradicts_the_times_is_refused(path):
    with pytest.raises(hf.OptionError, match="shows 250 Hz"):
        hf.read_ecg(write_csv(path, "time,ecg", TICKS / 250, LEAD), fs=500)


def test_rate_and_unit_in_title_lines(path):
    write_csv(path, "Device,Watch\nSample Rate,512 hertz\nUnit,µV\n", MICROVOLTS + 0.5)
    signal = hf.read_ecg(path)
    assert signal.height == N
    assert signal.row(1)[1:] == pytest.approx((1 / 512, LEAD[1] + 0.0005))


@pytest.mark.parametrize(
    "header",
    ["time,ecg [uV]", "time,ECG (µV)", "time,ecg_uv", "time,ecg\ns,uV", "'Time','II'\n'sec','uV'"],
)
def test_the_unit_comes_from_the_heading(path, header):
    signal = hf.read_ecg(write_csv(path, header, TICKS / 250, MICROVOLTS))
    assert signal.columns[2].lower() in ("ecg", "ii")
    assert_allclose(leads_of(signal)[:, 0], LEAD, rtol=1e-6)


def test_counts_are_uncalibrated_until_the_unit_is_given(path):
    write_csv(path, "time,ecg", TICKS / 250, MICROVOLTS)
    assert not opened(path).calibrated
    assert_allclose(hf.read_ecg(path, unit="uV")["ecg"], LEAD, rtol=1e-6)


def test_only_the_leads_and_breathing_of_many_columns(path):
    columns = TICKS, TICKS / 250, LEAD, -LEAD, LEAD, LEAD, ["rest"] * N
    signal = hf.read_ecg(write_csv(path, ",time,I,Lead II,x,resp,phase", *columns))
    assert signal.columns == ["recording", "time_s", "I", "II", "respiration"]


def test_two_unnamed_columns_need_column(path):
    write_csv(path, "time,ch1 (mV),ch2 (mV)", TICKS / 250, LEAD, -LEAD)
    with pytest.raises(hf.ReadError, match=r"'ch1', 'ch2'.*column="):
        hf.read_ecg(path)
    for column in ("CH2", "ch2 (mV)"):
        assert_allclose(hf.read_ecg(path, column=column)["ch2"], -LEAD, rtol=1e-6)


def test_polar_sensor_logger(path):
    phone = [(START + timedelta(seconds=tick // 73 * 0.56)).isoformat() for tick in TICKS.tolist()]
    sensor = 599_616_000 * 10**9 + TICKS * 7_680_000
    header = "Phone timestamp,sensor timestamp [ns],timestamp [ms],ecg [uV]"
    source = opened(write_csv(path, header, phone, sensor, TICKS * 7.68, MICROVOLTS))
    assert (source.leads, source.clock, source.start_s) == (("ecg",), START, 0)
    assert source.samples.fs == pytest.approx(1000 / 7.68)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("block", [5000, 1 << 23])
def test_a_file_from_a_german_spreadsheet_in_any_blocks(path, monkeypatch, encoding, block):
    monkeypatch.setattr(text_samples, "_BLOCK", block)
    rows = [f"{tick / 250};{value}".replace(".", ",") for tick, value in enumerate(LEAD)]
    rows[9] = "0,036;"
    path.write_bytes("\r\n".join(["Übung 1", "", "Zeit;EKG (mV)", *rows]).encode(encoding))
    assert_allclose(leads_of(hf.read_ecg(path))[:, 0], np.where(TICKS == 9, np.nan, LEAD), 1e-6)
    rows[2000] = "8;oops"
    path.write_bytes("\r\n".join(["Zeit;EKG (mV)", *rows]).encode(encoding))
    with pytest.raises(hf.ReadError, match="line 2002: 'oops'"):
        hf.read_ecg(path)


def test_an_excel_sheet(tmp_path):
    pl.DataFrame({"time": TICKS / 250, "ECG": LEAD}).write_excel(tmp_path / "a.xlsx")
    assert_allclose(hf.read_ecg(tmp_path / "a.xlsx")["ECG"], LEAD, rtol=1e-6)


@pytest.mark.parametrize("header", ["V1", "i,rr", "time,rr,ecg quality", "time,interval,angle"])
def test_tables_of_intervals_are_not_taken_for_ecg(path, header):
    rr = 800 + MICROVOLTS // 20
    columns = [rr] if header == "V1" else [np.cumsum(rr) / 1000, rr, LEAD][: header.count(",") + 1]
    assert identify(write_csv(path, header, *columns), ReadOptions())[0].name != "ecg_text"


def test_the_real_polar_h10_file(data):
    path = data / "ecg/formats/polar_h10/polar_h10.csv"
    table, signal = pl.read_csv(path), hf.read_ecg(path)
    assert_allclose(signal["ecg"], table["ecg"], rtol=1e-6)
    assert_allclose(signal["time_s"], (table["time"] - table["time"][0]) / 1e9, atol=0.011)
    assert opened(path).clock.date().isoformat() == "2024-05-05"
