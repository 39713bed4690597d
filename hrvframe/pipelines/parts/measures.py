"""What the pipelines of the repolarization and exercise markers share: cleaning, and reasons."""

import math

import polars as pl

import hrvframe as hf
from hrvframe.columns import WAVE_COLUMNS, group_keys, require_columns
from hrvframe.kernels.series.gaps import MAX_GAP_S, MIN_COVERAGE
from hrvframe.reasons import CONSTANT, LOW_COVERAGE, NO_T_WAVE, TOO_SHORT

SETTINGS = {
    "keep": ["normal", "unknown"],
    "correction": "jump",
    "max_gap_s": MAX_GAP_S,
    "min_coverage": MIN_COVERAGE,
}


def cleaned(beats: pl.DataFrame | pl.LazyFrame, user: str, *, mask: bool = False) -> pl.LazyFrame:
    """Sinus beats whose RR jumps are interpolated or masked, with null for absent wave columns."""
    require_columns(beats, ("recording", "time_s", "rr_ms", "label", "rr_status"), user)
    present = beats.collect_schema()
    absent = {
        name: pl.lit(None, dtype) for name, dtype in WAVE_COLUMNS.items() if name not in present
    }
    changed = pl.col("__rr_ms").ne_missing(pl.col("rr_ms"))
    how = (
        pl.when(pl.col("__rr_ms").is_null())
        .then(pl.lit("masked"))
        .otherwise(pl.lit("interpolated"))
    )
    return (
        beats.lazy()
        .with_columns(**absent)
        .pipe(hf.mask_abnormal)
        .with_columns(__rr_ms=without_jumps(hf.col("rr_ms"), mask=mask).over(group_keys(beats)))
        .with_columns(rr_ms="__rr_ms", rr_status=pl.when(changed).then(how).otherwise("rr_status"))
        .drop("__rr_ms")
    )


def without_jumps(values: hf.Expr, *, mask: bool = False) -> pl.Expr:
    """The series with its outliers interpolated linearly, or null."""
    return values.clean.correct(method="jump", replace="mask" if mask else "linear")


def with_dt(beats: pl.LazyFrame) -> pl.LazyFrame:
    """Add ``dt_deg``, free of outliers."""
    keys = group_keys(beats)
    angles = beats.with_columns(hf.col("t_vector").ecg.dt_angle().over(keys))
    return angles.with_columns(without_jumps(hf.col("dt_deg")).over(keys))


def t_size_mv() -> pl.Expr:
    """The length of each T vector."""
    return pl.sum_horizontal(
        (pl.col("t_vector").struct.field(axis) ** 2 for axis in "xyz"), ignore_nulls=False
    ).sqrt()


def noise_dt() -> pl.Expr:
    """In a group: the mean dT that noise would give a still T vector, at the median beat."""
    # The angle between two small, independent errors has a Rayleigh distribution with this mean.
    angle = math.sqrt(math.pi) * pl.col("t_noise_uv") / (1000 * t_size_mv())
    return angle.fill_nan(None).median().degrees().clip(upper_bound=90).alias("noise_dt_deg")


def span_s(column: str) -> pl.Expr:
    """The seconds from a group's first value to its last."""
    time_s = pl.when(pl.col(column).is_not_null()).then("time_s")
    return time_s.max() - time_s.min()


def why_null(column: str, shortest_s: float) -> pl.Expr:
    """In a group: what is to blame if a measure of this column, which needs so long, is null."""
    values = pl.col(column)
    flat = values.max() - values.min() <= 1e-9 * values.max().abs()
    short = pl.when(span_s(column).fill_null(0) < shortest_s).then(pl.lit(TOO_SHORT))
    return short.when(flat).then(pl.lit(CONSTANT)).otherwise(pl.lit(LOW_COVERAGE))


def why_absent(column: str, code: str) -> pl.Expr:
    """In a group: null if a wave column has values, else ``no_t_wave`` or this code."""
    only_qrs = (pl.col("qrs_onset_s").count() > 0) & (pl.col("t_end_s").count() == 0)
    cause = pl.when(only_qrs).then(pl.lit(NO_T_WAVE)).otherwise(pl.lit(code))
    return pl.when(pl.col(column).count() == 0).then(cause)


def if_null(feature: str, *causes: str | pl.Expr) -> pl.Expr:
    """Where the feature is null, the first of these causes that is not."""
    return pl.when(pl.col(feature).is_null()).then(pl.coalesce(causes))
