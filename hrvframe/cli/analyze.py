"""The commands that run a pipeline: ``analyze`` and ``report``."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import polars as pl
import typer

import hrvframe as hf
from hrvframe.cli import console, options
from hrvframe.errors import InputError, OptionError, refuse_inapplicable

if TYPE_CHECKING:
    from hrvframe.analysis.run import Run
    from hrvframe.collection.executors import DaskClient
    from hrvframe.pipelines.catalogue import Pipeline, PipelineFunction


@options.with_reading_options
def analyze(
    files: options.Files,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", help="A .csv, .xlsx or .parquet file; else it is printed."),
    ] = None,
    pipeline: options.Pipeline = "standard",
    rhythms: options.Rhythms = None,
    segments: options.Segments = None,
    notation: options.Notation = None,
    time_zone: options.TimeZone = None,
    edits: options.Edits = None,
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
      hrvframe analyze study --edits edits.csv -o features.csv
      hrvframe analyze biobank --pipeline uncoupling --checkpoint done -o features.parquet
    """
    with options.executor_for(jobs, scheduler) as executor:
        from hrvframe.analysis.edited import check_recordings, edited_features
        from hrvframe.analysis.run import plan_run

        function, record = _chosen(pipeline, rhythms)
        options.check_table_output(output, files, segments, edits)
        options.check_checkpoint(checkpoint, output)
        console.explain_compilation()
        run = plan_run(files, record, reading, edits)
        if edits is not None:
            check_recordings(edits, run.ids)
        if name_pattern is not None:
            _check_pattern(pl.DataFrame({"recording": run.ids}), name_pattern)
        phases = _phases(segments, notation, time_zone, run, executor)
        query = partial(edited_features, edits=edits, pipeline=function, segments=phases)
        planned = run.apply(query, executor=executor, checkpoint=checkpoint)
        if name_pattern is not None:
            _check_pattern(pl.DataFrame(schema=planned.collect_schema()), name_pattern)
        features = planned.collect()
    failed, total = console.list_failures(features), features["recording"].n_unique()
    if len(failed) < total:
        console.put_table(features, output, name_pattern=name_pattern)
        console.summarise(features)
    console.exit_if_any(failed, total)


@options.with_reading_options
def report(
    files: options.Files,
    output: Annotated[Path, typer.Option("--output", "-o", help="The page.")] = Path("report.html"),
    pipeline: options.Pipeline = "standard",
    rhythms: options.Rhythms = None,
    segments: options.Segments = None,
    notation: options.Notation = None,
    time_zone: options.TimeZone = None,
    edits: options.Edits = None,
    *,
    reading: Any,
) -> None:
    """Write one HTML page with the checks, figures, indices and methods.

    \b
    Examples:
      hrvframe report holter.edf -o report.html
      hrvframe report study --segments phases.csv -o cohort.html
    """
    from hrvframe.analysis.run import plan_run
    from hrvframe.reporting.page import check_page

    function, record = _chosen(pipeline, rhythms)
    options.protect_inputs(output, files, segments, edits)
    check_page(output)
    console.explain_compilation()
    phases = _phases(segments, notation, time_zone, plan_run(files, record, reading, edits))
    features = hf.report(files, output, segments=phases, pipeline=function, edits=edits, **reading)
    failed = console.list_failures(features)
    console.say("note", f"wrote {output}")
    console.summarise(features)
    console.exit_if_any(failed, features["recording"].n_unique())


def _chosen(name: str, rhythms: str | None) -> tuple["PipelineFunction", "Pipeline | None"]:
    from hrvframe.analysis.run import resolve
    from hrvframe.steps.mask import kept_rhythms

    function, record = resolve(name)
    if rhythms is None:
        return function, record
    kept = kept_rhythms([rhythm.strip() for rhythm in rhythms.split(",")])
    return partial(function, rhythms=kept), record


def _phases(
    segments: Path | None,
    notation: Any,
    time_zone: str | None,
    run: "Run",
    executor: "DaskClient | None" = None,
) -> pl.DataFrame | None:
    from hrvframe.analysis.phases import read_phases

    if segments is None:
        refuse_inapplicable("a run without --segments", notation=notation, time_zone=time_zone)
        return None
    return read_phases(segments, run, notation=notation, time_zone=time_zone, executor=executor)


def _check_pattern(table: pl.DataFrame, pattern: str) -> None:
    try:
        hf.split_recording(table, pattern)
    except (InputError, OptionError) as error:
        raise OptionError(f"--name-pattern: {error}") from None
