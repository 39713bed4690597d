"""Correlation, and the pairs of columns that correlations and curves are fitted to."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import polars as pl
from scipy import stats

from hrvframe.arrays import Floats
from hrvframe.errors import OptionError, check_choice
from hrvframe.stats.core import results
from hrvframe.stats.core.design import Design, Levels, Names, names_of
from hrvframe.stats.core.frames import AnyTable
from hrvframe.stats.core.results import Row

PAIR_COLUMNS = results.texts("variable", "predictor")


@dataclass(frozen=True)
class Points:
    heading: Row
    x: Floats
    y: Floats


def scatter(
    user: str,
    frame: AnyTable,
    values: Names,
    x: Names,
    strata: Names | None,
    levels: Levels | None,
) -> tuple[Design, list[Points]]:
    """The complete rows of each variable against each predictor other than itself."""
    variables, predictors = names_of("values", values, at_least=1), names_of("x", x, at_least=1)
    pairs = [(y, x) for y in variables for x in predictors if x != y]
    if not pairs:
        raise OptionError(f"{user} needs two different columns, and both are {variables[0]!r}.")
    design = Design(user, frame, variables + predictors, strata=strata, levels=levels)
    columns = {name: design.numbers(name) for name in variables + predictors}
    found = []
    for part in design.parts():
        for variable, predictor in pairs:
            xs, ys = columns[predictor][part.rows], columns[variable][part.rows]
            known = ~np.isnan(xs) & ~np.isnan(ys)
            n = int(known.sum())
            names = {"variable": variable, "predictor": predictor}
            heading = part.keys | names | {"n": n, "n_dropped": part.dropped(n)}
            found.append(Points(heading, xs[known], ys[known]))
    return design, found


def correlation(
    frame: AnyTable,
    values: Names,
    *,
    x: Names,
    strata: Names | None = None,
    levels: Levels | None = None,
    method: Literal["pearson", "spearman"] = "pearson",
) -> pl.DataFrame:
    """Correlate each of `values` (`variable`) with each of `x` (`predictor`).

    `effect_size` is Pearson's r or Spearman's ρ; `statistic` is its t, null when the correlation is
    perfect. The interval is Fisher's, for ρ with the variance of Bonett and Wright (2000).

    >>> table = pl.DataFrame({"age": [20, 30, 40, 50, 60], "sdnn": [70, 55, 60, 40, 30]})
    >>> found = hf.stats.correlation(table, "sdnn", x="age", method="spearman")
    >>> found.select(pl.col("effect_size", "p").round(3)).row(0)
    (-0.9, 0.037)
    """
    check_choice("method", method, ("pearson", "spearman"))
    design, pairs = scatter("correlation", frame, values, x, strata, levels)
    rows = [points.heading | results.attempt(_correlation, points, method) for points in pairs]
    return results.table(design, rows, PAIR_COLUMNS | results.SIZES | results.TEST)


def _correlation(points: Points, method: str) -> Row:
    n, ranked = len(points.x), method == "spearman"
    results.require_size(n, 3)
    results.require_spread(points.x)
    results.require_spread(points.y)
    x, y = (stats.rankdata(v) if ranked else v - v.mean() for v in (points.x, points.y))
    r, p = stats.pearsonr(x, y)
    row = {"df": n - 2, "p": p} | results.effect("spearman_rho" if ranked else "pearson_r", r)
    if abs(r) > 1 - 1e-15:
        return row
    row["statistic"] = r * np.sqrt((n - 2) / (1 - r**2))
    if n > 3:
        margin = results.Z95 * np.sqrt((1 + ranked * r**2 / 2) / (n - 3))
        row["ci_low"], row["ci_high"] = np.tanh(np.arctanh(r) + np.array([-margin, margin]))
    return row
