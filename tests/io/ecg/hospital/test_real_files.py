"""The exports of real machines, against the values in them and against each other."""

import numpy as np
import pytest

import hrvframe as hf

# The machine's QT and the length without the calibration pulse.
FILES = {
    "ge_muse/example1.xml": (452, 10),
    "ge_muse/example2.xml": (420, 10),
    "ge_muse/muse-sinus.xml": (402, 10),
    "ge_cardiosoft/example1.xml": (462, 10),
    "philips_sierra/ad4d3d80_1-04.xml": (564, 10.6),
    "philips_sierra/demo_1-04.xml": (352, 10.6),
    "philips_sierra/tc_1-04-01.xml": (399, 10.6),
    "philips_sierra/mrx_1-03_repbeats.xml": (476, 10.528),
    "hl7_aecg/ad4d3d80_from_philips.xml": (564, 10.6),
    "hl7_aecg/hl7_example.xml": (420, 10),
    "dicom/hl7_example.dcm": (420, 10),
    "dicom/mortara_eli250.dcm": (368, 10),
    "scp/hl7_example.scp": (420, 10),
    "scp/wfdb_test.scp": (446, 10),
}


def samples(data, name):
    return hf.read_ecg(data / "ecg/formats" / name).drop("recording", "time_s").to_numpy()


@pytest.mark.parametrize("name", FILES)
def test_twelve_leads_that_obey_einthoven_and_goldberger(data, name):
    row = hf.read_metadata(data / "ecg/formats" / name).select("device_qt_ms", "duration_s").row(0)
    assert row == FILES[name]
    i, ii, iii, avr, avl, avf, *chest = samples(data, name).T
    assert len(chest) == 6
    errors = [i + iii - ii, avr + (i + ii) / 2, avl - (i - iii) / 2, avf - (ii + iii) / 2]
    assert np.abs(errors).mean(axis=1).max() < 0.01


@pytest.mark.parametrize("name", ["dicom/hl7_example.dcm", "scp/hl7_example.scp"])
def test_one_ecg_in_three_formats(data, name):
    expected = samples(data, "hl7_aecg/hl7_example.xml")
    np.testing.assert_allclose(samples(data, name), expected, atol=1e-6)


def test_xli_against_the_makers_own_conversion(data):
    """The conversion was filtered, which shows as ripple on its drawn calibration pulse."""
    converted = samples(data, "hl7_aecg/ad4d3d80_from_philips.xml")
    difference = samples(data, "philips_sierra/ad4d3d80_1-04.xml") - converted
    assert difference.std(axis=0).max() < 0.005  # one count
    assert np.abs(difference).max() < 0.0201


def test_the_reference_beat_of_scp_is_added_back(data):
    """It was taken from the beat at sample 2440, and not from its like at 2956.

    Without it, the two correlate at -0.2.
    """
    leads = samples(data, "scp/wfdb_test.scp")
    restored = leads[2410:2470].ravel()
    untouched = (leads[at : at + 60].ravel() for at in range(2916, 2936))
    assert max(np.corrcoef(restored, one)[0, 1] for one in untouched) > 0.8
    assert leads[3400:3450, 0].max() == pytest.approx(1.13, abs=0.1)  # R in the cart's own table
