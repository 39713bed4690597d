"""The ways to clean beats. Each takes its options from the settings that the row will record.

All mask abnormal beats first. `correct_intervals` then mends the beats themselves, and may insert
or remove some; the two that treat jumps change only values, so that wave columns keep their rows.
"""

import sys

import polars as pl

import hrvframe as hf
from hrvframe.columns import WAVE_COLUMNS, group_keys, require_columns
from hrvframe.expressions.clean_options import Method, Replace
from hrvframe.pipelines.catalogue import Settings

JUMP: Method = "jump"
# What every pipeline records of `_normal_beats`.
MASKING = {"keep": ["normal", "unknown"]}

_RULE_OPTIONS = {"neighbour": "share", "threshold": "level"}


def correct_intervals(beats: pl.DataFrame | pl.LazyFrame, settings: Settings) -> pl.LazyFrame:
    """Normal beats, corrected by each rule of ``correction`` in turn; with none, only masked."""
    limits = {name: settings[name] for name in ("min_rr_ms", "max_rr_ms")}
    if not (rules := correction_rules(settings)):
        return _normal_beats(beats, settings, **limits)
    # The limits are left to the correction, which can join a short piece to its neighbour.
    result = _normal_beats(beats, settings, min_rr_ms=0, max_rr_ms=sys.float_info.max)
    for rule in rules:
        own = {name: value for name, value in settings.items() if name == _RULE_OPTIONS.get(rule)}
        result = hf.correct_beats(result, method=rule, **limits, **own)
    return result


def interpolate_jumps(beats: pl.DataFrame | pl.LazyFrame, settings: Settings) -> pl.LazyFrame:
    """Normal beats whose jumps in RR are interpolated linearly, with every wave column."""
    return _replace_jumps(beats, settings, "linear")


def mask_jumps(beats: pl.DataFrame | pl.LazyFrame, settings: Settings) -> pl.LazyFrame:
    """Normal beats whose jumps in RR are null, with every wave column."""
    return _replace_jumps(beats, settings, "mask")


def correction_rules(settings: Settings) -> list[Method]:
    """The rules that are run on RR, in order."""
    given = settings.get("correction")  # a cohort that failed whole has no settings
    return [] if given is None else given if isinstance(given, list) else [given]


def without_jumps(values: hf.Expr, replace: Replace = "linear") -> pl.Expr:
    """Any series with its outliers replaced."""
    return values.clean.correct(method=JUMP, replace=replace)


def with_wave_columns(beats: pl.LazyFrame) -> pl.LazyFrame:
    """Add the wave columns that are absent, as nulls."""
    present = beats.collect_schema()
    return beats.with_columns(
        pl.lit(None, kind).alias(name) for name, kind in WAVE_COLUMNS.items() if name not in present
    )


def _normal_beats(
    beats: pl.DataFrame | pl.LazyFrame, settings: Settings, **limits: float
) -> pl.LazyFrame:
    needed = ("recording", "time_s", "rr_ms", "label", "rr_status")
    require_columns(beats, needed, settings["pipeline"])
    return hf.mask_abnormal(beats.lazy(), keep=settings["keep"], **limits)


def _replace_jumps(
    beats: pl.DataFrame | pl.LazyFrame, settings: Settings, replace: Replace
) -> pl.LazyFrame:
    normal = with_wave_columns(_normal_beats(beats, settings))
    mended = hf.col("rr_ms").clean.correct(method=settings["correction"], replace=replace)
    changed = pl.col("__rr_ms").ne_missing(pl.col("rr_ms"))
    masked = pl.when(pl.col("__rr_ms").is_null()).then(pl.lit("masked"))
    how = masked.otherwise(pl.lit("interpolated"))
    return (
        normal.with_columns(__rr_ms=mended.over(group_keys(beats)))
        .with_columns(rr_ms="__rr_ms", rr_status=pl.when(changed).then(how).otherwise("rr_status"))
        .drop("__rr_ms")
    )
