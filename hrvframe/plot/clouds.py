"""Figures with one point for each beat: the Poincaré plot and the T vectors."""

import numpy as np
import polars as pl
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle, Ellipse

from hrvframe.arrays import Floats
from hrvframe.columns import Table
from hrvframe.errors import InputError
from hrvframe.expressions.poincare import PoincareNamespace
from hrvframe.expressions.successive import previous
from hrvframe.plot import canvas as cv
from hrvframe.plot.labels import axis_label
from hrvframe.plot.tables import in_time_order, numbers, one_recording

_FEET = np.array([0.0, 1.0, 0.0])
# The globe is seen from in front of the chest, a little to the left and from above.
_VIEWER = np.array([0.45, -0.3, -0.84])
_BODY_AXES = {"left": (1, 0, 0), "feet": (0, 1, 0), "front": (0, 0, -1)}


def poincare(beats: Table, *, ax: Axes | None = None) -> Figure:
    """Each RR interval against the one before, with the ellipse of SD1 and SD2.

    The pairs and both spreads are those of `.poincare.summary()`: none is formed across a null.

    Args:
        beats: Beats of one recording.
        ax: Axes to draw in, instead of a new figure.

    Examples:
        >>> hf.plot.poincare(hf.simulate.rr()).savefig("poincare.png")
    """
    table, rr = one_recording(beats, ["rr_ms"], "poincare"), pl.col("rr_ms")
    table = table.with_columns(rr_ms=pl.Series(numbers(table, "rr_ms"), nan_to_null=True))
    pairs = table.select(before=previous(rr), after=rr).drop_nulls().to_numpy()
    ax = cv.canvas(ax, cv.SQUARE)
    ax.set(xlabel=axis_label("rr_ms"), ylabel="Next RR interval (ms)")
    if len(pairs) < 2:
        return cv.nothing_to_draw(ax, "Too few successive intervals")
    alpha = float(np.clip(12 / np.sqrt(len(pairs)), 0.2, 0.8))
    dense = len(pairs) > cv.DENSE
    ax.plot(
        *pairs.T, "o", color=cv.SKY, ms=2 if dense else 3.5, mew=0, alpha=alpha, rasterized=dense
    )
    indices = PoincareNamespace(rr)
    _draw_ellipse(ax, pairs.mean(axis=0), *table.select(indices.sd1(), indices.sd2()).row(0))
    margin = max(0.08 * np.ptp(pairs), 5)
    limits = pairs.min() - margin, pairs.max() + margin
    ax.plot(limits, limits, color=cv.PALE, linewidth=0.8, zorder=0)
    ax.set(xlim=limits, ylim=limits, aspect="equal")
    return cv.figure_of(ax)


def t_vectors(beats: Table, *, ax: Axes | None = None) -> Figure:
    """The directions of the T vectors on the unit sphere, coloured by time.

    They lie within a few degrees, so the axes show that patch of the sphere from outside, about
    the median direction and with the head upward; the angle from the centre is true to scale. The
    small globe shows where the patch lies in the body.

    Args:
        beats: Beats of one recording, with `t_vector`.
        ax: Axes to draw in, instead of a new figure.

    Examples:
        >>> _, beats = hf.simulate.ecg(60, leads=[])
        >>> hf.plot.t_vectors(beats).savefig("t_vectors.png")
    """
    time, directions = _directions(in_time_order(beats, ["t_vector"], "t_vectors"))
    ax = cv.canvas(ax, (5.0, 4.0))
    ax.set(xlabel="Sideways from the median (deg)", ylabel="Headward from the median (deg)")
    if not len(time):
        return cv.nothing_to_draw(ax, "No T vectors")
    centre = np.median(directions, axis=0)
    seen = directions @ _view_from(centre if centre.any() else directions[0]).T
    across = np.maximum(np.hypot(seen[:, 0], seen[:, 1]), 1e-15)
    points = seen[:, :2] * (np.degrees(np.arctan2(across, seen[:, 2])) / across)[:, None]
    dense = len(time) > cv.DENSE
    if not dense:
        ax.plot(*points.T, color=cv.PALE, linewidth=0.5, zorder=0)
    dots = ax.scatter(
        points[:, 0],
        points[:, 1],
        c=time,
        s=3 if dense else 12,
        lw=0,
        cmap="viridis",
        rasterized=dense,
    )
    ax.figure.colorbar(dots, ax=ax, label=axis_label("time_s"), shrink=0.8)
    reach = 1.45 * max(np.abs(points).max(), 0.5)
    ax.set(xlim=(-reach, reach), ylim=(-reach, reach), aspect="equal")
    _draw_globe(ax.inset_axes((0.68, 0.68, 0.34, 0.34)), directions[:: len(time) // 500 + 1])
    return cv.figure_of(ax)


def _draw_ellipse(ax: Axes, centre: Floats, sd1: float, sd2: float) -> None:
    outline = Ellipse(tuple(centre), 2 * sd2, 2 * sd1, angle=45, fill=False, color=cv.INK, zorder=3)
    ax.add_patch(outline)
    entries = {}
    for name, size, side, colour in (("SD1", sd1, -1, cv.VERMILION), ("SD2", sd2, 1, cv.INK)):
        tip = centre + size * np.array([side, 1]) / np.sqrt(2)
        (entries[f"{name} {size:.1f} ms"],) = ax.plot(*np.array([centre, tip]).T, color=colour)
    cv.legend(ax, entries)


def _directions(table: pl.DataFrame) -> tuple[Floats, Floats]:
    if table["t_vector"].dtype != pl.Struct:
        raise InputError("plot.t_vectors needs t_vector as a Struct of x, y and z.")
    parts = table["t_vector"].struct.unnest()
    vectors = np.column_stack([numbers(parts, axis) for axis in "xyz"])
    size = np.linalg.norm(vectors, axis=1)
    known = size > 0
    return numbers(table, "time_s")[known], vectors[known] / size[known, None]


def _view_from(direction: Floats) -> Floats:
    """Rows: to the right, upward and toward someone who looks at the origin from there."""
    toward = direction / np.linalg.norm(direction)
    right = np.cross(toward, _FEET) if abs(toward[1]) < 1 - 1e-9 else np.array([1.0, 0, 0])
    right /= np.linalg.norm(right)
    return np.array([right, np.cross(toward, right), toward])


def _draw_globe(ax: Axes, directions: Floats) -> None:
    view = _view_from(_VIEWER)
    ax.add_patch(Circle((0, 0), 1, facecolor="white", edgecolor=cv.GREY, linewidth=0.7))
    turn = np.linspace(0, 2 * np.pi, 120)
    ring = np.column_stack([np.cos(turn), np.sin(turn), np.zeros_like(turn)])
    for shift, (name, axis) in enumerate(_BODY_AXES.items()):
        x, y, depth = view @ np.roll(ring, shift, axis=1).T
        ax.plot(x, np.where(depth >= 0, y, np.nan), color=cv.PALE, linewidth=0.7)
        x, y, _ = view @ axis
        ax.plot([0, x], [0, y], color=cv.GREY, linewidth=0.7)
        ax.text(1.15 * x, 1.15 * y, name, size="x-small", ha="center", va="center")
    x, y, depth = view @ directions.T
    for side, alpha in ((depth < 0, 0.15), (depth >= 0, 1)):
        ax.plot(x[side], y[side], ".", color=cv.VERMILION, markersize=2, alpha=alpha, mew=0)
    ax.set(xlim=(-1.3, 1.3), ylim=(-1.3, 1.3), aspect="equal")
    ax.set_axis_off()
