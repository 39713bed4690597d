"""The two steps that end every pipeline: one row per recording or segment, then its audit trail."""

import json
from collections.abc import Iterable, Mapping

import polars as pl

import hrvframe as hf
from hrvframe.columns import group_keys
from hrvframe.reasons import NO_BEATS, NO_SEGMENTS
from hrvframe.steps.segments import phase_table

_CHANGED = ["masked", "interpolated", "inserted"]
_AUDIT = ["n_beats", "coverage", "corrected_pct"]


def aggregate(
    beats: pl.LazyFrame,
    segments: pl.DataFrame | pl.LazyFrame | None,
    *measures: pl.Expr,
    skip_s: float = 0.0,
) -> pl.LazyFrame:
    """The measures of each recording, or of each of its segments, beside the audit columns.

    ``coverage`` is the share of the recording or segment that usable intervals fill, and
    ``corrected_pct`` the share of intervals that cleaning changed. A segment without beats
    keeps its row, and so does a recording without segments.
    """
    status = pl.col("rr_status")
    audit = {
        "n_beats": pl.len().cast(pl.Int64),
        "covered_s": pl.col("rr_ms").fill_nan(None).sum() / 1000,
        "corrected_pct": 100 * status.is_in(_CHANGED).sum() / (status != "gap").sum(),
    }
    if segments is None:
        table = _grouped(beats, measures, {**audit, "span_s": _span(beats)})
    else:
        phases = phase_table(segments, skip_s=skip_s)
        assigned = in_segments(beats, segments, skip_s=skip_s)
        table = _every_phase(_grouped(assigned, measures, audit), beats, phases)
    return table.with_columns(
        pl.col("corrected_pct").fill_nan(None),
        coverage=(pl.col("covered_s") / pl.col("span_s")).fill_nan(0).clip(0, 1).fill_null(0),
    ).drop("covered_s", "span_s")


def in_segments(
    beats: pl.LazyFrame, segments: pl.DataFrame | pl.LazyFrame, *, skip_s: float = 0.0
) -> pl.LazyFrame:
    """`assign_segments` without its warning: a recording that is not listed gets a reason."""
    if "recording" in segments.collect_schema():
        ids = segments.lazy().select(pl.col("recording").cast(pl.String)).collect().to_series()
        beats = beats.filter(pl.col("recording").is_in(ids.unique().sort().to_list()))
    return hf.assign_segments(beats, segments, skip_s=skip_s)


def finish(
    table: pl.LazyFrame,
    *features: pl.Expr | str,
    reasons: Iterable[pl.Expr],
    settings: Mapping[str, object],
) -> pl.LazyFrame:
    """The Features table: keys, these features, and the audit columns.

    ``reason`` lists each distinct code once, separated by commas; ``settings`` is JSON.
    """
    codes = pl.concat_list(pl.lit(None, pl.String), *reasons).list.drop_nulls().list.join(",")
    distinct = codes.str.split(",").list.unique(maintain_order=True).list.join(",")
    reason = pl.when(pl.col("n_beats") == 0).then(pl.lit(NO_BEATS)).otherwise(distinct)
    if "segment" in group_keys(table):
        reason = pl.when(pl.col("segment").is_null()).then(pl.lit(NO_SEGMENTS)).otherwise(reason)
    return table.select(
        *group_keys(table),
        *features,
        *_AUDIT,
        reason=reason.replace("", None),
        settings=pl.lit(json.dumps({**settings, "hrvframe": hf.__version__}, default=float)),
    )


def select_fields(struct: str, *fields: str) -> list[pl.Expr]:
    """These fields of an aggregated Struct."""
    return [pl.col(struct).struct.field(field) for field in fields]


def fields_of(struct: str) -> pl.Expr:
    """The fields of an aggregated Struct, without its ``reason``."""
    return pl.col(struct).struct.drop(["reason"]).struct.unnest()


def _grouped(
    beats: pl.LazyFrame, measures: Iterable[pl.Expr], audit: Mapping[str, pl.Expr]
) -> pl.LazyFrame:
    return beats.group_by(group_keys(beats), maintain_order=True).agg(*measures, **audit)


def _span(beats: pl.LazyFrame) -> pl.Expr:
    if {"window_start_s", "window_end_s"} <= set(beats.collect_schema()):
        return (pl.col("window_end_s") - pl.col("window_start_s")).first()
    return pl.col("time_s").max() - pl.col("time_s").min()


def _every_phase(table: pl.LazyFrame, beats: pl.LazyFrame, phases: pl.DataFrame) -> pl.LazyFrame:
    keys = group_keys(beats)
    recordings = beats.group_by(keys, maintain_order=True).agg(last_s=pl.col("time_s").max())
    wanted = phases.lazy().select(*group_keys(phases), "start_s", "end_s")
    if "recording" in phases.columns:
        rows = recordings.join(wanted, on="recording", how="left", maintain_order="left_right")
    else:
        rows = recordings.join(wanted, how="cross", maintain_order="left_right")
    span = pl.coalesce("end_s", "last_s") - pl.col("start_s")
    return (
        rows.select(*keys, "segment", "episode", span_s=span)
        .join(table, on=[*keys, "segment", "episode"], how="left", maintain_order="left")
        .with_columns(pl.col("n_beats").fill_null(0))
    )
