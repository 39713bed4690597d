"""Six reports of Kubios HRV: versions 4.3 (f1y…), 3.1 (rest) and 2.2 (run, detrended)."""

import numpy as np
import pytest

import hrvframe as hf
from benchmarks.kubios_agreement import measured, reports
from tests.expressions.intervals import RR, value

FANTASIA = ["f1y01", "f1y02", "f1y03", "f1y04"]
SPREADS = ["mean_rr_ms", "mean_hr_bpm", "sdnn_ms", "rmssd_ms", "sd1_ms", "sd2_ms"]
WITHIN_ONE_PERCENT = ["lf", "hf", "approximate_entropy", "sample_entropy", "alpha1", "alpha2"]


@pytest.fixture(scope="module")
def kubios(data):
    return reports(data)


def check(report, names, rel):
    found = measured(report)
    expected = {name: report.expected[name] for name in names}
    assert {name: found[name] for name in names} == pytest.approx(expected, rel=rel)


@pytest.mark.parametrize("name", [*FANTASIA, "rest"])
def test_resting_reports(kubios, name):
    others = ["min_hr_bpm", "max_hr_bpm", "pnn_pct", "triangular_index", "baevsky_index"]
    check(kubios[name], SPREADS + others, 0.001)
    check(kubios[name], [*WITHIN_ONE_PERCENT, "vlf", "lf_nu"], 0.01)


@pytest.mark.parametrize("name", FANTASIA)
def test_version_4_in_detail(kubios, name):
    check(kubios[name], ["sd_hr_bpm", "lf", "hf"], 0.001)
    check(kubios[name], ["ar_lf", "ar_hf"], 0.01)


def test_the_detrended_run(kubios):
    check(kubios["run"], SPREADS, 0.005)
    recurrence = ["recurrence_pct", "determinism_pct", "mean_line", "line_entropy"]
    check(kubios["run"], [*WITHIN_ONE_PERCENT, "vlf", "ar_lf", "ar_hf", *recurrence], 0.01)


@pytest.mark.parametrize("name", [*FANTASIA, "rest", "run"])
def test_lf_and_hf_agree_without_the_preset(kubios, name):
    report = kubios[name]
    options = {"window_s": report.window_s, "detrend": report.detrend, "tail": report.tail}
    bands = value(report.rr_ms, RR.spectral.bands(**options))
    expected = report.expected["lf"], report.expected["hf"]
    assert (bands["lf"], bands["hf"]) == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize("method", ["welch", "ar"])
def test_the_spectrum_beside_an_extra_beat_point_by_point(data, kubios, method):
    path = data / "rr/kubios/v4.3-fantasia/fantasia_f1y04_seg1_kubios_psd.csv"
    expected = np.loadtxt(path, delimiter=",", skiprows=1)[:, 1 if method == "welch" else 2]
    options = {"window_s": 64} if method == "welch" else {"points_per_hz": 64}
    found = value(kubios["f1y04"].rr_ms, RR.spectral.psd(method=method, preset="kubios", **options))
    np.testing.assert_allclose(found["density"][: len(expected)], expected, rtol=1e-5)


@pytest.mark.parametrize("name", ["f1y01", "f1y02", "f1y03", "rest"])
def test_the_standard_pipeline_leaves_clean_recordings_alone(kubios, name):
    row = hf.pipelines.standard(hf.from_rr(kubios[name].rr_ms)).row(0, named=True)
    assert row["corrected_pct"] == 0
    assert row["rmssd_ms"] == pytest.approx(kubios[name].expected["rmssd_ms"], rel=0.001)
