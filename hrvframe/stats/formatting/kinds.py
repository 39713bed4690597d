"""What a paper prints of each kind of result."""

from collections.abc import Callable
from dataclasses import dataclass

import polars as pl

from hrvframe.errors import InputError, OptionError
from hrvframe.stats.core.results import Z95, Row
from hrvframe.stats.formatting.cells import Style, degrees, format_p

Cells = dict[str, str]

SUMMARIES = {"mean": "mean ± SD", "median": "median (Q1 to Q3)", "median_iqr": "median (IQR)"}
_EFFECT_SIZES = {
    "r": "r",
    "epsilon_squared": "ε²",
    "kendall_w": "W",
    "hedges_g": "g",
    "cramers_v": "V",
    "partial_eta_squared": "Partial η²",
    "pearson_r": "r",
    "spearman_rho": "ρ",
}
_P_VALUES = {
    "p": "p",
    "p_gg": "p (Greenhouse–Geisser)",
    "p_adjusted": "p (adjusted)",
    "p_interaction": "p (interaction)",
}
# Of some rows only, so printed only where there is one.
_OCCASIONAL_P_VALUES = {
    "mauchly_p": "p (Mauchly)",
    "p_overall": "p (whole term)",
    "p_nonlinear": "p (non-linear)",
}


@dataclass(frozen=True)
class Kind:
    """A result is known by having all of ``marks``; the columns before `n` label its rows."""

    marks: set[str]
    cells: Callable[[Row, Style], Cells]


def kind_of(columns: list[str]) -> Kind:
    own = set(columns[columns.index("n") :]) if "n" in columns else set()
    for kind in _KINDS:
        if kind.marks <= own:
            return kind
    raise InputError(
        "format_table takes a result of hf.stats with all its columns; this table has "
        f"{', '.join(map(repr, columns)) or 'none'}."
    )


def as_coefficients(table: pl.DataFrame) -> tuple[pl.DataFrame, Kind]:
    """A Cox result with the interval of its coefficients."""
    if not {"coef", "se"} <= set(table.columns):
        raise OptionError("coefficients=True applies only to Cox models; leave it out.")
    coef, margin = pl.col("coef"), Z95 * pl.col("se")
    limits = table.with_columns(ci_low=coef - margin, ci_high=coef + margin)
    return limits, Kind({"coef"}, _estimate("β", "coef"))


def step_of(row: Row) -> str:
    """What a hazard ratio refers to, to follow its term; nothing if that is the column's unit."""
    if row.get("value") is not None and row.get("reference") is not None:
        return f" ({row['value']:.5g} vs {row['reference']:.5g})"
    return f" (per {row['per']})" if row.get("per") else ""


def p_values(row: Row) -> Cells:
    titles = {name: title for name, title in _P_VALUES.items() if name in row}
    titles |= {n: title for n, title in _OCCASIONAL_P_VALUES.items() if row.get(n) is not None}
    return {title: format_p(row[name]) for name, title in titles.items()}


def effect_size(row: Row, style: Style) -> Cells:
    title = _EFFECT_SIZES.get(row.get("effect_type") or "")
    return {title: style.number(row["effect_size"])} if title else {}


def _with_interval(title: str, name: str, row: Row, style: Style) -> Cells:
    return {f"{title} (95 % CI)": style.estimate(row[name], row["ci_low"], row["ci_high"])}


def _counts(row: Row) -> Cells:
    titles = {"n": "n", "events": "Events", "competing_events": "Competing events"}
    return {title: str(row[name]) for name, title in titles.items() if row.get(name) is not None}


def _estimate(title: str, name: str) -> Callable[[Row, Style], Cells]:
    def cells(row: Row, style: Style) -> Cells:
        estimate = _with_interval(title, name, row, style)
        return _counts(row) | estimate | p_values(row) | effect_size(row, style)

    return cells


def _described(row: Row, style: Style) -> Cells:
    return {"": style.described(row)}


def _per_cent(row: Row, *names: str) -> list[float | None]:
    return [None if row[name] is None else 100 * row[name] for name in names]


def _risk(row: Row, style: Style) -> Cells:
    risk = style.estimate(*_per_cent(row, "risk", "ci_low", "ci_high"))
    return _counts(row) | {"At risk": str(row["at_risk"]), "Risk, % (95 % CI)": risk}


def _calibration(row: Row, style: Style) -> Cells:
    predicted, *observed = _per_cent(row, "predicted", "observed", "ci_low", "ci_high")
    cells = {"Predicted, %": style.number(predicted)}
    return _counts(row) | cells | {"Observed, % (95 % CI)": style.estimate(*observed)}


def _agreement(row: Row, style: Style) -> Cells:
    limits = {"Limits of agreement": style.span(row["low"], row["high"])}
    return _counts(row) | _with_interval("Bias", "bias", row, style) | limits


def _tolerance(row: Row, style: Style) -> Cells:
    return _counts(row) | {"Tolerance interval": style.span(row["low"], row["high"])}


def _curve(row: Row, style: Style) -> Cells:
    fit = {"β": style.number(row["beta"]), "R²": style.number(row["r2"])}
    return _counts(row) | fit | p_values(row)


def _test(row: Row, style: Style) -> Cells:
    if row.get("effect_type") in ("pearson_r", "spearman_rho"):
        size = _with_interval(_EFFECT_SIZES[row["effect_type"]], "effect_size", row, style)
        return _counts(row) | size | p_values(row)
    titles = {"statistic": "Statistic", "z": "Z"}
    cells = {title: style.number(row[name]) for name, title in titles.items() if name in row}
    cells |= {"df": degrees(row)} if row.get("df") is not None else {}
    return _counts(row) | cells | p_values(row) | effect_size(row, style)


DESCRIBED = Kind({"mean", "sd", "median", "q1", "q3", "count", "percent"}, _described)
_INTERVAL = {"ci_low", "ci_high"}
_KINDS = [
    DESCRIBED,
    Kind({"hazard_ratio", "competing_events", *_INTERVAL}, _estimate("sHR", "hazard_ratio")),
    Kind({"hazard_ratio", *_INTERVAL}, _estimate("HR", "hazard_ratio")),
    Kind({"risk", "at_risk", *_INTERVAL}, _risk),
    Kind({"predicted", "observed", *_INTERVAL}, _calibration),
    Kind({"ratio", *_INTERVAL}, _estimate("Ratio", "ratio")),
    Kind({"icc", *_INTERVAL}, _estimate("ICC", "icc")),
    Kind({"estimate", *_INTERVAL}, _estimate("Estimate", "estimate")),
    Kind({"mean", "se", *_INTERVAL}, _estimate("Mean", "mean")),
    Kind({"bias", "low", "high", *_INTERVAL}, _agreement),
    Kind({"difference", *_INTERVAL}, _estimate("Difference", "difference")),
    Kind({"k", "low", "high"}, _tolerance),
    Kind({"beta", "r2"}, _curve),
    Kind({"p"}, _test),
]
