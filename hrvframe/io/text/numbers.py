"""The numbers in a column of text, with either decimal mark and with thousands separators."""

import re

import polars as pl

_MISSING = ["na", "nan", "n/a", "#n/a", "null", "none", "-", "--", "."]
_OTHER_MARK = {",": ".", ".": ","}
_ROWS_STUDIED = 10_000
_GROUPED = r"^-?[1-9]\d{0,2}(%s\d{3})+(%s\d+)?$"


def parse_numbers(text: pl.Series) -> pl.Series:
    """Finite numbers with a decimal point or comma, or null."""
    parsed = text.cast(pl.Float64, strict=False)
    if parsed.null_count() > text.null_count():
        parsed = _plain_notation(text).cast(pl.Float64, strict=False)
    return parsed.set(~parsed.is_finite().fill_null(True), None)


def without_missing(text: pl.Series) -> pl.Series:
    """The cells, with null for marks such as NA."""
    if text.dtype != pl.String:
        return text.fill_nan(None) if text.dtype.is_float() else text
    return text.set(text.str.to_lowercase().is_in(_MISSING).fill_null(False), None)


def unparsed(text: pl.Series, parsed: pl.Series) -> pl.Series:
    """The rows that hold something but gave nothing."""
    if parsed.null_count() == text.null_count():
        return pl.Series(dtype=pl.UInt32)
    return (parsed.is_null() & without_missing(text).is_not_null()).arg_true()


def _plain_notation(text: pl.Series) -> pl.Series:
    text = text.str.normalize("NFKC").str.replace("−", "-", literal=True).str.strip_prefix("'")
    spaced = text.str.contains(_GROUPED % (r"[\s'’]", "[.,]")).fill_null(False)
    text = text.str.replace_all(r"[\s'’]", "").zip_with(spaced, text)
    for group, point in _OTHER_MARK.items():
        if _groups_thousands(text, group, point):
            text = text.str.replace_all(group, "", literal=True)
            break
    return text.str.replace(",", ".", literal=True)


def _groups_thousands(text: pl.Series, group: str, point: str) -> bool:
    """Whether ``group`` parts thousands: some cell shows it, and no cell speaks against it."""
    if not _may_group(text, group):
        return False
    twice = text.str.count_matches(group, literal=True) > 1
    both = text.str.contains(group, literal=True) & text.str.contains(point, literal=True)
    return bool((twice | both).any()) or _shows_decimals(text, point)


def thousands_mark(text: pl.Series, table: pl.DataFrame) -> str | None:
    """The mark of a column's ``2.450``, if the table's other columns have decimals as ``70,5``."""
    for group, point in _OTHER_MARK.items():
        if text.dtype == pl.String and _may_group(text, group):
            numeric = [
                column
                for column in table.head(_ROWS_STUDIED)
                if column.dtype == pl.String and not len(unparsed(column, parse_numbers(column)))
            ]
            shown = {m for m in _OTHER_MARK for column in numeric if _shows_decimals(column, m)}
            if shown == {point} and not _groups_thousands(text, group, point):
                return group
    return None


def _may_group(text: pl.Series, mark: str) -> bool:
    """Whether the mark occurs, and only where a thousands separator would."""
    marked = text.filter(text.str.contains(mark, literal=True))
    pattern = _GROUPED % (re.escape(mark), re.escape(_OTHER_MARK[mark]))
    return len(marked) > 0 and all(
        part.str.contains(pattern).all() for part in (marked[:9], marked)
    )


def _shows_decimals(text: pl.Series, mark: str) -> bool:
    """Whether some number has this mark where no thousands separator could be."""
    has_mark = text.str.contains(rf"^-?[\d.,]*\d{re.escape(mark)}\d+$")
    return bool(has_mark.any()) and not _may_group(text.filter(has_mark), mark)
