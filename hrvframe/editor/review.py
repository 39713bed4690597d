"""What the page can ask of a review. Nothing here knows of HTTP."""

from collections.abc import Mapping
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

import polars as pl

from hrvframe.analysis.run import Run
from hrvframe.editor.cohort import Cohort
from hrvframe.editor.gestures import Gesture
from hrvframe.editor.ledger import NO_ROWS, Ledger, Rows
from hrvframe.editor.library import Library
from hrvframe.pipelines.catalogue import PipelineFunction
from hrvframe.steps.edit_table import EDIT_COLUMNS

# A recording's wording loads Matplotlib, for which the list of recordings should not wait.
if TYPE_CHECKING:
    from hrvframe.editor.recording import OpenRecording

_OPEN_AT_ONCE = 2
_LISTED_EDITS = 500
_DETAILS = [name for name in EDIT_COLUMNS if name not in ("recording", "action", "time_s", "note")]


class Review:
    """Recordings, their edits file and the pipeline that measures them."""

    def __init__(
        self, run: Run, edits: Path, pipeline: PipelineFunction, phases: pl.DataFrame | None = None
    ) -> None:
        self.library = Library(run)
        self.ledger = Ledger(edits, self.library.names)
        self.cohort = Cohort(self.library, self.ledger, pipeline)
        self._pipeline, self._phases = pipeline, phases
        self.recording = lru_cache(_OPEN_AT_ONCE)(self._open)

    def rows(self, index: int) -> Rows:
        return self.ledger.rows(self.library.names[index])

    def indices(self, index: int) -> dict[str, Any]:
        """The main indices now and before any edit."""
        from hrvframe.editor.indices import compared

        recording, rows = self.recording(index), self.rows(index)
        now = recording.features(rows)
        self.cohort.record(index, rows, now)
        return {"revision": rows.revision, "rows": compared(now, recording.features(NO_ROWS))}

    def listed_edits(self, index: int) -> dict[str, Any]:
        """The latest rows, each with its place among the recording's."""
        table = self.rows(index).table
        details = (pl.format(f"{name} {{}}", name) for name in _DETAILS)
        listed = table.with_row_index("_row").tail(_LISTED_EDITS)
        listed = listed.select(
            *("action", "time_s", "note"),
            row="_row",
            details=pl.concat_str(details, separator=", ", ignore_nulls=True),
        )
        return {"rows": listed.to_dicts(), "total": table.height}

    def edit(self, index: int, revision: str, fields: Mapping[str, Any]) -> dict[str, Any]:
        """Carry out a gesture that was made on this revision. It is on disk when this returns."""
        recording, name = self.recording(index), self.library.names[index]
        before = self.ledger.rows(name, revision)
        if (way := fields.get("action")) in ("undo", "redo"):
            rows, step = self.ledger.travel(name, revision, way)
            return {"revision": rows.revision, "message": f"{way} of “{step}”", "time_s": None}
        # Of several edits that no longer match, each must be removable while the others stay.
        mending = way == "remove" and recording.problem(before)
        change = Gesture(recording, before, fields).change()
        rows = Rows.of(change.table)
        if not mending:
            recording.edited(rows)  # what `analyze` would refuse is not saved
        self.ledger.save(name, revision, rows, change.step)
        return {"revision": rows.revision, "message": change.step, "time_s": change.time_s}

    def _open(self, index: int) -> "OpenRecording":
        from hrvframe.editor.recording import OpenRecording

        beats, ecg = self.library.beats(index), self.library.ecg(index)
        return OpenRecording(self.library.names[index], beats, ecg, self._pipeline, self._phases)
