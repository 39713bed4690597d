"""Pairing each row with the one before it, but never across a null or a hole."""

import polars as pl

from hrvframe.bridge.holes import is_broken, timing_columns


def numbers(values: pl.Expr) -> pl.Expr:
    """The values as Float64, with NaN and infinity as null."""
    floats = values.cast(pl.Float64)
    return pl.when(floats.is_finite()).then(floats)


def is_adjacent(values: pl.Expr) -> pl.Expr:
    """Per row of ``values``: False where a hole or a new recording lies just before the row."""
    return (values.is_null() | True) & _unbroken(values)


def previous(values: pl.Expr) -> pl.Expr:
    """The value of the row before, or null where there is none to pair with."""
    return pl.when(_unbroken(values)).then(values.shift())


def once(values: pl.Expr, summary: pl.Expr) -> pl.Expr:
    """``summary``, written on ``pl.element()``, of values that are then computed only once.

    Within a group Polars computes an expression again wherever it is repeated.
    """
    return values.implode().list.agg(summary).first()


def _unbroken(values: pl.Expr) -> pl.Expr:
    time, rr_ms, measured = timing_columns()
    broken = is_broken(time.diff(), rr_ms, measured)
    # Values that were filtered on their own no longer line up with the table.
    lined_up = broken.slice(0, values.len()) & (values.len() == pl.len())
    return ~lined_up.fill_null(False)
