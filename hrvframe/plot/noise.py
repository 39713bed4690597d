"""Each marker of repolarization against what noise alone would give, for the report."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import polars as pl
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hrvframe.concerns import DT_ALTERNANS_NOISE, DT_NOISE
from hrvframe.plot import canvas as cv
from hrvframe.plot.labels import axis_label
from hrvframe.plot.tables import numbers

MOST_NAMED = 8


class _Marker(NamedTuple):
    value: str
    noise: str
    in_doubt: pl.Expr
    interval: tuple[str, ...] = ()


def _has(code: str) -> pl.Expr:
    return pl.col("concerns").str.split(",").list.contains(code)


_MARKERS = (
    _Marker(
        "axis_lf_power_deg2",
        "noise_axis_lf_power_deg2",
        pl.col("axis_lf_power_low_deg2") <= 0,
        ("axis_lf_power_low_deg2", "axis_lf_power_high_deg2"),
    ),
    _Marker("prd_deg2", "noise_prd_deg2", _has(DT_NOISE)),
    _Marker("mean_dt_deg", "noise_dt_deg", _has(DT_NOISE)),
    _Marker("max_alternans_uv", "alternans_noise_uv", _has(DT_ALTERNANS_NOISE)),
)


def against_noise(features: pl.DataFrame, names: Sequence[str]) -> Figure | None:
    """A panel for each marker whose noise is known, if any is. A few rows are shown by name."""
    markers = [
        one
        for one in _MARKERS
        if {one.value, one.noise} <= set(features.columns)
        and features.select(one.value, one.noise).drop_nulls().height
    ]
    if not markers:
        return None
    named = features.height <= MOST_NAMED
    figure = cv.new_figure((9, 1.3 + 0.3 * features.height if named else 3.2))
    for place, marker in enumerate(markers):
        ax = cv.canvas(figure.add_subplot(1, len(markers), place + 1), cv.PLAIN)
        doubted = features.select(marker.in_doubt.fill_null(False)).to_series().to_numpy()
        faces = np.where(doubted, "white", cv.BLUE).tolist()
        if named:
            _by_row(ax, features, marker, faces, names if place == 0 else [""] * len(names))
        else:
            _cloud(ax, features, marker, faces)
    return figure


def _by_row(
    ax: Axes, features: pl.DataFrame, marker: _Marker, faces: list[str], names: Sequence[str]
) -> None:
    rows = np.arange(features.height)
    ax.barh(rows, np.nan_to_num(numbers(features, marker.noise)), height=0.5, color=cv.PALE)
    if marker.interval:
        low, high = (numbers(features, name) for name in marker.interval)
        ax.hlines(rows, low, high, color=cv.BLUE, linewidth=1)
    ax.scatter(numbers(features, marker.value), rows, c=faces, edgecolors=cv.BLUE, zorder=3)
    ax.set_yticks(rows, [cv.literal(name) for name in names])
    ax.tick_params(left=False)
    ax.set(xlabel=axis_label(marker.value), ylim=(len(rows) - 0.5, -0.5))
    ax.use_sticky_edges = False


def _cloud(ax: Axes, features: pl.DataFrame, marker: _Marker, faces: list[str]) -> None:
    noise, value = numbers(features, marker.noise), numbers(features, marker.value)
    dense = len(value) > cv.DENSE
    ax.scatter(noise, value, s=14, c=faces, edgecolors=cv.BLUE, linewidths=0.7, rasterized=dense)
    ax.set(xlabel=axis_label(marker.noise), ylabel=axis_label(marker.value))
    both = np.isfinite(noise + value)
    if (noise[both] > 0).all():
        cv.log_scale(ax, "x")
    if marker.interval:  # the noise has been taken off, so the value may be below 0
        ax.axhline(0, color=cv.GREY, linewidth=0.8)
        return
    span = np.linspace(noise[both].min(), noise[both].max(), 50)
    ax.plot(span, span, color=cv.GREY, linewidth=0.8)
    if (value[both] > 0).all() and (noise[both] > 0).all():
        cv.log_scale(ax, "y")
