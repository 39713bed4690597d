"""Which recordings need a look, and why."""

from collections import Counter
from collections.abc import Iterator, Sequence

import polars as pl

from hrvframe.plot.labels import describe
from hrvframe.reasons import WORDING

CHECKS = "__checks"

POOR_QUALITY = 0.5
NOISY_DT_DEG = 6  # twice the largest turns that the papers study
LIMITS = {"uncovered_pct": 10, "corrected_pct": 5, "poor_pct": 5, "abnormal_pct": 5}
OUTLIER_SD, FEWEST_FOR_OUTLIERS = 4, 10

_CHANCE_K2 = 0.32  # in 300 beats; see `.spectral.transfer`
_ABNORMAL = ("supraventricular", "ventricular", "paced", "artifact")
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
# Concerns are ranked by the per cent of the data that they touch; these have no such share.
_RANK_OF_DOUBT, _RANK_OF_REASON = 4, 1

Concern = tuple[pl.Expr, pl.Expr]  # its rank and its wording; the rank is null if all is well


def signal_checks(beats: pl.LazyFrame) -> pl.Expr:
    """In a recording, before any cleaning: the per cent of poor and of abnormal beats."""
    quality = pl.col("quality") if "quality" in beats.collect_schema() else pl.lit(None, pl.Float64)
    return pl.struct(
        poor_pct=100 * (quality < POOR_QUALITY).mean(),
        abnormal_pct=100 * pl.col("label").is_in(_ABNORMAL).mean(),
    )


def with_concerns(features: pl.DataFrame) -> pl.DataFrame:
    """The rows that need a look, worst first, with a List ``concerns`` of what is amiss."""
    found = [*_shares(), *_noise(features.columns), *_weak_coupling(features.columns)]
    found += [*_outliers(features), _reason(features)]
    texts = [pl.when(rank.is_not_null()).then(text) for rank, text in found]
    return (
        features.with_columns(
            __rank=pl.max_horizontal(rank for rank, _ in found),
            concerns=pl.concat_list(texts).list.drop_nulls(),
        )
        .drop_nulls("__rank")
        .sort("__rank", descending=True, maintain_order=True)
    )


def _shares() -> Iterator[Concern]:
    checks = pl.col(CHECKS).struct
    shares = {
        "uncovered_pct": (100 * (1 - pl.col("coverage")), "of the time has no usable interval"),
        "corrected_pct": (pl.col("corrected_pct"), "of the intervals were corrected or masked"),
        "poor_pct": (checks.field("poor_pct"), "of the recording's beats lie in poor signal"),
        "abnormal_pct": (checks.field("abnormal_pct"), "of the recording's beats are not normal"),
    }
    for name, (share, words) in shares.items():
        yield pl.when(share > LIMITS[name]).then(share), pl.format("{} % " + words, share.round(1))


def _noise(columns: Sequence[str]) -> Iterator[Concern]:
    if "noise_dt_deg" in columns:
        angle = pl.col("noise_dt_deg")
        words = pl.format("noise alone turns the T vector by {}° a beat", angle.round(1))
        yield pl.when(angle > NOISY_DT_DEG).then(_RANK_OF_DOUBT), words
    if {"prd_deg2", "noise_prd_deg2"} <= set(columns):
        share = pl.col("noise_prd_deg2") / pl.col("prd_deg2")
        amount = pl.format("{} %", (100 * share).round().cast(pl.Int64, strict=False))
        amount = pl.when(share < 1).then(amount).otherwise(pl.lit("all"))
        rank = pl.when(share > 0.5, pl.col("noise_prd_deg2") > 0).then(
            _RANK_OF_DOUBT * share.clip(0, 1)
        )
        yield rank, pl.format("noise alone could give {} of the PRD", amount)


def _weak_coupling(columns: Sequence[str]) -> Iterator[Concern]:
    for band in (band for band in ("lf", "hf") if f"k2_{band}" in columns):
        k2 = pl.col(f"k2_{band}")
        words = pl.format(
            f"the {band.upper()} gain has a K² of {{}}, as chance can give", k2.round(2)
        )
        yield pl.when(k2 < _CHANCE_K2).then(_RANK_OF_DOUBT * (1 - k2)), words


def _outliers(features: pl.DataFrame) -> Iterator[Concern]:
    for name in (name for name in _WATCHED if name in features.columns):
        level = pl.when(pl.col(name) > 0).then(pl.col(name).log())
        distance = (level - level.median()).abs()
        spread = 1.4826 * distance.median()
        far = (
            (distance > OUTLIER_SD * spread) & (spread > 0) & (level.count() >= FEWEST_FOR_OUTLIERS)
        )
        far = far.over("segment") if "segment" in features.columns else far
        words = pl.lit(f"{describe(name)[0]} is far from that of the others")
        yield pl.when(far).then(_RANK_OF_DOUBT), words


def _reason(features: pl.DataFrame) -> Concern:
    """A reason that most rows share, such as too few leads, singles out none of them."""
    own = pl.col("reason").str.split(",")
    counts = Counter(code for codes in features["reason"].drop_nulls() for code in codes.split(","))
    shared = [code for code, count in counts.items() if 2 * count > features.height]
    codes = own.list.filter(~pl.element().is_in(shared))
    words = codes.list.eval(pl.element().replace(WORDING)).list.join("; ")
    return pl.when(codes.list.len() > 0).then(_RANK_OF_REASON), words
