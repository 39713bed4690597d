"""Building the tidy tables that the functions return."""

import math
from collections.abc import Callable, Collection, Iterable, Sequence
from typing import Any

import numpy as np
import polars as pl
from scipy import special

from hrvframe.arrays import Floats
from hrvframe.errors import InputError, NoValue
from hrvframe.reasons import CONSTANT, TOO_FEW
from hrvframe.stats.core.design import Design
from hrvframe.stats.core.samples import Sample

Row = dict[str, Any]
Columns = dict[str, pl.DataType]

Z95 = float(special.ndtri(0.975))

# The codes of `concerns`, which put a number in doubt that is given all the same.
SINGULAR_FIT = "singular_fit"
EMPTY_CELL = "empty_cell"
SMALL_EXPECTED_COUNT = "small_expected_count"


def floats(*names: str) -> Columns:
    return dict.fromkeys(names, pl.Float64())


def counts(*names: str) -> Columns:
    return dict.fromkeys(names, pl.Int64())


def texts(*names: str) -> Columns:
    return dict.fromkeys(names, pl.String())


SIZES = counts("n", "n_dropped")
INTERVAL = floats("ci_low", "ci_high")
TEST = floats("statistic", "df", "p", "effect_size") | texts("effect_type") | INTERVAL


def pair_columns(design: Design) -> Columns:
    """`a` and `b`, in the dtype of the column whose levels they hold."""
    dtype = design.frame.schema[design.groups[0].name] if design.groups else pl.String()
    return {"a": dtype, "b": dtype}


def both_levels(design: Design) -> Row:
    return dict(zip("ab", design.groups[0].levels, strict=True)) if design.groups else {}


def attempt(compute: Callable[..., Row], *arguments: Any) -> Row:
    """What ``compute`` gives, or the reason why it gives nothing."""
    try:
        return compute(*arguments)
    except NoValue as lack:
        return {"reason": str(lack)}


def table(
    design: Design, rows: Iterable[Row], columns: Columns, *, by_group: bool = False
) -> pl.DataFrame:
    """The strata and group columns, then ``columns``, then `reason`."""
    keys = design.strata + [factor.name for factor in design.groups] * by_group
    return keyed_table(design.user, {key: design.frame.schema[key] for key in keys}, rows, columns)


def keyed_table(user: str, keys: Columns, rows: Iterable[Row], columns: Columns) -> pl.DataFrame:
    columns = columns | texts("reason")
    refuse_taken(user, keys, columns)
    listed = list(rows)
    return pl.DataFrame(
        [
            pl.Series(name, [_plain(row.get(name), dtype) for row in listed], dtype=dtype)
            for name, dtype in (keys | columns).items()
        ]
    )


def table_of_tests(
    design: Design,
    samples: Sequence[Sample],
    test: Callable[[Sample], Row],
    columns: Columns,
    *,
    by_group: bool = False,
) -> pl.DataFrame:
    """A row for each sample."""
    pair = both_levels(design) if "a" in columns else {}
    rows = (sample.heading | pair | attempt(test, sample) for sample in samples)
    return table(design, rows, texts("variable") | columns, by_group=by_group)


def refuse_taken(user: str, given: Iterable[str], added: Collection[str]) -> None:
    for name in given:
        if name in added:
            raise InputError(f"{user} returns a column {name!r} of its own; rename yours first.")


def _plain(value: Any, dtype: pl.DataType) -> Any:
    if value is not None and dtype.is_float():
        return float(value) if math.isfinite(value) else None
    return value.item() if isinstance(value, np.generic) else value


def require_size(n: int, least: int) -> None:
    if n < least:
        raise NoValue(TOO_FEW)


def is_constant(values: Floats, scale: Floats | None = None) -> bool:
    """Equal but for the rounding error of numbers as large as ``scale``."""
    return bool(np.ptp(values) <= 1e-13 * np.abs(values if scale is None else scale).max())


def require_spread(values: Floats, scale: Floats | None = None) -> None:
    if is_constant(values, scale):
        raise NoValue(CONSTANT)


def z_scores(values: Floats) -> Floats:
    return np.asarray((values - values.mean(axis=0)) / values.std(axis=0, ddof=1))


def normal_p(z: float) -> float:
    return float(2 * special.ndtr(-abs(z)))


def chi2_test(statistic: float, df: float) -> Row:
    return {"statistic": statistic, "df": df, "p": special.chdtrc(df, max(statistic, 0.0))}


def t_interval(estimate: float, se: float, df: float) -> Row:
    margin = special.stdtrit(df, 0.975) * se
    return {"ci_low": estimate - margin, "ci_high": estimate + margin}


def difference_test(difference: float, se: float, df: float) -> Row:
    t = difference / se
    test = {"statistic": t, "df": df, "p": 2 * special.stdtr(df, -abs(t))}
    return {"difference": difference, "se": se} | test | t_interval(difference, se, df)


def effect(kind: str, size: float) -> Row:
    return {"effect_type": kind, "effect_size": size}
