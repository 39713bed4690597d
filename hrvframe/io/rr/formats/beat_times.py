"""One beat time a line, as RHRV keeps them."""

import numpy as np

from hrvframe.beat_table import BeatSeries
from hrvframe.io.format import BeatFormat, Probe
from hrvframe.io.rr.columns import Columns
from hrvframe.io.rr.recording import TABLE_OPTIONS, lone_column, with_stated_unit
from hrvframe.io.rr.rows import series_of_rows
from hrvframe.io.rr.units import mostly_rises
from hrvframe.io.text.layout import head_layout


def _recognises(file: Probe) -> bool:
    """A lone column that rises as no intervals do. `rr_table` weighs the closer cases."""
    layout = head_layout(file)
    if layout is None or layout.has_header or len(layout.names) > 1:
        return False
    try:
        values = np.array(layout.column("1"), np.float64)
    except ValueError:
        return False
    return len(values) > 5 and mostly_rises(values) and values[-1] / 4 > values[0]


def _read(file: Probe) -> BeatSeries:
    cells, name = lone_column(file)
    return series_of_rows(cells, Columns(None, name), with_stated_unit(file))


FORMAT = BeatFormat(
    name="beat_times",
    suffixes=(".beats", ".txt"),
    recognises=_recognises,
    rank=7,
    options=TABLE_OPTIONS,
    read=_read,
)
