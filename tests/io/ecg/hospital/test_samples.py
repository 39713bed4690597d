"""Each export gives the samples that were written into it, at their times."""

import gc
import gzip
import re
import tracemalloc
from datetime import datetime

import numpy as np
import pytest
from pydicom import uid

import hrvframe as hf
from tests.io.ecg.hospital import exports
from tests.io.ecg.hospital.exports import FS, TWELVE, UV, leads

EACH = exports.one_of_each()
FIFTEEN = [*TWELVE, "V3R", "V4R", "V7"]
COLUMNS = [TWELVE[at : at + 3] for at in range(0, 12, 3)]
STARTS_S = (0, 3, 6, 9)
START_OF = {name: at for names, at in zip(COLUMNS, STARTS_S, strict=True) for name in names}


def assert_holds(signal, expected):
    assert signal.columns == ["recording", "time_s", *expected]
    assert signal["time_s"].diff().mean() == pytest.approx(1 / FS)
    for name, counts in expected.items():
        np.testing.assert_allclose(signal[name].to_numpy(), counts * UV / 1000, atol=1e-6)


@pytest.mark.parametrize("name", EACH)
def test_a_format_is_told_by_content_and_gives_twelve_leads_in_mv(save, name):
    assert_holds(hf.read_ecg(save(EACH[name], "a.txt")), leads(TWELVE))
    assert_holds(hf.read_ecg(save(gzip.compress(EACH[name]), "b.gz"), format=name), leads(TWELVE))


VARIANTS = {
    "Sierra 1.03": lambda: exports.sierra(leads(TWELVE), version="1.03"),
    "Sierra 1.03 uncompressed": lambda: exports.sierra(leads(TWELVE), "Base64", "1.03"),
    "Sierra plain": lambda: exports.sierra(leads(TWELVE), "Plain"),
    "UTF-16 without a mark": lambda: exports.muse(leads()).encode("utf-16-be"),
    "Shift JIS": lambda: (
        exports.muse(leads())
        .replace("ISO-8859-1", "Shift_JIS")
        .replace("Sinus", "洞")
        .encode("sjis")
    ),
    "control characters": lambda: exports.muse(leads()).replace("Sinus", "\x0c&#x1F;") + "\0\0",
    "prefixes": lambda: re.sub(r"<(/?)(?=\w)", r"<\1v3:", exports.aecg(leads())),
    "from II and III": lambda: exports.aecg(leads(["II", "III", *TWELVE[6:]])),
    "DICOM bare": lambda: exports.dicom(leads(), bare=True),
    "DICOM without preamble": lambda: exports.dicom(leads())[132:],
    "DICOM big-endian": lambda: exports.dicom(leads(), syntax=uid.ExplicitVRBigEndian),
    "DICOM deflated": lambda: exports.dicom(leads(), syntax=uid.DeflatedExplicitVRLittleEndian),
    "DICOM pads with a count in use": lambda: exports.dicom(
        leads(), WaveformPaddingValue=b"\x12\0"
    ),
    "SCP plain": lambda: exports.scp(leads(), coding=None, order=0),
    "SCP first differences": lambda: exports.scp(leads(), order=1),
    "SCP custom tables": lambda: exports.scp(leads(), coding="custom"),
    "SCP reference beat": lambda: exports.scp(leads(), flags=0b101),
}


@pytest.mark.parametrize("variant", VARIANTS)
def test_variants(save, variant):
    assert_holds(hf.read_ecg(save(VARIANTS[variant](), "a")), leads(TWELVE))


@pytest.mark.parametrize("write", [exports.muse, exports.sierra, exports.aecg, exports.scp])
def test_fifteen_leads(save, write):
    assert_holds(hf.read_ecg(save(write(leads(FIFTEEN)))), leads(FIFTEEN))


def test_two_dicom_groups_of_one_time_are_joined(save):
    content = exports.dicom(leads(), leads(FIFTEEN[12:]), starts_s=(0, 0))
    assert_holds(hf.read_ecg(save(content)), leads(FIFTEEN))


def test_the_padding_of_dicom_is_missing(save):
    written = leads(["V1"])
    written["V1"][7] = -32768 + 10
    signal = hf.read_ecg(save(exports.dicom(written, WaveformPaddingValue=b"\0\x80")))
    assert signal["V1"].is_null().arg_true().to_list() == [7]


def in_columns(fill, starts_s=START_OF, seconds=12):
    spread = {name: np.full(seconds * FS, fill) for name in TWELVE}
    for name, counts in leads(TWELVE, 3).items():
        spread[name][starts_s[name] * FS :][: len(counts)] = counts
    return spread


IN_TURN = {
    "ge_muse": lambda: exports.muse(leads(TWELVE, 3), {k: 1000 * s for k, s in START_OF.items()}),
    "hl7_aecg": lambda: exports.aecg(*(leads(one, 3) for one in COLUMNS), starts_s=STARTS_S),
    "dicom": lambda: exports.dicom(*(leads(one, 3) for one in COLUMNS), starts_s=STARTS_S),
    "scp_ecg": lambda: exports.scp(
        leads(TWELVE, 3), firsts={k: FS * s for k, s in START_OF.items()}, flags=3 << 3
    ),
    "filled with zeros": lambda: exports.cardiosoft(in_columns(0)),
}


@pytest.mark.parametrize("name", IN_TURN)
def test_leads_that_were_recorded_in_turn_keep_their_times(save, name):
    assert_holds(hf.read_ecg(save(IN_TURN[name]())), in_columns(np.nan))


@pytest.mark.parametrize("write", [exports.aecg, exports.dicom, None])
def test_groups_without_times_are_kept_apart(save, write):
    groups = [leads(one, 3) for one in COLUMNS]
    content = (
        write(*groups, starts_s=[None] * 4)
        if write
        else exports.scp(leads(TWELVE, 3), flags=3 << 3)
    )
    with pytest.warns(hf.HrvframeWarning, match="placed one after another"):
        signal = hf.read_ecg(save(content))
    assert_holds(signal, in_columns(np.nan, {k: s // 3 * 4 for k, s in START_OF.items()}, 15))


def test_no_limb_lead_is_derived_from_leads_of_different_times(save):
    content = exports.aecg(leads(["I"]), leads(["II"]), starts_s=(0, 4))
    assert hf.read_ecg(save(content)).columns[2:] == ["I", "II"]


def test_a_pulse_before_the_strip_is_cut_off_and_the_times_hold(save):
    pulse = np.repeat([0, 1000 // UV, 0], [25, 50, 25])
    written = {name: np.concatenate([pulse, one]) for name, one in leads().items()}
    signal = hf.read_ecg(save(exports.muse(written)))
    assert_holds(signal, leads(TWELVE))
    assert signal["time_s"][0] == 100 / FS


@pytest.mark.parametrize("block", [1, FS])
def test_an_exercise_test_in_either_order_of_samples(save, block):
    written = dict(zip(["I", "2", "3"], leads(TWELVE[:3], 80).values(), strict=True))
    path = save(exports.exercise(written, block), "test.xml")
    signal = hf.read_ecg(path)
    assert_holds(signal, leads(TWELVE[:6], 80))
    assert signal["time_s"][0] == 2
    phases = [(0, 15, "Pretest"), (15, 55, "Exercise"), (70, 10, "Rest")]
    assert hf.read_events(path).drop("recording").rows() == phases


def test_numbered_leads_that_break_einthovens_law_keep_their_numbers(save):
    written = dict(zip(["I", "2", "3"], leads(["I", "V1", "V6"]).values(), strict=True))
    assert_holds(hf.read_ecg(save(exports.exercise(written, FS))), written)


def test_beats_have_the_clock_of_the_file(save):
    beats = hf.read_beats(save(exports.muse(leads(seconds=10)), "a.xml"), waves=False)
    assert beats["rr_ms"].drop_nulls().to_numpy() == pytest.approx(800, abs=2)
    assert beats["timestamp"][0].replace(microsecond=0) == datetime(2002, 11, 22, 9, 10)


def test_a_scan_does_not_hold_the_samples_of_a_cohort(save):
    paths = [save(EACH["ge_muse"], f"{number}.xml") for number in range(60)]
    hf.scan_ecg(paths[0])
    tracemalloc.start()
    scan = hf.scan_ecg(paths)
    gc.collect()
    held, _ = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert held < 0.4 * len(paths) * 12 * 4 * FS * 4
    assert_holds(scan.filter(recording="0").collect(), leads(TWELVE))


def test_no_interval_is_taken_from_one_column_of_leads_to_the_next(save):
    beats = hf.read_beats(save(IN_TURN["hl7_aecg"]()), waves=False)
    assert beats["rr_ms"].is_null().arg_true().to_list() == [0, 4, 8, 12]
    assert beats["rr_ms"].drop_nulls().to_numpy() == pytest.approx([800] * 12, abs=4)
