from functools import cache

import numpy as np
import pytest
import wfdb

from benchmarks import planted_waves, references, wave_accuracy
from tests.extraction.waves.support import assert_in_order, dt_deg, rms


@cache
def beats_of(path, **options):
    record = wfdb.rdrecord(str(path))
    return wave_accuracy.beats_of(record.p_signal.T, record.fs, record.sig_name, **options)


@cache
def excerpts(data, database):
    return [wave_accuracy.excerpt(path) for path in references.records(data / "ecg", database)]


@pytest.mark.parametrize(
    ("database", "t_end_sd_ms", "onset_sd_ms"), [("ludb", 15, 7.5), ("qtdb", 27, 12)]
)
def test_marks_agree_with_cardiologists(data, database, t_end_sd_ms, onset_sd_ms):
    scores = wave_accuracy.mark_scores(excerpts(data, database), wave_accuracy.our_marks)
    assert all(abs(score.mean_ms) <= 20 for score in scores.values())
    for mark, limit in (("t_end_s", t_end_sd_ms), ("qrs_onset_s", onset_sd_ms)):
        assert scores[mark].found_pct >= 97
        assert scores[mark].sd_ms <= limit


def test_a_qt_that_is_vouched_for_is_seldom_wrong(data):
    trust = wave_accuracy.qt_trust(excerpts(data, "qtdb") + excerpts(data, "ludb"))
    assert trust.wrong_pct <= 3
    assert trust.vouched_right_pct >= 85


def test_planted_changes_are_recovered_through_recorded_noise(data):
    planted = (planted_waves.plant(data / "ecg", name) for name in planted_waves.RECORDS)
    scores = [wave_accuracy.planted_scores(record) for record in planted]
    pooled = {name: rms([score[name] for score in scores]) for name in scores[0]}
    assert pooled["found_pct"] >= 99
    assert pooled["qt_ms"] <= 1
    assert pooled["r_ms"] <= 0.3
    assert pooled["dt_mean_deg"] <= 2.2
    assert pooled["dt_template_deg"] <= 0.7
    assert pooled["noise_mean_ratio"] == pytest.approx(1, abs=0.15)
    assert pooled["noise_template_ratio"] == pytest.approx(1, abs=0.15)


@pytest.mark.parametrize("record", ["ptbdb/s0014lre", "twadb/twa03"])
def test_a_resting_12_lead_ecg_has_a_steady_qt_and_t_vector(data, record):
    beats = beats_of(data / "ecg" / record).filter(label="normal")
    assert beats["t_vector"].count() >= 0.97 * len(beats)
    assert beats["qt_ms"].std() < 5
    assert np.nanmedian(dt_deg(beats)) < 4.5


def test_the_template_steadies_qt_in_exercise(data):
    path = data / "ecg" / "stdb" / "300"
    template, threshold = beats_of(path), beats_of(path, t_end="threshold")
    assert template["qt_ms"].count() >= 0.97 * len(template)
    assert template["qt_ms"].diff().std() < 0.7 * threshold["qt_ms"].diff().std()


@pytest.mark.parametrize(("record", "label"), [("208", "ventricular"), ("217", "paced")])
def test_wide_beats_are_delineated_like_the_others(data, record, label):
    beats = beats_of(data / "ecg" / "mitdb" / record)
    wide = beats.filter(label=label)
    assert_in_order(beats)
    assert wide["qt_ms"].count() >= 0.9 * len(wide)
    assert (wide["qrs_end_s"] - wide["qrs_onset_s"]).median() > 0.12
