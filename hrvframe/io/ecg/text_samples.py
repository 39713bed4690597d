"""Columns of samples in a text file, parsed a block at a time so that only numbers are kept."""

import codecs
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from hrvframe.arrays import Floats32
from hrvframe.errors import ReadError
from hrvframe.io.ecg.binary import read_with_holes
from hrvframe.io.ecg.channels import ReadChannels
from hrvframe.io.ecg.grid import Grid
from hrvframe.io.format import Probe
from hrvframe.io.text.cells import Cells, cells_of
from hrvframe.io.text.claims import check_row_count
from hrvframe.io.text.decoding import check_size, whole_text
from hrvframe.io.text.layout import Layout
from hrvframe.io.text.sheets import is_workbook

MAX_SAMPLES_MB = 16_384

_BLOCK = 1 << 23
_LONGEST_LINE = 1 << 20


def blocks_of(file: Probe, layout: Layout) -> Iterator[Cells]:
    """The rows of the table, some megabytes at a time."""
    check_size(file, MAX_SAMPLES_MB, "ECG samples as text")
    above, rows = 0, 0
    for text in _texts(file):
        cells = cells_of(text, layout, lines_above=above)
        above, layout = above + text.count("\n"), replace(layout, skipped_lines=0)
        rows += cells.frame.height
        if cells.frame.height:
            yield cells
    if rows < 2:
        raise ReadError("the file holds no samples")
    check_row_count(file, layout, rows)


def samples_of(cells: Cells, names: Sequence[str]) -> Floats32:
    """These columns as an array (columns, rows)."""
    with np.errstate(over="ignore"):
        values = np.array([cells.numbers(name) for name in names], dtype=np.float32)
    return np.where(np.isinf(values), np.nan, values)


def reader_of(values: Floats32, grid: Grid) -> ReadChannels:
    """Stretches of the columns, with NaN in the holes of the grid."""

    def stored(rows: Sequence[int], start: int, stop: int) -> Floats32:
        return values[list(rows), start:stop]

    return lambda rows, start, stop: read_with_holes(
        stored, grid.starts, grid.lengths, rows, start, stop
    )


def _texts(file: Probe) -> Iterator[str]:
    if file.size <= _BLOCK or is_workbook(file.head):
        yield whole_text(file)
        return
    wide = file.head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    with file.path.open(encoding="utf-16" if wide else "utf-8-sig", errors="replace") as text:
        while block := text.read(_BLOCK):
            rest = text.readline(_LONGEST_LINE)
            if len(rest) == _LONGEST_LINE:
                raise ReadError("a line is over a megabyte long; each sample needs its own line")
            yield block + rest
