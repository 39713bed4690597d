"""Figures of a resting ECG on millimetre paper, true to scale."""

import numpy as np
import polars as pl
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hrvframe.arrays import Floats
from hrvframe.columns import Table, require_columns
from hrvframe.errors import InputError
from hrvframe.extraction.leads import TWELVE_LEADS, plain_name, rows_of, standard_among
from hrvframe.extraction.source import find_leads
from hrvframe.kernels.ecg.median.limbs import FROM_VECTOR
from hrvframe.plot import canvas as cv
from hrvframe.plot.tables import numbers, one_recording
from hrvframe.plot.waveforms import MARKS, chosen_leads, stretch_of

_MM_PER_INCH, _MM_PER_MV = 25.4, 10
_MM_PER_S, _MEDIAN_MM_PER_S = 25, 50
_PAGE_S, _COLUMNS, _ROWS = 10, 4, 3
# In mm: the height of a row, the room for the calibration pulse, and the margin about the grid.
_ROW, _MEDIAN_ROW, _PULSE, _MARGIN = 35, 40, 10, 12
_FINE, _BOLD = "#f8dcdc", "#eba5a5"


def twelve_leads(
    signal: Table, *, start_s: float | None = None, lead: str | None = None, ax: Axes | None = None
) -> Figure:
    """Ten seconds as an ECG machine prints them, at 25 mm/s and 10 mm/mV.

    Each of the four columns shows the next 2.5 s of three leads, and a rhythm strip runs below.
    Every row starts with a pulse of 1 mV. Limb leads that the Signal lacks are derived from I and
    II. Nothing is filtered. A new figure is true to scale when printed at 100 %.

    Args:
        signal: Signal of one recording, in mV. Of a lazy table only the stretch is collected.
        start_s: Where the stretch starts; by default, at the first sample.
        lead: The lead of the rhythm strip; by default II, or else the first.
        ax: Axes to draw in, instead of a new figure. The squares keep their meaning.

    Examples:
        >>> hf.plot.twelve_leads(hf.simulate.ecg(10)[0]).savefig("ecg.pdf")
    """
    leads = chosen_leads(signal, None, "twelve_leads")
    if not standard_among(leads):
        raise InputError(f"plot.twelve_leads needs standard leads, not {leads}; use plot.ecg.")
    strip = _strip_lead(leads, lead)
    table = stretch_of(signal, leads, start_s, _PAGE_S, "twelve_leads")
    time, values = _unbridged(table, leads)
    time -= time[0]
    rows = _ROWS + 1
    ax = _paper(ax, _PULSE + _PAGE_S * _MM_PER_S, rows, _ROW, _MM_PER_S)
    for place, (name, trace) in enumerate(zip(TWELVE_LEADS, _twelve(values, leads), strict=True)):
        column, row = divmod(place, _ROWS)
        own = time * _COLUMNS // _PAGE_S == column
        left, level = _PULSE + column * _PAGE_S * _MM_PER_S / _COLUMNS, _level(row, _ROW)
        _trace(ax, name, left, level, _PULSE + time[own] * _MM_PER_S, _centred(trace[own]))
        if column:
            ax.vlines(left, level - 3, level + 3, colors=cv.INK, linewidth=0.8)
    whole = _centred(values[leads.index(strip)])
    _trace(ax, strip, _PULSE, _level(_ROWS, _ROW), _PULSE + time * _MM_PER_S, whole)
    return cv.figure_of(ax)


def median_beats(beat: Table, measures: Table | None = None, *, ax: Axes | None = None) -> Figure:
    """The median beat of each lead, at 50 mm/s and 10 mm/mV, with the bounds of its waves.

    Args:
        beat: What `hrvframe.median_beats` gives for one recording.
        measures: What `hrvframe.measure_ecg` gives for it, which has the marks.
        ax: Axes to draw in, instead of a new figure. The squares keep their meaning.

    Examples:
        >>> signal, _ = hf.simulate.ecg(10)
        >>> hf.plot.median_beats(hf.median_beats(signal), hf.measure_ecg(signal)).savefig("m.png")
    """
    leads = chosen_leads(beat, None, "median_beats")
    table = one_recording(beat, ["time_s"], "median_beats")
    if table.is_empty():
        return cv.nothing_to_draw(cv.canvas(ax, cv.PLAIN), "No median beat")
    time = numbers(table, "time_s")
    if not -1 < time[0] < 0 < time[-1] < 1:
        raise InputError("plot.median_beats takes the table that hf.median_beats gives.")
    order = {plain_name(name): place for place, name in enumerate(TWELVE_LEADS)}
    leads.sort(key=lambda name: order.get(plain_name(name), len(order)))
    marks = {} if measures is None else _marks_of(table, measures)
    # The R peak lies on a bold line, so that times can be read from the squares.
    before, after = (5 * np.ceil(s * _MEDIAN_MM_PER_S / 5) for s in (-time[0], time[-1]))
    rows, cell = min(_ROWS, len(leads)), before + after
    columns = max(-(-len(leads) // rows), 2)
    ax = _paper(ax, _PULSE + 5 + columns * cell, rows, _MEDIAN_ROW, _MEDIAN_MM_PER_S)
    entries: dict[str, Artist] = {}
    for place, lead in enumerate(leads):
        column, row = divmod(place, rows)
        left, level = _PULSE + 5 + column * cell, _level(row, _MEDIAN_ROW)
        _trace(ax, lead, left, level, left + before + time * _MEDIAN_MM_PER_S, numbers(table, lead))
        for name, at_s in marks.items():
            label, colour, _ = MARKS[name]
            x = left + before + at_s * _MEDIAN_MM_PER_S
            (entries[label],) = ax.plot([x, x], [level - 6, level + 6], color=colour, linewidth=1)
    cv.legend(ax, entries, columns=len(entries))
    return cv.figure_of(ax)


def _strip_lead(leads: list[str], wanted: str | None) -> str:
    if wanted is not None:
        return leads[find_leads([wanted], leads)[0]]
    return next((lead for lead in leads if plain_name(lead) == "ii"), leads[0])


def _unbridged(table: pl.DataFrame, leads: list[str]) -> tuple[Floats, Floats]:
    """The times and the leads, with NaN where rows are missing, so that no line crosses a hole."""
    time, values = numbers(table, "time_s"), np.array([numbers(table, lead) for lead in leads])
    holes = 1 + np.flatnonzero(np.diff(time) > 2 * np.median(np.diff(time)))
    return np.insert(time, holes, time[holes]), np.insert(values, holes, np.nan, axis=1)


def _twelve(values: Floats, leads: list[str]) -> Floats:
    twelve = rows_of(values, leads, TWELVE_LEADS)
    derived = FROM_VECTOR @ np.linalg.inv(FROM_VECTOR[:2]) @ twelve[:2]
    lacking = np.isnan(twelve[:6]).all(axis=1)
    twelve[:6][lacking] = derived[lacking]
    return twelve


def _centred(trace: Floats) -> Floats:
    return trace if np.isnan(trace).all() else np.asarray(trace - np.nanmedian(trace))


def _marks_of(beat: pl.DataFrame, measures: Table) -> dict[str, float]:
    bounds = ["p_onset_s", "p_end_s", "qrs_onset_s", "qrs_end_s", "t_end_s"]
    require_columns(measures, ["recording", "hr_bpm", *bounds], "plot.median_beats")
    name = beat["recording"][0] if "recording" in beat.columns else None
    own = measures.lazy().filter(True if name is None else pl.col("recording") == name).collect()
    if own.height != 1:
        raise InputError(f"The measures hold {own.height} rows for this beat, and not one.")
    return {mark: own[mark][0] for mark in bounds if own[mark][0] is not None}


def _level(row: int, height: int) -> float:
    """The zero line of a row, on a bold line of the grid."""
    return -(row * height + 20)


def _paper(ax: Axes | None, width: float, rows: int, row_height: int, mm_per_s: int) -> Axes:
    """Axes in mm with the grid, and a pulse of 1 mV and 0.2 s at the start of each row."""
    height = rows * row_height
    if ax is None:
        whole = np.array([width, height]) + 2 * _MARGIN
        figure = cv.NotebookFigure(figsize=tuple(whole / _MM_PER_INCH))
        figure.set_layout_engine("none")
        ax = figure.add_axes((*(_MARGIN / whole), *([width, height] / whole)))
    ax = cv.canvas(ax, cv.WIDE)
    ax.set(xlim=(0, width), ylim=(-height, 0), aspect="equal", xticks=[], yticks=[])
    ax.set_frame_on(False)
    ax.set_xlabel(f"{mm_per_s} mm/s", loc="left", size="small")
    ax.set_ylabel(f"{_MM_PER_MV} mm/mV", loc="bottom", size="small")
    for step, colour, weight in ((1, _FINE, 0.3), (5, _BOLD, 0.5)):
        across, down = np.arange(0, width + 0.5, step), np.arange(0, height + 0.5, step)
        ax.vlines(across, -height, 0, colors=colour, linewidth=weight, zorder=0, clip_on=False)
        ax.hlines(-down, 0, width, colors=colour, linewidth=weight, zorder=0, clip_on=False)
    x = 2.5 + np.array([-1.5, 0, 0, *[0.2 * mm_per_s] * 2, 0.2 * mm_per_s + 1.5])
    for row in range(rows):
        y = _level(row, row_height) + _MM_PER_MV * np.array([0, 0, 1, 1, 0, 0])
        ax.plot(x, y, color=cv.INK, linewidth=0.7, label="_pulse")
    return ax


def _trace(ax: Axes, name: str, left: float, level: float, x: Floats, mv: Floats) -> None:
    name = next(iter(standard_among([name])), name)
    shown = cv.literal(name) + ("" if np.isfinite(mv).any() else ": no signal")
    ax.text(left + 1.5, level + 12, shown, weight="bold", size="small", color=cv.INK)
    (line,) = ax.plot(x, level + _MM_PER_MV * mv, color=cv.INK, linewidth=0.7, label=f"_{name}")
    line.set_clip_on(False)  # a tall wave runs into the margin, and is not cut flat
