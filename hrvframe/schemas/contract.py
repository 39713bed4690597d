"""The schemas as JSON. ``python -m hrvframe.schemas.contract schemas`` writes the files."""

import inspect
import json
import math
import sys
from pathlib import Path
from typing import Any

import polars as pl

from hrvframe import schemas
from hrvframe.schemas.library import pa

_CONSTRAINTS = {
    "greater_than": "exclusiveMinimum",
    "greater_than_or_equal_to": "minimum",
    "less_than": "exclusiveMaximum",
    "less_than_or_equal_to": "maximum",
    "isin": "enum",
}


def contracts() -> dict[str, str]:
    """The text of each schema's file, by file name."""
    described = {name: _table(getattr(schemas, name)) for name in schemas.__all__}
    return {
        f"{name.lower()}.json": json.dumps(table, indent=2, ensure_ascii=False) + "\n"
        for name, table in described.items()
    }


def _table(model: type[pa.DataFrameModel]) -> dict[str, Any]:
    schema = model.to_schema()
    return {
        "name": model.__name__,
        "description": inspect.cleandoc(model.__doc__ or "").splitlines()[0],
        "columns": [_column(name, column) for name, column in schema.columns.items()],
        "extra_columns": "allowed",
        "rules": sorted(check.description for check in schema.checks),
    }


def _column(name: str, column: pa.Column) -> dict[str, Any]:
    limits = {
        _CONSTRAINTS[check.name]: next(iter(check.statistics.values())) for check in column.checks
    }
    return {
        "name": name,
        "type": _type(column.dtype.type),
        **(column.metadata or {}),
        "description": column.description,
        "required": column.required,
        "nullable": column.nullable,
        **{key: value for key, value in limits.items() if value not in (math.inf, -math.inf)},
    }


def _type(dtype: pl.DataType) -> str | dict[str, Any]:
    if isinstance(dtype, pl.Struct):
        return {field.name: str(field.dtype) for field in dtype.fields}
    return dtype.base_type().__name__


if __name__ == "__main__":
    for file_name, text in contracts().items():
        Path(sys.argv[1], file_name).write_text(text, encoding="utf-8")
