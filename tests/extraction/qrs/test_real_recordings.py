import numpy as np
import pytest

from benchmarks import detection_accuracy as accuracy
from tests.extraction.qrs.support import detect, errors_ms


@pytest.fixture(scope="module")
def mitdb(data):
    return accuracy.database(data / "ecg", "mitdb")


def test_arrhythmia_database(mitdb):
    assert accuracy.f1_pct(mitdb) >= 99.8


def test_labels(mitdb):
    figures = accuracy.label_figures(mitdb)
    assert figures["ventricular sensitivity"] >= 95
    assert figures["ventricular precision"] >= 95
    assert figures["conducted beats lost"] <= 1
    assert figures["paced sensitivity"] >= 95
    assert figures["paced precision"] >= 98


def test_resting_ecgs_are_paced_only_where_their_header_says_so(data):
    figures = accuracy.label_figures(accuracy.database(data / "ecg", "ludb"))
    assert figures["paced sensitivity"] >= 95
    assert figures["paced precision"] == 100


@pytest.mark.parametrize(
    ("name", "floor"),
    [("nstdb", 95), ("stdb", 99.95), ("qtdb", 99.9), ("twadb", 99.8), ("ludb", 99.8)],
)
def test_other_databases(data, name, floor):
    assert accuracy.f1_pct(accuracy.database(data / "ecg", name)) >= floor


@pytest.mark.parametrize("kind", ["BW", "EM", "MA"])
def test_recorded_noise_at_minus_6_db(data, kind):
    assert accuracy.f1_pct(accuracy.with_noise(data / "ecg", kind, -6)) >= 95


@pytest.mark.parametrize("kind", ["BW", "EM", "MA"])
def test_recorded_noise_alone_has_no_beats(data, kind):
    assert len(detect(accuracy.recorded_noise(data / "ecg", kind), 360).position) == 0


@pytest.mark.parametrize("kind", ["EM", "MA"])
def test_a_lead_beside_two_of_recorded_noise(data, mitdb, kind):
    assert accuracy.f1_pct(accuracy.beside_noise(mitdb, data / "ecg", kind)) >= 99


def test_a_chest_strap_gives_the_intervals_that_it_sends(data):
    differences = np.abs(accuracy.chest_strap_differences_ms(data / "ecg"))
    assert np.median(differences) < 1  # the strap rounds to whole milliseconds


@pytest.mark.parametrize("block_s", [120, 2000])
def test_blocks_of_a_real_record(mitdb, block_s):
    leads, fs = mitdb[0][:2]
    usual, other = detect(leads, fs), detect(leads, fs, block_s=block_s)
    assert np.diff(errors_ms(other, usual.position / fs, fs)).std() < 0.3
    np.testing.assert_array_equal(other.label, usual.label)
