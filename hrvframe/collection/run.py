"""One pass over a collection: batches out to the workers, results back in order."""

from collections import deque
from collections.abc import Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Executor, Future
from dataclasses import dataclass
from typing import NamedTuple

import polars as pl

from hrvframe.bridge.sources import Request, Tables
from hrvframe.collection.checkpoint import Checkpoint
from hrvframe.collection.executors import DaskClient, Workers, slot_count, workers
from hrvframe.collection.job import Job, Outcome
from hrvframe.collection.progress import progress_bar
from hrvframe.collection.recheck import recheck
from hrvframe.files import PathLike
from hrvframe.io.scan.batches import BATCH_BYTES, Recording, batched, recordings_of
from hrvframe.io.scan.paths import File

# Enough batches to keep every worker busy to the end, yet each worth the cost of planning a query.
_BATCHES_PER_SLOT = 8
_LEAST_BATCH_BYTES = 16_000


class _Started(NamedTuple):
    batch: list[Recording]
    restored: list[pl.DataFrame]
    stamps: dict[str, str]  # of the recordings that are running
    running: Future[Outcome] | None


@dataclass(frozen=True)
class Run:
    """The source behind `map_recordings`; calling it yields the result a batch at a time."""

    files: Sequence[File]
    job: Job
    schema: Mapping[str, pl.DataType]
    executor: Executor | DaskClient | None
    checkpoint: tuple[PathLike, Mapping[str, str]] | None  # the folder, and what it must match
    progress: bool | None
    edit_stamps: Mapping[str, str]  # of the recordings that have edits

    def __call__(self, request: Request) -> Tables:
        on_id = request.filter_on("recording") if self.schema["recording"] == pl.String else None
        recordings = _joined(recordings_of(self.files, self.job.reading, on_id))
        share = sum(one.weight for one in recordings) // (
            _BATCHES_PER_SLOT * slot_count(self.executor)
        )
        limit = min(BATCH_BYTES, max(share, _LEAST_BATCH_BYTES))
        batches = list(batched(recordings, limit, first=None if request.n_rows is None else 1))
        store = self.checkpoint and Checkpoint(
            *self.checkpoint, self.job.reading.read, self.edit_stamps
        )
        with (
            workers(self.executor, self.job, batches) as pool,
            progress_bar(len(recordings), self.progress) as advance,
        ):
            if store is not None:
                recheck(store, recordings, limit, pool)
            pending: deque[_Started] = deque()
            try:
                for started in self._ahead(batches, pool, store, pending):
                    table = self._finished(started, store)
                    advance(len(started.batch))
                    yield table
            finally:
                for started in pending:
                    if started.running is not None:
                        started.running.cancel()

    def _ahead(
        self,
        batches: Iterable[list[Recording]],
        pool: Workers,
        store: Checkpoint | None,
        pending: deque[_Started],
    ) -> Iterator[_Started]:
        """Start batches a bounded number ahead of the one that is waited for."""
        for batch in batches:
            stamps = {} if store is None else store.stamps(batch)
            finished, restored = (set[str](), []) if store is None else store.load(stamps)
            todo = [one for one in batch if one.name not in finished]
            if store is not None and todo:
                store.require_room()
            running = pool.executor.submit(pool.work, todo) if todo else None
            left = {name: stamp for name, stamp in stamps.items() if name not in finished}
            pending.append(_Started(batch, restored, left, running))
            while len(pending) >= pool.batches_per_slot * slot_count(self.executor):
                yield pending.popleft()
        while pending:
            yield pending.popleft()

    def _finished(self, started: _Started, store: Checkpoint | None) -> pl.DataFrame:
        tables, errors = Outcome([], {}) if started.running is None else started.running.result()
        # Failures are not stored, so that a passing fault such as a lost share is tried again.
        stamps = {name: stamp for name, stamp in started.stamps.items() if name not in errors}
        if store is not None and stamps:
            store.save(pl.concat(tables), stamps)
        parts = [pl.DataFrame(schema=self.schema), *started.restored, *tables]
        if errors:
            ids = pl.Series("recording", list(errors)).cast(self.schema["recording"], strict=False)
            parts.append(pl.DataFrame([ids, pl.Series("error", list(errors.values()))]))
        order = pl.Enum([one.name for one in started.batch])
        place = pl.col("recording").cast(pl.String).cast(order).to_physical()
        table = pl.concat(parts, how="diagonal")
        return (
            table
            if table.select(place).to_series().is_sorted()
            else table.sort(place, maintain_order=True)
        )


def _joined(recordings: Iterable[Recording]) -> list[Recording]:
    """One entry for each recording, even if its beats are spread over several tables."""
    whole: dict[str, Recording] = {}
    for one in recordings:
        if (earlier := whole.get(one.name)) is not None:
            one = Recording(one.name, earlier.parts + one.parts, earlier.weight + one.weight)
        whole[one.name] = one
    return list(whole.values())
