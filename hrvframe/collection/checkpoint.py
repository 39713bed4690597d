"""A folder of finished batches, so that a run can go on where it stopped.

``checkpoint.json`` says which query the folder belongs to. Each batch is a Parquet file whose
metadata lists its recordings, each with a stamp of the files and the edits
that it came from.
"""

import hashlib
import json
from collections import defaultdict
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path

import polars as pl

from hrvframe.errors import HrvframeError, OptionError, ReadError
from hrvframe.files import PathLike, replacing, require_writable
from hrvframe.io.format import ReadOptions
from hrvframe.io.registry import identify, name_file_in_errors
from hrvframe.io.scan.batches import Recording

FORMAT_VERSION = 1
VERSION_KEY = "hrvframe version"
_MANIFEST = "checkpoint.json"
_STAMPS_KEY = "hrvframe.checkpoint"


def require_usable(folder: PathLike) -> Path:
    """The folder, after checking that it is a checkpoint or can become one."""
    path = Path(folder).expanduser().absolute()
    with suppress(OSError):  # which the trial below words
        if (path / _MANIFEST).exists():
            return path
        if path.is_file() or any(not one.name.startswith(".") for one in path.glob("*")):
            raise OptionError(f"checkpoint={str(folder)!r} is in use; name a new or empty folder.")
    require_writable(path / _MANIFEST)
    return path


def claim(folder: PathLike, identity: Mapping[str, str]) -> Path:
    """The folder, after checking that it is new or was made with the same query and options."""
    path = require_usable(folder)
    if not (manifest := path / _MANIFEST).exists():
        return path
    with name_file_in_errors(manifest):
        try:
            stored = dict(json.loads(manifest.read_bytes()))
        except (ValueError, TypeError):
            raise ReadError("damaged; delete the checkpoint folder to start again") from None
        if stored.get("format_version") != FORMAT_VERSION:
            raise ReadError("written by a newer hrvframe; upgrade, or use a new checkpoint folder")
    # Another version moves code, so the query would look different too, though it is the same.
    if stored.get(VERSION_KEY) != identity[VERSION_KEY]:
        raise OptionError(
            f"checkpoint={str(folder)!r} holds results from a different hrvframe version "
            f"({stored.get(VERSION_KEY)}; this is {identity[VERSION_KEY]}), which must not be "
            "mixed with these. Use a new folder. The finished batches stay readable as Parquet: "
            f"pl.read_parquet({str(path / 'batch-*.parquet')!r})."
        )
    if changed := [name for name, value in identity.items() if stored.get(name) != value]:
        raise OptionError(
            f"checkpoint={str(folder)!r} holds results from a different {' and '.join(changed)}, "
            "which must not be mixed with these. Use a new folder, or delete this one."
        )
    return path


class Checkpoint:
    """One run's view of the folder."""

    def __init__(
        self,
        folder: PathLike,
        identity: Mapping[str, str],
        read: ReadOptions,
        edit_stamps: Mapping[str, str],
    ) -> None:
        self.folder, self._read, self._edit_stamps = claim(folder, identity), read, edit_stamps
        if not (manifest := self.folder / _MANIFEST).exists():
            with replacing(manifest) as scratch:
                scratch.write_text(json.dumps({"format_version": FORMAT_VERSION, **identity}))
        self.names: set[str] = set()  # of recordings with rows here, even if their files changed
        self._homes: dict[str, Path] = {}
        for path in sorted(self.folder.glob("batch-*.parquet")):
            # A batch that the disk has damaged is simply done again.
            with suppress(pl.exceptions.PolarsError, OSError, KeyError, ValueError):
                stamps = json.loads(pl.read_parquet_metadata(path)[_STAMPS_KEY])
                self._homes.update(dict.fromkeys(stamps.values(), path))
                self.names.update(stamps)

    def stamps(self, batch: Iterable[Recording]) -> dict[str, str]:
        """For each recording, a digest that changes when one of its files, or its edits, do."""
        return {one.name: _digest([one.name, *self._states(one)]) for one in batch}

    def holds(self, recording: Recording) -> bool:
        """Whether the recording was finished with its files and edits as they are now."""
        return self.stamps([recording])[recording.name] in self._homes

    def require_room(self) -> None:
        """Fail before a batch is computed that could not be stored."""
        require_writable(self.folder / _MANIFEST)

    def load(self, stamps: Mapping[str, str]) -> tuple[set[str], list[pl.DataFrame]]:
        """Which of these recordings are finished, and their rows."""
        by_home = defaultdict(list)
        for name, stamp in stamps.items():
            if stamp in self._homes:
                by_home[self._homes[stamp]].append(name)
        finished, tables = set(), []
        for path, names in by_home.items():
            with suppress(pl.exceptions.PolarsError, OSError):
                table = pl.read_parquet(path, glob=False)
                tables.append(table.filter(pl.col("recording").cast(pl.String).is_in(names)))
                finished.update(names)
        return finished, tables

    def save(self, table: pl.DataFrame, stamps: Mapping[str, str]) -> None:
        """Store the rows of these recordings, whole or not at all."""
        with replacing(self.folder / f"batch-{_digest([*stamps.values()])}.parquet") as scratch:
            table.write_parquet(scratch, metadata={_STAMPS_KEY: json.dumps(dict(stamps))})

    def _states(self, recording: Recording) -> list[object]:
        states: list[object] = []
        for part in recording.parts:
            path = Path(part.file.path)
            states += [_state(one) for one in (path, *self._companions(path))]
        if recording.name in self._edit_stamps:
            states.append(self._edit_stamps[recording.name])
        return states

    def _companions(self, path: Path) -> list[Path]:
        if path.suffix.lower() not in (".txt", ".csv", ".parquet"):  # spares a cohort's files
            with suppress(HrvframeError), name_file_in_errors(path):
                found, probe = identify(path, self._read)
                return found.companions(probe)
        return []


def _state(path: Path) -> object:
    try:
        status = path.stat()
    except OSError:
        return str(path)
    return str(path), status.st_size, status.st_mtime_ns, status.st_ctime_ns


def _digest(values: list[object]) -> str:
    return hashlib.sha256(json.dumps(values).encode()).hexdigest()[:24]
