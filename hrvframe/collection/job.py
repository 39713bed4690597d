"""Running a query on one batch of recordings, and finding the ones that it fails on."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import polars as pl

from hrvframe.bridge.sources import Request, Tables, lazy_source
from hrvframe.errors import HrvframeError, InputError, message_of
from hrvframe.io.scan.batches import Recording, parts_of
from hrvframe.io.scan.plan import Reading
from hrvframe.io.scan.reading import ReadCache, read_parts
from hrvframe.steps.edit_cohort import CohortEdits

Query = Callable[[pl.LazyFrame], pl.LazyFrame]


class Outcome(NamedTuple):
    """The rows of the recordings that worked, and the error of each other."""

    tables: list[pl.DataFrame]
    errors: dict[str, str]


@dataclass(frozen=True)
class Job:
    """What is the same for every batch. It is pickled to reach workers in other processes."""

    query: Query
    reading: Reading
    schema: Mapping[str, pl.DataType]  # of the query's own result
    sort_by: Sequence[str]  # where the query leaves the order of its rows open
    edits: CohortEdits
    keep_going: bool

    def __call__(self, batch: Sequence[Recording]) -> Outcome:
        outcome = Outcome([], {})
        cache: ReadCache = {}
        # A result without ids could have mixed recordings, so each then runs alone.
        for some in [batch] if "recording" in self.schema else [[one] for one in batch]:
            self._attempt(some, cache, outcome)
        return outcome

    def _attempt(self, batch: Sequence[Recording], cache: ReadCache, outcome: Outcome) -> None:
        """Run the batch; if that fails, each half, down to the recording at fault."""
        try:
            outcome.tables.append(self._run(batch, cache, outcome.errors))
            return
        except (Exception, pl.exceptions.PanicException) as error:
            if len(batch) == 1:
                named = _named(error, batch[0])
                if not self.keep_going:
                    raise named from error
                outcome.errors[batch[0].name] = str(named)
                return
        self._attempt(batch[: len(batch) // 2], cache, outcome)
        self._attempt(batch[len(batch) // 2 :], cache, outcome)

    def _run(
        self, batch: Sequence[Recording], cache: ReadCache, errors: dict[str, str]
    ) -> pl.DataFrame:
        empty: set[str] = set()
        produce = partial(self._beats, batch, cache, empty)
        if self.reading.ecg_suffixes:  # the query decides whether waves are needed
            beats = lazy_source(produce, self.reading.schema, "batch")
        else:
            beats = next(produce(Request(frozenset(self.reading.schema)))).lazy()
        with self.edits.in_force():
            result = self.query(beats)
        table = self._checked(result.collect(engine="in-memory"), batch)
        if not (self.keep_going and empty):
            return table
        for one in batch:
            if one.name in empty:
                errors[one.name] = str(_named(InputError("no beats were found"), one))
        return table.filter(~pl.col("recording").cast(pl.String).is_in(empty))

    def _beats(
        self, batch: Sequence[Recording], cache: ReadCache, empty: set[str], request: Request
    ) -> Tables:
        reading = replace(self.reading, extract=self.reading.extract.narrowed(request.columns))
        beats = read_parts(parts_of(batch), reading, cache)
        empty.update(
            {one.name for one in batch} - {*beats["recording"].rle().struct.field("value")}
        )
        yield beats

    def _checked(self, table: pl.DataFrame, batch: Sequence[Recording]) -> pl.DataFrame:
        if table.schema != self.schema:
            raise InputError("the query's columns depend on the data; they must be the same always")
        if self.sort_by:
            table = table.sort(self.sort_by, maintain_order=True)
        if "recording" not in self.schema:
            return table.select(pl.repeat(batch[0].name, pl.len()).alias("recording"), pl.all())
        ids = table["recording"].cast(pl.String)
        if not ids.is_in([one.name for one in batch]).fill_null(False).all():
            raise InputError("the query must not change `recording`; rename ids in its result")
        return table


def _named(error: BaseException, recording: Recording) -> HrvframeError:
    """The error as one of ours, with the file's name in front."""
    message = message_of(error)
    if isinstance(error, HrvframeError):
        kind: type[HrvframeError] = type(error)
    else:
        kind, message = InputError, f"the query failed with {type(error).__name__}: {message}"
    path = recording.parts[0].file.path
    if message.startswith(f"{path}: "):
        return kind(message)
    within = f", recording {recording.name!r}" if recording.parts[0].rows else ""
    return kind(f"{path}{within}: {message}")
