"""The ``fetch`` command."""

from collections import Counter
from pathlib import Path
from typing import Annotated

import typer
from rich.console import Console
from rich.progress import track
from rich.table import Table

from hrvframe.cli import console
from hrvframe.datasets import data_folder, manifest
from hrvframe.errors import OptionError


def fetch(
    names: Annotated[
        list[str] | None,
        typer.Argument(help="Data sets, such as mitdb, or records, such as ecg/mitdb/100."),
    ] = None,
    everything: Annotated[bool, typer.Option("--all", help="Fetch every data set.")] = False,
) -> None:
    """Download public recordings and verify them. Without names, list the data sets."""
    if names and everything:
        raise OptionError("give either names or --all.")
    if everything:
        names = list(manifest.data_sets())
    if names:
        _fetch([name.rstrip("/") for name in names], data_folder())
    else:
        _list(data_folder())


def _list(folder: Path) -> None:
    table = Table("name", "what", "licence", "MB", "files here", box=None)
    for one in manifest.data_sets().values():
        here = sum((folder / file.path).is_file() for file in one.files)
        size_mb = sum(file.size for file in one.files) / 1e6
        table.add_row(
            one.name, one.title, one.licence, f"{size_mb:.1f}", f"{here}/{len(one.files)}"
        )
    Console().print(table)
    console.say("note", f"hrvframe fetch NAMES, or --all, downloads them to {folder}")


def _fetch(names: list[str], folder: Path) -> None:
    from hrvframe.datasets.download import fetch_files

    chosen = manifest.chosen(names)
    for one in chosen:
        console.say("note", f"{one.name}: {one.licence}. {one.credit}. {one.page}")
    files = [file for files in chosen.values() for file in files]
    screen = Console(stderr=True)
    states: Counter[str] = Counter()
    told = {""}
    for outcome in track(
        fetch_files(files, folder),
        "fetching",
        total=len(files),
        console=screen,
        transient=True,
        disable=not screen.is_terminal,
    ):
        states[outcome.state] += 1
        if outcome.problem not in told:
            told.add(outcome.problem)
            console.say("failed", outcome.problem)
    console.say("note", f"{states['fetched']} fetched, {states['kept']} already right, in {folder}")
    if states["failed"]:
        again = "the same command tries only those again"
        console.say("error", f"{states['failed']} of {len(files)} files failed; {again}")
        raise typer.Exit(1)
