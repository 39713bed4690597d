"""The report's own checks, beside ``concerns``: noise, and what only a cohort can show."""

from collections import Counter
from collections.abc import Iterator, Sequence

import polars as pl

from hrvframe.plot.labels import describe
from hrvframe.reasons import WORDING
from hrvframe.reporting.tally import concern_codes

NOISY_DT_DEG = 6  # twice the largest turns that the papers study
OUTLIER_SD, FEWEST_FOR_OUTLIERS = 4, 10

_CHANCE_K2 = 0.32  # in 300 beats; see `.spectral.transfer`
# Positive indices that an artefact moves far, and whose logarithm is about normal.
_WATCHED = (
    "mean_hr_bpm",
    "rmssd_ms",
    "qtc_ms",
    "prd_deg2",
    "dt_lf_power_deg2",
    "stress_score",
    "uncoupling",
    "gain_lf",
)


def doubtful_rows(features: pl.DataFrame, *, as_cohort: bool) -> pl.DataFrame:
    """The rows that need a look, with Lists ``__codes`` of concerns and ``__found`` of sentences.

    In a cohort the worst come first: those with most against them, then with least coverage.
    """
    found = [pl.repeat(None, pl.len(), dtype=pl.String), *_noise(features.columns)]
    found += [*_outliers(features), _rare_reasons(features)] if as_cohort else []
    count = pl.col("__codes").list.len() + pl.col("__found").list.len()
    rows = features.with_columns(
        __codes=concern_codes(features), __found=pl.concat_list(found).list.drop_nulls()
    ).filter(count > 0)
    if not as_cohort:
        return rows
    order = pl.col("__codes").list.len(), count, -pl.col("coverage")
    return rows.sort(order, descending=True, nulls_last=True, maintain_order=True)


def _noise(columns: Sequence[str]) -> Iterator[pl.Expr]:
    if "noise_dt_deg" in columns:
        angle = pl.col("noise_dt_deg")
        words = pl.format("Noise alone turns the T vector by {}° a beat.", angle.round(1))
        yield pl.when(angle > NOISY_DT_DEG).then(words)
    if {"prd_deg2", "noise_prd_deg2"} <= set(columns):
        share = pl.col("noise_prd_deg2") / pl.col("prd_deg2")
        amount = pl.format("{} %", (100 * share).round().cast(pl.Int64, strict=False))
        amount = pl.when(share < 1).then(amount).otherwise(pl.lit("all"))
        words = pl.format("Noise alone could give {} of the PRD.", amount)
        yield pl.when(share > 0.5, pl.col("noise_prd_deg2") > 0).then(words)
    for band in (band for band in ("lf", "hf") if f"k2_{band}" in columns):
        k2 = pl.col(f"k2_{band}")
        text = f"The {band.upper()} gain has a K² of {{}}, as chance can give."
        yield pl.when(k2 < _CHANCE_K2).then(pl.format(text, k2.round(2)))


def _outliers(features: pl.DataFrame) -> Iterator[pl.Expr]:
    for name in (name for name in _WATCHED if name in features.columns):
        level = pl.when(pl.col(name) > 0).then(pl.col(name).log())
        distance = (level - level.median()).abs()
        spread = 1.4826 * distance.median()
        far = (
            (distance > OUTLIER_SD * spread) & (spread > 0) & (level.count() >= FEWEST_FOR_OUTLIERS)
        )
        far = far.over("segment") if "segment" in features.columns else far
        yield pl.when(far).then(pl.lit(f"{describe(name)[0]} is far from that of the others."))


def _rare_reasons(features: pl.DataFrame) -> pl.Expr:
    """A reason that most rows share, such as too few leads, singles out none of them."""
    own = pl.col("reason").str.split(",")
    counts = Counter(code for codes in features["reason"].drop_nulls() for code in codes.split(","))
    shared = [code for code, count in counts.items() if 2 * count > features.height]
    codes = own.list.filter(~pl.element().is_in(shared))
    words = codes.list.first().replace(WORDING)  # the others mostly follow from it
    return pl.when(codes.list.len() > 0).then(pl.format("Unlike in most rows, {}.", words))
