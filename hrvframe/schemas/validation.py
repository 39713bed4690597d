"""Checking a table against its schema, with errors that a user can act on."""

from functools import partial
from typing import TYPE_CHECKING, Any

import polars as pl
import polars.selectors as cs

from hrvframe.columns import Frame, group_keys, require_columns
from hrvframe.errors import OptionError, SchemaError

if TYPE_CHECKING:
    from pandera.polars import DataFrameModel

_EXAMPLES = 3


def validate(frame: Frame, schema: "type[DataFrameModel]") -> Frame:
    """Check the types and values of a table against one of `hf.schemas`, and return it unchanged.

    A lazy frame stays lazy: its columns are checked now and its values when it is collected.
    A later filter runs first, so only the rows that it keeps are read and checked. The check holds
    those rows in memory; for a large collection, call it inside `map_recordings`.
    NaN counts as null.

    Raises:
        SchemaError: names each broken rule, counts its rows and shows a few.

    >>> beats = hf.from_rr([800, 810]).with_columns(label=pl.lit("N"))
    >>> hf.validate(beats, hf.schemas.Beats)
    Traceback (most recent call last):
    hrvframe.errors.SchemaError: Not a valid Beats table...3 rows...
    """
    from hrvframe.schemas.library import pa

    require_columns(frame, (), "validate")
    if not (isinstance(schema, type) and issubclass(schema, pa.DataFrameModel)):
        raise OptionError(f"schema={schema!r} must be one of hf.schemas, such as hf.schemas.Beats.")
    _check_columns(frame.collect_schema(), schema)
    if isinstance(frame, pl.DataFrame):
        return _checked(schema, frame)
    # pandera would check no value of a lazy frame, and say nothing.
    return frame.map_batches(partial(_checked, schema), predicate_pushdown=True)


def _check_columns(present: pl.Schema, schema: "type[DataFrameModel]") -> None:
    faults = []
    for name, column in schema.to_schema().columns.items():
        wanted = column.dtype.type
        if name not in present:
            faults += [f"the column {name!r} ({wanted}) is missing"] * column.required
        elif present[name] != wanted:
            faults.append(f"{name!r} must be {wanted}, but it is {present[name]}; cast it")
    _refuse(schema, faults)


def _checked(schema: "type[DataFrameModel]", frame: pl.DataFrame) -> pl.DataFrame:
    from hrvframe.schemas.library import SchemaErrors

    table = frame.with_columns(cs.by_dtype(pl.Float64).fill_nan(None))
    try:
        schema.validate(table, lazy=True)
    except SchemaErrors as errors:
        faults = [_described(error, table) for error in errors.schema_errors]
    else:
        faults = []
    _refuse(schema, faults)
    return frame


def _described(error: Any, table: pl.DataFrame) -> str:
    column = error.schema.name if error.schema.name in table.columns else None
    rule = getattr(error.check, "description", None) or getattr(error.check, "error", error.check)
    rule = rule if column is None else f"{column!r} is {_in_words(str(rule))}"
    if not isinstance(error.check_output, pl.DataFrame | pl.LazyFrame):
        return f"the rule that {rule} is broken"
    return _fault(rule, table, error.check_output.lazy().collect().to_series(), column)


def _in_words(check: str) -> str:
    if "inf)" in check:
        return "finite"
    check = check.replace("not_nullable", "not null").replace("isin", "one of").replace("_", " ")
    return check.replace("((", "(").replace("(", " ").rstrip(")")


def _fault(rule: str, table: pl.DataFrame, passed: pl.Series, column: str | None) -> str:
    failing = table.filter(~passed.fill_null(True))
    telling = [*group_keys(table), "time_s", "start_s", "end_s", column or "rr_ms"]
    shown = [name for name in dict.fromkeys(telling) if name in table.columns]
    rows = failing.head(_EXAMPLES).select(shown).iter_rows(named=True)
    examples = "".join(
        "\n    " + ", ".join(f"{name}={value!r}" for name, value in row.items()) for row in rows
    )
    count = "1 row breaks" if failing.height == 1 else f"{failing.height} rows break"
    return f"{count} the rule that {rule}, such as{examples}"


def _refuse(schema: "type[DataFrameModel]", faults: list[str]) -> None:
    if faults:
        raise SchemaError(f"Not a valid {schema.__name__} table:\n  " + "\n  ".join(faults))
