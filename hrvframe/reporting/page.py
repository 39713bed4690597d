"""`report`: from recordings to one HTML file."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Unpack

import polars as pl

from hrvframe.errors import HrvframeWarning, OptionError
from hrvframe.files import PathLike, replacing, require_writable
from hrvframe.io.saved.rescue import rescuing
from hrvframe.io.scan.paths import Source
from hrvframe.io.scan.plan import ScanOptions
from hrvframe.pipelines.catalogue import PipelineFunction
from hrvframe.reporting.analysis import analyse
from hrvframe.reporting.rendering import render


def report(
    source: Source | pl.DataFrame | pl.LazyFrame,
    path: PathLike,
    *,
    segments: pl.DataFrame | pl.LazyFrame | None = None,
    pipeline: str | PipelineFunction = "standard",
    title: str | None = None,
    edits: PathLike | pl.DataFrame | pl.LazyFrame | None = None,
    **options: Unpack[ScanOptions],
) -> pl.DataFrame:
    """Run a pipeline, write one HTML page about it, and return its Features.

    For one recording the page shows each concern with what to do, signal quality, rhythm, what was
    corrected, figures, and the indices with their units and why any is missing. For several it
    shows the failures, the count of each concern, the recordings that need a look, worst first,
    and the distributions. It ends with a methods paragraph written from the settings that were
    used. The page holds its own images and has no script.

    Args:
        source: Files, as for `scan_beats`, or a Beats table. Files are read a batch at a time,
            and one that fails among several costs only its own row. A table is collected whole.
        path: The page to write, ending in `.html`.
        segments: Phases, each of which gets its own indices.
        pipeline: A name in `hf.pipelines`, or a function `(beats, *, segments)` that gives
            Features. For other settings use `functools.partial(hf.pipelines.standard, ...)`. ECG
            files are extracted as `hf.pipelines.EXTRACTION` has it, unless `options` differ.
        title: The heading; by default the recording's id, or the number of recordings.
        edits: A table or file for `apply_edits`. Those of other recordings give a warning.
        **options: Those of `scan_beats`.

    Returns:
        The Features table, with a last column `error` that is null where a recording worked.

    Examples:
        >>> features = hf.report(hf.simulate.rr(300, heart_rate_bpm=60), "report.html")
        >>> round(features["mean_hr_bpm"].item()), features["error"].item()
        (60, None)
    """
    check_page(path)
    with noting_warnings() as notes:
        analysis = analyse(source, pipeline, segments, edits, options)
    features = analysis.features
    with rescuing(features):
        page = render(analysis, title, notes)
        with replacing(path) as scratch:
            # A file's name, and so a message about it, need not be valid Unicode.
            scratch.write_text(page, encoding="utf-8", errors="backslashreplace")
    return features


def check_page(path: PathLike) -> None:
    """Refuse a path that is no page or cannot be written."""
    if Path(path).suffix.lower() not in (".html", ".htm"):
        raise OptionError(f"{path}: a report's file name must end in .html.")
    require_writable(path)


@contextmanager
def noting_warnings() -> Iterator[list[str]]:
    """Keep our warnings for the page, whose reader never sees the terminal, and pass all on."""
    notes: list[str] = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", HrvframeWarning)
        yield notes
    for warning in {str(one.message): one for one in caught}.values():
        if issubclass(warning.category, HrvframeWarning):
            notes.append(str(warning.message))
        warnings.warn(warning.message, stacklevel=4)
