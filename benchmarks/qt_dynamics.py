"""QT dynamics in the exercise tests of stdb, and two chance limits in simulated beats."""

import numpy as np
import polars as pl

import hrvframe as hf
from benchmarks.measure import DATA


def exercise_tests(data):
    beats = hf.mask_abnormal(hf.scan_beats(sorted(data.glob("ecg/stdb*/*.hea"))))
    found = beats.group_by("recording").agg(hf.col("qt_ms").ecg.qt_dynamics())
    return found.unnest("qt_dynamics").sort("recording").collect()


def cohort(size, duration_s, **options):
    return pl.concat(
        hf.simulate.ecg(duration_s, leads=[], seed=seed, recording=str(seed), **options)[1]
        for seed in range(size)
    )


def flagged_gains(size=100):
    """The share of gains with their `qt_chance_` code, where QT ignores RR and where it follows."""
    for gain in 0.0, 0.08:
        found = hf.pipelines.qt_coupling(cohort(size, 290, qt_gain=gain))
        for band in "lf", "hf":
            given = found.drop_nulls(f"gain_{band}")["concerns"].fill_null("")
            yield gain, band, len(given), given.str.contains(f"qt_chance_{band}").mean()


def covered_fractions(size=20):
    """How often the interval of `exercise_prd` holds the planted RR-unrelated fraction."""
    for duration_s in 120, 300:
        for related, unrelated in (0, 0.8), (0.5, 0.5):
            options = {"dt_deg": 6, "dt_related_deg": related, "dt_unrelated_deg": unrelated}
            found = hf.pipelines.exercise_prd(cohort(size, duration_s, **options))
            low, high = (found[f"dt_unrelated_fraction_{end}"] for end in ("low", "high"))
            truth = unrelated**2 / (related**2 + unrelated**2)
            yield duration_s, truth, np.mean(((low <= truth) & (truth <= high)).to_numpy())


if __name__ == "__main__":
    pl.Config(tbl_cols=-1, tbl_width_chars=160, float_precision=2)
    print(exercise_tests(DATA))
    print(pl.DataFrame(flagged_gains(), ["gain", "band", "gains", "flagged"], orient="row"))
    print(pl.DataFrame(covered_fractions(), ["duration_s", "truth", "covered"], orient="row"))
