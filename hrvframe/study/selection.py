"""Which rows take part: the conditions of ``where``, and the screen."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import polars as pl

from hrvframe.analysis.arguments import checked, require_known
from hrvframe.concerns import ADVICE
from hrvframe.errors import OptionError
from hrvframe.reporting.tally import concern_codes
from hrvframe.study.keys import Section, Value, as_list, at, require_column


@dataclass(frozen=True)
class Condition:
    """A column must hold one of some values, or lie within bounds. A null does neither."""

    column: str
    values: Sequence[Value] = ()
    min: float | None = None
    max: float | None = None

    def __str__(self) -> str:
        if self.values:
            return f"{self.column} is {' or '.join(map(str, self.values))}"
        bounds = {"at least": self.min, "at most": self.max}
        given = [f"{word} {bound:g}" for word, bound in bounds.items() if bound is not None]
        return f"{self.column} is {' and '.join(given)}"

    def check(self, table: pl.DataFrame) -> None:
        require_column(self.column, table.columns)
        column = table[self.column]
        for value in self.values or [0]:
            if isinstance(value, str):
                fits = column.dtype in (pl.String, pl.Enum, pl.Categorical)
            else:
                is_flag = isinstance(value, bool)
                fits = column.dtype == pl.Boolean if is_flag else column.dtype.is_numeric()
            if not fits:
                raise OptionError(f"'{self}' cannot hold, since that column is {column.dtype}.")
            if isinstance(value, str):
                require_level(column, value)

    def unmet(self, table: pl.DataFrame) -> pl.Series:
        """For each row that fails, why."""
        column = table[self.column]
        if not self.values:
            low = -float("inf") if self.min is None else self.min
            holds = column.is_between(low, float("inf") if self.max is None else self.max)
        elif column.dtype.is_numeric():
            holds = column.cast(pl.Float64).is_in([float(value) for value in self.values])
        else:
            text = column if column.dtype == pl.Boolean else column.cast(pl.String)
            holds = text.is_in(list(self.values))
        words = {True: None, False: f"not met: {self}", None: f"missing: {self.column}"}
        return pl.Series([words[one] for one in holds], dtype=pl.String)


def require_level(column: pl.Series, value: object) -> None:
    """Refuse a word that the column does not hold, if its words are known yet."""
    is_enum = isinstance(column.dtype, pl.Enum)
    levels = column.dtype.categories if isinstance(column.dtype, pl.Enum) else column.drop_nulls()
    if len(levels) and (is_enum or column.dtype == pl.String):
        require_known(f"{column.name} called", value, levels.unique(maintain_order=True).to_list())


def read_where(where: Section) -> tuple[Condition, ...]:
    with at("where"):
        return tuple(_condition(column, wanted) for column, wanted in where.items())


def _condition(column: str, wanted: Any) -> Condition:
    if wanted in ([], {}):
        raise OptionError(f"{column} needs a value, a list of values, or min and max.")
    if isinstance(wanted, dict):
        return Condition(column, **checked(wanted, {"min": float, "max": float}, "bound"))
    checked({column: wanted}, {column: Value | Sequence[Value]}, "column")
    return Condition(column, as_list(wanted))


def unmet(conditions: Sequence[Condition], table: pl.DataFrame, *more: pl.Expr) -> pl.Series:
    """Each row's reasons to be left out; null if it has none."""
    blank = pl.repeat(None, pl.len(), dtype=pl.String)
    parts = [blank, *more, *(pl.lit(one.unmet(table)) for one in conditions)]
    joined = pl.concat_str(parts, separator="; ", ignore_nulls=True).replace("", None)
    return table.select(joined).to_series()


@dataclass(frozen=True)
class Screen:
    """Who is left out for the quality of their data."""

    concerns: Sequence[str]  # codes, or families such as "rr"
    where: Sequence[Condition]

    @classmethod
    def read(cls, section: Section) -> "Screen":
        hints = {"concerns": str | Sequence[str], "where": Mapping[str, Any]}
        given = checked(section, hints, "key")
        concerns = as_list(given.get("concerns"))
        known = dict.fromkeys([*(code.partition("_")[0] for code in ADVICE), *ADVICE])
        for name in concerns:
            require_known("concern", name, known)
        screen = cls(concerns, read_where(given.get("where", {})))
        if not (screen.concerns or screen.where):
            raise OptionError("it needs concerns or where; to exclude nobody, leave it out.")
        return screen

    @property
    def codes(self) -> list[str]:
        return [code for code in ADVICE if {code, code.partition("_")[0]} & {*self.concerns}]

    def check(self, table: pl.DataFrame) -> None:
        if self.concerns and "concerns" not in table.columns:
            raise OptionError("concerns come from recordings, and this study has none.")
        for condition in self.where:
            condition.check(table)

    def reasons(self, table: pl.DataFrame) -> pl.Series:
        """Why each row is screened out; null if it is not."""
        if not self.concerns:
            return unmet(self.where, table)
        found = concern_codes(table).list.filter(pl.element().is_in(self.codes))
        return unmet(self.where, table, found.list.join("; ").replace("", None))
