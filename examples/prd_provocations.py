"""PRD before and after four provocations (Rizas et al., 2014), in SIMULATED subjects.

Planted: tilt and exercise enlarge the oscillation of dT, beta blockade shrinks it, and atrial
pacing abolishes the variability of RR and leaves dT alone. dT does not follow breathing.
"""

import numpy as np
import polars as pl
from manuscript import Manuscript, Results, panels, recorded_noise, simulation_options, with_dt

import hrvframe as hf

PHASES = pl.DataFrame({"segment": ["before", "after"], "start_s": [0, 320], "end_s": [300, 620]})
# The factor on dT's oscillation, then the heart rate and the SD of each RR wave afterwards.
PROVOCATIONS = {
    "pacing": (1.0, 90, 0),
    "tilt": (1.35, 80, 20),
    "exercise": (2.0, 110, 8),
    "blockade": (0.65, 58, 30),
}


def step(before: float, after: float) -> list[tuple[float, float]]:
    return [(300, before), (315, after)]


def simulate(size: int, effect: float, noise: float = 1) -> pl.DataFrame:
    """The beats of `size` subjects for each provocation, from ECGs in Frank's leads."""
    rng = np.random.default_rng(0)
    recordings: list[pl.DataFrame] = []
    for name, (factor, rate, variability) in PROVOCATIONS.items():
        for subject in range(size):
            before = rng.lognormal(0, 0.2)
            after = before * factor**effect * rng.lognormal(0, 0.1)
            level = recorded_noise(len(recordings), noise)
            signal, _ = hf.simulate.ecg(
                620,
                leads=["X", "Y", "Z"],
                heart_rate_bpm=step(66, rate),
                lf_ms=step(25, variability),
                hf_ms=step(25, variability),
                dt_deg=step(4 * before, 4 * after),
                dt_unrelated_deg=step(before, after),
                noise_uv=level["noise_uv"],
                wander_uv=level["wander_uv"],
                seed=len(recordings),
                recording=f"{name}_{subject:02}",
            )
            recordings.append(hf.extract_beats(signal, **hf.pipelines.EXTRACTION["resting_prd"]))
    return pl.concat(recordings)


def analyse(beats: pl.DataFrame) -> Results:
    study = (
        beats.pipe(hf.pipelines.resting_prd, segments=PHASES)
        .pipe(hf.split_recording, "{provocation}_*")
        .cast({"provocation": pl.Enum(list(PROVOCATIONS))})
    )
    ratios = hf.stats.ratio(
        study,
        "prd_deg2",
        within="segment",
        subject="recording",
        before="before",
        after="after",
        strata="provocation",
    )
    breathing = hf.stats.t_test(study.filter(segment="before"), "respiration_coherence", mu=0.5)
    return {"study": study, "ratios": ratios, "breathing": breathing}


def tables(paper: Manuscript, found: Results) -> None:
    study, values = (
        found["study"],
        ["prd_deg2", "noise_prd_deg2", "axis_lf_power_deg2", "mean_hr_bpm", "sdnn_ms"],
    )
    tests = hf.stats.wilcoxon(
        study, values, within="segment", subject="recording", strata="provocation"
    )
    table = hf.stats.describe(study, values, within="segment", strata="provocation").pipe(
        hf.stats.format_table, tests=tests, summary="median_iqr"
    )
    paper.table("provocations", "Before and after each provocation", table)
    paper.table("ratios", "PRD after/before", hf.stats.format_table(found["ratios"]))
    table = hf.stats.format_table(found["breathing"])
    paper.table("breathing", "Coherence of dT with breathing, less 0.5", table)


def figures(paper: Manuscript, found: Results, beats: pl.DataFrame) -> None:
    paper.figure("figure_3", hf.plot.forest(found["ratios"]))
    one = with_dt(beats.filter(recording="pacing_00")).pipe(hf.assign_segments, PHASES.head(1))
    figure, axes = panels(3, 2, width=6)
    for column, name in enumerate(["respiration", "dt_deg"]):
        hf.plot.series(one, name, ax=axes[column])
        hf.plot.spectrum(one.select(hf.col(name).spectral.psd()), ax=axes[2 + column])
    coherence = one.select(hf.col("dt_deg").spectral.coherence_spectrum("respiration"))
    hf.plot.coherence(coherence, ax=axes[4])
    axes[5].remove()
    paper.figure("figure_4", figure)


if __name__ == "__main__":
    options = simulation_options(__doc__, size=11, ecg=True)
    beats = simulate(options.size, options.effect, options.noise)
    found, paper = analyse(beats), Manuscript(options.folder)
    tables(paper, found)
    figures(paper, found, beats)
