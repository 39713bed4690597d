"""What `read_metadata` says of each format, and what it keeps to itself."""

from datetime import date, datetime

import edfio
import numpy as np
import pytest

import hrvframe as hf
from tests.io.ecg.hospital import exports
from tests.io.ecg.hospital.exports import ID, NAME, TWELVE

EACH = exports.one_of_each()


@pytest.mark.parametrize("name", EACH)
def test_the_machines_own_values_and_no_identity(save, name):
    path = save(EACH[name])
    table = hf.read_metadata(path)
    expected = {
        "format": name,
        "start": datetime(2002, 11, 22, 9, 10),
        "leads": ", ".join(TWELVE),
        "rate_hz": 250,
        "duration_s": 4,
        "age_years": 49,
        "sex": "female",
        "device_qt_ms": 420,
        "device_qrs_axis_deg": -61,
        "device_pr_ms": None,
        "error": None,
    }
    assert table.select(list(expected)).row(0, named=True) == expected
    assert not [word for word in (NAME, ID, "1953", "Reader") if word in table.write_csv()]
    asked = hf.read_metadata(path, identifying=True)
    assert asked.drop(table.columns).row(0) == (NAME, ID, date(1953, 5, 8))


def test_statements_lose_names_dates_and_signatures(save):
    statements = hf.read_metadata(save(EACH["ge_muse"]))["device_statements"]
    assert statements.item() == "Sinus rhythm; Seen with … (…), born …"


def test_a_bad_file_keeps_its_row_and_what_could_be_read(save, tmp_path):
    save(EACH["dicom"], "a.dcm")
    save(exports.scp(exports.leads(), bimodal=1), "b.scp")
    save("", "c.xml")
    with pytest.warns(hf.HrvframeWarning, match="2 of 3 files could not be read"):
        table = hf.read_metadata(tmp_path)
    assert table["device_qt_ms"].to_list() == [420, 420, None]
    assert table["error"].str.extract("(bimodal|empty)").to_list() == [None, "bimodal", "empty"]


def test_edf_wfdb_and_intervals(save, tmp_path):
    person = edfio.Patient(code=ID, sex="F", birthdate=date(1953, 5, 8), name=NAME)
    lead = edfio.EdfSignal(np.sin(np.arange(500)), 250, label="ECG II", physical_dimension="mV")
    when = edfio.Recording(startdate=date(2002, 11, 22))
    edfio.Edf([lead], patient=person, recording=when).write(tmp_path / "a.edf")
    save(bytes(1000), "b.dat")
    save("b 1 250 500\nb.dat 16 200/mV 16 0 0 0 0 V5\n# age: 61\n# sex: male\n", "b.hea")
    save("800\n810\n790\n", "c.txt")
    table = hf.read_metadata(tmp_path, identifying=True)
    assert table.select(
        "format", "leads", "duration_s", "age_years", "sex", "patient_id"
    ).rows() == [
        ("edf", "II", 2, 49, "female", ID),
        ("wfdb", "V5", 2, 61, "male", None),
        ("rr_text", None, pytest.approx(2.4), None, None, None),
    ]


def test_a_folder_is_sorted_by_content(save, tmp_path):
    for name in ("1.2.840.99.1.1.7", "1.2.840.99.1.1.8", "IM0001"):
        save(EACH["dicom"], name)
    save(EACH["dicom"].replace(b".1.1.9.1.2", b".1.1.6.1.2"), "IMAGE")
    save(EACH["ge_muse"], "a.xml")
    save(EACH["philips_sierra"], "b.XML")
    save("800\n810\n790\n", "c.txt")
    save("<Annotations/>", "c.xml")
    with pytest.warns(hf.HrvframeWarning, match="XML that is no ECG: IMAGE, c.xml"):
        table = hf.read_metadata(tmp_path)
    names = ["1.2.840.99.1.1.7", "1.2.840.99.1.1.8", "IM0001", "a", "b", "c"]
    assert table["recording"].to_list() == names
