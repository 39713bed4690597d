"""The series and measures that several pipelines share."""

import math
from typing import Any, TypedDict

import polars as pl

import hrvframe as hf
from hrvframe.columns import group_keys
from hrvframe.errors import check_number
from hrvframe.expressions.ecg.base import length_mv
from hrvframe.kernels.series.gaps import MAX_GAP_S, MIN_COVERAGE
from hrvframe.pipelines.catalogue import Settings
from hrvframe.pipelines.parts.cleaning import without_jumps


class Gaps(TypedDict):
    """The options of the gap rule."""

    max_gap_s: float
    min_coverage: float


GAPS: Gaps = {"max_gap_s": MAX_GAP_S, "min_coverage": MIN_COVERAGE}
# For a series made over the whole recording: low coverage elsewhere must not null a whole segment.
ANY_COVERAGE: Gaps = {**GAPS, "min_coverage": 0}
WELCH = {"spectrum": "welch", "overlap": 0.5}


def with_steady(beats: pl.LazyFrame, settings: Settings) -> pl.LazyFrame:
    """Add ``steady_ms``: the intervals, without their trend unless ``detrend`` is None."""
    if (smoothing := settings["detrend"]) is None:
        return beats.with_columns(steady_ms="rr_ms")
    check_number("detrend", smoothing, above=0)
    steady = hf.col("rr_ms").clean.detrend(
        smoothing=smoothing, rate_hz=settings["rate_hz"], **ANY_COVERAGE
    )
    return beats.with_columns(steady_ms=steady.over(group_keys(beats)))


def spectrum_options(settings: Settings) -> dict[str, Any]:
    """The options of `.spectral.psd` and `.spectral.bands` that these settings record."""
    names = ("detrend", "rate_hz", "window_s", "overlap", *GAPS)
    return {"method": settings["spectrum"], **{name: settings[name] for name in names}}


def rr_bands(settings: Settings) -> pl.Expr:
    """In a group: the Struct ``rr_ms_bands``."""
    bands = {band: settings[band] for band in ("vlf", "lf", "hf") if band in settings}
    return hf.col("rr_ms").spectral.bands(**bands, **spectrum_options(settings))


def band_powers(*bands: str) -> list[pl.Expr]:
    """These fields of ``rr_ms_bands``, named with their unit."""
    return [pl.col("rr_ms_bands").struct.field(band).alias(f"{band}_ms2") for band in bands]


def with_dt(beats: pl.LazyFrame) -> pl.LazyFrame:
    """Add ``dt_deg``, free of outliers."""
    keys = group_keys(beats)
    angles = beats.with_columns(hf.col("t_vector").ecg.dt_angle().over(keys))
    return angles.with_columns(without_jumps(hf.col("dt_deg")).over(keys))


def t_size_mv() -> pl.Expr:
    """The length of each T vector."""
    return length_mv(pl.col("t_vector"))


def noise_dt() -> pl.Expr:
    """In a group: the mean dT that noise would give a still T vector, at the median beat."""
    # The angle between two small, independent errors has a Rayleigh distribution with this mean.
    angle = math.sqrt(math.pi) * pl.col("t_noise_uv") / (1000 * t_size_mv())
    return angle.fill_nan(None).median().degrees().clip(upper_bound=90).alias("noise_dt_deg")


def span_s(column: str) -> pl.Expr:
    """The seconds from a group's first value to its last."""
    time_s = pl.when(pl.col(column).is_not_null()).then("time_s")
    return time_s.max() - time_s.min()
