"""The text of one cell."""

import math
from dataclasses import dataclass

from hrvframe.stats.core.results import Row

NOTHING = "–"


def format_p(p: float | None) -> str:
    """A p value as journals print it: three decimals, or `<0.001`.

    >>> [hf.stats.format_p(p) for p in (0.0204, 0.0004, None)]
    ['0.020', '<0.001', '–']
    """
    if p is None or math.isnan(p):
        return NOTHING
    return "<0.001" if p < 0.001 else f"{p:.3f}"


@dataclass(frozen=True)
class Style:
    """How numbers are written; without ``decimals``, to three significant digits."""

    summary: str
    decimals: int | None

    def number(self, value: float | None) -> str:
        if value is None or not math.isfinite(value):
            return NOTHING
        if isinstance(value, int):
            return str(value)
        text = _significant(value) if self.decimals is None else f"{value:.{self.decimals}f}"
        return text.lstrip("-") if float(text) == 0 else text

    def span(self, low: float | None, high: float | None) -> str:
        if low is None and high is None:
            return NOTHING
        return f"{self.number(low)} to {self.number(high)}"

    def estimate(self, value: float | None, low: float | None, high: float | None) -> str:
        if value is None or (low is None and high is None):
            return self.number(value)
        return f"{self.number(value)} ({self.span(low, high)})"

    def described(self, row: Row) -> str:
        if row["count"] is not None:
            return f"{row['count']} ({row['percent']:.1f} %)" if row["n"] else NOTHING
        if row["mean"] is None:
            return NOTHING
        if self.summary == "mean":
            return f"{self.number(row['mean'])} ± {self.number(row['sd'])}"
        if self.summary == "median_iqr":
            return f"{self.number(row['median'])} ({self.number(row['q3'] - row['q1'])})"
        return self.estimate(row["median"], row["q1"], row["q3"])


def _significant(value: float) -> str:
    scientific = f"{value:.2e}"
    exponent = int(scientific.partition("e")[2])
    if not -5 < exponent < 9:
        return scientific
    return f"{value:.{max(2 - exponent, 0)}f}" if value else "0"


def degrees(row: Row) -> str:
    """Whole degrees of freedom as such, and both of an F test."""
    known = [row[name] for name in ("df", "df_error") if row.get(name) is not None]
    return ", ".join(f"{df:.1f}".removesuffix(".0") for df in known) or NOTHING
