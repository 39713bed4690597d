"""Repolarization dynamics in exercise (Hernández-Vicente et al., 2021), on a SIMULATED cohort.

Planted: in exercise the oscillation of dT is twice as large as in a lean man at rest, so its power
is fourfold. At rest it is 1.6 times as large in overweight, unfit men. Noise rises with the load.
"""

import numpy as np
import polars as pl
from manuscript import Manuscript, Results, panels, recorded_noise, simulation_options, with_dt

import hrvframe as hf

AGES = {"young": 25, "middle-aged": 45, "older": 65}
STAGES = ["rest", "60 %", "70 %", "80 %", "recovery"]
NOISE_BY_STAGE = [1, 1.3, 1.6, 2, 1]
TRAITS = ["age_years", "height_m", "weight_kg", "bmi", "bmi_class", "pwc80_w_kg", "fitness"]
MEASURED = ["age_years", "height_m", "weight_kg", "bmi", "pwc80_w_kg"]
CLUSTERED = ["age_years", "bmi", "pwc80_w_kg"]
POWERS = [
    "rr_lf_power_ms2",
    "dt_lf_power_deg2",
    "dt_unrelated_deg2",
    "dt_unrelated_fraction_uncapped",
]
INDICES = [*POWERS, "dt_related_deg2"]
NOISE = ["mean_dt_deg", "noise_dt_deg", "prd_p", "axis_lf_power_deg2"]


def protocol(stage_s: float = 300) -> pl.DataFrame:
    starts = stage_s * np.arange(5)
    return pl.DataFrame({"segment": STAGES, "start_s": starts, "end_s": starts + stage_s})


def recruit(size: int) -> pl.DataFrame:
    rng, group = np.random.default_rng(0), np.arange(size) % 3
    heavy = (np.arange(size) // 3 % 4 <= group).astype(float)
    height = rng.normal(1.75, 0.06, size)
    weight = rng.normal(22.5 + 5 * heavy, 1.3) * height**2
    return pl.DataFrame(
        {
            "recording": [f"S{number:02}" for number in range(size)],
            "age_group": pl.Series(np.array(list(AGES))[group], dtype=pl.Enum(list(AGES))),
            "age_years": np.array(list(AGES.values()))[group] + rng.uniform(-5, 5, size),
            "height_m": height,
            "weight_kg": weight,
            "power_w": rng.normal(2.4 - 0.9 * heavy, 0.25) * weight,
            "planted": heavy,
        }
    ).with_columns(hf.clinical.bmi(), hf.clinical.pwc80(), hf.clinical.hr_max())


def record(
    subjects: pl.DataFrame, number: int, stages: pl.DataFrame, effect: float, noise: float
) -> pl.DataFrame:
    """One man's beats, from a 12-lead ECG."""
    name, heavy, hr_max = subjects["recording", "planted", "hr_max_bpm"].row(number)

    def by_stage(values: list[float]) -> list[tuple[float, float]]:
        held = zip(stages["start_s"] + 20, stages["end_s"], values, strict=True)
        return [(time, value) for start, end, value in held for time in (start, end)]

    own = 0.5 * np.random.default_rng(number).lognormal(0, 0.15)
    rest, load = own * 1.6 ** (effect * heavy), own * 2**effect
    swing, level = [rest, load, load, load, rest], recorded_noise(number, noise)
    signal, _ = hf.simulate.ecg(
        stages["end_s"][-1],
        heart_rate_bpm=by_stage([65, 0.6 * hr_max, 0.7 * hr_max, 0.8 * hr_max, 85]),
        dt_deg=by_stage([5 * size for size in swing]),
        dt_unrelated_deg=by_stage(swing),
        dt_related_deg=by_stage([0.8 * size for size in swing]),
        noise_uv=by_stage([level["noise_uv"] * rise for rise in NOISE_BY_STAGE]),
        wander_uv=by_stage([level["wander_uv"] * rise for rise in NOISE_BY_STAGE]),
        seed=number,
        recording=name,
    )
    return hf.extract_beats(signal, **hf.pipelines.EXTRACTION["exercise_prd"])


def simulate(
    size: int, effect: float, stages: pl.DataFrame, noise: float = 1
) -> tuple[pl.DataFrame, pl.DataFrame]:
    subjects = recruit(size)
    return subjects, pl.concat(record(subjects, i, stages, effect, noise) for i in range(size))


def analyse(subjects: pl.DataFrame, beats: pl.DataFrame, stages: pl.DataFrame) -> Results:
    men = subjects.with_columns(hf.clinical.bmi_class(), hf.clinical.fitness()).pipe(
        hf.stats.cluster, CLUSTERED, k=2, subject="recording"
    )
    study = beats.pipe(hf.pipelines.exercise_prd, segments=stages).pipe(hf.join_subjects, men)
    return {
        "men": men,
        "study": study,
        "normality": hf.stats.normality(study, INDICES, strata="segment", method="lilliefors"),
        "stages": hf.stats.friedman(study, INDICES, within="segment", subject="recording"),
        "stage_pairs": hf.stats.dunn(study, INDICES, within="segment", subject="recording"),
        "age_group": hf.stats.kruskal(study, INDICES, between="age_group", strata="segment"),
        "age_pairs": hf.stats.dunn(study, INDICES, between="age_group", strata="segment"),
    } | {
        groups: hf.stats.mann_whitney(study, INDICES, between=groups, strata="segment")
        for groups in ("cluster", "bmi_class", "fitness")
    }


def tables(paper: Manuscript, found: Results) -> None:
    men, study, formatted = found["men"], found["study"], hf.stats.format_table
    by_age = hf.stats.describe(men, TRAITS, between="age_group").pipe(formatted)
    paper.table("table_1", "The age groups", by_age)
    by_cluster = hf.stats.describe(men, TRAITS, between="cluster").pipe(
        formatted, tests=hf.stats.mann_whitney(men, MEASURED, between="cluster")
    )
    paper.table("table_2", "The clusters, which were made to differ in these", by_cluster)
    paper.table("normality", "Lilliefors' test", formatted(found["normality"]))
    by_stage = hf.stats.describe(study, INDICES, within="segment").pipe(
        formatted, tests=found["stages"], summary="median"
    )
    paper.table("stages", "The indices by stage", by_stage)
    noise = hf.stats.describe(study, NOISE, within="segment").pipe(formatted, summary="median")
    paper.table("noise", "dT against its noise, and the axis power", noise)
    for name, groups in (
        ("3", "cluster"),
        ("a1", "age_group"),
        ("a2", "bmi_class"),
        ("a3", "fitness"),
    ):
        tests = [found[groups]] + [found["age_pairs"]] * (groups == "age_group")
        table = hf.stats.describe(study, INDICES, between=groups, strata="segment").pipe(
            formatted, tests=tests, summary="median"
        )
        paper.table(f"table_{name}", f"The indices by {groups}", table)


def with_powers(beats: pl.DataFrame, study: pl.DataFrame, stages: pl.DataFrame) -> pl.DataFrame:
    """One man's powers at each beat, corrected by each stage's own bias as in the tables."""
    parts = hf.col("dt_deg").tf.decompose(bias=0).alias("parts")
    total, raw = (pl.col("parts").struct.field(name) for name in ("total", "unrelated_raw"))
    unrelated = raw / (1 - pl.col("bias"))
    return (
        with_dt(beats)
        .with_columns(parts, rr_lf_power_ms2=hf.col("rr_ms").tf.lf_power())
        .pipe(hf.assign_segments, stages)
        .join(
            study["recording", "segment", "bias"],
            on=["recording", "segment"],
            maintain_order="left",
        )
        .with_columns(total_deg2=total, related_deg2=total - unrelated, unrelated_deg2=unrelated)
    )


def figures(paper: Manuscript, found: Results, beats: pl.DataFrame, stages: pl.DataFrame) -> None:
    typical = found["men"].sort("silhouette").group_by("cluster").last().sort("cluster")
    pair = [
        with_powers(beats.filter(recording=name), found["study"], stages)
        for name in typical["recording"]
    ]
    one, powers = pair[0], ["total_deg2", "related_deg2", "unrelated_deg2"]
    paper.figure("figure_1", hf.plot.t_vectors(one.head(60)))
    for number, lines in (2, ["dt_deg", "rr_ms"]), (3, ["rr_lf_power_ms2", powers]):
        figure, axes = panels(2, 1, width=9)
        for values, ax in zip(lines, axes, strict=True):
            hf.plot.series(one, values, segments=stages, ax=ax)
        paper.figure(f"figure_{number}", figure)
    whole = one.drop("segment", "episode")
    figure, axes = panels(4, 1, width=9)
    hf.plot.spectrogram(hf.spectrogram(whole), unit="ms", segments=stages, ax=axes[0])
    maps = hf.spectrogram(whole, "dt_deg", reference="rr_ms")
    paper.figure("figure_4", hf.plot.spectrogram(maps, unit="deg", ax=axes[1:]))
    figure, axes = panels(2, 2, width=6)
    for name, ax in zip(POWERS, axes, strict=True):
        pairs = found["stage_pairs"].filter(variable=name)
        hf.plot.box(found["study"], name, by="segment", pairs=pairs, log=name != POWERS[-1], ax=ax)
    paper.figure("figure_5", figure)
    figure, axes = panels(2, 2, width=6)
    axes[1].sharey(axes[0])
    axes[3].sharey(axes[2])
    for cluster, man in enumerate(pair):
        rest = man.filter(segment="rest")
        hf.plot.series(rest, "dt_deg", ax=axes[cluster])
        hf.plot.series(rest, powers[::2], ax=axes[2 + cluster])
        axes[cluster].set_title(f"Cluster {cluster + 1}")
    paper.figure("figure_6", figure)
    paper.figure("dendrogram", hf.plot.dendrogram(hf.stats.linkage(found["men"], CLUSTERED), k=2))


if __name__ == "__main__":
    options, stages = simulation_options(__doc__, size=66, ecg=True), protocol()
    subjects, beats = simulate(options.size, options.effect, stages, options.noise)
    found, paper = analyse(subjects, beats, stages), Manuscript(options.folder)
    tables(paper, found)
    figures(paper, found, beats, stages)
