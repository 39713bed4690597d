"""Figures of how features relate: fitted curves, and the tree of a clustering."""

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

import hrvframe as hf
from hrvframe.columns import Table
from hrvframe.errors import InputError, check_number
from hrvframe.plot import canvas as cv
from hrvframe.plot.labels import axis_label
from hrvframe.plot.tables import collected, keys_before, numbers

_MOST_LEAVES = 300


def curves(frame: Table, fits: Table, *, ax: Axes | None = None) -> Figure:
    """The observations, with each fitted curve and its R². The best fit is the thick line.

    Args:
        frame: The table that was fitted.
        fits: The rows of `hf.stats.fit_curve` for one variable, and one stratum if it has strata.
        ax: Axes to draw in, instead of a new figure.

    Examples:
        >>> study = pl.DataFrame({"age": [20, 30, 40, 50, 60], "rmssd_ms": [61, 44, 35, 27, 24]})
        >>> fits = hf.stats.fit_curve(study, "rmssd_ms", x="age", models=["linear", "power"])
        >>> hf.plot.curves(study, fits).savefig("fits.png")
    """
    fits = collected(fits, ["variable", "predictor", "model", "r2", "best"], "curves")
    strata = keys_before(fits, "variable")
    if fits.select(*strata, "variable", "predictor").n_unique() != 1:
        raise InputError("plot.curves draws one variable in one stratum; filter the fits to one.")
    first = fits.row(0, named=True)
    table = collected(frame, [first["predictor"], first["variable"], *strata], "curves")
    for stratum in strata:
        table = table.filter(table[stratum].eq_missing(first[stratum]))
    ax = cv.canvas(ax, cv.PLAIN)
    ax.set(xlabel=axis_label(first["predictor"]), ylabel=axis_label(first["variable"]))
    x, y = numbers(table, first["predictor"]), numbers(table, first["variable"])
    ax.plot(x, y, "o", color=cv.INK, ms=4, mew=0, alpha=0.5, rasterized=len(x) > cv.DENSE)
    points = hf.stats.curve_points(fits)
    entries: dict[str, Artist] = {}
    for index, (model, r2, best) in enumerate(fits.select("model", "r2", "best").iter_rows()):
        if r2 is not None:
            line = points.filter(model=model)
            (entries[f"{model}, R² = {r2:.2f}"],) = ax.plot(
                line["x"],
                line["y"],
                cv.dashes(index),
                color=cv.colour(index),
                lw=2.2 if best else 1,
            )
    cv.legend(ax, entries, columns=2)
    return cv.figure_of(ax)


def dendrogram(linkage: Table, *, k: int | None = None, ax: Axes | None = None) -> Figure:
    """The tree of a hierarchical clustering. Of over 300 leaves, the last 300 branches are drawn.

    Args:
        linkage: The result of `hf.stats.linkage`.
        k: The number of clusters to colour; a dashed line shows the cut.
        ax: Axes to draw in, instead of a new figure.

    Examples:
        >>> study = pl.DataFrame({"prd_deg2": [1.0, 1.2, 1.5, 6.0, 6.4, 7.1]})
        >>> hf.plot.dendrogram(hf.stats.linkage(study, "prd_deg2"), k=2).savefig("tree.png")
    """
    from scipy.cluster import hierarchy

    columns = ["left", "right", "height", "size"]
    table = collected(linkage, columns, "dendrogram")
    ax = cv.canvas(ax, (6.5, 3.6))
    ax.set(xlabel=f"Observations (n = {table.height + 1:,})", ylabel="Distance", xticks=[])
    if table.is_empty():
        return cv.nothing_to_draw(ax, "Fewer than two observations")
    merges = np.column_stack([numbers(table, name) for name in columns])
    if not hierarchy.is_valid_linkage(merges):
        raise InputError("plot.dendrogram needs the whole result of one call of stats.linkage.")
    cut = 0.0
    if k is not None:
        check_number("k", k, at_least=2, at_most=table.height, whole=True)
        cut = float(merges[[-k, 1 - k], 2].mean())
        ax.axhline(cut, color=cv.GREY, linestyle="--", linewidth=0.9)
    tree = hierarchy.dendrogram(
        merges, _MOST_LEAVES, "lastp", cut, no_plot=True, above_threshold_color=cv.INK
    )
    branches = [name for name in dict.fromkeys(tree["color_list"]) if name != cv.INK]
    colours = [cv.colour(branches.index(c)) if c in branches else c for c in tree["color_list"]]
    links = np.stack([tree["icoord"], tree["dcoord"]], axis=-1)
    ax.add_collection(LineCollection(list(links), colors=colours, linewidths=1))
    ax.autoscale_view()
    ax.set_ylim(bottom=0)
    return cv.figure_of(ax)
