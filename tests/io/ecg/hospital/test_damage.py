"""A damaged export is a clear error that quotes nobody's name. HRVFRAME_FUZZ sets the rounds."""

import os
import re
import warnings
import zlib

import numpy as np
import pytest
from pydicom import uid

import hrvframe as hf
from hrvframe.io.ecg.hospital.xli import decode_xli
from tests.io.ecg.hospital import exports
from tests.io.ecg.hospital.exports import ID, NAME, TWELVE, leads

EACH = exports.one_of_each()
ROUNDS = int(os.environ.get("HRVFRAME_FUZZ", "60"))
MUSE = exports.muse(leads())
NUMBERS = [b"0", b"-1", b"", b"1e308", b"1e-308", b"nan", b"99999999999", b"0.5", NAME.encode()]


def deflated_zeros():
    whole = exports.dicom(leads(), syntax=uid.DeflatedExplicitVRLittleEndian)
    meta = whole[: 144 + int.from_bytes(whole[140:144], "little")]
    return meta + zlib.compress(bytes(30_000_000), wbits=-15)


REFUSED = {
    "this is XML, but none": lambda: exports.cardiosoft(leads()).replace("CardiologyXML", "Other"),
    "declares entities": lambda: MUSE.replace('SYSTEM "restecg.dtd"', '[<!ENTITY a "aa">]'),
    "nested deeper": lambda: f"<RestingECG>{'<a>' * 50_000}{'</a>' * 50_000}</RestingECG>",
    "more tags": lambda: f"<RestingECG>{'<a/>' * 4_000_001}</RestingECG>",
    "lead I fails its checksum": lambda: re.sub(r"CRC32>\d+", "CRC32>1", MUSE),
    "lead I is truncated": lambda: MUSE.replace("Total>1000", "Total>1001"),
    "the file fails its checksum": lambda: EACH["scp_ecg"][:-9] + bytes(9),
    "section 7 fails its checksum": lambda: exports.with_crc(EACH["scp_ecg"][2:-9] + bytes(9)),
    "bimodal compression": lambda: exports.scp(leads(), bimodal=1),
    "holes of": lambda: exports.aecg(leads(), leads(), starts_s=(0, 5)).replace(
        "20021122091005", "20121122091005"
    ),
    "differ in length": lambda: exports.aecg(leads(["I"]) | leads(["II"], 3)),
    "is no number": lambda: exports.cardiosoft(leads()).replace(",28,", f",{NAME},"),
    "would unpack": lambda: exports.sierra(leads(TWELVE)).replace('"4400"', '"4400000000"'),
    "does not unpack to": lambda: exports.sierra(leads(TWELVE)).replace('"4400"', '"4000"'),
    "would unpack to": deflated_zeros,
    "without its full disclosure": lambda: re.sub(
        r"(?s)<FullDisclosure>.*</FullDisclosure>", "", exports.exercise(leads(), 1)
    ),
}


@pytest.mark.parametrize("cause", REFUSED)
def test_refusals_name_the_file_and_the_cause(save, cause):
    with pytest.raises(hf.ReadError, match=rf"a\.xml: .*{cause}"):
        hf.read_ecg(save(REFUSED[cause](), "a.xml"))


def test_a_median_beat_never_stands_in_for_the_strip(save):
    sections = exports.scp_sections(leads(), flags=0b101)
    del sections[6]
    for content in (
        exports.muse(leads(), kind="Median"),
        exports.cardiosoft(leads()).replace("StripData", "MedianSamples"),
        exports.sierra(leads(TWELVE)).replace("parsedwaveforms", "repbeats"),
        exports.aecg(leads(), kind="REPRESENTATIVE_BEAT"),
        exports.dicom(),
        exports.scp_record(sections),
    ):
        with pytest.raises(hf.ReadError, match="no rhythm strip"):
            hf.read_ecg(save(content))


@pytest.mark.parametrize("name", EACH)
@pytest.mark.parametrize("share", [0.1, 0.5, 0.999])
def test_a_truncated_file_is_refused(save, name, share):
    with pytest.raises(hf.ReadError, match=r"truncated|cut short"):
        hf.read_ecg(save(EACH[name][: int(share * len(EACH[name]))]))


def damaged(content, random):
    content = bytearray(content)
    for _ in range(random.integers(1, 4)):
        at = int(len(content) * random.random() ** random.choice([1, 4]))
        width, kind = int(random.integers(1, 5)), random.integers(4)
        new = [random.bytes(width), bytes(width), b"\xff" * width, b""][kind]
        content[at : at + width] = new
    return bytes(content)


def with_another_value(content, random):
    """Well-formed XML gets past the parser, to the reader."""
    values = list(re.finditer(rb'(?<=[>"])[^<>"=]{1,30}(?=["<])', content))
    value = values[random.integers(len(values))]
    return (
        content[: value.start()] + NUMBERS[random.integers(len(NUMBERS))] + content[value.end() :]
    )


def assert_rows_without_names(paths):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        table = hf.read_metadata(paths)
    assert table.height == len(paths)
    assert not [one for one in caught if issubclass(one.category, RuntimeWarning)]
    said = " ".join([*table["error"].drop_nulls(), *(str(one.message) for one in caught)])
    assert not re.search(f"{NAME}|{ID}|19530508", said, re.IGNORECASE)


@pytest.mark.parametrize("name", [*EACH, "exercise"])
def test_fuzzed_files(save, name):
    random = np.random.default_rng(1)
    content = EACH.get(name) or exports.exercise(leads(), 250).encode()
    if name == "philips_sierra":
        content = content.decode("utf-16").encode()
    for _ in range(0, ROUNDS, 60):
        changes = [damaged, with_another_value if content.startswith(b"<") else damaged] * 30
        paths = [save(change(content, random), f"{n}") for n, change in enumerate(changes)]
        assert_rows_without_names(paths)


@pytest.mark.parametrize("coding", ["default", "custom", None])
def test_fuzzed_scp_sections_behind_valid_checksums(save, coding):
    random = np.random.default_rng(2)
    sections = exports.scp_sections(leads(["I", "II"]), coding=coding, flags=0b101)
    for _ in range(0, ROUNDS, 60):
        numbers = random.choice(list(sections), 60).tolist()
        records = [sections | {number: damaged(sections[number], random)} for number in numbers]
        assert_rows_without_names(
            [save(exports.scp_record(one), f"{n}") for n, one in enumerate(records)]
        )


def test_xli_gives_back_any_samples_and_survives_any_bytes():
    random = np.random.default_rng(3)
    for _ in range(ROUNDS):
        size = int(random.choice([1, 4, 4000]))
        rows = random.integers(-size, size, (2, random.integers(3, 1500)))
        packed = exports.xli(rows)
        np.testing.assert_array_equal(decode_xli(packed, *rows.shape), rows)
        for _ in range(10):
            try:
                assert decode_xli(damaged(packed, random), *rows.shape).shape == rows.shape
            except hf.ReadError as error:
                assert "XLI" in str(error)  # noqa: PT017
