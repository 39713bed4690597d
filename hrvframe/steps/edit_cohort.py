"""Which edits belong to which recording, also where a query sees a cohort a batch at a time."""

import unicodedata
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from pathlib import Path

import polars as pl

from hrvframe.steps.edit_table import refuse_edits


@dataclass
class CohortEdits:
    """What `apply_edits` was given while `map_recordings` tried its query on no beats.

    A batch cannot tell a misspelt id from one of another batch, so the ids are checked against the
    whole cohort. The edits stay out of the tried plan, so that a checkpoint can compare them for
    each recording; and a file is read once, so that all batches get the same edits.
    """

    tables: list[tuple[pl.DataFrame, bool]] = field(default_factory=list)  # and `skip_absent`
    files: dict[Path, pl.DataFrame] = field(default_factory=dict)
    is_trial: bool = True

    @contextmanager
    def in_force(self) -> Iterator[None]:
        token = COHORT.set(self)
        try:
            yield
        finally:
            COHORT.reset(token)


COHORT: ContextVar[CohortEdits | None] = ContextVar("cohort", default=None)


def edits_by_recording(
    edits: pl.DataFrame, recordings: Iterable[str], *, skip_absent: bool
) -> dict[str, pl.DataFrame]:
    """The checked edits of each of these recordings that has any, in their order."""
    names = list(recordings)
    spelled = {unicodedata.normalize("NFC", name): name for name in names}
    edits = edits.with_columns(pl.col("recording").str.normalize("NFC").replace(spelled))
    if edits["recording"].has_nulls():
        if len(names) != 1:
            fault = f"the beats are of {len(names)} recordings; add a column 'recording'"
            refuse_edits(edits, fault)
        edits = edits.with_columns(recording=pl.lit(names[0]))
    present = pl.col("recording").is_in(names)
    if not skip_absent:
        fault = "there is no such recording; absent_recordings='skip' allows that"
        refuse_edits(edits.filter(~present), fault)
    return {own["recording"][0]: own for own in edits.filter(present).partition_by("recording")}
