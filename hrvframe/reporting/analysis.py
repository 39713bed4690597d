"""What a report describes: the Features, their checks, and the beats behind them."""

import json
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import islice
from typing import Any

import polars as pl

import hrvframe as hf
from hrvframe.analysis.run import plan_run, resolve
from hrvframe.columns import GROUP_KEYS, Table, require_columns
from hrvframe.errors import InputError, OptionError, refuse_inapplicable
from hrvframe.extraction.options import ExtractOptions
from hrvframe.io.scan.batches import recordings_of
from hrvframe.io.scan.paths import File, Source
from hrvframe.io.scan.plan import ScanOptions
from hrvframe.pipelines.catalogue import Pipeline, PipelineFunction
from hrvframe.pipelines.parts.audit import AUDIT
from hrvframe.reporting.checks import CHECKS, signal_checks

_AUDIT = ("n_beats", "coverage", "corrected_pct", "reason", "settings")  # required of a pipeline


@dataclass(frozen=True)
class Analysis:
    """The Features, with `CHECKS` and ``error``, and what they came from."""

    features: pl.DataFrame
    segments: pl.DataFrame | None
    pipeline: Pipeline | None  # None for the user's own function, whose steps are unknown
    extraction: ExtractOptions | None = None  # if beats were found in ECG files
    # Of a single recording only.
    beats: pl.DataFrame | None = None
    signal: pl.LazyFrame | None = None

    @cached_property
    def settings(self) -> dict[str, Any]:
        """The options that the pipeline recorded."""
        recorded = self.features["settings"].drop_nulls()
        settings = json.loads(recorded[0]) if len(recorded) else {}
        return settings if isinstance(settings, dict) else {"settings": settings}

    @cached_property
    def indices(self) -> list[str]:
        """The columns that hold results."""
        numeric = self.features.select(pl.selectors.numeric()).columns
        return [name for name in numeric if name not in (*GROUP_KEYS, *AUDIT)]


def analyse(
    source: Source | Table,
    pipeline: str | PipelineFunction,
    segments: Table | None,
    options: ScanOptions,
) -> Analysis:
    """Run the pipeline on files or on a Beats table."""
    function, record = resolve(pipeline)
    if isinstance(function, partial) and "segments" in function.keywords:
        raise OptionError("Give segments= to report itself, not to the pipeline.")
    if segments is not None:
        require_columns(segments, ("segment", "start_s", "end_s"), "report(segments=)")
        segments = segments.lazy().collect()
    query = partial(_checked_features, function, segments)
    if isinstance(source, pl.DataFrame | pl.LazyFrame):
        refuse_inapplicable("a Beats table", **options)
        beats = hf.validate(source.lazy().collect(), hf.schemas.Beats)
        return _of_beats(beats, query, Analysis(pl.DataFrame(), segments, record), "The table")
    run = plan_run(source, record, options)
    is_ecg = bool(run.reading.ecg_suffixes)
    known = Analysis(pl.DataFrame(), segments, record, run.reading.extract if is_ecg else None)
    if len(list(islice(recordings_of(run.files, run.reading, None), 2))) > 1:
        return replace(known, features=run.apply(query).collect())
    query(pl.LazyFrame(schema=run.reading.schema))  # wrong settings fail before the ECG is read
    known = replace(known, signal=_signal(run.files[0], run.options) if is_ecg else None)
    return _of_beats(hf.read_beats(run.paths, **run.options), query, known, run.paths[0])


def _checked_features(
    pipeline: PipelineFunction, segments: pl.DataFrame | None, beats: pl.LazyFrame
) -> pl.LazyFrame:
    beats = beats.cache()
    features = pipeline(beats, segments=segments)
    require_columns(features, ("recording", *_AUDIT), "report, from its pipeline,")
    checks = beats.group_by("recording").agg(signal_checks(beats).alias(CHECKS))
    return features.lazy().join(checks, on="recording", how="left", maintain_order="left")


def _of_beats(
    beats: pl.DataFrame, query: Callable[[pl.LazyFrame], pl.LazyFrame], known: Analysis, origin: str
) -> Analysis:
    if beats.is_empty():
        raise InputError(f"{origin}: no beats were found, so there is nothing to report.")
    features = query(beats.lazy()).with_columns(error=pl.lit(None, pl.String)).collect()
    if features.is_empty():
        raise InputError(f"{origin}: the pipeline gave no row, so there is nothing to report.")
    alone = beats["recording"].n_unique() == 1
    return replace(known, features=features, beats=beats if alone else None)


def _signal(file: File, options: ScanOptions) -> pl.LazyFrame:
    return hf.scan_ecg(
        file.path,
        leads=options.get("leads"),
        format=options.get("format"),
        unit=options.get("unit"),
        fs=options.get("fs"),
        column=options.get("column"),
        sheet=options.get("sheet"),
        root=options.get("root"),
    )
