"""Leaving out what is not sinus rhythm, without removing a row."""

from collections.abc import Sequence

import polars as pl

from hrvframe.columns import (
    LABELS,
    WAVE_COLUMNS,
    Frame,
    collect_if_eager,
    group_keys,
    require_columns,
)
from hrvframe.errors import check_choice, check_number


def mask_abnormal(
    beats: Frame,
    *,
    keep: Sequence[str] = ("normal", "unknown"),
    min_rr_ms: float = 250,
    max_rr_ms: float = 3000,
) -> Frame:
    """Null the intervals and wave measures of abnormal beats, and impossible intervals.

    A beat whose label is not in ``keep`` nulls its own interval, the next one, and its own wave
    measures. Each interval that is nulled gets ``rr_status="masked"``. The limits suit adult
    humans; a rat needs about 100 to 300 ms.

    >>> hf.from_rr([800, 9000, 810]).pipe(hf.mask_abnormal)["rr_status"].to_list()
    ['gap', 'measured', 'masked', 'measured']
    """
    require_columns(beats, ("rr_ms", "label", "rr_status"), "mask_abnormal")
    kept = [keep] if isinstance(keep, str) else list(keep)
    for label in kept:
        check_choice("keep", label, LABELS)
    check_number("min_rr_ms", min_rr_ms, at_least=0)
    check_number("max_rr_ms", max_rr_ms, above=min_rr_ms)

    abnormal = ~pl.col("label").is_in(kept)
    after_abnormal = abnormal.shift(fill_value=False)
    if keys := group_keys(beats):
        after_abnormal = after_abnormal.over(keys)
    rr_ms = pl.col("rr_ms").cast(pl.Float64).fill_nan(None)
    masked = pl.col("__masked")
    waves = [name for name in (*WAVE_COLUMNS, "twa_uv") if name in beats.collect_schema()]
    impossible = ~rr_ms.is_between(min_rr_ms, max_rr_ms)
    result = (
        beats.lazy()
        .with_columns(__masked=rr_ms.is_not_null() & (abnormal | after_abnormal | impossible))
        .with_columns(
            *(pl.when(~abnormal).then(pl.col(name)) for name in waves),
            rr_ms=pl.when(~masked).then(rr_ms),
            rr_status=pl.when(masked).then(pl.lit("masked")).otherwise("rr_status"),
        )
        .drop("__masked")
    )
    return collect_if_eager(beats, result)
