"""QT–RR gain in runners, ten years apart (De Maria et al., 2022), on a SIMULATED cohort.

Planted: the gain is about 0.08 at baseline and half of that at follow-up. Standing raises the
heart rate and leaves the gain as it is.
"""

import numpy as np
import polars as pl
from manuscript import Manuscript, Results, panels, recorded_noise, simulation_options

import hrvframe as hf

POSTURES = pl.DataFrame({"segment": ["rest", "stand"], "start_s": [0, 380], "end_s": [360, 680]})
TIME_DOMAIN = ["mean_rr_ms", "var_rr_ms2", "mean_qt_ms", "var_qt_ms2"]
CROSS_SPECTRAL = ["k2_lf", "k2_hf", "gain_lf", "gain_hf"]


def simulate(size: int, effect: float, noise: float = 1) -> pl.DataFrame:
    """The beats of each runner's two visits, from an ECG of lead II."""
    rng = np.random.default_rng(0)
    visits: list[pl.DataFrame] = []
    for runner in range(size):
        rate, gain = rng.normal(60, 4), rng.lognormal(np.log(0.08), 0.15)
        for visit, change in ("baseline", 1), ("follow-up", 0.5**effect):
            supine = rate + rng.normal(0, 2)
            level = recorded_noise(len(visits), noise)
            signal, _ = hf.simulate.ecg(
                680,
                leads=["II"],
                heart_rate_bpm=[(360, supine), (375, supine + rng.normal(15, 3))],
                qt_gain=gain * change,
                noise_uv=level["noise_uv"],
                wander_uv=level["wander_uv"],
                seed=len(visits),
                recording=f"R{runner:02}_{visit}",
            )
            visits.append(hf.extract_beats(signal, **hf.pipelines.EXTRACTION["qt_coupling"]))
    return pl.concat(visits)


def analyse(beats: pl.DataFrame) -> Results:
    study = beats.pipe(hf.pipelines.qt_coupling, segments=POSTURES).pipe(
        hf.split_recording, "{runner}_{visit}"
    )
    indices, factors = TIME_DOMAIN + CROSS_SPECTRAL, ["segment", "visit"]
    return {
        "study": study,
        "anova": hf.stats.anova(study, indices, within=factors, subject="runner"),
        "pairs": hf.stats.simple_effects(study, indices, within=factors, subject="runner"),
    }


def tables(paper: Manuscript, found: Results) -> None:
    factors = ["segment", "visit"]
    for number, title, indices in (1, "Time domain", TIME_DOMAIN), (2, "QT–RR", CROSS_SPECTRAL):
        table = hf.stats.describe(found["study"], indices, within=factors).pipe(
            hf.stats.format_table, tests=[found["anova"], found["pairs"]]
        )
        paper.table(f"table_{number}", title, table)


def figures(paper: Manuscript, found: Results, beats: pl.DataFrame) -> None:
    figure, (left, right) = panels(1, 2, width=6)
    # The same 300 beats as in the tables.
    start_s = found["study"].filter(recording="R00_baseline", segment="rest")["stationary_start_s"]
    first = hf.mask_abnormal(beats.filter(recording="R00_baseline"))
    masked = hf.col("rr_ms", "rt_ms").clean.correct(method="jump", replace="mask")
    rest = first.with_columns(masked).filter(pl.col("time_s") >= start_s.item()).head(300)
    hf.plot.transfer(rest.select(hf.col("rt_ms").spectral.transfer_spectrum()), ax=left)
    pairs = found["pairs"].filter(variable="gain_hf")
    hf.plot.box(found["study"], "gain_hf", by="segment", hue="visit", pairs=pairs, ax=right)
    paper.figure("gain", figure)


if __name__ == "__main__":
    options = simulation_options(__doc__, size=18, ecg=True)
    beats = simulate(options.size, options.effect, options.noise)
    found, paper = analyse(beats), Manuscript(options.folder)
    tables(paper, found)
    figures(paper, found, beats)
