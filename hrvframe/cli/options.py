"""The arguments that commands share, and the checks made before any work starts."""

import functools
import inspect
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from hrvframe.errors import HrvframeError, OptionError, check_number, refuse_inapplicable

if TYPE_CHECKING:
    from hrvframe.collection.executors import DaskClient

Files = Annotated[
    list[str], typer.Argument(metavar="FILES...", help="Files, folders or quoted globs.")
]
Pipeline = Annotated[
    str,
    typer.Option(
        help="standard, exercise_prd, qt_coupling, uncoupling, resting_prd or stress_score."
    ),
]
Segments = Annotated[
    Path | None, typer.Option(help="A CSV or Excel table of phases; each then gets a row.")
]
Notation = Annotated[
    str | None, typer.Option(help="How to read the phases' times with colons, if there is doubt.")
]
TimeZone = Annotated[
    str | None, typer.Option(help="The zone of the phases' clock times, such as Europe/Rome.")
]

_SCALE = "Large collections"
Jobs = Annotated[
    int | None, typer.Option("--jobs", "-j", help="Cores; all by default.", rich_help_panel=_SCALE)
]
Checkpoint = Annotated[
    Path | None, typer.Option(help="A folder from which a rerun resumes.", rich_help_panel=_SCALE)
]
Scheduler = Annotated[
    str | None, typer.Option(help="The address of a Dask scheduler.", rich_help_panel=_SCALE)
]

_READING: dict[str, tuple[type, str]] = {
    "format": (str, "The files' format, where their content does not settle it."),
    "unit": (str, "ms, s or samples for intervals; mV, uV or V for ECG samples."),
    "fs": (float, "The sampling rate in Hz, where the files do not hold it."),
    "column": (str, "The column or channel to read."),
    "sheet": (str, "The sheet of a workbook."),
    "annotator": (str, "Read these WFDB annotations, such as atr, and not the signal."),
    "root": (Path, "Name each recording by its path below this folder."),
    "leads": (str, "The ECG leads to use, separated by commas."),
    "waves": (bool, "Whether to measure QT and the T vector; --no-waves is faster."),
    "vcg": (str, "The way to XYZ: auto, frank, dower or kors."),
    "t_vector": (str, "mean, rizas or template."),
    "t_end": (str, "template, tangent or threshold."),
    "alternans": (bool, "Whether to measure T-wave alternans."),
    "respiration": (bool, "Whether to add recorded or ECG-derived respiration."),
}


def with_reading_options(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command a flag for each option of `scan_beats`; those set arrive as ``reading``."""

    @functools.wraps(command)
    def gathered(**arguments: Any) -> None:
        values = {name: arguments.pop(name) for name in _READING}
        if values["leads"] is not None:
            values["leads"] = [lead.strip() for lead in values["leads"].split(",")]
        command(**arguments, reading={k: v for k, v in values.items() if v is not None})

    flags = [
        inspect.Parameter(
            name,
            inspect.Parameter.KEYWORD_ONLY,
            default=None,
            annotation=Annotated[kind | None, typer.Option(help=text, rich_help_panel="Reading")],
        )
        for name, (kind, text) in _READING.items()
    ]
    own = [one for one in inspect.signature(command).parameters.values() if one.name != "reading"]
    gathered.__signature__ = inspect.Signature([*own, *flags])  # type: ignore[attr-defined]
    gathered.__annotations__ = {one.name: one.annotation for one in (*own, *flags)}
    return gathered


def protect_inputs(output: Path | None, files: list[str], *others: Path | None) -> None:
    """Refuse an output that is one of the inputs, under whatever name."""
    from hrvframe.io.scan.paths import list_files

    if output is None or not output.exists():
        return
    inputs = [Path(file.path) for file in list_files(files)]
    for path in (*inputs, *filter(None, others)):
        with suppress(OSError):
            if output.samefile(path):
                raise OptionError(f"{output} is also an input; choose another name or folder.")


@contextmanager
def executor_for(jobs: int | None, scheduler: str | None) -> Iterator["DaskClient | None"]:
    """A client of the scheduler, or None for threads. Enter it before Polars does any work."""
    if scheduler is None:
        if jobs is not None:
            check_number("--jobs", jobs, at_least=1, whole=True)
            os.environ["POLARS_MAX_THREADS"] = str(jobs)
        yield None
        return
    refuse_inapplicable("--scheduler, whose workers set the pace", **{"--jobs": jobs})
    try:
        from distributed import Client
    except ImportError:
        raise OptionError("--scheduler needs Dask: install hrvframe with its dask extra.") from None
    try:
        client = Client(scheduler, timeout=10)  # type: ignore[no-untyped-call]
    except (OSError, ValueError) as error:
        raise HrvframeError(f"No Dask scheduler answers at {scheduler}: {error}") from None
    with client:
        yield client
