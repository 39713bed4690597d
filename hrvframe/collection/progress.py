"""The bar that shows how far a collection has come."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager


@contextmanager
def progress_bar(total: int, shown: bool | None) -> Iterator[Callable[[int], None]]:
    """A function to call with each number of finished recordings. None shows it if watched."""
    in_notebook = "ipykernel" in sys.modules
    if shown is None:
        shown = in_notebook or (sys.stderr is not None and sys.stderr.isatty())
    if not shown or sys.stderr is None:
        yield lambda count: None
        return
    from rich import console, progress

    bar = progress.Progress(
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        progress.TextColumn("recordings, {task.fields[rate]:.1f}/s,"),
        progress.TimeRemainingColumn(),
        progress.TextColumn("left"),
        # As plain terminal output even in a notebook, where rich would need ipywidgets.
        console=console.Console(stderr=True, force_terminal=True, force_jupyter=False),
        transient=True,
        refresh_per_second=2,
        redirect_stdout=False,
        redirect_stderr=False,
    )
    task = bar.add_task("", total=total, rate=0.0)

    def advance(count: int) -> None:
        bar.update(task, advance=count, rate=bar.tasks[0].speed or 0.0)

    with bar:
        yield advance
