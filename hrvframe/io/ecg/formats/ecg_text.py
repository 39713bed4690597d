"""ECG samples as CSV, TSV or a sheet, one row a sample: Polar H10 loggers and the like."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from hrvframe.arrays import Floats32
from hrvframe.extraction.source import EcgSource
from hrvframe.io.ecg.channels import (
    CHANNEL_OPTIONS,
    Channel,
    distinct_names,
    ecg_source,
    is_named_ecg,
    millivolts,
    needed_channels,
    sampling_rate,
)
from hrvframe.io.ecg.grid import Grid, grid_of
from hrvframe.io.ecg.text_samples import blocks_of, reader_of, samples_of
from hrvframe.io.ecg.text_times import (
    TimeColumn,
    has_short_steps,
    head_numbers,
    rises,
    time_columns,
)
from hrvframe.io.format import ECG_UNITS, EcgFormat, Probe
from hrvframe.io.text.cells import table_layout
from hrvframe.io.text.decoding import head_text
from hrvframe.io.text.headings import role_of, with_role
from hrvframe.io.text.layout import Layout, head_layout, split_line

_VOLTS = r"[mnuµμ]v|(?:milli|micro)?volts?"
_HEADING = re.compile(rf"(.*?)(?:[\s_]*[(\[](.*)[)\]]|(?:^|[\s_/]+)({_VOLTS}))", re.IGNORECASE)
_RATE_IN_TITLE = re.compile(
    r"(?:sampl\w*[\s_]*(?:rate|freq\w*)|\bfs)[\W_]*(?:hz\W*)?(\d{1,6}(?:[.,]\d+)?)\s*(k?)", re.I
)
_UNIT_IN_TITLE = re.compile(rf"units?\W+({_VOLTS})\b", re.IGNORECASE)
_MILLIVOLT_PEAKS = (0.1, 10.0)


def _recognises(file: Probe) -> bool:
    layout, options = head_layout(file), file.options
    if layout is None or options.unit not in (None, *ECG_UNITS):
        return False
    if options.unit or role_of(options.column or ""):
        return bool(options.unit)
    leads = [name for name in layout.names if is_named_ecg(*_name_and_unit(name))]
    beats = with_role(layout.names, "rr", "beat_time", "heart_rate")
    if any(all(layout.column(name)) for name in beats):
        return bool(leads) and has_short_steps(layout)
    # R calls nameless columns V1, V2, ..., and i is an index as often as a lead.
    if any(not re.fullmatch(r"V\d|i", name) for name in leads):
        return True
    in_volts = any(millivolts(_name_and_unit(name)[1]) for name in layout.names)
    few = len(layout.names) <= 3
    return (few and in_volts) or _looks_like_a_waveform(layout, few or not layout.has_header)


def _looks_like_a_waveform(layout: Layout, by_values: bool) -> bool:
    """No series of intervals or beat times swings below zero or comes 40 rows a second."""
    if len(layout.rows) < 50:
        return False
    if by_values and any(_swings(layout, name) for name in layout.names):
        return True
    return len(layout.names) > 1 and has_short_steps(layout)


def _swings(layout: Layout, name: str) -> bool:
    negative = {cell for cell in layout.column(name) if cell.startswith(("-", "−"))}
    is_varied = len(negative) > 2  # more than a code for missing values
    return is_varied and role_of(name) is None and not rises(head_numbers(layout, name))


def _open(file: Probe) -> EcgSource:
    layout, units = _with_row_of_units(file, table_layout(file))
    times = time_columns(layout)
    file, columns = _needed_columns(file, layout, times, units)
    if not times:
        fs = sampling_rate(file, _stated_rate(layout))
        values = _values(file, layout, list(columns), None)
        return _source(file, list(columns.values()), values, Grid.unbroken(fs, values.shape[1]))
    timing = TimeColumn(layout, times)
    values = _values(file, layout, list(columns), timing)
    grid = grid_of(timing.seconds(file.options.fs), file.options.fs)
    source = _source(file, list(columns.values()), values, grid)
    return replace(source, start_s=timing.start_s, clock=timing.clock)


def _with_row_of_units(file: Probe, layout: Layout) -> tuple[Layout, dict[str, str]]:
    """The voltages that the row under the header names, and a layout that starts below it."""
    lines = head_text(file).split("\n")
    for place in range(max(layout.skipped_lines - 1, 0), min(layout.skipped_lines + 1, len(lines))):
        cells = [cell.strip("'()[]") for cell in split_line(lines[place], layout.delimiter)]
        units = {
            name: one for name, one in zip(layout.names, cells, strict=False) if millivolts(one)
        }
        if units and place == layout.skipped_lines:
            return replace(layout, skipped_lines=place + 1, rows=layout.rows[1:]), units
        if units:
            return layout, units
    return layout, {}


def _needed_columns(
    file: Probe, layout: Layout, times: Sequence[str], units: dict[str, str]
) -> tuple[Probe, dict[str, Channel]]:
    """The leads and respiration by heading, and the file with ``column=`` as a channel's name."""
    headings = [name for name in layout.names if name not in times and _may_be_lead(layout, name)]
    parts = [_name_and_unit(heading) for heading in headings]
    names = distinct_names(name or "ECG" for name, _ in parts)
    stated = _UNIT_IN_TITLE.search(_top(layout))
    channels = [
        Channel(name, unit or units.get(heading, stated[1] if stated else ""), fs=0, n_samples=0)
        for heading, name, (_, unit) in zip(headings, names, parts, strict=True)
    ]
    column = dict(zip(headings, names, strict=True)).get(file.options.column or "")
    file = replace(file, options=replace(file.options, column=column or file.options.column))
    return file, {headings[row]: channels[row] for row in needed_channels(file, channels)}


def _may_be_lead(layout: Layout, name: str) -> bool:
    values = head_numbers(layout, name)
    counts_rows = len(values) > 1 and bool((np.diff(values) == 1).all())
    is_text = not len(values) and not is_named_ecg(*_name_and_unit(name))
    return not counts_rows and not is_text and role_of(name) is None


def _values(file: Probe, layout: Layout, names: list[str], timing: TimeColumn | None) -> Floats32:
    blocks = []
    for cells in blocks_of(file, layout):
        blocks.append(samples_of(cells, names))
        if timing:
            timing.take(cells)
    return np.concatenate(blocks, axis=1)


def _source(file: Probe, columns: list[Channel], values: Floats32, grid: Grid) -> EcgSource:
    channels = [replace(one, fs=grid.fs, n_samples=grid.n_samples) for one in columns]
    if _look_like_millivolts(values[0]):
        channels = [replace(one, unit=one.unit or "mV") for one in channels]
    return ecg_source(file, channels, reader_of(values, grid))


def _look_like_millivolts(lead: Floats32) -> bool:
    """Counts and µV are whole or far larger, and volts far smaller."""
    values = lead[~np.isnan(lead)][:1_000_000].astype(np.float64)
    if (values == np.rint(values)).all():
        return False
    peak = np.quantile(np.abs(values - np.median(values)), 0.995)
    return bool(_MILLIVOLT_PEAKS[0] <= peak <= _MILLIVOLT_PEAKS[1])


def _name_and_unit(heading: str) -> tuple[str, str]:
    heading = unicodedata.normalize("NFKC", heading[:200]).replace("'", "")
    match = _HEADING.fullmatch(heading)
    return (match[1].strip(), (match[2] or match[3] or "").strip()) if match else (heading, "")


def _stated_rate(layout: Layout) -> float | None:
    match = _RATE_IN_TITLE.search(_top(layout))
    return float(match[1].replace(",", ".")) * (1000 if match[2] else 1) if match else None


def _top(layout: Layout) -> str:
    return "\n".join([*layout.titles, " ".join(layout.names)])


FORMAT = EcgFormat(
    name="ecg_text",
    suffixes=(".csv", ".tsv", ".txt"),
    recognises=_recognises,
    rank=4,
    options=CHANNEL_OPTIONS | {"sheet"},
    open=_open,
)
