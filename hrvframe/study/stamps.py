"""For each recording, a digest that changes with anything that its rows depend on."""

from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path

import polars as pl

from hrvframe.analysis.run import Run
from hrvframe.collection.fingerprint import fingerprint
from hrvframe.io.scan.batches import recordings_of
from hrvframe.io.study.edits import checked_file
from hrvframe.steps.edit_cohort import edits_by_recording
from hrvframe.study.store import Checksums


def stamps_of(
    run: Run,
    settings: str,
    checksums: Mapping[str, Checksums],
    phases: pl.DataFrame | None,
    edits: Path | None,
) -> dict[str, str]:
    """``checksums`` are those of each file with its companions."""
    shared = [settings, fingerprint([run.reading.read, run.reading.extract, [*run.reading.schema]])]
    parts: dict[str, list[object]] = defaultdict(list)
    for one in recordings_of(run.files, run.reading, None):
        parts[one.name] += [checksums[part.file.path] for part in one.parts]
    if edits is not None:
        for name, own in edits_by_recording(checked_file(edits), run.ids, skip_absent=True).items():
            parts[name].append(repr(own.drop("note", "place").to_dicts()))
    if phases is not None and "recording" in phases.columns:
        for row in phases.iter_rows(named=True):
            parts[row["recording"]].append(repr(row))
    elif phases is not None:
        shared.append(repr(phases.to_dicts()))
    return {name: fingerprint([shared, parts[name]]) for name in run.ids}
