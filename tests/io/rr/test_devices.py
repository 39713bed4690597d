from datetime import datetime

import polars as pl
import pytest

import hrvframe as hf
from hrvframe.io.format import ReadOptions
from hrvframe.io.registry import identify
from tests.io.rr.samples import DEVICES, HRM, KUBIOS, LINES, RR, SML, UNIX, fit, rows

TEXT_FORMATS = [name for name in DEVICES if name != "garmin_fit"]
SAVINGS = {
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 without a mark": lambda text: text.encode("utf-16-le"),
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "cr": lambda text: text.replace("\n", "\r"),
    "blank rows and spaces": lambda text: "\n" + text.replace("\n", "  \n\n"),
}


@pytest.mark.parametrize("name", DEVICES)
def test_each_format_is_recognised_and_read(save, name):
    file_name, content, start = DEVICES[name]
    path = save(content, file_name)
    beats = hf.read_beats(path)
    assert identify(path, ReadOptions())[0].name == name
    assert beats["rr_ms"].to_list() == [None, *RR]
    assert (beats["time_s"].diff() * 1000)[1:].to_list() == pytest.approx(RR)
    assert beats["timestamp"][0] == (start and datetime.fromisoformat(start))
    assert hf.validate(beats, hf.schemas.Beats).equals(hf.read_beats(path, format=name))


@pytest.mark.parametrize("name", TEXT_FORMATS)
def test_the_way_of_saving_changes_nothing(save, name):
    file_name, content, _ = DEVICES[name]
    clean = hf.read_beats(save(content, file_name))
    for saving, convert in SAVINGS.items():
        assert hf.read_beats(save(convert(content), file_name)).equals(clean), saving


@pytest.mark.parametrize("name", ["polar_hrm", "suunto_sml", "suunto_sdf", "garmin_fit"])
def test_the_extension_does_not_matter(save, name):
    assert hf.read_beats(save(DEVICES[name][1], "export.bin"))["rr_ms"][1:].to_list() == RR


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (HRM.replace("=238", "=5"), "stored heart rates"),
        (HRM.replace(LINES, ""), "holds no RR intervals"),
        (HRM.replace("845", "8x5"), "line 14: '8x5' is not a number"),
        (HRM + HRM, "two .HRData. sections"),
        (SML.replace("R-R", "HR"), "holds no RR intervals"),
        (SML.replace("845", "8x5"), "value 4"),
        (SML[:-20], "cut short"),
        (
            '<!DOCTYPE sml [<!ENTITY a "812 790">]><sml><R-R><Data>&a;</Data></R-R></sml>',
            "entities",
        ),
        ("<sml>" + "<a>" * 10_000, "limit of 32 levels"),
        (KUBIOS.partition("RR INTERVAL")[0], "no 'RR INTERVAL DATA'"),
        (fit(UNIX), "no 'hrv' messages"),
        (fit(UNIX, RR[:5])[:-9], "cut short"),
        (fit(UNIX, RR[:5]).replace(b"\x2c\x03", b"\x2d\x03"), "damaged"),
    ],
    ids=lambda value: value[:24] if isinstance(value, str) else "fit",
)
def test_a_device_file_without_sound_intervals_says_why(save, content, message):
    with pytest.raises(hf.ReadError, match=f"s01.txt: .*{message}"):
        hf.read_beats(save(content))


def test_an_unset_clock_costs_no_intervals(save):
    beats = hf.read_beats(save(HRM.replace("20240301", "00000000")))
    assert (beats["rr_ms"].count(), beats["timestamp"].count()) == (len(RR), 0)


def test_empatica_keeps_every_interval_and_takes_no_difference_across_a_hole(save):
    beats = hf.read_beats(save(f"{UNIX}, IBI\n10.0,0.75\n10.75,0.75\n20.0,1.0\n21.0,1.0\n"))
    assert beats["time_s"].to_list() == [9.25, 10, 10.75, 19, 20, 21]
    assert beats["rr_ms"].to_list() == [None, 750, 750, None, 1000, 1000]
    assert beats["rr_status"][3] == "gap"
    assert beats.select(pl.col("rr_ms").hrv.rmssd()).item() == 0


def test_rows_that_polar_blocks_are_kept_and_marked(save):
    beats = hf.read_beats(save(DEVICES["polar_sensor_logger"][1].replace("1024;0", "1024;1")))
    assert beats.filter("unreliable")["rr_ms"].to_list() == [1024]


def test_a_pause_in_a_fit_file_is_a_gap(save):
    seconds = [*range(1, 21), *range(81, 101)]
    beats = hf.read_beats(save(fit(*(one for at in seconds for one in ([1000], UNIX + at)))))
    assert beats.filter(rr_status="gap")["time_s"].to_list() == [0, 80]
    assert beats["rr_ms"].count() == 40


def test_a_kubios_report_of_several_samples_asks_which(save):
    head = "HRV ANALYSIS RESULTS\n;Time;RR interval;Time;RR interval\n;(s);(s);(s);(s)\n"
    path = save(head + rows(";{end};{s};{n}00;0.5").replace(".", ","))
    with pytest.raises(hf.ReadError, match="column='sample 1'"):
        hf.read_beats(path)
    assert hf.read_beats(path, column="sample 1")["rr_ms"][1:].to_list() == RR
    assert set(hf.read_beats(path, column="sample 2")["rr_ms"]) == {None, 500}
