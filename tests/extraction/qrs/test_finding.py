import numpy as np
import pytest

from hrvframe.kernels.ecg.qrs import detect_beats
from hrvframe.kernels.ecg.samples import Samples
from tests.extraction.qrs.support import FS, composed, detect, errors_ms, labels, simulated


@pytest.mark.parametrize("fs", [125, 130, 200, 256, 360, 1000, 2048])
def test_r_times_fall_between_samples_at_any_rate(fs):
    leads, truth = simulated(30, ("II",), sampling_rate_hz=fs)
    errors = errors_ms(detect(leads, fs), truth["time_s"], fs)
    assert abs(errors.mean()) < 2
    assert errors.std() < 0.15


@pytest.mark.parametrize("leads", [("II",), ("aVL",), ("I", "II", "V2", "V5")])
@pytest.mark.parametrize("bpm", [25, 60, 150, 220])
def test_any_heart_rate(bpm, leads):
    samples, truth = simulated(40, leads, heart_rate_bpm=bpm)
    beats = detect(samples)
    assert errors_ms(beats, truth["time_s"]).std() < 0.6
    assert set(labels(beats)) == {"normal"}
    assert not beats.after_gap.any()


def test_fast_and_wide():
    leads, truth = simulated(30, ("V2",), heart_rate_bpm=160, qrs_ms=160)
    assert errors_ms(detect(leads), truth["time_s"]).std() < 0.3


@pytest.mark.parametrize("duration_s", [2, 3, 10])
def test_short_records(duration_s):
    leads, truth = simulated(duration_s)
    assert errors_ms(detect(leads), truth["time_s"]).std() < 0.3


def test_beats_near_the_ends_are_kept():
    leads, time_s = composed("N" * 12, 0.8)
    first, last = round((time_s[0] - 0.05) * FS), round((time_s[-1] + 0.05) * FS)
    beats = detect(leads[:, first:last])
    assert np.abs(errors_ms(beats, time_s - first / FS)).max() < 2
    assert set(labels(beats)) == {"normal"}


@pytest.mark.parametrize(("factor", "offset"), [(-1, 0), (1e-3, 0), (-1e3, 0), (200, 2048)])
def test_polarity_scale_and_offset_change_nothing(factor, offset):
    leads, _ = simulated(ventricular=0.1)
    plain, other = detect(leads), detect(factor * leads + offset)
    np.testing.assert_allclose(other.position, plain.position, atol=0.01)
    assert labels(other) == labels(plain)


def test_the_mark_does_not_jump_between_an_equal_r_and_s():
    leads, time_s = composed("R" * 300, 0.8)
    leads += 0.15 * np.sin(np.arange(leads.shape[1]) / FS * 7)
    assert errors_ms(detect(leads[:1], block_s=40), time_s).std() < 0.3


@pytest.mark.parametrize("n_leads", [1, 2])
@pytest.mark.parametrize(
    ("kinds", "intervals_s"),
    [("T" * 60, 1.2), ("K" * 60, 0.9), ("NP" * 40, 0.8), ("NNNPP" * 15, 0.9)],
    ids=["tall T waves", "peaked T waves", "2:1 block", "blocked P waves"],
)
def test_other_waves_are_not_beats(kinds, intervals_s, n_leads):
    leads, time_s = composed(kinds, intervals_s)
    beats = detect(leads[:n_leads])
    assert errors_ms(beats, time_s[np.array(list(kinds)) != "P"]).std() < 0.3
    assert not beats.after_gap.any()


def test_leads_that_fail_in_turn_cover_for_each_other():
    clean, truth = simulated(120)
    leads, noise = clean.copy(), np.random.default_rng(1).normal(0, 2, 20 * FS)
    leads[0, 10 * FS : 30 * FS], leads[1, 35 * FS : 55 * FS] = noise, noise
    leads[0, 60 * FS : 80 * FS], leads[1, 85 * FS : 105 * FS] = np.nan, 0
    beats = detect(leads)
    assert np.abs(np.diff(errors_ms(beats, truth["time_s"]))).max() < 3
    assert set(labels(beats)) == {"normal"}
    assert not beats.after_gap.any()


@pytest.mark.parametrize("noise_mv", [0, 0.01, 2])
@pytest.mark.parametrize("n_unconnected", [1, 2, 11])
def test_one_good_lead_outweighs_any_number_of_unconnected_ones(n_unconnected, noise_mv):
    good, truth = simulated(120, ("II",), ventricular=0.1)
    noise = np.random.default_rng(3).normal(0, noise_mv, (n_unconnected, good.shape[1]))
    beats = detect(np.vstack([good, noise]))
    assert errors_ms(beats, truth["time_s"])[truth["label"] == "normal"].std() < 0.3
    assert labels(beats) == truth["label"].to_list()
    assert not beats.noise_only[:, 0].any()


def test_most_leads_may_come_loose_for_a_while():
    clean, truth = simulated(120, ("I", "II", "V1", "V2", "V3", "V4", "V5", "V6"))
    leads = clean.copy()
    leads[2:, 40 * FS : 80 * FS] = np.random.default_rng(4).normal(0, 0.5, (6, 40 * FS))
    beats, time_s = detect(leads), truth["time_s"].to_numpy()
    assert np.abs(np.diff(errors_ms(beats, time_s))).max() < 5
    assert beats.noise_only[(time_s > 45) & (time_s < 75), 2:].all()
    assert not beats.noise_only[(time_s < 35) | (time_s > 85)].any()


@pytest.mark.parametrize("hum_hz", [50, 60])
def test_mains_hum_as_large_as_the_beats(hum_hz):
    leads, truth = simulated()
    hum = np.sin(2 * np.pi * hum_hz * np.arange(leads.shape[1]) / FS)
    assert errors_ms(detect(leads + hum), truth["time_s"]).std() < 0.3


@pytest.mark.parametrize("block_s", [20, 47, 100])
def test_blocks_give_the_beats_of_one_piece(block_s):
    leads, _ = simulated(240, ventricular=0.05, supraventricular=0.03, noise_uv=20)
    whole, parts = detect(leads), detect(leads, block_s=block_s)
    assert np.abs(errors_ms(parts, whole.position / FS)).max() < 0.5
    for name in ("label", "shape", "after_gap"):
        np.testing.assert_array_equal(getattr(parts, name), getattr(whole, name))


def test_a_beat_on_a_seam_is_found_once():
    leads, time_s = composed("N" * 99, 1.0)
    leads = np.pad(leads, ((0, 0), (0, 100 * FS - leads.shape[1])), mode="edge")
    assert errors_ms(detect(leads, block_s=20), time_s).std() < 0.3


def test_hours_of_loose_electrodes_are_a_gap_and_are_read_once():
    fs, random = 125, np.random.default_rng(2)
    piece, time_s = composed("N" * 75, 0.8)
    minute = np.roll(piece[:1, 100 : 100 + 60 * FS : FS // fs], -25)
    leads = np.tile(minute, 8 * 60).astype(np.float32)
    loose = slice(3 * 3600 * fs, 5 * 3600 * fs)
    leads[:, loose] = random.normal(0, 0.5, loose.stop - loose.start)
    lengths = []

    def read(start, stop):
        lengths.append(stop - start)
        return leads[:, start:stop]

    beats = detect_beats(Samples(fs, *leads.shape, read))
    assert not ((beats.position > loose.start) & (beats.position < loose.stop)).any()
    assert 6 * 60 * len(time_s) - 4 <= len(beats.position) <= 6 * 60 * len(time_s)
    assert beats.position[beats.after_gap] == pytest.approx([loose.stop], abs=2 * fs)
    assert max(lengths) < 1000 * fs
    assert sum(lengths) < 1.05 * leads.size
