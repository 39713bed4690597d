from datetime import datetime

import polars as pl
import pytest

import hrvframe as hf


def test_every_file_gives_its_expected_intervals(data):
    expected = pl.read_csv(data / "rr/expected.csv").filter(~pl.col("file").str.contains("wfdb"))
    assert expected.height > 30
    for name, count, *figures in expected.rows():
        options = {"unit": "samples", "fs": 128} if name.startswith("physionet") else {}
        if count == 0:
            with pytest.raises(hf.ReadError, match="no RR intervals"):
                hf.read_beats(data / "rr" / name)
            continue
        rr = hf.read_beats(data / "rr" / name, **options)["rr_ms"].drop_nulls()
        assert [len(rr), rr.mean(), rr[0], rr[-1]] == pytest.approx([count, *figures], abs=1e-4), (
            name
        )


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("physionet-text/rr-intervals", "unit='samples' and fs="),
        ("physionet-text/dfa.out", "no column holds RR"),
        ("exercise-actes/subject-info.csv", "no RR column"),
        ("hrv-logger/events.csv", "no RR column"),
        ("kubios/v4.3-fantasia/fantasia_f1y01_seg2_kubios_psd.csv", "no RR column"),
        ("kubios/v4.3-fantasia/fantasia_f1y01_seg2_kubios_results.csv", "no RR column"),
        ("wfdb-24h/NSR_HRV_allwindows_allpatients.csv", "no RR column"),
        ("LICENSES/BIOBSS.txt", "no RR"),
    ],
)
def test_other_files_are_refused(data, name, message):
    with pytest.raises(hf.ReadError, match=message):
        hf.read_beats(data / "rr" / name)


def test_lost_beats_do_not_shift_the_clock(data):
    path = data / "rr/hrv-logger/rhythm.csv"
    logged = pl.read_csv(path, skip_rows=2, has_header=False)[:, 0]
    beats = hf.read_beats(path).drop_nulls("rr_ms")
    late_s = (logged - beats["timestamp"].dt.epoch("ms")) / 1000
    assert late_s.min() > -0.01
    assert late_s.quantile(0.99) < 3


def test_the_optical_stream_has_its_blocked_rows_and_no_gap(data):
    beats = hf.read_beats(data / "rr/polar-sensor-logger/Polar_Sense_PPI.txt")
    assert beats["unreliable"].sum() == 21
    assert beats["rr_ms"].null_count() == 1


def test_actes_is_the_same_from_its_file_and_from_a_table(data):
    path = data / "rr/exercise-actes/test_measure.csv"
    table = pl.read_csv(path)
    beats = hf.from_table(table, recording="ID", time="time", rr="RR")
    assert beats.rows() == hf.read_beats(path).rows()
    own_rows = beats.drop_nulls("VO2").select("time_s", "rr_ms", "VO2", "power")
    assert own_rows.rows() == table.drop("ID").rows()
    joined = hf.join_subjects(beats, path.with_name("subject-info.csv"))
    assert joined.filter(recording="3")["Weight"].unique().to_list() == [89.9]


def test_an_event_log_in_local_time_fits_local_and_utc_recordings(data):
    folder = data / "rr/hrv-logger"
    ecg = hf.scan_beats(folder / "ecg_reference_vu_ams.txt")
    phases = hf.read_segments(folder / "events.csv", origin=ecg)
    assert phases.height == 8
    assert phases.row(0)[1:] == ("sitting", 20.42, 320.42)
    optical = hf.read_beats(folder / "kyto.csv")
    with pytest.raises(hf.ReadError, match="time_zone="):
        hf.read_segments(folder / "events.csv", origin=optical)
    phases = hf.read_segments(folder / "events.csv", origin=optical, time_zone="Europe/Amsterdam")
    first = hf.assign_segments(optical, phases)["timestamp"][0]
    assert 0 <= (first - datetime(2023, 6, 30, 12, 9, 20)).total_seconds() < 2
