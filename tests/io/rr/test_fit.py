import struct
from datetime import datetime, timedelta

import numpy as np
import pytest
from fitdecode.utils import compute_crc

import hrvframe as hf

START = 1_000_000_000
CLOCK = datetime(1989, 12, 31) + timedelta(seconds=START)
TIME, U8, U16 = (253, 4, 0x86), 0x00, 0x84


def message(number, fields, packed):
    definition = struct.pack("<BBBHB", 0x40, 0, 0, number, len(fields))
    return definition + b"".join(map(bytes, fields)) + b"\0" + packed


def record(second):
    return message(20, [TIME], struct.pack("<I", START + second))


def event(second, kind, name=0):
    """Of the timer, unless ``name`` says otherwise. Kind 0 starts it and 4 stops it."""
    fields = [TIME, (0, 1, U8), (1, 1, U8)]
    return message(21, fields, struct.pack("<IBB", START + second, name, kind))


def hrv(*rr_ms):
    return message(78, [(0, 2 * len(rr_ms), U16)], struct.pack(f"<{len(rr_ms)}H", *rr_ms))


def beat_intervals(at_ms, rr_ms):
    values = START + at_ms // 1000, at_ms % 1000, *rr_ms, 0xFFFF
    fields = [TIME, (0, 2, U16), (1, 2 * len(rr_ms) + 2, U16)]
    return message(290, fields, struct.pack(f"<I{len(rr_ms) + 2}H", *values))


def fit(*messages):
    body = b"".join(messages)
    content = struct.pack("<BBHI4s", 12, 16, 2000, len(body), b".FIT") + body
    return content + struct.pack("<H", compute_crc(content))


def running(first, last, *rr_ms):
    return b"".join(hrv(*rr_ms) + record(second) for second in range(first + 1, last + 1))


@pytest.mark.parametrize(
    ("stop", "resume", "pause_s"),
    [
        (event(40, 4), event(640, 0), 600),
        (event(40, 4), event(48, 0), 8),
        (event(40, 4), record(7240), 7200),
        (record(40), event(640, 0), 600),
        (record(40), record(640), 600),
    ],
    ids=["timer", "short", "stop only", "start only", "records only"],
)
def test_intervals_logged_before_a_pause_stay_before_it(save, stop, resume, pause_s):
    later = running(40 + pause_s, 60 + pause_s, 500, 500)
    beats = hf.read_beats(save(fit(running(0, 40, 1000), stop, hrv(1000) * 3, resume, later)))
    assert beats["rr_ms"].to_list() == [None, *[1000] * 43, None, *[500] * 40]
    assert beats["time_s"][43] == 43
    assert beats["time_s"][44] == pytest.approx(40 + pause_s, abs=1)


def test_a_strap_that_comes_back_is_not_moved_by_a_gear_change(save):
    back = event(20, 3, name=42) + hrv(1000) + record(28)
    beats = hf.read_beats(save(fit(running(0, 20, 1000), back, running(28, 40, 1000))))
    assert beats.filter(rr_status="gap")["time_s"].to_list() == [0, 27]


def test_intervals_after_the_last_time_do_not_move_the_start(save):
    beats = hf.read_beats(save(fit(running(0, 30, 1000), event(30, 4), hrv(1000) * 20)))
    assert beats["rr_ms"].to_list() == [None, *[1000] * 50]
    assert abs(beats["timestamp"][0] - CLOCK) <= timedelta(seconds=1)


def test_intervals_that_all_follow_the_records_end_with_them(save):
    beats = hf.read_beats(save(fit(record(0), record(30), hrv(1000) * 30)))
    assert (beats["timestamp"][0], beats.height) == (CLOCK, 31)


@pytest.mark.parametrize("stamped", ["opening beat", "first beat", "last beat"])
def test_beat_intervals_keep_their_times_and_a_lost_beat(save, stamped):
    rr_ms = np.random.default_rng(0).integers(700, 1000, 40).tolist()
    at_ms = np.cumsum([250, *rr_ms]).tolist()
    messages = []
    for first, last in [(0, 3), (3, 12), (12, 16), (17, 30), (30, 32), (32, 40)]:
        beat = {"opening beat": first, "first beat": first + 1, "last beat": last}[stamped]
        messages.append(beat_intervals(at_ms[beat], rr_ms[first:last]))
    beats = hf.read_beats(save(fit(*messages)))
    assert beats["rr_ms"].to_list() == [None, *rr_ms[:16], None, *rr_ms[17:]]
    assert beats["timestamp"].to_list() == [CLOCK + timedelta(milliseconds=ms) for ms in at_ms]


def test_beats_logged_in_both_ways_count_once(save):
    beats = hf.read_beats(save(fit(running(0, 3, 1000), beat_intervals(3000, [1000] * 3))))
    assert beats["rr_ms"].to_list() == [None, 1000, 1000, 1000]
