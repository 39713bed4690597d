"""Tables as spreadsheets and SPSS want them: plain cells, safe text, one row per subject."""

import re
from collections.abc import Iterable, Iterator, Sequence

import polars as pl

from hrvframe.columns import require_columns
from hrvframe.errors import InputError, OptionError, WriteError

MAX_WIDE_COLUMNS = 100_000

# Text that already starts with apostrophes gets one more, so that reading can take one away.
_FORMULA = r"'*(\s*[=+\-@]|[\t\r])"
_PLAIN_NUMBER = r"'*[+\-]\d+(\.\d+)?"
_SPSS_KEYWORD = re.compile("all|and|by|eq|ge|gt|le|lt|ne|not|or|to|with", re.IGNORECASE)
_SPSS_NAME_BYTES = 64


def flattened(table: pl.LazyFrame) -> pl.LazyFrame:
    """The table with one number, text, Boolean or time in each cell."""
    columns = [
        column
        for place, (name, dtype) in enumerate(table.collect_schema().items())
        for column in _plain_columns(name, pl.nth(place), dtype)
    ]
    _refuse_repeats([name for name, _ in columns], "Flattening a Struct")
    return table.select(column.alias(name) for name, column in columns)


def widened(table: pl.LazyFrame, wide: Sequence[str], index: Sequence[str]) -> pl.LazyFrame:
    """One row per ``index``, and a column for each other column at each level of ``wide``."""
    keys = [*index, *wide]
    if not wide or not index or len(set(keys)) < len(keys):
        raise OptionError(f"wide={wide} and index={index} must each name columns of their own.")
    require_columns(table, keys, "write_table with wide= and index=")
    long = table.collect()
    _refuse_doubled_cells(long, wide, index)
    levels = long.partition_by(wide, as_dict=True, maintain_order=True)
    values = [name for name in long.columns if name not in keys]
    if len(levels) * len(values) > MAX_WIDE_COLUMNS:
        raise WriteError(f"wide={wide} has {len(levels):,} levels: too many columns would result.")
    rows = long.select(index).unique(maintain_order=True)
    aligned = [
        rows.join(part, on=index, how="left", nulls_equal=True, maintain_order="left")
        for part in levels.values()
    ]
    names = [f"{name}_{'_'.join(map(str, level))}" for name in values for level in levels]
    _refuse_repeats([*index, *names], "The wide layout")
    columns = [part[name] for name in values for part in aligned]
    return rows.hstack([one.alias(name) for one, name in zip(columns, names, strict=True)]).lazy()


def for_spss(table: pl.LazyFrame) -> pl.LazyFrame:
    """The table with valid variable names, and Booleans as 1 and 0."""
    names = {name: _spss_name(name) for name in table.collect_schema()}
    first: dict[str, str] = {}
    for name, variable in names.items():
        if first.setdefault(variable.casefold(), name) != name:
            raise WriteError(
                f"{first[variable.casefold()]!r} and {name!r} would both be the SPSS variable "
                f"{variable!r}; rename one."
            )
    return table.with_columns(pl.col(pl.Boolean).cast(pl.Int8)).rename(names)


def guard_formulas(table: pl.LazyFrame) -> pl.LazyFrame:
    """An apostrophe before each text and name that a spreadsheet would take for a formula."""
    names = pl.Series(table.collect_schema().names(), dtype=pl.String)
    guarded = pl.select(_guarded(pl.lit(names))).to_series()
    texts = table.with_columns(_guarded(pl.col(pl.String)).name.keep())
    return texts.rename(dict(zip(names, guarded, strict=True)))


def unguarded(text: pl.Series) -> pl.Series:
    """The text as it was before `guard_formulas`."""
    rest = text.str.strip_prefix("'")
    return pl.select(pl.when(_is_formula(pl.lit(rest))).then(rest).otherwise(text)).to_series()


def _guarded(text: pl.Expr) -> pl.Expr:
    return pl.when(_is_formula(text)).then(text.str.replace("^", "'")).otherwise(text)


def _is_formula(text: pl.Expr) -> pl.Expr:
    return text.str.contains(f"^{_FORMULA}") & ~text.str.contains(f"^{_PLAIN_NUMBER}$")


def _plain_columns(name: str, column: pl.Expr, dtype: object) -> Iterator[tuple[str, pl.Expr]]:
    if isinstance(dtype, pl.Struct):
        for place, field in enumerate(dtype.fields):
            yield from _plain_columns(f"{name}_{field.name}", column.struct[place], field.dtype)
    elif isinstance(dtype, pl.List | pl.Array):
        text = pl.struct(column.alias("v")).struct.json_encode()
        inside = text.str.strip_prefix('{"v":').str.strip_suffix("}")
        yield name, pl.when(column.is_not_null()).then(inside)
    elif isinstance(dtype, pl.Duration):
        yield name, column.dt.total_seconds(fractional=True)
    elif isinstance(dtype, pl.Binary):
        yield name, column.bin.encode("hex")
    elif isinstance(dtype, pl.Enum | pl.Categorical | pl.Null):
        yield name, column.cast(pl.String)
    elif isinstance(dtype, pl.Float32 | pl.Float64):
        yield name, column.fill_nan(None)
    else:
        yield name, column


def _refuse_repeats(names: Iterable[str], cause: str) -> None:
    seen = set()
    for name in names:
        if name in seen:
            raise WriteError(f"{cause} gives two columns the name {name!r}; rename one.")
        seen.add(name)


def _refuse_doubled_cells(long: pl.DataFrame, wide: Sequence[str], index: Sequence[str]) -> None:
    for name in wide:
        if long[name].has_nulls():
            raise InputError(f"wide={name!r} is null in {long[name].null_count()} rows; drop them.")
    keys = long.select(*index, *wide)
    doubled = keys.filter(keys.is_duplicated())
    if doubled.height:
        raise InputError(
            f"Several rows have {doubled.row(0, named=True)}, and a wide table has one cell for "
            "them. Add the column that tells them apart, such as 'episode', to wide= or index=."
        )


def _spss_name(name: str) -> str:
    variable = re.sub("_+", "_", "".join(map(_letter_or_digit, name))).strip("_")
    if not variable[:1].isalpha() or _SPSS_KEYWORD.fullmatch(variable):
        variable = f"v_{variable}"
    return variable.encode()[:_SPSS_NAME_BYTES].decode(errors="ignore").rstrip("_")


def _letter_or_digit(character: str) -> str:
    return character if character.isalpha() or character in "0123456789" else "_"
