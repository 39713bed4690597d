"""Figures of fitted models: means, a spline's hazard ratio, and calibration."""

import numpy as np
import polars as pl
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hrvframe.arrays import Floats
from hrvframe.columns import Table
from hrvframe.errors import InputError, check_choice
from hrvframe.plot import canvas as cv
from hrvframe.plot.labels import axis_label
from hrvframe.plot.survival import hazard_name, row_names
from hrvframe.plot.tables import collected, keys_before, numbers

_MARKERS = "osD^v"
_FEWEST_CURVE_POINTS = 20


def means(result: Table, *, x: str | None = None, ax: Axes | None = None) -> Figure:
    """Means with their 95 % intervals over time or conditions, as a line for each group.

    Args:
        result: The rows for one variable of `hf.stats.mixed_model` with `output="means"`, or of
            `hf.stats.describe`.
        x: The column along the axis; by default the last factor, which is the repeated one.
            Numbers keep their distances.
        ax: Axes to draw in, instead of a new figure.

    Examples:
        >>> study = pl.DataFrame({"week": [0, 0, 0, 6, 6, 6], "rmssd_ms": [31, 44, 35, 47, 54, 41]})
        >>> hf.plot.means(hf.stats.describe(study, "rmssd_ms", within="week")).savefig("means.png")
    """
    table = collected(result, ["variable", "mean", "ci_low", "ci_high"], "means")
    keys, variable = keys_before(table, "variable"), _only(table, "variable", "means")
    if not keys:
        raise InputError("plot.means needs means by a factor; give between= or within=.")
    along = keys[-1] if x is None else x
    check_choice("x", along, keys)
    ax = cv.canvas(ax, cv.PLAIN)
    ax.set(xlabel=axis_label(along), ylabel=f"{axis_label(variable)}, mean (95 % CI)")
    if table["mean"].is_null().all():
        return cv.nothing_to_draw(ax, "No estimates")
    levels = table[along].unique(maintain_order=True).to_list()
    spaced = levels if table[along].dtype.is_numeric() else range(len(levels))
    places = np.array(spaced, dtype=float)
    gap = np.diff(np.sort(places)).min() if len(places) > 1 else 1.0
    groups, entries = _groups(table, [key for key in keys if key != along]), {}
    for index, (name, rows) in enumerate(groups.items()):
        # Side by side, so that no interval hides another.
        shift = gap * min(0.08, 0.5 / len(groups)) * (index - (len(groups) - 1) / 2)
        at = places[[levels.index(level) for level in rows[along]]] + shift
        entries[name] = _points_with_intervals(ax, at, rows, "mean", index)
    ax.set_xticks(places, [cv.literal(f"{v:g}" if isinstance(v, float) else v) for v in levels])
    ax.set_xlim(places.min() - 0.4 * gap, places.max() + 0.4 * gap)
    cv.legend(ax, entries if len(entries) > 1 else {})
    return cv.figure_of(ax)


def spline(result: Table, *, term: str | None = None, ax: Axes | None = None) -> Figure:
    """A term's hazard ratio against its reference value, with the 95 % band.

    Args:
        result: That of `hf.stats.cox` or `fine_gray` with `splines=` and `at="curve"`.
        term: The spline to draw, if there are several.
        ax: Axes to draw in, instead of a new figure.

    Examples:
        >>> age = np.linspace(40, 80, 200)
        >>> years = np.random.default_rng(0).exponential(np.exp(-(((age - 55) / 20) ** 2)))
        >>> cohort = pl.DataFrame({"age": age, "years": years, "died": True})
        >>> fit = hf.stats.cox(
        ...     cohort, "age", duration="years", event="died", splines="age", at="curve"
        ... )
        >>> hf.plot.spline(fit).savefig("spline.png")
    """
    table = collected(result, ["term", "hazard_ratio", "ci_low", "ci_high"], "spline")
    if "value" not in table.columns:
        raise InputError('plot.spline needs a model that was fitted with splines= and at="curve".')
    table = table.drop_nulls("value")
    if term is not None:
        check_choice("term", term, table["term"].unique(maintain_order=True).to_list())
        table = table.filter(term=term)
    name, groups = _only(table, "term", "spline"), _groups(table, keys_before(table, "term"))
    if any(rows.height < _FEWEST_CURVE_POINTS for rows in groups.values()):
        raise InputError('plot.spline needs the whole curve: fit the model with at="curve".')
    ax = cv.canvas(ax, cv.PLAIN)
    ax.set(xlabel=axis_label(name), ylabel=f"{hazard_name(table)} (95 % CI)")
    if table["hazard_ratio"].is_null().all():
        return cv.nothing_to_draw(ax, "No estimates")
    ax.axhline(1, color=cv.GREY, linestyle="--", linewidth=0.9)
    entries: dict[str, Artist] = {}
    for index, (group, rows) in enumerate(groups.items()):
        value, ratio, low, high = (
            numbers(rows.sort("value"), one)
            for one in ("value", "hazard_ratio", "ci_low", "ci_high")
        )
        ax.fill_between(value, low, high, color=cv.colour(index), alpha=0.15, lw=0)
        (entries[group],) = ax.plot(value, ratio, cv.dashes(index), color=cv.colour(index))
        ax.plot(rows["reference"][0], 1, "o", color=cv.colour(index), markersize=5)
    ax.set_yscale("log")
    cv.log_scale(ax, "y")
    cv.legend(ax, entries if len(entries) > 1 else {})
    return cv.figure_of(ax)


def calibration(result: Table, *, ax: Axes | None = None) -> Figure:
    """Observed against predicted risk in per cent, with 95 % intervals and the line of identity.

    Args:
        result: That of `hf.stats.calibration`. Each time and stratum is a line.
        ax: Axes to draw in, instead of a new figure.

    Examples:
        >>> cohort = pl.DataFrame({"t": [1, 2, 6], "died": [1, 1, 0], "p": [0.9, 0.3, 0.5]})
        >>> risks = hf.stats.calibration(cohort, risk="p", duration="t", event="died", at=5)
        >>> hf.plot.calibration(risks).savefig("calibration.png")
    """
    shares = ["predicted", "observed", "ci_low", "ci_high"]
    table = collected(result, ["risk_group", *shares], "calibration")
    table = table.with_columns(pl.col(shares) * 100)
    ax = cv.canvas(ax, cv.SQUARE)
    ax.set(xlabel="Predicted risk (%)", ylabel="Observed risk (%, 95 % CI)")
    if table["observed"].is_null().all():
        return cv.nothing_to_draw(ax, "No estimates")
    top = 1.04 * max(np.nanmax(table.select(shares).to_numpy()), 1)
    ax.plot([0, top], [0, top], "--", color=cv.GREY, linewidth=0.9)
    entries = {
        name: _points_with_intervals(ax, numbers(rows, "predicted"), rows, "observed", index)
        for index, (name, rows) in enumerate(
            _groups(table, keys_before(table, "risk_group")).items()
        )
    }
    ax.set(xlim=(-0.02 * top, top), ylim=(-0.02 * top, top), aspect="equal")
    cv.legend(ax, entries if len(entries) > 1 else {}, columns=3)
    return cv.figure_of(ax)


def _only(table: pl.DataFrame, column: str, user: str) -> str:
    found = table[column].unique(maintain_order=True).to_list()
    if len(found) != 1:
        raise InputError(
            f"plot.{user} draws one {column}, and the table holds {found}; choose one."
        )
    return str(found[0])


def _groups(table: pl.DataFrame, keys: list[str]) -> dict[str, pl.DataFrame]:
    """The rows of each line, by the keys that tell the lines apart."""
    varying = [key for key in keys if table[key].n_unique() > 1]
    parts = table.partition_by(varying) if varying else [table]
    return {row_names(part.head(1), varying)[0]: part for part in parts}


def _points_with_intervals(
    ax: Axes, x: Floats, rows: pl.DataFrame, name: str, index: int
) -> Artist:
    colour, marker = cv.colour(index), _MARKERS[index % len(_MARKERS)]
    ax.vlines(x, numbers(rows, "ci_low"), numbers(rows, "ci_high"), color=colour, linewidth=1.1)
    return ax.plot(x, numbers(rows, name), marker, ls=cv.dashes(index), color=colour, ms=5)[0]
