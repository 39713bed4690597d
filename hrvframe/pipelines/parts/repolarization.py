"""The axis power, what judges dT and PRD, and the codes ``dt_``; see ``docs/prd.md``."""

from collections.abc import Callable, Iterator
from functools import partial

import polars as pl

import hrvframe as hf
from hrvframe import concerns
from hrvframe.bridge.groups import per_group
from hrvframe.columns import group_keys
from hrvframe.kernels.repolarization.axis import BAND_HZ
from hrvframe.kernels.repolarization.prd import chance_of_prd
from hrvframe.kernels.series.gaps import GapRule
from hrvframe.pipelines.catalogue import AXIS_COLUMNS
from hrvframe.pipelines.parts.cleaning import without_jumps
from hrvframe.pipelines.parts.measures import GAPS, t_size_mv
from hrvframe.reasons import NEEDS_NOISE

AXIS_SETTINGS = {"axis_band_hz": BAND_HZ}

_SIGNIFICANT = 0.05
_NOISY_DT_DEG = 6  # twice the largest turns that the papers study
_UNSTABLE = 2  # times the mean vector's power


def with_axis(beats: pl.LazyFrame) -> pl.LazyFrame:
    """Add what `axis_power` reads: ``t_fitted``, or ``t_vector`` in a recording without it."""
    fitted = pl.col("t_fitted").is_not_null().any().over(group_keys(beats))
    vector = pl.when(fitted).then("t_fitted").otherwise("t_vector")
    return beats.with_columns(
        __axis=pl.when(pl.col("t_vector").is_not_null()).then(vector),
        __axis_noise_uv=pl.when(fitted).then("t_fitted_noise_uv").otherwise("t_noise_uv"),
    )


def axis_power() -> pl.Expr:
    """In a group: the Struct ``axis_power``."""
    return hf.col("__axis").ecg.axis_power(noise="__axis_noise_uv", **GAPS)


def axis_columns() -> list[pl.Expr]:
    """The features from the Struct ``axis_power``."""
    found = pl.col("axis_power").struct
    return [found.field(field).alias(name) for name, field in AXIS_COLUMNS.items()]


def prd_p(shortest_s: float) -> pl.Expr:
    """In a group: the chance that a still T vector in this noise gives a PRD so large."""
    error_deg = (pl.col("t_noise_uv") / 1000 / t_size_mv()).degrees()
    kernel = partial(chance_of_prd, rule=GapRule(**GAPS), shortest_s=shortest_s)
    return per_group(kernel, "dt_deg", error_deg, time="time_s").alias("prd_p")


def why_no_noise() -> pl.Expr:
    """In a group: the cause if there are T vectors, but nothing says how noisy they are."""
    lacking = (pl.col("t_noise_uv").count() == 0) & (pl.col("t_vector").count() > 0)
    return pl.when(lacking).then(pl.lit(NEEDS_NOISE)).alias("why_noise")


def instability(
    beats: pl.LazyFrame, power: Callable[[hf.Expr], pl.Expr] = pl.Expr.var
) -> tuple[pl.LazyFrame, pl.Expr]:
    """The beats with the mean vector's dT, and in a group how many times its power dT has."""
    if "t_mean" not in beats.collect_schema():
        return beats, pl.lit(None, pl.Float64).alias("__instability")
    keys = group_keys(beats)
    angles = beats.with_columns(__mean_dt=hf.col("t_mean").ecg.dt_angle().over(keys))
    angles = angles.with_columns(without_jumps(hf.col("__mean_dt")).over(keys))
    times = power(hf.col("dt_deg")) / power(hf.col("__mean_dt"))
    return angles, times.fill_nan(None).alias("__instability")


def of_dt(mean_dt: str = "mean_dt_deg") -> Iterator[pl.Expr]:
    """Each code about dT where it holds, from `prd_p`, `noise_dt` and `instability`."""
    noise, chance = pl.col("noise_dt_deg"), pl.col("prd_p")
    # A row that is too short for a test is doubted if noise gives half of dT's mean square.
    by_chance = pl.coalesce(chance >= _SIGNIFICANT, 2 * noise**2 > pl.col(mean_dt) ** 2)
    noisy = (by_chance | (noise > _NOISY_DT_DEG)) & pl.col(mean_dt).is_not_null()
    yield pl.when(noisy).then(pl.lit(concerns.DT_NOISE))
    yield pl.when(pl.col("__instability") > _UNSTABLE).then(pl.lit(concerns.DT_UNSTABLE))
