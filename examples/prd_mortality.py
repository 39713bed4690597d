"""PRD and mortality after infarction (Rizas et al., 2014), on a SIMULATED cohort.

Planted: the hazard of death doubles for each SD of the logarithm of dT's oscillation. Age,
diabetes and a low ejection fraction raise it too; alternans does not. One cohort stands in for the
paper's two. The paper's experiments are in prd_provocations.py.
"""

from functools import partial

import numpy as np
import polars as pl
from manuscript import Manuscript, Results, panels, recorded_noise, simulation_options, with_dt

import hrvframe as hf

ESTABLISHED = ["low_lvef", "high_grace", "diabetes"]
MARKERS = [*ESTABLISHED, "mean_hr_bpm_high", "low_sdnn", "qtvi_high", "prd"]
CLINICAL = ["age_years", "female", "diabetes", "previous_mi", "beta_blocker"]
PRD, TWA = "prd_deg2", "max_alternans_uv"
LEVELS = ["low PRD", "high PRD"]
SHARES = {"female": 0.2, "diabetes": 0.2, "previous_mi": 0.15, "beta_blocker": 0.8, "pci": 0.9}
SHARES |= {"heart_failure": 0.15, "st_depression": 0.3, "raised_enzymes": 0.9}


def recruit(size: int, effect: float) -> pl.DataFrame:
    rng = np.random.default_rng(0)
    trait, age, lvef, other = rng.normal(size=(4, size))
    history = {name: rng.random(size) < share for name, share in SHARES.items()}
    log_hazard = effect * np.log(2) * trait + 0.5 * age - 0.4 * lvef + 0.7 * history["diabetes"]
    death_years, end_years = rng.exponential(40 * np.exp(-log_hazard)), rng.uniform(4, 8, size)
    return pl.DataFrame(
        {
            "recording": [f"P{number:04}" for number in range(size)],
            "planted": trait,
            "age_years": 62 + 10 * age,
            "lvef_pct": 48 + 12 * lvef,
            "heart_rate_bpm": rng.uniform(55, 90, size),
            "systolic_mmhg": rng.normal(130, 20, size),
            "creatinine_mg_dl": rng.lognormal(0.1, 0.3, size),
            "years": np.minimum(death_years, end_years),
            "death": death_years <= end_years,
            "cardiac_death": (death_years <= end_years) & (other < 0.3),
            **history,
        }
    ).with_columns(hf.clinical.grace().alias("grace"))


def record(
    patients: pl.DataFrame, number: int, duration_s: float = 300, noise: float = 1
) -> pl.DataFrame:
    """One patient's beats, from a resting ECG in Frank's leads."""
    name, trait, rate = patients["recording", "planted", "heart_rate_bpm"].row(number)
    rng, swing = np.random.default_rng([1, number]), 0.8 * np.exp(0.35 * trait)
    level = recorded_noise(number, noise)
    signal, _ = hf.simulate.ecg(
        duration_s,
        leads=["X", "Y", "Z"],
        heart_rate_bpm=rate,
        lf_ms=rng.lognormal(3.2, 0.3),
        dt_deg=4 * swing,
        dt_unrelated_deg=swing,
        alternans_uv=rng.lognormal(3, 0.4),
        noise_uv=level["noise_uv"],
        wander_uv=level["wander_uv"],
        seed=number,
        recording=name,
    )
    return hf.extract_beats(signal, **hf.pipelines.EXTRACTION["resting_prd"])


def analyse(features: pl.DataFrame, patients: pl.DataFrame, resamples: int = 1000) -> Results:
    # The paper's cut-offs of PRD, QTVI and 24-hour SDNN do not transfer: quartiles stand in.
    study = (
        hf.join_subjects(features, patients)
        .pipe(hf.stats.dichotomize, [PRD, "qtvi"], quantile=0.75)
        .pipe(hf.stats.dichotomize, "sdnn_ms", quantile=0.25)
        .pipe(hf.stats.dichotomize, "mean_hr_bpm", cutoff=75)
        .with_columns(
            low_lvef=pl.col("lvef_pct") <= 35,
            high_grace=pl.col("grace") >= 120,
            low_sdnn=~pl.col("sdnn_ms_high"),
            prd=pl.col("prd_deg2_high").replace_strict(
                [False, True], LEVELS, return_dtype=pl.Enum(LEVELS)
            ),
        )
    )

    def by_outcome(model: partial[pl.DataFrame]) -> pl.DataFrame:
        return pl.concat(
            model(duration="years", event=event).select(pl.lit(event).alias("outcome"), pl.all())
            for event in ("death", "cardiac_death")
        )

    continuous = [*CLINICAL, TWA, PRD, f"{TWA}:{PRD}"]
    models = {
        "markers": partial(hf.stats.cox, study, MARKERS, horizon=5, model="both"),
        "continuous": partial(hf.stats.cox, study, continuous, log=[PRD, TWA], standardize=True),
        "by_twa": partial(
            hf.stats.cox_at_levels, study, PRD, modifier=TWA, log=[PRD, TWA], standardize=True
        ),
        "by_diabetes": partial(hf.stats.cox_subgroups, study, "prd", between="diabetes", horizon=5),
        "risk": partial(hf.stats.kaplan_meier, study, between="prd", at=5, horizon=5),
        "log_rank": partial(hf.stats.log_rank, study, between="prd", horizon=5),
        "added": partial(
            hf.stats.incremental_value,
            study,
            PRD,
            covariates=["lvef_pct", "grace", "diabetes"],
            log=PRD,
            horizon=5,
            resamples=resamples,
        ),
    }
    found = {name: by_outcome(model) for name, model in models.items()}
    return {"study": study} | found | competing_risks(study)


def competing_risks(study: pl.DataFrame) -> Results:
    """Other deaths compete with cardiac death: censoring them overstates its incidence."""
    causes = study.with_columns(end=pl.when("cardiac_death").then(1).otherwise(2 * pl.col("death")))
    models = {
        "cardiac_curves": partial(hf.stats.cumulative_incidence, causes, between="prd"),
        "cardiac_risk": partial(hf.stats.cumulative_incidence, causes, between="prd", at=5),
        "gray": partial(hf.stats.log_rank, causes, between="prd"),
        "fine_gray": partial(hf.stats.fine_gray, causes, MARKERS, model="both"),
    }
    return {
        name: model(duration="years", event="end", cause=1, horizon=5)
        for name, model in models.items()
    }


def tables(paper: Manuscript, found: Results) -> None:
    study, formatted = found["study"], hf.stats.format_table
    described = ["years", "death", "cardiac_death", *CLINICAL, "lvef_pct", "pci"]
    cohort = hf.stats.describe(study, described).pipe(formatted, summary="median_iqr")
    paper.table("table_1", "The patients", cohort)
    markers = [PRD, "noise_prd_deg2", "prd_p", "axis_lf_power_deg2", TWA, "alternans_noise_uv"]
    by_death = hf.stats.describe(study, markers, between="death").pipe(
        formatted,
        tests=hf.stats.mann_whitney(study, markers, between="death"),
        summary="median_iqr",
    )
    paper.table("markers", "The markers of those who lived and died", by_death)
    paper.table("table_2", "Risk markers and death in 5 years", formatted(found["markers"]))
    table = formatted(found["continuous"], coefficients=True, across="outcome")
    paper.table("table_3", "Standardized coefficients", table)
    for name, title in {
        "risk": "Risk at 5 years",
        "log_rank": "Log-rank test of high and low PRD",
        "cardiac_risk": "Cardiac death by 5 years, with other deaths competing",
        "gray": "Gray's test of cardiac death with high and low PRD",
        "fine_gray": "Risk markers and the incidence of cardiac death (Fine–Gray)",
        "by_diabetes": "High PRD with and without diabetes",
        "by_twa": "PRD at levels of alternans",
        "added": "What PRD adds to ejection fraction, GRACE score and diabetes",
    }.items():
        paper.table(name, title, formatted(found[name]))


def figures(paper: Manuscript, found: Results, beats: pl.DataFrame) -> None:
    study = found["study"]
    low, high = (
        with_dt(beats.filter(recording=name))
        for name in study.sort(PRD)["recording"].gather([study.height // 4, -2])
    )
    figure, axes = panels(1, 3)
    hf.plot.t_vectors(high.head(30), ax=axes[0])
    hf.plot.series(high, "dt_deg", ax=axes[1])
    hf.plot.wavelet_spectrum(high.select(hf.col("dt_deg").ecg.wavelet_spectrum()), ax=axes[2])
    paper.figure("figure_2", figure)
    figure, axes = panels(1, 2, width=6)
    axes[1].sharey(axes[0])
    for one, title, ax in zip((low, high), ("Low PRD", "High PRD"), axes, strict=True):
        hf.plot.series(one, "dt_deg", ax=ax)
        ax.set_title(title)
    paper.figure("figure_5ab", figure)
    for name, groups in ("5c", ["prd"]), ("5d", ["prd", "diabetes"]):
        curves = hf.stats.kaplan_meier(
            study, duration="years", event="death", between=groups, horizon=5
        )
        paper.figure(f"figure_{name}", hf.plot.mortality(curves, time_label="Follow-up (years)"))
    cardiac = hf.plot.mortality(
        found["cardiac_curves"], time_label="Follow-up (years)", risk_label="Cardiac death"
    )
    paper.figure("cardiac_death", cardiac)
    adjusted = found["markers"].filter(outcome="death", model="multivariable")
    paper.figure("forest", hf.plot.forest(adjusted))
    by_twa = found["by_twa"].filter(outcome="death").rename({f"ln_{TWA}_z": "alternans in SD"})
    paper.figure("by_twa", hf.plot.forest(by_twa, label=["alternans in SD", "term"]))


if __name__ == "__main__":
    options = simulation_options(__doc__, size=400, ecg=True)
    patients = recruit(options.size, options.effect)
    beats = pl.concat(
        record(patients, number, noise=options.noise) for number in range(options.size)
    )
    found, paper = analyse(hf.pipelines.resting_prd(beats), patients), Manuscript(options.folder)
    tables(paper, found)
    figures(paper, found, beats)
