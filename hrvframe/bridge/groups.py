"""The one place where Polars calls Python.

Each input is imploded, so one call receives every group of a query as List columns. A kernel then
sees one group at a time as float64 arrays, with NaN for null, and the groups are spread over the
cores. A kernel must not write to its arguments. It raises `NoValue` where it has no answer. Give
it its options with `functools.partial`, so that the query can be pickled.

``serial_if_short`` is for a kernel whose many calls each end within microseconds on a short series.
Threads would spend longer handing over the GIL than working, so such groups run in one thread.
Where the whole kernel is compiled, `all_groups` avoids that.
"""

import threading
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from hrvframe.bridge.holes import is_broken, may_be_broken, timing_columns
from hrvframe.errors import InputError, NoValue
from hrvframe.reasons import TOO_SHORT
from hrvframe.threads import core_count, parallel_map

Kernel = Callable[..., Any]
Column = str | pl.Expr
Fields = Mapping[str, pl.DataType | type[pl.DataType]]
Output = pl.DataType | type[pl.DataType] | Fields

_Arrays = list[NDArray[np.float64]]
_SHARES_PER_CORE = 4
_SHORT_ROWS = 3000
_serial_lock = threading.Lock()


class _Call(NamedTuple):
    kernel: Kernel
    adjacent: bool
    timed: bool
    serial_if_short: bool


def per_group(
    kernel: Kernel,
    *inputs: Column,
    adjacent: bool = False,
    time: Column | None = None,
    output: Output = pl.Float64,
    serial_if_short: bool = False,
) -> pl.Expr:
    """One value per group, named after the first input.

    The kernel is called with the inputs; then, with ``adjacent``, an array that is 0 where a hole
    lies just before the row and otherwise 1; then the time if there is one. For a mapping of fields
    as ``output`` it returns a mapping, which becomes a Struct: a field left out is null, an array
    fills a List field, and a last field ``reason`` is added for the kernel or `NoValue` to fill.
    """
    if isinstance(output, Mapping):
        output = {**output, "reason": pl.String}
    call = partial(
        _group_values, _Call(kernel, adjacent, time is not None, serial_if_short), output
    )
    # Without first(), a streaming with_columns would rerun the kernel for every morsel.
    return pl.map_batches(
        _lists(inputs, adjacent, time), call, _dtype(output), is_elementwise=True
    ).first()


def per_row(
    kernel: Kernel,
    *inputs: Column,
    adjacent: bool = False,
    time: Column | None = None,
    output: Output = pl.Float64,
    serial_if_short: bool = False,
) -> pl.Expr:
    """One value per row, named after the first input.

    The kernel returns an array as long as its inputs, or a mapping of such arrays for a Struct.
    NaN becomes null, and so does the whole group on `NoValue`. Integer and Boolean outputs are cast
    from the numbers returned.
    """
    call = partial(_row_values, _Call(kernel, adjacent, time is not None, serial_if_short), output)
    lists = pl.map_batches(
        _lists(inputs, adjacent, time), call, pl.List(_dtype(output)), is_elementwise=True
    )
    return lists.explode(empty_as_null=False)


def all_groups(kernel: Kernel, values: Column, *, output: Fields) -> pl.Expr:
    """Like `per_group` with ``adjacent``, for a kernel that loops over the groups without the GIL.

    It gets the values of all groups, their ``adjacent``, and the offsets at which they start and
    the last ends. It returns an array with a row for each group and a column for each field, and a
    mapping from each reason to the groups that have it.
    """
    call, dtype = partial(_all_values, kernel, output), _dtype({**output, "reason": pl.String})
    return pl.map_batches(_lists([values], True, None), call, dtype, is_elementwise=True).first()


def as_expr(column: Column) -> pl.Expr:
    """A column given by name or as an expression."""
    return pl.col(column) if isinstance(column, str) else column


def _lists(inputs: Sequence[Column], adjacent: bool, time: Column | None) -> list[pl.Expr]:
    columns = inputs if time is None else (*inputs, time)
    return [
        as_expr(column).implode() for column in (*columns, *(timing_columns() if adjacent else ()))
    ]


def _dtype(output: Output) -> pl.DataType | type[pl.DataType]:
    return pl.Struct(dict(output)) if isinstance(output, Mapping) else output


def _group_values(call: _Call, output: Output, lists: Sequence[pl.Series]) -> pl.Series:
    results = _run(call, lists)[0]
    if not isinstance(output, Mapping):
        return _series([None if isinstance(one, NoValue) else one for one in results], output)
    rows = [{"reason": str(one)} if isinstance(one, NoValue) else one for one in results]
    fields = {name: _series([row.get(name) for row in rows], output[name]) for name in output}
    return pl.DataFrame(fields).to_struct()


def _all_values(kernel: Kernel, output: Fields, lists: Sequence[pl.Series]) -> pl.Series:
    (values,), offsets = _flattened(lists[:1])
    table, reasons = kernel(
        values, _adjacent(lists[1:], offsets), np.array(offsets, dtype=np.int64)
    )
    fields = {
        name: _finite(column.copy()).cast(output[name])
        for name, column in zip(output, table.T, strict=True)
    }
    codes = np.zeros(len(table), dtype=np.int64)
    for code, groups in enumerate(reasons.values(), 1):
        codes[groups] = code
    reason = pl.Series([None, *reasons], dtype=pl.String)[codes]
    return pl.DataFrame({**fields, "reason": reason}).to_struct()


def _row_values(call: _Call, output: Output, lists: Sequence[pl.Series]) -> pl.Series:
    results, offsets = _run(call, lists)

    def joined(field: str | None, dtype: pl.DataType | type[pl.DataType]) -> pl.Series:
        values = np.full(offsets[-1], np.nan)
        for result, start, stop in zip(results, offsets, offsets[1:], strict=False):
            if not isinstance(result, NoValue):
                values[start:stop] = result if field is None else result[field]
        return _finite(values).cast(dtype)

    if isinstance(output, Mapping):
        flat = pl.DataFrame({name: joined(name, output[name]) for name in output}).to_struct()
    else:
        flat = joined(None, output)
    return _nested(flat, np.diff(offsets))


def _run(call: _Call, lists: Sequence[pl.Series]) -> tuple[list[Any], list[int]]:
    """The kernel's result, or its `NoValue`, for each group; and where each group starts."""
    kernel, adjacent, timed, serial_if_short = call
    own = lists[:-3] if adjacent else lists
    arrays, offsets = _flattened(own)
    if timed:
        _check_time(arrays[-1], arrays[0], offsets, own[-1].name)
    if adjacent:
        arrays.insert(len(arrays) - timed, _adjacent(lists[-3:], offsets))

    def one(group: int) -> Any:
        start, stop = offsets[group], offsets[group + 1]
        # Only rows without a value may lack a time; such a group has nothing to place in time.
        if start == stop or (timed and np.isnan(arrays[-1][start])):
            return NoValue(TOO_SHORT)
        try:
            return kernel(*[array[start:stop] for array in arrays])
        except NoValue as absent:
            return absent.with_traceback(None)

    def share(groups: range) -> list[Any]:
        with np.errstate(all="ignore"):  # what is not finite becomes null
            return [one(group) for group in groups]

    count = len(offsets) - 1
    if serial_if_short and offsets[-1] <= _SHORT_ROWS * count:
        with _serial_lock:
            return share(range(count)), offsets
    step = max(1, -(-count // (_SHARES_PER_CORE * core_count())))
    shares = [range(first, min(first + step, count)) for first in range(0, count, step)]
    return [result for done in parallel_map(share, shares) for result in done], offsets


def _flattened(lists: Sequence[pl.Series]) -> tuple[_Arrays, list[int]]:
    lengths = [column.list.len().fill_null(0).to_numpy() for column in lists]
    for column, own in zip(lists[1:], lengths[1:], strict=True):
        if not np.array_equal(own, lengths[0]):
            raise InputError(
                f"{lists[0].name!r} has {lengths[0].sum()} values but {column.name!r} has "
                f"{own.sum()}, so they cannot be paired. Filter the table, not one column, or "
                "null the values to leave out with pl.when(...).then(...)."
            )
    offsets = np.concatenate([[0], np.cumsum(lengths[0], dtype=np.int64)])
    return [_numbers(column) for column in lists], offsets.tolist()


def _adjacent(lists: Sequence[pl.Series], offsets: list[int]) -> NDArray[np.float64]:
    """The hole rule on all groups at once, which is far quicker than within each."""
    lengths = np.diff(offsets)
    # A timing column is of no use if it is absent, or if the values were filtered on their own.
    time, rr_ms, measured = (
        column.explode(empty_as_null=False, keep_nulls=False)
        if np.array_equal(column.list.len().to_numpy(), lengths)
        else pl.Series(dtype=column.dtype.inner).clear(offsets[-1])  # type: ignore[attr-defined]
        for column in lists
    )
    within = np.ones(offsets[-1], dtype=np.bool_)
    within[np.asarray(offsets[:-1], dtype=np.int64)[lengths > 0]] = False
    with np.errstate(all="ignore"):
        if not (may_be_broken(time, rr_ms) & within[1:]).any():
            return np.ones(offsets[-1])
    step_s = pl.when(pl.Series(within)).then(pl.lit(time).diff())
    broken = is_broken(step_s, pl.lit(rr_ms), pl.lit(measured))
    return pl.select(~broken.fill_null(False)).to_series().to_numpy().astype(np.float64)


def _numbers(column: pl.Series) -> NDArray[np.float64]:
    flat = column.explode(empty_as_null=False, keep_nulls=False)
    if not (flat.dtype.is_numeric() or flat.dtype in (pl.Boolean, pl.Null)):
        raise InputError(f"{column.name!r} must hold numbers, but it is {flat.dtype}.")
    # Writable, because Numba compiles a second version for read-only arrays.
    values = flat.cast(pl.Float64).to_numpy(writable=True)
    values[np.isinf(values)] = np.nan
    return values


def _check_time(
    time: NDArray[np.float64], values: NDArray[np.float64], offsets: list[int], name: str
) -> None:
    missing = np.isnan(time)
    wrong = (time[1:] <= time[:-1]) | (missing[1:] != missing[:-1])
    starts = np.asarray(offsets, dtype=np.int64)
    wrong[starts[(starts > 0) & (starts < len(time))] - 1] = False
    row = int(wrong.argmax()) if wrong.any() else None
    if (row is not None and missing[row : row + 2].any()) or not np.isnan(values[missing]).all():
        raise InputError(f"{name!r} is null in {missing.sum()} rows; each row needs its time.")
    if row is not None:
        verb = "runs backwards" if time[row + 1] < time[row] else "stands still"
        raise InputError(
            f"Time {verb}: {name!r} goes from {time[row]:g} to {time[row + 1]:g}. With several "
            'recordings add .over("recording") or group by it, with "segment" or "window" too '
            "if those overlap; otherwise sort by time."
        )


def _series(values: list[Any], dtype: pl.DataType | type[pl.DataType]) -> pl.Series:
    if dtype == pl.String:
        return pl.Series(values, dtype=pl.String)
    if isinstance(dtype, pl.List):
        parts = [np.empty(0) if part is None else np.asarray(part, np.float64) for part in values]
        flat = _finite(np.concatenate([np.empty(0), *parts])).cast(dtype.inner)
        nested = _nested(flat, np.array([len(part) for part in parts], dtype=np.int64))
        present = pl.Series([part is not None for part in values], dtype=pl.Boolean)
        return pl.select(pl.when(present).then(nested)).to_series()
    return _finite(np.array(values, dtype=np.float64)).cast(dtype)


def _finite(values: NDArray[np.float64]) -> pl.Series:
    values[np.isinf(values)] = np.nan
    return pl.Series(values, nan_to_null=True)


def _nested(flat: pl.Series, lengths: NDArray[np.int64]) -> pl.Series:
    """A List column of consecutive runs of ``flat``, some of which may be empty."""
    if len(lengths) == 1:
        return flat.implode()
    group = pl.Series("group", np.repeat(np.arange(len(lengths)), lengths)).set_sorted()
    runs = pl.DataFrame([group, flat.alias("run")]).group_by("group", maintain_order=True).all()
    if runs.height == len(lengths):
        return runs["run"]
    with_empty = runs["run"].append(flat.clear().implode())
    return with_empty.gather(np.where(lengths > 0, np.cumsum(lengths > 0) - 1, runs.height))
