"""Where rows are missing from a table, as after a filter: more time has passed than ``rr_ms`` says.

The table's ``time_s``, ``rr_ms`` and ``rr_status`` are used where it has them, so whatever asks
also works on a bare column.
"""

from typing import TYPE_CHECKING

import polars as pl
import polars.selectors as cs

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

_HOLE_SHARE = 0.2


def timing_columns() -> tuple[pl.Expr, pl.Expr, pl.Expr]:
    """The time, the interval and whether it was measured; one null where a column is absent."""
    return (
        _optional(_column("time_s", cs.numeric()), pl.Float64),
        _optional(_column("rr_ms", cs.numeric()), pl.Float64),
        _optional(_column("rr_status", cs.string()) == "measured", pl.Boolean),
    )


def is_broken(step_s: pl.Expr, rr_ms: pl.Expr, measured: pl.Expr) -> pl.Expr:
    """Per row: whether a hole or a new recording lies just before it. Null means that none does."""
    rr_s = rr_ms.cast(pl.Float64).fill_nan(None) / 1000
    excess = step_s - rr_s
    # After detrending or on an even grid the two also differ, but not suddenly.
    hole = pl.min_horizontal(excess, excess.diff().abs()) > _HOLE_SHARE * rr_s
    return (hole & measured.fill_null(True)) | (step_s < 0)


def may_be_broken(time: pl.Series, rr_ms: pl.Series) -> "NDArray[np.bool_]":
    """From the second row on: a quick test, true wherever `is_broken` is and seldom else."""
    time_s, intervals = (column.cast(pl.Float64).to_numpy() for column in (time, rr_ms))
    step_s = time_s[1:] - time_s[:-1]
    late: NDArray[np.bool_] = step_s > intervals[1:] * ((1 + _HOLE_SHARE / 2) / 1000)
    late |= step_s < 0
    return late


def _column(name: str, dtypes: cs.Selector) -> pl.Expr:
    return (cs.by_name(name, require_all=False) & dtypes).as_expr()


def _optional(expr: pl.Expr, dtype: type[pl.DataType]) -> pl.Expr:
    return pl.coalesce(expr, pl.lit(None, dtype))
