"""EDF, ISHNE and OpenSignals headers are believed, and reported where their files disagree."""

import json
import struct
from datetime import datetime

import edfio
import numpy as np
import pytest

import hrvframe as hf
from tests.io.ecg import files
from tests.io.ecg.files import counts, opened

pytestmark = pytest.mark.filterwarnings("error::hrvframe.HrvframeWarning")


def edf(folder, changes, label="ECG"):
    """Five records of a second, with these bytes replaced or put at these places."""
    signals = [(label, "mV", 100, counts(500)[:, 0] / 1000)]
    path = files.write_edf(folder / "a.edf", signals, annotations=[edfio.EdfAnnotation(0, 1, "a")])
    content = path.read_bytes()
    for at, new in changes.items():
        at = content.rindex(at) if isinstance(at, bytes) else at
        content = content[:at] + new + content[at + len(new) :]
    path.write_bytes(content)
    return path


@pytest.mark.parametrize(("short", "year"), [(b"80", 1980), (b"30", 2130), (b"yy", 2085)])
def test_the_edf_year_has_four_digits(tmp_path, short, year):
    path = edf(tmp_path, {88: b"Startdate 01-FEB-%d X X X" % year, 168: b"01.02." + short})
    assert opened(path).clock == datetime(year, 2, 1)


@pytest.mark.parametrize(
    ("changes", "cause", "n_samples"),
    [
        ({88: b"Startdate 02-MAR-2020 X X X"}, "two start dates differ", 500),
        ({236: b"3"}, "2 data records more than the 3", 300),
        ({184: b"999"}, "length as 999 bytes", 500),
        ({b"+4\x14\x14": b"+9"}, "by 5 s; the pauses are kept", 1000),
        ({b"+4\x14\x14": b"+0"}, "by -4 s; they are read end to end", 500),
    ],
)
def test_an_edf_header_that_disagrees_with_its_file(tmp_path, changes, cause, n_samples):
    with pytest.warns(hf.HrvframeWarning, match=cause):
        assert opened(edf(tmp_path, changes)).samples.n_samples == n_samples


@pytest.mark.parametrize(
    ("label", "sensor"), [("Sound", b""), ("MEG 1", b""), ("Ch1", b"Pulse oximeter"), ("A", b"EMG")]
)
def test_the_only_edf_channel_may_say_that_it_is_no_ecg(tmp_path, label, sensor):
    path = edf(tmp_path, {256 + 2 * 16: sensor}, label)
    with pytest.raises(hf.ReadError, match="column="):
        opened(path)
    assert opened(path, column=label).calibrated
    assert opened(edf(tmp_path, {256 + 2 * 16: b"AgAgCl electrode"}, "Ch1")).leads == ("Ch1",)


def test_an_ishne_file_longer_than_its_header(tmp_path):
    path = files.write_ishne(tmp_path / "a.ecg", counts(300, 2), [5, 6], claimed=200)
    with pytest.warns(hf.HrvframeWarning, match="claims 200 samples a lead.*holds 300"):
        assert opened(path).samples.n_samples == 300


def test_the_ishne_checksum(tmp_path):
    path = files.write_ishne(tmp_path / "a.ecg", counts(300), [5])
    content, crc = bytearray(path.read_bytes()), 0xFFFF
    for byte in content[10:526]:
        crc ^= byte << 8
        for _ in range(8):
            crc = (crc << 1 ^ (0x1021 if crc & 0x8000 else 0)) & 0xFFFF
    struct.pack_into("<H", content, 8, crc)
    path.write_bytes(content)
    assert opened(path).samples.fs == 200
    content[272] += 1
    path.write_bytes(content)
    with pytest.warns(hf.HrvframeWarning, match="checksum"):
        opened(path)


def two_devices(path, sensors, losses):
    shared = {"device": "biosignalsplux", "sampling rate": 100, "resolution": [16]}
    devices = {
        f"d{place}": shared | {"position": place, "sensor": [one], "column": ["nSeq", "CH1"]}
        for place, one in enumerate(sensors)
    }
    rows = ["\t".join(f"{n + lost * (n >= 50)}\t{n}" for lost in losses) for n in range(100)]
    head = ["# OpenSignals Text File Format", f"# {json.dumps(devices)}", "# EndOfHeader"]
    path.write_text("\n".join([*head, *rows, ""]))
    return path


@pytest.mark.parametrize(
    ("sensors", "losses", "missing"),
    [
        (["EDA", "ECG"], [0, 20], [range(50, 70)]),
        (["EDA", "ECG"], [20, 0], [[]]),
        (["RESPIRATION", "ECG"], [20, 0], [[]]),
        (["ECG", "ECG"], [0, 20], [range(100, 120), range(50, 70)]),
    ],
)
def test_each_opensignals_device_has_its_own_counter(tmp_path, sensors, losses, missing):
    samples = opened(two_devices(tmp_path / "a.txt", sensors, losses)).samples
    found = [np.flatnonzero(np.isnan(lead)).tolist() for lead in samples.read(0, samples.n_samples)]
    assert found == list(map(list, missing))


@pytest.mark.parametrize("sensor", ["LUX", "EGG", "FSR", "BVP"])
def test_another_opensignals_sensor_is_no_ecg(tmp_path, sensor):
    with pytest.raises(hf.ReadError, match="no channel is named as an ECG"):
        opened(two_devices(tmp_path / "a.txt", [sensor], [0]))
