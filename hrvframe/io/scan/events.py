"""The timed notes of recordings as a table."""

from pathlib import Path

import polars as pl

from hrvframe.errors import ReadError
from hrvframe.files import PathLike
from hrvframe.io.format import Event, ReadOptions
from hrvframe.io.registry import formats, identify, name_file_in_errors
from hrvframe.io.scan.paths import File, Source, list_files, require_distinct
from hrvframe.io.scan.plan import refuse_unheeded

_COLUMNS = pl.Schema(
    {"recording": pl.String, "time_s": pl.Float64, "duration_s": pl.Float64, "text": pl.String}
)


def read_events(
    source: Source,
    *,
    annotator: str | None = None,
    fs: float | None = None,
    root: PathLike | None = None,
) -> pl.DataFrame:
    """EDF+ annotations, BIOPAC markers, WFDB notes and CardioSoft phases, as a table of events.

    The columns are ``recording``, ``time_s`` (on the time axis of the recording's beats),
    ``duration_s`` (null if the file gives none) and ``text``. Of WFDB annotations, every mark that
    is neither a beat nor a wave is an event, with its note or else its symbol as the text.

    Args:
        source: A path, glob or folder, or a list of them. A WFDB header stands for all the
            annotation files beside it.
        annotator: Read only this WFDB annotation file of each record, such as ``"anI"``.
        fs: The sampling rate in Hz, for WFDB annotations that have no header.
        root: Make ``recording`` the path below this folder, as in `scan_beats`.

    >>> import edfio
    >>> note = edfio.EdfAnnotation(onset=60, duration=180, text="Tilt")
    >>> edfio.Edf([], annotations=[note]).write("s01.edf")
    >>> hf.read_events("s01.edf").rows()
    [('s01', 60.0, 180.0, 'Tilt')]
    """
    options = ReadOptions(annotator=annotator, fs=fs)
    files = list_files(source, root)
    require_distinct(files)
    rows = [(file.recording, *event) for file in files for event in _events(file, options)]
    return pl.DataFrame(rows, _COLUMNS, orient="row")


def _events(file: File, options: ReadOptions) -> list[Event]:
    with name_file_in_errors(Path(file.path)):
        found, probe = identify(Path(file.path), options)
        if found.events is None:
            having = sorted(name for name, one in formats().items() if one.events)
            raise ReadError(
                f"events are read from {', '.join(having)} files, and this is none of "
                "them; a table of phases is read by read_segments"
            )
        refuse_unheeded(options, [found])
        return sorted(found.events(probe), key=lambda event: event[0])
