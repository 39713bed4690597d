"""Whether the axis power, prd_p and the concerns about the T vector meet their targets.

The real records are those of PTB with Frank leads. The still and the planted T vectors are those of
`planted_waves`, on the beat shapes of the PTB-derived records of twadb.
"""

import numpy as np
import polars as pl
import wfdb

import hrvframe as hf
from benchmarks import planted_waves, prd_noise
from benchmarks.measure import DATA
from hrvframe.kernels.ecg.waves.vcg import STANDARD_LEADS
from hrvframe.kernels.repolarization.prd import degrees_of_freedom

LEADS = {"Frank": ("VX", "VY", "VZ"), "standard": STANDARD_LEADS}
DRAWS = 3
WANTED_ERROR = 0.25

AXIS, LOW = pl.col("axis_lf_power_deg2"), pl.col("axis_lf_power_low_deg2")
PRD, SIGNIFICANT = pl.col("prd_deg2"), pl.col("prd_p") < 0.05


def beats_of(leads, names, fs, /, **about):
    """The beats as `resting_prd` extracts them, named by what is known about them."""
    name = "_".join(map(str, about.values()))
    signal = hf.from_ecg(dict(zip(names, leads, strict=True)), fs=fs, recording=name)
    beats = hf.extract_beats(signal, **hf.pipelines.EXTRACTION["resting_prd"])
    return beats, {"recording": name, **about}


def markers(extracted):
    tables, about = zip(*extracted, strict=True)
    beats = pl.concat(tables)
    by_mean = hf.pipelines.resting_prd(beats.with_columns(t_vector="t_mean"))
    found = hf.pipelines.resting_prd(beats).with_columns(mean_prd_deg2=by_mean["prd_deg2"])
    return found.join(pl.DataFrame(about), on="recording", maintain_order="left")


def real(ecg):
    """Draw 0 is each record as it is; the others have 20 µV of muscle noise and 80 of wander."""
    rng = np.random.default_rng(0)
    for path in sorted(ecg.glob("ptbdb*/**/*.xyz")):
        record = wfdb.rdrecord(str(path.with_suffix("")))
        if record.sig_len < 115 * record.fs:
            continue
        names, about = [name.upper() for name in record.sig_name], {"record": path.stem}
        about["person"] = path.parent.name
        for kind, wanted in LEADS.items():
            leads = record.p_signal.T[[names.index(name) for name in wanted]]
            for draw in range(1 + DRAWS):
                noise = planted_waves.recorded_noise(
                    ecg / "nstdb", leads.shape, rng, wander_mv=0.08, muscle_mv=0.02, fs=record.fs
                )
                noisy = leads + noise * (draw > 0)
                yield beats_of(noisy, wanted, record.fs, **about, leads=kind, draw=draw)


def planted(ecg, draws, **options):
    for number in prd_noise.RECORDS:
        for draw in range(draws):
            leads = planted_waves.plant(ecg, f"twa{number:02}", draw=draw, **options).noisy
            yield beats_of(leads, STANDARD_LEADS, planted_waves.FS, record=number, draw=draw)


def has(code):
    return pl.col("concerns").str.contains(code).fill_null(False)


def rho(a, b):
    return pl.corr(a, b, method="spearman")


def between_lead_systems(plain, column):
    pairs = plain.pivot("leads", index="record", values=column)
    return pairs.select(rho(*LEADS)).item()


def targets(ptb, still, moving):
    """Rows of what was measured, its target, and the value."""
    plain = ptb.filter(draw=0)
    for kind in LEADS:
        own, noisy = plain.filter(leads=kind), ptb.filter(pl.col("draw") > 0, leads=kind)
        yield f"{kind}: share with an axis power", "≥ 0.92", own.select(AXIS.count() / pl.len())
        for name, column, target in ("axis power", AXIS, "0.8 to 1.2"), ("PRD", PRD, ""):
            change = noisy.select(column.median()) / own.select(column.median())
            yield f"{kind}: median {name} with added noise, over without", target, change
        for name, column, target in ("axis power", AXIS, "≤ 0.35"), ("PRD", PRD, ""):
            following = own.select(rho(column, "noise_prd_deg2"))
            yield f"{kind}: ρ of {name} with noise PRD", target, following
    for column, target in ("axis_lf_power_deg2", "≥ 0.7"), ("prd_deg2", ""):
        yield (
            f"ρ of Frank with standard leads, {column}",
            target,
            between_lead_systems(plain, column),
        )
    yield "still: prd_p < 0.05", "≤ 0.15", still.select(SIGNIFICANT.mean())
    yield "still: the interval reaches 0", "≥ 0.85", still.select((LOW <= 0).mean())
    yield "still: dt_alternans_noise", "", still.select(has("dt_alternans_noise").mean())
    yield "planted: prd_p < 0.05", "≥ 0.7", moving.select(SIGNIFICANT.mean())
    yield "planted: the interval is above 0", "≥ 0.85", moving.select((LOW > 0).mean())
    # Two of the three turns move the axis. At a beat a second the band is 15 % of their spectrum.
    truth = 2 * planted_waves.MEAN_DT_DEG**2 / np.pi * 0.15
    yield "planted: median axis power, deg²", f"{truth:.2f}", moving.select(AXIS.median())
    covered = (truth >= LOW) & (pl.col("axis_lf_power_high_deg2") >= truth)
    yield "planted: the interval holds the truth", "", moving.select(covered.mean())
    every = pl.concat([ptb, still, moving], how="diagonal_relaxed")
    missed = (3 * pl.col("mean_prd_deg2") < PRD) & ~has("dt_unstable")
    yield "PRD over 3 times the mean vector's, unflagged", "0", every.select(missed.sum())
    yield f"dt_unstable, of {every.height}", "", every.select(has("dt_unstable").sum())


def summary(plain):
    """The markers of the real records, and the seconds for a standard error of `WANTED_ERROR`."""
    error = ((AXIS - LOW) / 1.96 / AXIS.abs()).median()
    return plain.group_by("leads", maintain_order=True).agg(
        pl.len(),
        pl.median("prd_deg2", "noise_prd_deg2", "axis_lf_power_deg2", "noise_axis_lf_power_deg2"),
        pl.median("max_alternans_uv", "alternans_noise_uv"),
        *(has(code).sum().alias(code) for code in ("dt_noise", "dt_alternans_noise")),
        above_0=(LOW > 0).sum(),
        axis_needs_s=pl.median("duration_s") * (error / WANTED_ERROR) ** 2,
        prd_needs_s=2 / WANTED_ERROR**2 / degrees_of_freedom(1),
        **{f"rho_{name}": rho(name, "t_size_uv") for name in ("qtvi", "qtvi_corrected")},
    )


def repeatability(plain):
    """By what factor two records differ: the median over pairs, of one person and of two."""
    visits = plain.filter(pl.col("person").str.starts_with("patient"))
    pairs = visits.join(visits, on="leads").filter(pl.col("record") < pl.col("record_right"))

    def factor(name):
        both = pl.col(name, f"{name}_right")
        return (pl.max_horizontal(both) / pl.min_horizontal(both).clip(1e-9)).median().alias(name)

    same = (pl.col("person") == pl.col("person_right")).alias("same_person")
    factors = map(factor, ("prd_deg2", "axis_lf_power_deg2"))
    return pairs.group_by("leads", same).agg(pl.len(), *factors).sort("leads", "same_person")


if __name__ == "__main__":
    pl.Config(tbl_rows=-1, tbl_cols=-1, tbl_width_chars=200, float_precision=2)
    ptb = markers(real(DATA / "ecg"))
    still = markers(planted(DATA / "ecg", 2 * DRAWS, n_beats=200, mean_dt_deg=0))
    moving = markers(planted(DATA / "ecg", 2, n_beats=600))
    for name, target, value in targets(ptb, still, moving):
        print(f"{name:62}{target:>12}{value if isinstance(value, float) else value.item():8.2f}")
    plain = ptb.filter(draw=0)
    print(summary(plain).transpose(include_header=True), repeatability(plain), sep="\n")
    print(plain.select("record", "leads", PRD, "prd_p", AXIS, LOW, "t_size_uv", "concerns"))
