"""Which rows of the table an expression such as ``rr.drop_nulls()`` has kept.

Polars hands over only the values that are left. To find their rows, the same calls are made on the
row numbers. Polars names the calls of an expression only in its text.
"""

import re

import polars as pl

_SCRAMBLING = ("shuffle", "sample", "top_k", "bottom_k", "unique", "unique_stable", "mode")
_SELECTING = ("drop_nulls", "drop_nans", "filter", "slice", "gather", "gather_every", "reverse")
_ANY_CALL = re.compile(rf"\.({'|'.join((*_SCRAMBLING, *_SELECTING, 'sort', 'sort_by'))})\(")
# What lies within these does not decide the rows of their result.
_CLOSING = ("over", "first", "last", "min", "max", "mean", "median", "std", "var", "sum", "get")
_LONGEST_STRIDE = 32


def source_rows(values: pl.Expr) -> pl.Expr | None:
    """The row of the group that each value comes from; None if no row is dropped or moved.

    Where the order cannot be known, as after a shuffle, the rows run backwards.
    """
    if not _ANY_CALL.search(str(values)) or not (inputs := values.meta.pop()[::-1]):
        return None
    source, *arguments = inputs
    call = _call(values, source)
    if call in _CLOSING:
        return None
    if call is None or call == "when":  # arithmetic, where either side may be the column
        return next((rows for rows in map(source_rows, inputs) if rows is not None), None)
    earlier = source_rows(source)
    rows = pl.int_range(source.len(), dtype=pl.Int64) if earlier is None else earlier
    selected = _repeated(call, rows, values, source, arguments)
    return earlier if selected is None else selected


def is_several(values: pl.Expr) -> bool:
    """Whether it stands for several columns. The optional columns of a kernel do not count."""
    if not (several := values.meta.has_multiple_outputs()) or not (inputs := values.meta.pop()):
        return several
    if _call(values, inputs[-1]) == "python_udf":
        return is_several(inputs[-1])
    return any(map(is_several, inputs))


def _call(values: pl.Expr, source: pl.Expr) -> str | None:
    """The name of the method that made ``values`` of ``source``."""
    called = re.match(r"\.(\w+)\(", str(values).removeprefix(str(source)))
    return called[1] if called else None


def _repeated(
    call: str, rows: pl.Expr, values: pl.Expr, source: pl.Expr, arguments: list[pl.Expr]
) -> pl.Expr | None:
    """``rows`` after the call that made ``values`` of ``source``; None if it keeps every row."""
    if call in ("filter", "slice", "gather", "reverse"):
        same: pl.Expr = getattr(rows, call)(*arguments)
        return same
    if call == "drop_nulls":
        return rows.filter(source.is_not_null())
    if call == "drop_nans":
        return rows.filter(source.is_not_nan().fill_null(True))
    if call == "sort_by" and source.sort_by(arguments).meta.eq(values):
        return rows.sort_by(arguments, maintain_order=True)
    if call == "sort" and source.sort().meta.eq(values):
        return rows.sort_by(source, maintain_order=True)
    if call == "gather_every":
        strides = ((n, offset) for n in range(1, _LONGEST_STRIDE) for offset in range(n + 1))
        found = next((one for one in strides if source.gather_every(*one).meta.eq(values)), None)
        return None if found is None else rows.gather_every(*found)
    if call in (*_SCRAMBLING, "sort", "sort_by"):
        return pl.int_range(values.len(), dtype=pl.Int64).reverse()
    return None
