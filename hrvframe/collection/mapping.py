"""Any query over any number of recordings, in flat memory."""

from collections import defaultdict
from concurrent.futures import Executor
from pathlib import Path
from typing import Literal, Unpack

import polars as pl

import hrvframe
from hrvframe.bridge.sources import Request, Tables, lazy_source
from hrvframe.collection.checkpoint import VERSION_KEY, claim
from hrvframe.collection.executors import DaskClient, check_executor
from hrvframe.collection.fingerprint import fingerprint
from hrvframe.collection.job import Job, Query
from hrvframe.collection.plans import columns_to_sort_by, plan_of
from hrvframe.collection.run import Run
from hrvframe.errors import InputError, OptionError, check_choice
from hrvframe.files import PathLike
from hrvframe.io.scan.batches import recordings_of
from hrvframe.io.scan.paths import File, Source, require_present
from hrvframe.io.scan.plan import Reading, ScanOptions, plan_beats
from hrvframe.steps.edit_cohort import CohortEdits, edits_by_recording

OnError = Literal["raise", "record"]


def map_recordings(
    source: Source,
    query: Query,
    *,
    executor: Executor | DaskClient | None = None,
    checkpoint: PathLike | None = None,
    on_error: OnError = "raise",
    progress: bool | None = None,
    **options: Unpack[ScanOptions],
) -> pl.LazyFrame:
    """Run a query on batches of whole recordings, and give the results as one LazyFrame.

    Rows come in the order of the recordings. A filter on ``recording`` reads only those files, and
    ``head`` stops early.

    Args:
        source: Paths, a glob or a folder, as for `scan_beats`; also a Parquet data set of Beats.
        query: From a lazy Beats table to a LazyFrame. It sees many recordings at once, so it must
            treat each on its own and leave their ids as they are. If its result has no
            ``recording``, it is run on one at a time and the id is added. `apply_edits` in it takes
            the edits of the whole cohort.
        executor: A `concurrent.futures.Executor` or a Dask ``Client``, whose workers must see the
            files. By default, all cores of this machine: threads, and helper processes too if there
            are many recordings.
        checkpoint: A folder for finished batches. A rerun does only the recordings that are
            missing, failed or changed, or whose edits changed. It computes one finished batch
            again, and refuses the folder if that, the query or the options differ.
        on_error: ``"raise"`` names the first file that fails. ``"record"`` gives each failed
            recording one row, with the message in a last column ``error``.
        progress: Whether to show a bar; by default only in a terminal or notebook.
        **options: Those of `scan_beats`.

    >>> for seed in range(3):
    ...     np.savetxt(f"s{seed}.txt", hf.simulate.rr(60, seed=seed)["rr_ms"][1:], fmt="%.0f")
    >>> sd1 = lambda beats: beats.group_by("recording").agg(pl.col("rr_ms").poincare.sd1())
    >>> hf.map_recordings("*.txt", sd1).collect()["recording"].to_list()
    ['s0', 's1', 's2']
    """
    check_choice("on_error", on_error, ("raise", "record"))
    check_choice("progress", progress, (None, True, False))
    check_executor(executor)
    files, reading = plan_beats(source, options)
    if on_error == "raise":
        require_present(files)
    probe = _NoBeats()
    with (edits := CohortEdits()).in_force():
        result = _tried(query, lazy_source(probe, reading.schema, "beats"))
    edits.is_trial = False
    edit_stamps = _edit_stamps(edits, files, reading)
    own = dict(result.collect_schema())
    job = Job(
        query, reading, own, columns_to_sort_by(result), edits, keep_going=on_error == "record"
    )
    schema = own if "recording" in own else {"recording": pl.String(), **own}
    if job.keep_going:
        if "error" in own:
            raise InputError('on_error="record" adds the column `error`, which the query has too.')
        schema = {**schema, "error": pl.String()}
    stored = None
    if checkpoint is not None:
        # The plan says all that is computed, unless the query has already looked at the data.
        plan = plan_of(result)
        identity = _identity([plan, query] if probe.was_read or not plan else plan, reading)
        stored = claim(checkpoint, identity), identity
    run = Run(
        [_absolute(file) for file in files], job, schema, executor, stored, progress, edit_stamps
    )
    return lazy_source(run, schema, "map_recordings")


class _NoBeats:
    """An empty input, on which the query shows its plan and its columns."""

    was_read = False

    def __call__(self, request: Request) -> Tables:
        self.was_read = True
        yield from ()


def _tried(query: Query, beats: pl.LazyFrame) -> pl.LazyFrame:
    if not callable(query):
        raise OptionError(f"query must be a function of a LazyFrame, not {type(query).__name__}.")
    result = query(beats)
    if not isinstance(result, pl.LazyFrame):
        raise OptionError(
            f"query must return a LazyFrame, not {type(result).__name__}; leave out .collect()."
        )
    return result


def _edit_stamps(edits: CohortEdits, files: list[File], reading: Reading) -> dict[str, str]:
    """A digest of each recording's edits, after checking their ids against the whole cohort."""
    if not edits.tables:
        return {}
    names = dict.fromkeys(one.name for one in recordings_of(files, reading, None))
    rows = defaultdict(list)
    for number, (table, skip_absent) in enumerate(edits.tables):
        for name, own in edits_by_recording(table, names, skip_absent=skip_absent).items():
            rows[name].append(f"{number} {own.drop('recording', 'note', 'place').rows()}")
    return {name: fingerprint(own) for name, own in rows.items()}


def _identity(query: object, reading: Reading) -> dict[str, str]:
    return {
        VERSION_KEY: hrvframe.__version__,
        "query": fingerprint(query),
        "set of options": fingerprint([reading.read, reading.extract]),
    }


def _absolute(file: File) -> File:
    """Workers in other processes have other working folders."""
    return file._replace(path=str(Path(file.path).absolute()))
