"""The report's own checks, beside ``concerns``: what only a cohort can show."""

from collections import Counter
from collections.abc import Iterator

import polars as pl

from hrvframe.plot.labels import describe
from hrvframe.reasons import WORDING
from hrvframe.reporting.tally import concern_codes

OUTLIER_SD, FEWEST_FOR_OUTLIERS = 4, 10

# Positive indices that an artefact moves far, and whose logarithm is about normal.
_WATCHED = (
    "mean_hr_bpm",
    "rmssd_ms",
    "qtc_ms",
    "prd_deg2",
    "dt_lf_power_deg2",
    "stress_score",
    "uncoupling",
    "gain_lf",
)


def doubtful_rows(features: pl.DataFrame, *, as_cohort: bool) -> pl.DataFrame:
    """The rows that need a look, with Lists ``__codes`` of concerns and ``__found`` of sentences.

    In a cohort the worst come first: those with most against them, then with least coverage.
    """
    found = [pl.repeat(None, pl.len(), dtype=pl.String)]
    found += [*_outliers(features), _rare_reasons(features)] if as_cohort else []
    count = pl.col("__codes").list.len() + pl.col("__found").list.len()
    rows = features.with_columns(
        __codes=concern_codes(features), __found=pl.concat_list(found).list.drop_nulls()
    ).filter(count > 0)
    if not as_cohort:
        return rows
    order = pl.col("__codes").list.len(), count, -pl.col("coverage")
    return rows.sort(order, descending=True, nulls_last=True, maintain_order=True)


def _outliers(features: pl.DataFrame) -> Iterator[pl.Expr]:
    for name in (name for name in _WATCHED if name in features.columns):
        level = pl.when(pl.col(name) > 0).then(pl.col(name).log())
        distance = (level - level.median()).abs()
        spread = 1.4826 * distance.median()
        far = (
            (distance > OUTLIER_SD * spread) & (spread > 0) & (level.count() >= FEWEST_FOR_OUTLIERS)
        )
        far = far.over("segment") if "segment" in features.columns else far
        yield pl.when(far).then(pl.lit(f"{describe(name)[0]} is far from that of the others."))


def _rare_reasons(features: pl.DataFrame) -> pl.Expr:
    """A reason that most rows share, such as too few leads, singles out none of them."""
    own = pl.col("reason").str.split(",")
    counts = Counter(code for codes in features["reason"].drop_nulls() for code in codes.split(","))
    shared = [code for code, count in counts.items() if 2 * count > features.height]
    codes = own.list.filter(~pl.element().is_in(shared))
    words = codes.list.first().replace(WORDING)  # the others mostly follow from it
    return pl.when(codes.list.len() > 0).then(pl.format("Unlike in most rows, {}.", words))
