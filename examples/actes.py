"""Uncoupling, and the fall of variability with load, in 18 real exercise tests of young athletes.

`hrvframe fetch actes` brings the data: PhysioNet's actes-cycloergometer-exercise 1.0.0 (Chabert et
al., 2022; ODC-By).
"""

from pathlib import Path

import polars as pl
from manuscript import Manuscript, Results
from public_data import data_options

import hrvframe as hf

INDICES = ["uncoupling", "resting_hr_bpm", "delta_rr_exercise_ms", "delta_rr_recovery_ms"]
HRV = ["mean_hr_bpm", "rmssd_ms"]
LOADED = ["early load", "late load"]


def phases_of(beats: pl.DataFrame) -> pl.DataFrame:
    """Rest, the two halves of each athlete's ramp, and recovery."""
    time_s = pl.col("time_s")
    peak_s = time_s.filter(pl.col("power") > 0).max()
    return (
        beats.group_by("recording", maintain_order=True)
        .agg(first_s=time_s.min(), peak_s=peak_s, last_s=time_s.max())
        .select(
            "recording",
            segment=pl.lit(["rest", *LOADED, "recovery"]),
            start_s=pl.concat_list("first_s", 0.0, pl.col("peak_s") / 2, "peak_s"),
            end_s=pl.concat_list(0.0, pl.col("peak_s") / 2, "peak_s", "last_s"),
        )
        .explode("segment", "start_s", "end_s")
    )


def analyse(data: Path) -> Results:
    beats = hf.read_beats(data / "test_measure.csv")
    phases = phases_of(beats)
    athletes = (
        beats.pipe(hf.pipelines.uncoupling, segments=phases, exercise=LOADED)
        .pipe(hf.join_subjects, data / "subject-info.csv")
        .with_columns(threshold_w_kg=pl.col("P_vt2") / pl.col("Weight"))
    )
    stages = hf.pipelines.standard(beats, segments=phases)
    return {
        "beats": beats,
        "athletes": athletes,
        "stages": stages,
        "fitness": hf.stats.correlation(athletes, INDICES, x="threshold_w_kg", method="spearman"),
        "friedman": hf.stats.friedman(stages, HRV, within="segment", subject="recording"),
        "pairs": hf.stats.dunn(stages, HRV, within="segment", subject="recording"),
    }


def publish(paper: Manuscript, found: Results) -> None:
    athletes, stages, formatted = found["athletes"], found["stages"], hf.stats.format_table
    described = hf.stats.describe(athletes, ["age", "sport", "threshold_w_kg", *INDICES])
    paper.table("athletes", "The athletes", formatted(described, summary="median"))
    by_stage = hf.stats.describe(stages, HRV, within="segment").pipe(
        formatted, tests=[found["friedman"], found["pairs"]], summary="median"
    )
    paper.table("stages", "Heart rate and RMSSD by stage", by_stage)
    fitness = formatted(hf.stats.adjust_p(found["fitness"]))
    paper.table("fitness", "Correlation with the second ventilatory threshold", fitness)
    pairs = found["pairs"].filter(variable="rmssd_ms")
    boxes = hf.plot.box(
        stages, "rmssd_ms", by="segment", subject="recording", pairs=pairs, log=True
    )
    paper.figure("rmssd", boxes)
    one = found["beats"].filter(recording=athletes["recording"][0])
    clean = one.pipe(hf.mask_abnormal).with_columns(hf.col("rr_ms").clean.correct(method="jump"))
    paper.figure("profile", hf.plot.profile(clean, segments=phases_of(one)))


if __name__ == "__main__":
    options = data_options(__doc__, "rr/exercise-actes")
    publish(Manuscript(options.folder, "ACTES data, Chabert et al. 2022"), analyse(options.data))
