import numpy as np
import polars as pl
import pytest

import hrvframe as hf
from benchmarks.fibrillation_examples import truth_of
from benchmarks.references import marked, vitaldb
from benchmarks.train_fibrillation import interval_scores
from hrvframe.columns import RHYTHMS
from hrvframe.kernels.ecg.rhythm.rhythms import Rhythm


def bare(beats):
    """As an RR file gives them."""
    return hf.from_rr(beats["rr_ms"].drop_nulls())


def share(beats, rhythm):
    return (hf.label_rhythm(beats)["rhythm"] == rhythm).mean()


def test_the_kernel_and_the_tables_name_the_same_rhythms():
    assert tuple(one.name.lower() for one in Rhythm) == RHYTHMS


@pytest.mark.parametrize("bpm", [55, 80, 130])
@pytest.mark.parametrize("duration_s", [40, 600])
def test_fibrillation_is_found_at_any_rate(bpm, duration_s):
    assert share(bare(hf.simulate.rr(duration_s, heart_rate_bpm=bpm, af=True)), "af") > 0.95


def test_an_episode_is_covered_and_ends_within_a_few_beats():
    truth = hf.simulate.rr(900, af=[(300, 420)])
    found = hf.validate(hf.label_rhythm(bare(truth)), hf.schemas.Beats)["rhythm"]
    assert (found.filter(truth["rhythm"] == "af") == "af").mean() > 0.97
    assert (found.filter(~truth["time_s"].is_between(285, 435)) == "sinus").all()


@pytest.mark.parametrize(
    "options",
    [
        {"heart_rate_bpm": 55, "hf_ms": 130, "lf_ms": 60},
        {"heart_rate_bpm": 85, "hf_ms": 80, "breathing_hz": 0.38},
        {"hf_ms": 120, "breathing_hz": 0.1},
        {"supraventricular": 0.25},
        {"ventricular": 0.25},
        {"ventricular": 0.12, "supraventricular": 0.12},
        {"supraventricular": 0.1, "run_length": 3},
        {"heart_rate_bpm": [(0, 60), (400, 195), (600, 100)], "jitter_ms": 4},
        {"heart_rate_bpm": 380, "breathing_hz": 1.2},
    ],
    ids=str,
)
def test_sinus_rhythm_does_not_pass_for_fibrillation(options):
    assert share(bare(hf.simulate.rr(600, **options)), "af") < 0.02


@pytest.mark.parametrize("pattern", [[0.6, 1.4], [0.62, 1.38, 1], [0.7, 1.1], [1, 0.9, 0.85, 1.6]])
def test_neither_does_a_repeating_pattern(pattern):
    sinus = hf.simulate.rr(600)["rr_ms"].drop_nulls().to_numpy()
    assert share(hf.from_rr(sinus * np.resize(pattern, len(sinus))), "af") == 0


def test_neither_do_missed_beats_or_a_strap_that_lost_contact():
    random, time_s = np.random.default_rng(1), hf.simulate.rr(900)["time_s"].to_numpy()
    assert share(hf.from_peaks(time_s[random.random(len(time_s)) > 0.2], unit="s"), "af") == 0
    assert share(hf.from_rr(235 + random.exponential(130, 600)), "af") == 0


def test_pacing_and_runs_come_from_the_labels():
    letters = "N" * 30 + "PPNPPP" + "N" * 30 + "VVV" + "N" * 9 + "VV" + "N" * 9
    names = {"N": "normal", "P": "paced", "V": "ventricular"}
    beats = hf.simulate.rr(120).head(len(letters))
    beats = beats.with_columns(label=pl.Series([names[one] for one in letters]))
    found = "".join(one[0] for one in hf.label_rhythm(beats)["rhythm"])
    assert found == "s" * 30 + "p" * 6 + "s" * 30 + "ooo" + "s" * 20


def test_a_given_rhythm_comes_first_and_only_nulls_are_filled():
    beats = bare(hf.simulate.rr(300, af=True))
    noted = beats.with_columns(rhythm=pl.when(pl.col("time_s") < 100).then(pl.lit("other")))
    found = (
        hf.label_rhythm(noted).group_by(early=pl.col("time_s") < 100).agg(pl.col("rhythm").unique())
    )
    assert dict(found.rows()) == {True: ["other"], False: ["af"]}


@pytest.mark.parametrize("engine", ["in-memory", "streaming"])
def test_each_recording_is_labelled_alone(engine):
    parts = [
        hf.from_rr(rr_ms, recording=name)
        for name, rr_ms in {
            "af": hf.simulate.rr(60, af=True)["rr_ms"].drop_nulls(),
            "sinus": hf.simulate.rr(60)["rr_ms"].drop_nulls(),
            "unknown": [800, 810],
        }.items()
    ]
    found = hf.label_rhythm(pl.concat(parts).lazy()).collect(engine=engine)
    assert found["rhythm"].equals(found["recording"])
    assert hf.label_rhythm(parts[0].clear()).schema == found.schema


def test_the_mask_keeps_the_rhythms_that_it_is_asked_for():
    beats = hf.simulate.rr(300, af=[(60, 120)], paced=[(180, 240)])

    def kept(**options):
        return set(hf.mask_abnormal(beats, **options).drop_nulls("rr_ms")["rhythm"])

    assert kept() == {"sinus"}
    assert kept(rhythms="af") == {"af"}
    assert kept(rhythms=["sinus", "paced"]) == {"sinus", "paced"}
    with pytest.raises(hf.OptionError, match="Did you mean 'af'"):
        kept(rhythms=["AF"])


def test_the_mask_labels_a_table_only_when_rhythms_are_named():
    beats = bare(hf.simulate.rr(120, af=True))
    assert hf.mask_abnormal(beats).equals(beats)
    assert hf.mask_abnormal(beats, rhythms="sinus")["rr_ms"].count() == 0


# The package's model has seen these people. benchmarks/trust.py holds each of them out.
def test_a_holter_with_episodes_agrees_with_the_experts(data):
    path = data / "rr/afdb/04908"
    found = hf.label_rhythm(hf.read_beats(path.with_suffix(".qrs")))["rhythm"].to_numpy() == "af"
    truth = truth_of(marked(path, "qrs"))
    assert found[truth == 1].mean() > 0.97
    assert found[truth == 0].mean() < 0.025


def test_fibrillation_is_told_from_patterned_ectopy_in_surgery(data):
    sensitivity, specificity = interval_scores("vitaldb", list(vitaldb(data)), lambda _: None)
    assert sensitivity > 94
    assert specificity > 96


def test_young_athletes_and_heart_failure_are_not_in_fibrillation(data):
    assert share(hf.read_beats(data / "rr/exercise-actes/test_measure.csv"), "af") < 0.003
    days = hf.read_beats(sorted((data / "rr/chf2db").glob("*.ecg"))[:4])
    assert share(days.with_columns(label=pl.lit("unknown")), "af") < 0.005
