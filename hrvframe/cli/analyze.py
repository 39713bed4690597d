"""The commands that run a pipeline: ``analyze`` and ``report``."""

from functools import partial
from pathlib import Path
from typing import Annotated, Any

import polars as pl
import typer

import hrvframe as hf
from hrvframe.cli import console, options
from hrvframe.errors import refuse_inapplicable


@options.with_reading_options
def analyze(
    files: options.Files,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", help="A .csv, .xlsx or .parquet file; else it is printed."),
    ] = None,
    pipeline: options.Pipeline = "standard",
    segments: options.Segments = None,
    notation: options.Notation = None,
    time_zone: options.TimeZone = None,
    name_pattern: Annotated[
        str | None, typer.Option(help="Columns to take from file names, as {subject}_{visit}.")
    ] = None,
    jobs: options.Jobs = None,
    checkpoint: options.Checkpoint = None,
    scheduler: options.Scheduler = None,
    *,
    reading: Any,
) -> None:
    """Compute one row of features for each recording.

    A bad file is listed and keeps a row with its error; the others go on.

    \b
    Examples:
      hrvframe analyze polar.hrm
      hrvframe analyze "study/*.edf" --segments phases.csv -o features.xlsx
      hrvframe analyze biobank --pipeline uncoupling --checkpoint done -o features.parquet
    """
    with options.executor_for(jobs, scheduler) as executor:
        from hrvframe.analysis.run import plan_run, resolve
        from hrvframe.io.saved.writing import table_suffix

        if output is not None:
            table_suffix(output)
        options.protect_inputs(output, files, segments)
        console.explain_compilation()
        function, record = resolve(pipeline)
        run = plan_run(files, record, reading)
        phases = _phases(segments, notation, time_zone, run.paths, run.options)
        query = partial(function, segments=phases)
        features = run.apply(query, executor=executor, checkpoint=checkpoint).collect()
    failed, total = console.list_failures(features), features["recording"].n_unique()
    if len(failed) < total:
        console.put_table(_with_name_parts(features, name_pattern), output)
    console.exit_if_any(failed, total)


@options.with_reading_options
def report(
    files: options.Files,
    output: Annotated[Path, typer.Option("--output", "-o", help="The page.")] = Path("report.html"),
    pipeline: options.Pipeline = "standard",
    segments: options.Segments = None,
    notation: options.Notation = None,
    time_zone: options.TimeZone = None,
    *,
    reading: Any,
) -> None:
    """Write one HTML page with the checks, figures, indices and methods.

    \b
    Examples:
      hrvframe report holter.edf -o report.html
      hrvframe report study --segments phases.csv -o cohort.html
    """
    options.protect_inputs(output, files, segments)
    console.explain_compilation()
    phases = _phases(segments, notation, time_zone, files, reading)
    features = hf.report(files, output, segments=phases, pipeline=pipeline, **reading)
    failed = console.list_failures(features)
    console.say("note", f"wrote {output}")
    console.exit_if_any(failed, features["recording"].n_unique())


def _phases(
    segments: Path | None, notation: Any, time_zone: str | None, files: list[str], reading: Any
) -> pl.DataFrame | None:
    if segments is None:
        refuse_inapplicable("a run without --segments", notation=notation, time_zone=time_zone)
        return None
    # Read only if the phases are given in clock time.
    first_beats = hf.map_recordings(files, _first_beats, on_error="record", **reading)
    origin = first_beats.filter(pl.col("error").is_null())
    return hf.read_segments(segments, origin=origin, notation=notation, time_zone=time_zone)


def _first_beats(beats: pl.LazyFrame) -> pl.LazyFrame:
    return beats.group_by("recording").agg(pl.col("time_s", "timestamp").first())


def _with_name_parts(features: pl.DataFrame, pattern: str | None) -> pl.DataFrame:
    return features if pattern is None else hf.split_recording(features, pattern)
