"""The recordings that were named, by their place in the list. No request can name another file."""

import threading
from collections import OrderedDict
from contextlib import suppress
from pathlib import Path

import polars as pl

from hrvframe.analysis.run import Run
from hrvframe.errors import HrvframeError
from hrvframe.extraction.signal_table import signal_sources
from hrvframe.extraction.source import EcgSource
from hrvframe.io.format import EcgFormat, ReadOptions, TableFormat
from hrvframe.io.registry import identify, name_file_in_errors
from hrvframe.io.scan.batches import Recording, recordings_of
from hrvframe.io.scan.plan import is_signal
from hrvframe.io.scan.reading import read_parts

_BEATS_IN_MEMORY = 400_000


class Library:
    """Reads beats as `analyze` does, and keeps the latest, since finding them takes time."""

    def __init__(self, run: Run) -> None:
        joined: dict[str, Recording] = {}
        for one in recordings_of(run.files, run.reading, None):
            earlier = joined[one.name].parts if one.name in joined else ()
            joined[one.name] = one._replace(parts=earlier + one.parts)
        self.recordings = list(joined.values())
        self.names = list(joined)
        self._reading = run.reading
        self._locks = [threading.Lock() for _ in joined]
        self._kept: OrderedDict[int, pl.DataFrame] = OrderedDict()
        self._kept_lock = threading.Lock()

    def beats(self, index: int) -> pl.DataFrame:
        """The recording's beats before any edit."""
        with self._locks[index]:
            if (beats := self._kept.get(index)) is None:
                beats = read_parts(self.recordings[index].parts, self._reading, {})
            with self._kept_lock:
                self._kept[index] = beats
                self._kept.move_to_end(index)
                total = sum(map(len, self._kept.values()))
                while total > _BEATS_IN_MEMORY and len(self._kept) > 1:
                    total -= len(self._kept.popitem(last=False)[1])
            return beats

    def ecg(self, index: int) -> EcgSource | None:
        """Its samples, if it has any."""
        name, (part, *_), _ = self.recordings[index]
        path = Path(part.file.path)
        with name_file_in_errors(path):
            found, probe = identify(path, self._reading.read)
            if isinstance(found, EcgFormat):
                return found.open(probe)
            if isinstance(found, TableFormat):
                return _of_table(found.scan(probe), name)
        return _under_annotations(path) if found.name.startswith("wfdb") else None


def _of_table(table: pl.LazyFrame, name: str) -> EcgSource | None:
    if not is_signal(table.collect_schema()):
        return None
    own = table.filter(pl.col("recording").cast(pl.String) == name).collect()
    return dict(signal_sources([own], spill=False)).get(name)


def _under_annotations(path: Path) -> EcgSource | None:
    """The signal of a WFDB record whose beats are read from its annotations. Many have none."""
    with suppress(HrvframeError), name_file_in_errors(header := path.with_suffix(".hea")):
        found, probe = identify(header, ReadOptions(format="wfdb"))
        if isinstance(found, EcgFormat):
            return found.open(probe)
    return None
