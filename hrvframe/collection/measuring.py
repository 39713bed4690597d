"""`measure_ecg` on any number of files, with the workers and checkpoints of `map_recordings`."""

from collections.abc import Iterator, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from pathlib import Path

import polars as pl

import hrvframe
from hrvframe.bridge.sources import Request, lazy_source
from hrvframe.collection.checkpoint import VERSION_KEY, claim
from hrvframe.collection.executors import DaskClient
from hrvframe.collection.fingerprint import fingerprint
from hrvframe.collection.job import Job, Outcome
from hrvframe.collection.run import Run
from hrvframe.errors import ReadError
from hrvframe.extraction.each import streamed
from hrvframe.extraction.measures import Measuring
from hrvframe.extraction.source import EcgSource
from hrvframe.files import PathLike
from hrvframe.io.format import EcgFormat, TableFormat
from hrvframe.io.registry import identify, name_file_in_errors
from hrvframe.io.scan.batches import Recording
from hrvframe.io.scan.paths import Source
from hrvframe.io.scan.plan import ScanOptions, is_signal, plan_beats
from hrvframe.io.scan.reading import Part, ReadCache
from hrvframe.steps.edit_cohort import CohortEdits


def measure_files(
    source: Source,
    options: ScanOptions,
    *,
    by_lead: bool = False,
    executor: Executor | DaskClient | None = None,
    checkpoint: PathLike | None = None,
) -> pl.LazyFrame:
    """The measures of each file. One that fails has one row, with the cause in ``error``."""
    files, reading = plan_beats(source, options)
    measuring = Measuring(by_lead, reading.extract.vcg)
    job = _MeasureJob(
        pl.LazyFrame.lazy, reading, measuring.schema, (), CohortEdits(), True, measuring
    )
    identity = {
        VERSION_KEY: hrvframe.__version__,
        "query": fingerprint(repr(measuring)),
        "set of options": fingerprint([reading.read, reading.extract]),
    }
    stored = None if checkpoint is None else (claim(checkpoint, identity), identity)
    files = [file._replace(path=str(Path(file.path).absolute())) for file in files]
    schema = {**measuring.schema, "error": pl.String()}
    return lazy_source(Run(files, job, schema, executor, stored, None, {}), schema, "measure_ecg")


@dataclass(frozen=True)
class _MeasureJob(Job):
    """A job that reads each recording's samples, in place of a query on its beats."""

    measuring: Measuring

    def __call__(self, batch: Sequence[Recording]) -> Outcome:
        outcome = Outcome([], {})
        for one in batch:
            self._attempt([one], {}, outcome)
        tables = [pl.concat(outcome.tables, rechunk=True)] if outcome.tables else []
        return outcome._replace(tables=tables)

    def _run(
        self, batch: Sequence[Recording], cache: ReadCache, errors: dict[str, str]
    ) -> pl.DataFrame:
        (recording,), leads = batch, self.reading.extract.leads
        part, *others = recording.parts
        with name_file_in_errors(Path(part.file.path)):
            if others:
                raise ReadError(f"{recording.name!r} is also in {others[0].file.path}")
            return pl.concat(
                self.measuring(name, source if leads is None else source.with_leads(leads))
                for name, source in self._sources(part)
            )

    def _sources(self, part: Part) -> Iterator[tuple[str, EcgSource]]:
        found, probe = identify(Path(part.file.path), self.reading.read)
        if isinstance(found, EcgFormat):
            yield part.file.recording, found.open(probe)
        elif isinstance(found, TableFormat) and is_signal(
            (table := found.scan(probe)).collect_schema()
        ):
            if part.rows is not None:
                table = table.slice(part.rows[0], part.rows[1] - part.rows[0])
                table = table.filter(pl.col("recording").cast(pl.String).is_in(part.recordings))
            yield from streamed(table, Request(frozenset()))
        else:
            raise ReadError(f"it holds beats ({found.name}), and no ECG to measure")
