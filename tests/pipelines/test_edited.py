"""What cleaning and the Features make of edits."""

import numpy as np
import polars as pl
import pytest

import hrvframe as hf
from hrvframe.analysis.edited import edited_features
from hrvframe.pipelines.catalogue import PIPELINES
from hrvframe.pipelines.parts.cleaning import interpolate_jumps, mask_jumps, masking
from tests.steps.test_edits import edit, edits

SINUS = np.round(800 + 20 * np.sin(np.arange(100)))


def odd_beats(*odd):
    """Sinus rhythm around these intervals, which end at beat 101 and on."""
    beats = hf.from_rr([*SINUS, *odd, *SINUS])
    return beats, beats["time_s"][101 : 101 + len(odd)].to_list()


@pytest.mark.parametrize("odd", [[1600], [300, 500], [550, 1050], [5000]])
def test_nothing_changes_a_kept_interval(odd):
    beats, times = odd_beats(*odd)
    assert hf.correct_beats(beats)["rr_ms"].to_list() != beats["rr_ms"].to_list()
    kept = hf.apply_edits(beats, edits(*(edit("keep", at) for at in times)))
    settings = {"pipeline": "any", "correction": "jump", **masking(None)}
    for result in (
        hf.correct_beats(kept),
        hf.mask_abnormal(kept),
        interpolate_jumps(kept, settings).collect(),
        mask_jumps(kept, settings).collect(),
    ):
        assert result.filter(verdict="kept")["rr_ms"].to_list() == odd
    row = hf.pipelines.standard(kept).row(0, named=True)
    assert row["rmssd_ms"] == pytest.approx(np.sqrt(np.mean(np.diff(beats["rr_ms"][1:]) ** 2)))
    assert (row["corrected_pct"], row["concerns"], row["n_edits"]) == (0, None, len(odd))


def test_a_kept_beat_outlasts_its_label_and_rhythm():
    beats, (at,) = odd_beats(500)
    table = edits(
        edit("relabel", at, label="ventricular"),
        edit("keep", at),
        edit("rhythm", at - 5, end_s=at + 5, rhythm="af"),
    )
    masked = hf.mask_abnormal(hf.apply_edits(beats, table), rhythms=["sinus"])
    assert masked["rr_ms"][100:103].to_list() == [None, 500, None]
    assert masked["rhythm"][[20, 101]].to_list() == ["sinus", "af"]


def test_rhythm_is_labelled_on_the_mended_beats_and_an_edit_comes_first():
    beats = hf.from_rr([*SINUS, *SINUS])
    extra = np.random.default_rng(0).uniform(0.15, 0.65, 200) + beats["time_s"][:-1].to_numpy()
    noisy = hf.from_rr(1000 * np.diff(np.sort([*beats["time_s"], *extra])))
    assert hf.label_rhythm(noisy)["rhythm"].mode().item() != "sinus"
    mending = [edit("delete", at) for at in extra]
    assert edited_features(noisy, edits(*mending)).collect()["af_pct"].item() == 0
    stretch = edit("rhythm", 0, end_s=beats["time_s"][66] + 0.1, rhythm="af")
    found = edited_features(noisy, edits(stretch, *mending)).collect()
    assert found["af_pct"].item() == pytest.approx(100 / 3)


def test_excluded_beats_count_for_nothing():
    beats, times = odd_beats(500, 500, 500)
    labels = [edit("relabel", at, label="ventricular") for at in times]
    table = edits(*labels, edit("exclude", times[0], end_s=times[-1]))
    row = edited_features(beats, table).collect().row(0, named=True)
    assert row["ventricular_pct"] == 0
    assert row["mean_rr_ms"] == pytest.approx(np.mean([*SINUS, *SINUS[1:]]))


def test_edits_are_counted_by_segment_even_if_correction_removes_their_beat():
    beats, (extra, _) = odd_beats(300, 500)
    table = edits(
        edit("relabel", 0, label="normal"),
        edit("relabel", extra, label="normal"),
        edit("exclude", 120, end_s=125),
        edit("reviewed", None),
    )
    phases = pl.DataFrame(
        {"segment": ["a", "b", "c"], "start_s": [0.0, 60, 500], "end_s": [60.0, 200, 600]}
    )
    found = edited_features(beats, table, segments=phases).collect()
    assert found["n_beats"].sum() == beats.height - 1
    assert found.select("n_edits", "edits", "reviewed").rows() == [
        (1, "relabel: 1", True),
        (2, "relabel: 1, exclude: 1", True),
        (0, None, True),
    ]


@pytest.mark.parametrize("name", PIPELINES)
def test_every_pipeline_counts_edits(name):
    beats, (at,) = odd_beats(1600)
    phases = pl.DataFrame({"segment": ["exercise"], "start_s": [0.0], "end_s": [200.0]})
    options = {"segments": phases} if name == "exercise_prd" else {}
    found = edited_features(beats, edits(edit("keep", at)), name, **options).collect()
    assert (found["n_edits"].max(), found["reviewed"].any()) == (1, False)
