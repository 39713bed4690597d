"""The table of edits: its actions, its columns and its rules."""

from collections.abc import Sequence

import polars as pl

from hrvframe.columns import LABELS, require_columns
from hrvframe.errors import InputError

ACTIONS = ("add", "delete", "move", "relabel")
EDIT_COLUMNS: dict[str, pl.DataType] = {
    "recording": pl.String(),
    "action": pl.String(),
    "time_s": pl.Float64(),
    "new_time_s": pl.Float64(),
    "label": pl.String(),
}
NEEDED_COLUMNS = ("action", "time_s")


def checked_edits(
    edits: pl.DataFrame | pl.LazyFrame, places: Sequence[str] | None = None
) -> pl.DataFrame:
    """Every column of `EDIT_COLUMNS`, and ``place``: what a message calls each edit."""
    require_columns(edits, NEEDED_COLUMNS, "The table of edits")
    given = edits.lazy().collect()
    try:
        table = given.with_columns(
            (pl.col(name) if name in given.columns else pl.lit(None)).cast(dtype).alias(name)
            for name, dtype in EDIT_COLUMNS.items()
        ).select(list(EDIT_COLUMNS))
    except pl.exceptions.PolarsError as error:
        times = " and ".join(name for name, dtype in EDIT_COLUMNS.items() if dtype.is_float())
        raise InputError(f"In the edits, {times} must be seconds, as numbers.") from error
    action, label, new_time_s = pl.col("action"), pl.col("label"), pl.col("new_time_s")
    rules = {
        f"action must be one of {', '.join(ACTIONS)}": action.is_in(ACTIONS),
        "time_s must be a number": pl.col("time_s").is_finite(),
        "a move needs new_time_s": (action != "move") | new_time_s.is_finite(),
        "only a move takes new_time_s": (action == "move") | new_time_s.fill_nan(None).is_null(),
        "a relabel needs a label": (action != "relabel") | label.is_not_null(),
        f"label must be one of {', '.join(LABELS)}": label.is_null() | label.is_in(LABELS),
        "recording is missing": pl.col("recording").is_not_null()
        | ("recording" not in given.columns),
    }
    places = places or [f"Edit {row + 1}" for row in range(table.height)]
    table = table.with_columns(place=pl.Series(places, dtype=pl.String))
    for rule, holds in rules.items():
        refuse_edits(table.filter(~holds.fill_null(False)), rule)
    return table


def refuse_edits(edits: pl.DataFrame, fault: str) -> None:
    """Raise an error that names the first of these edits, if there is any."""
    if edits.height:
        first = edits.row(0, named=True)
        edit = first["place"] + ("" if first["action"] is None else f", {first['action']!r}")
        edit += "" if first["time_s"] is None else f" at {first['time_s']} s"
        where = "" if first["recording"] is None else f" in {first['recording']!r}"
        more = f" (and {edits.height - 1} more)" if edits.height > 1 else ""
        raise InputError(f"{edit}{where}{more}: {fault}.")
