"""Each study, run small, finds the effect that was planted and none where there is none."""

import runpy

import numpy as np
import polars as pl
import pytest

import hrvframe as hf
from tests.examples.conftest import EXAMPLES

# Not 0.05: among a dozen true null hypotheses one would often fall below that.
NO_EVIDENCE = 0.01
# Planted sizes are recovered from quiet ECGs only: 5 µV of noise, where the scripts have 20.
QUIET = 0.25


def one(table, **keys):
    return (table.filter(**keys) if keys else table).row(0, named=True)


def covers(row, truth, errors=3):
    return abs(row["coef"] - truth) < errors * row["se"]


@pytest.mark.parametrize("effect", [1, 0])
def test_exercise_prd(script, draft, effect):
    study, power = script("exercise_prd"), "dt_lf_power_deg2"
    stages = study.protocol(stage_s=160)
    subjects, beats = study.simulate(12, effect, stages, QUIET)
    found = study.analyse(subjects, beats, stages)
    assert found["men"]["cluster", "planted"].n_unique() == 2

    lean = found["study"].filter(planted=0)
    rise = hf.stats.ratio(
        lean, power, within="segment", subject="recording", before="rest", after="70 %"
    )
    assert one(rise)["ratio"] == pytest.approx(4**effect, rel=0.25)
    stage_p = one(found["stages"], variable=power)["p"]
    cluster_p = one(found["cluster"], variable=power, segment="rest")["p"]
    if not effect:
        assert min(stage_p, cluster_p) > NO_EVIDENCE
        return
    assert stage_p < 0.001
    assert cluster_p < 0.05
    study.tables(draft, found)
    study.figures(draft, found, beats, stages)
    figures = " ".join(f"figure_{number}.png" for number in range(1, 7))
    assert draft.numbered() == f"{figures} table_1 table_2 table_3 table_a1 table_a2 table_a3"
    assert draft["table_3"].height == 25
    # The figures average to the table's value, so both have one correction.
    man = study.with_powers(beats.filter(recording="S00"), found["study"], stages)
    drawn = man.filter(pl.col("time_s") >= 30, segment="rest").select(
        hf.col("unrelated_deg2").tf.time_mean() / hf.col("total_deg2").tf.time_mean()
    )
    listed = one(found["study"], recording="S00", segment="rest")
    assert drawn.item() == pytest.approx(listed["dt_unrelated_fraction_uncapped"], rel=0.02)


@pytest.mark.parametrize("effect", [1, 0])
def test_qt_coupling(script, effect):
    study = script("qt_coupling")
    found = study.analyse(study.simulate(4, effect, QUIET))
    gains = hf.stats.describe(found["study"], ["gain_lf", "gain_hf"], within="visit")["mean"]
    assert gains.to_list() == pytest.approx([0.08] * 2 + [0.08 * 0.5**effect] * 2, rel=0.2)
    effects = dict(found["anova"].filter(variable="gain_hf")["effect", "p"].rows())
    assert (effects["visit"] < NO_EVIDENCE) == bool(effect)
    assert effects["segment"] > NO_EVIDENCE


def test_a_script_runs_from_the_command_line(script, monkeypatch, tmp_path, capsys):
    monkeypatch.setattr("sys.argv", ["qt_coupling.py", str(tmp_path / "out"), "--size", "2"])
    runpy.run_path(EXAMPLES / "qt_coupling.py", run_name="__main__")
    tables = {f"table_{number}.{kind}" for number in (1, 2) for kind in ("html", "xlsx")}
    assert {path.name for path in (tmp_path / "out").iterdir()} == {"gain.png", *tables}
    assert capsys.readouterr().out.count("(simulated data)") == 2


def test_uncoupling(script, draft, tmp_path):
    study = script("uncoupling")
    subjects = study.recruit(400, effect=3)
    study.record(subjects, tmp_path)
    features = study.measure(subjects, tmp_path)
    found = study.analyse(features, subjects)
    adjusted = one(found["cox"], model="multivariable", term="log_uncoupling")
    assert adjusted["p"] < 0.001
    # The index measures the trait with error, which weakens the slope by their correlation.
    faithful = found["study"].select(pl.corr("log_uncoupling", "planted")).item()
    assert faithful > 0.7
    assert covers(adjusted, faithful * 3 * np.log(1.5))
    without = study.analyse(features, study.recruit(400, effect=0))["cox"]
    assert without.filter(term="log_uncoupling")["p"].min() > NO_EVIDENCE

    study.tables(draft, found)
    study.figures(draft, found, tmp_path)
    assert draft.numbered() == "figure_1.png figure_2.png figure_3.png table_1"


def test_prd_mortality(script, draft):
    study, size = script("prd_mortality"), 120
    patients = study.recruit(size, effect=2)
    beats = pl.concat(study.record(patients, number, 130, QUIET) for number in range(size))
    features = hf.pipelines.resting_prd(beats)
    found = study.analyse(features, patients, resamples=100)
    assert covers(one(found["continuous"], outcome="death", term="prd_deg2"), 2 * np.log(2))
    assert one(found["markers"], outcome="death", term="prd=high PRD")["ci_low"] > 1
    censored = one(found["risk"], outcome="cardiac_death", prd="high PRD")["risk"]
    assert 0 < one(found["cardiac_risk"], prd="high PRD")["risk"] < censored
    assert one(found["added"], outcome="death", measure="likelihood_ratio")["p"] < 0.001
    without = study.analyse(features, study.recruit(size, effect=0), resamples=100)
    assert one(without["log_rank"], outcome="death")["p"] > NO_EVIDENCE
    assert one(without["added"], outcome="death", measure="likelihood_ratio")["p"] > NO_EVIDENCE

    study.tables(draft, found)
    study.figures(draft, found, beats)
    figures = " ".join(f"figure_{part}.png" for part in ("2", "5ab", "5c", "5d"))
    assert draft.numbered() == f"{figures} table_1 table_2 table_3"


def test_the_default_noise_is_like_that_of_real_recordings(script):
    """The PTB records have a median noise PRD of 2.6 to 4.4 deg², by their leads."""
    study = script("prd_mortality")
    patients = study.recruit(9, effect=1)
    beats = pl.concat(study.record(patients, number, 130) for number in range(9))
    assert 2 < hf.pipelines.resting_prd(beats)["noise_prd_deg2"].median() < 6


def test_prd_provocations(script, draft):
    """Pacing is the provocation in which nothing is planted."""
    study = script("prd_provocations")
    beats = study.simulate(4, effect=1, noise=0.1)
    found = study.analyse(beats)
    planted = [factor**2 for factor, *_ in study.PROVOCATIONS.values()]
    assert found["ratios"]["ratio"].to_list() == pytest.approx(planted, rel=0.3)
    assert one(found["breathing"])["ci_high"] < -0.2
    study.tables(draft, found)
    study.figures(draft, found, beats)
    assert draft.numbered() == "figure_3.png figure_4.png"


@pytest.mark.parametrize("effect", [2, 0])
def test_stress_score(script, draft, tmp_path, effect):
    study = script("stress_score")
    found = study.analyse(study.simulate(40, effect, tmp_path), tmp_path)
    line = hf.stats.fit_curve(found["study"], "ln_stress_score", x="age_years", models="linear")
    assert one(line)["b1"] == pytest.approx(0.015 * effect, abs=0.008)
    assert (one(found["age"], variable="stress_score")["p"] < NO_EVIDENCE) == bool(effect)
    assert found["sexes"]["p"].min() > NO_EVIDENCE
    identity = one(found["curves"], variable="stress_score", predictor="sd2_ms", best=True)
    assert (identity["model"], identity["b1"]) == ("power", pytest.approx(-1))
    if effect:
        study.tables(draft, found)
        study.figures(draft, found)
        figures = " ".join(f"figure_{number}.png" for number in range(1, 7))
        assert draft.numbered() == f"{figures} table_1 table_2"
