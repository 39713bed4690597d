"""The list of recordings, whose rows a thread fills in while the screen is idle."""

import threading
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

import polars as pl

from hrvframe.analysis.edited import edited_features
from hrvframe.concerns import ADVICE
from hrvframe.editor.ledger import NO_ROWS, Ledger, Rows
from hrvframe.editor.library import Library
from hrvframe.errors import HrvframeError, message_of
from hrvframe.io.scan.batches import BATCH_BYTES, batched
from hrvframe.pipelines.catalogue import PipelineFunction
from hrvframe.pipelines.parts.features import SHARES

_VALUES = ("span_s", "coverage", "corrected_pct", *SHARES)
_QUIET_S = 1.5  # after a request, in which the next is likely
_PAUSE_S = 0.3
_BATCH_BYTES = BATCH_BYTES // 8  # a batch cannot be interrupted, so it is short


def concerns_of(row: Mapping[str, Any]) -> list[dict[str, str]]:
    """Each concern of a row of Features, with its meaning and remedy."""
    codes = (row.get("concerns") or "").split(",")
    return [{"code": code, **ADVICE[code]._asdict()} for code in codes if code]


class _Summary(NamedTuple):
    revision: str
    features: Mapping[str, Any]
    error: str | None = None


class Cohort:
    """A summary of each recording under its present edits."""

    def __init__(self, library: Library, ledger: Ledger, pipeline: PipelineFunction) -> None:
        self.library, self.ledger, self.pipeline = library, ledger, pipeline
        self._summaries: dict[int, _Summary] = {}
        self._recorded = 0
        self._requests: set[object] = set()
        self._quiet_from = 0.0
        self._stopped = threading.Event()

    def listing(self, known_version: str) -> dict[str, Any]:
        """The entries, unless they are still as in that version."""
        recorded, problem = self._recorded, None
        try:
            edits = self.ledger.current()
        except HrvframeError as error:
            edits, problem = {}, message_of(error)
        version = f"{recorded}_{hash(tuple(one.revision for one in edits.values()))}"
        entries = None if version == known_version else self._entries(edits)
        path = str(self.ledger.path)
        return {"version": version, "path": path, "problem": problem, "entries": entries}

    def record(self, index: int, rows: Rows, features: pl.DataFrame) -> None:
        """Keep the recording's row of Features under these edits."""
        if features.is_empty():
            self._keep(index, _Summary(rows.revision, {}, "no beats were found"))
        else:
            row = features.select(*_VALUES, "concerns").row(0, named=True)
            self._keep(index, _Summary(rows.revision, row))

    @contextmanager
    def giving_way(self) -> Iterator[None]:
        """Start no batch during this request, or just after it."""
        self._requests.add(request := object())
        try:
            yield
        finally:
            self._quiet_from = time.monotonic() + _QUIET_S
            self._requests.remove(request)

    @contextmanager
    def filling(self) -> Iterator[None]:
        """Keep the summaries up to date in the background."""
        thread = threading.Thread(target=self._fill, daemon=True)
        thread.start()
        try:
            yield
        finally:
            self._stopped.set()
            thread.join(timeout=5)

    def _keep(self, index: int, summary: _Summary) -> None:
        self._summaries[index] = summary
        self._recorded += 1

    def _entries(self, edits: Mapping[str, Rows]) -> list[dict[str, Any]]:
        entries, untouched = [], NO_ROWS.review()
        for index, name in enumerate(self.library.names):
            summary = self._summary(index, edits)
            features = summary.features if summary else {}
            entry = {"id": index, "name": name, "ready": summary is not None}
            entry |= {"error": summary and summary.error, "concerns": concerns_of(features)}
            entry |= {"values": {column: features.get(column) for column in _VALUES}}
            entries.append(entry | (edits[name].review() if name in edits else untouched))
        return entries

    def _summary(self, index: int, edits: Mapping[str, Rows]) -> _Summary | None:
        summary, rows = self._summaries.get(index), edits.get(self.library.names[index], NO_ROWS)
        return summary if summary and summary.revision == rows.revision else None

    def _fill(self) -> None:
        place = {name: index for index, name in enumerate(self.library.names)}
        pause_s = 0.0
        while not self._stopped.wait(pause_s):
            pause_s = _PAUSE_S
            try:
                edits = self.ledger.current()
            except HrvframeError:
                continue  # the listing reports it
            due = [r for r in self.library.recordings if not self._summary(place[r.name], edits)]
            for batch in batched(due, _BATCH_BYTES, first=1):
                if self._stopped.is_set() or self._requests or time.monotonic() < self._quiet_from:
                    break
                self._summarise([place[one.name] for one in batch], edits)

    def _summarise(self, indices: Sequence[int], edits: Mapping[str, Rows]) -> None:
        names = [self.library.names[index] for index in indices]
        own = [edits.get(name, NO_ROWS) for name in names]
        try:
            beats = pl.concat([self.library.beats(index) for index in indices])
            table = pl.concat([rows.table for rows in own], how="diagonal_relaxed")
            features = edited_features(beats, table, self.pipeline).collect()
        except Exception as error:  # whatever is wrong with one file, the others go on
            if len(indices) == 1:
                self._keep(indices[0], _Summary(own[0].revision, {}, message_of(error)))
            else:
                self._summarise(indices[: len(indices) // 2], edits)
                self._summarise(indices[len(indices) // 2 :], edits)
            return
        for index, name, rows in zip(indices, names, own, strict=True):
            self.record(index, rows, features.filter(recording=name))
