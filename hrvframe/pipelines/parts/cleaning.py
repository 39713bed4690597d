"""What the pipelines of RR intervals share: cleaning, detrending, and naming their results."""

import sys
from collections.abc import Sequence

import polars as pl

from hrvframe import col, correct_beats, mask_abnormal
from hrvframe.columns import group_keys, require_columns
from hrvframe.errors import check_number
from hrvframe.expressions.clean_options import HIGH_MS, LOW_MS, Method
from hrvframe.kernels.series.gaps import MAX_GAP_S, MIN_COVERAGE
from hrvframe.reasons import LOW_COVERAGE

SETTINGS = {
    "keep": ["normal", "unknown"],
    "spectrum": "welch",
    "overlap": 0.5,
    "max_gap_s": MAX_GAP_S,
    "min_coverage": MIN_COVERAGE,
}


def sinus_beats(
    beats: pl.DataFrame | pl.LazyFrame,
    user: str,
    methods: Sequence[Method],
    min_rr_ms: float = LOW_MS,
    max_rr_ms: float = HIGH_MS,
) -> pl.LazyFrame:
    """Sinus beats, corrected by each method in turn; ``user`` names the caller."""
    require_columns(beats, ("recording", "time_s", "rr_ms", "label", "rr_status"), user)
    if not methods:
        return mask_abnormal(beats.lazy(), min_rr_ms=min_rr_ms, max_rr_ms=max_rr_ms)
    # The limits are left to the correction, which can join a short piece to its neighbour.
    result = mask_abnormal(beats.lazy(), min_rr_ms=0, max_rr_ms=sys.float_info.max)
    for method in methods:
        result = correct_beats(result, method=method, min_rr_ms=min_rr_ms, max_rr_ms=max_rr_ms)
    return result


def with_steady(beats: pl.LazyFrame, detrend: float | None, rate_hz: float) -> pl.LazyFrame:
    """Add ``steady_ms``: the intervals, without their trend unless ``detrend`` is None."""
    if detrend is None:
        return beats.with_columns(steady_ms="rr_ms")
    check_number("detrend", detrend, above=0)
    # Low coverage elsewhere in a recording must not null a segment that is whole.
    steady = col("rr_ms").clean.detrend(smoothing=detrend, rate_hz=rate_hz, min_coverage=0)
    return beats.with_columns(steady_ms=steady.over(group_keys(beats)))


def all_masked() -> pl.Expr:
    """The reason where no interval is left, as under the limits of another species."""
    return pl.when(pl.col("corrected_pct") > 0, pl.col("coverage") == 0).then(pl.lit(LOW_COVERAGE))


def select_fields(struct: str, *fields: str) -> list[pl.Expr]:
    return [pl.col(struct).struct.field(field) for field in fields]


def band_powers(*bands: str) -> list[pl.Expr]:
    """These fields of ``rr_ms_bands``, named with their unit."""
    return [pl.col("rr_ms_bands").struct.field(band).alias(f"{band}_ms2") for band in bands]
