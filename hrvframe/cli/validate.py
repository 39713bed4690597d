"""The ``validate`` command: can these files be read, and do they keep their schema?"""

from pathlib import Path
from typing import Annotated, Any

import polars as pl
import typer

import hrvframe as hf
from hrvframe.cli import console, options
from hrvframe.errors import HrvframeError, InputError, check_choice, message_of


@options.with_reading_options
def validate(
    files: options.Files,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="A file for the verdicts.")
    ] = None,
    schema: Annotated[
        str | None,
        typer.Option(help="Beats, Signal, Series, Segments or Features; else told by the columns."),
    ] = None,
    edits: options.Edits = None,
    *,
    reading: Any,
) -> None:
    """Check that recordings can be read, and that saved tables keep their schema.

    With --edits, also check that each edit fits the beats of its recording.

    \b
    Examples:
      hrvframe validate study
      hrvframe validate phases.csv --schema Segments
    """
    from hrvframe.analysis.edited import check_recordings
    from hrvframe.analysis.run import files_beside, plan_run

    if schema is not None:
        schema = schema.capitalize()
        check_choice("--schema", schema, hf.schemas.__all__)
    options.check_table_output(output, files, edits)
    console.explain_compilation()
    if edits is not None:
        check_recordings(edits, plan_run(files, None, reading, edits).ids)
    columns = {"file": str, "schema": str, "rows": int, "error": str}
    rows = [_verdict(file.path, schema, edits, reading) for file in files_beside(edits, files)]
    verdicts = pl.DataFrame(rows, schema=columns, orient="row")
    failed = console.list_failures(verdicts.rename({"file": "recording"}))
    console.put_table(verdicts, output)
    console.exit_if_any(failed, verdicts.height)


def _verdict(
    path: str, schema: str | None, edits: Path | None, reading: Any
) -> tuple[str, str | None, int | None, str | None]:
    from hrvframe.analysis.edited import edited_beats
    from hrvframe.io.registry import name_file_in_errors

    try:
        with name_file_in_errors(Path(path)):
            schema = schema or _guess_schema(path)
            table = hf.validate(_table(path, schema, reading), getattr(hf.schemas, schema))
            if table.is_empty():
                raise InputError("it holds no rows")
            if edits is not None and schema == "Beats":
                table = edited_beats(table, edits).collect()
    except HrvframeError as error:
        return path, schema, None, message_of(error)
    return path, schema, table.height, None


def _guess_schema(path: str) -> str:
    from hrvframe.io.saved.reading import load_table

    try:
        columns = load_table(path).collect_schema()
    except HrvframeError:
        return "Beats"
    if "n_beats" in columns:
        return "Features"
    if "segment" in columns and "time_s" not in columns:
        return "Segments"
    if Path(path).suffix.lower() != ".parquet" or "rr_status" in columns or "label" in columns:
        return "Beats"
    return "Signal" if pl.Float32 in columns.dtypes() else "Series"


def _table(path: str, schema: str, reading: Any) -> pl.DataFrame:
    from hrvframe.io.saved.reading import load_table

    if schema == "Beats":
        return hf.read_beats(path, **reading)
    if schema == "Signal":
        return hf.read_ecg(path, **reading)
    if schema == "Segments" and Path(path).suffix.lower() != ".parquet":
        return hf.read_segments(path)
    table = load_table(path).collect()
    if Path(path).suffix.lower() == ".parquet":
        return table
    # Text keeps no types: 1.0 may have been saved as 1, and an id may look like a number.
    wanted = getattr(hf.schemas, schema).to_schema().columns
    return table.cast({n: wanted[n].dtype.type for n in wanted if n in table.columns}, strict=False)
