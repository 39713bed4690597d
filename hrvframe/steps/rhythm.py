"""Labelling the rhythm of a Beats table."""

import polars as pl

from hrvframe.bridge.groups import per_row
from hrvframe.columns import LABELS, RHYTHMS, Frame, collect_if_eager, group_keys, require_columns


def label_rhythm(beats: Frame) -> Frame:
    """Add the column ``rhythm``: ``sinus``, ``af``, ``paced``, ``other`` or ``unknown``.

    Atrial fibrillation is found from the intervals alone, so any RR file will do. Pacing, and runs
    of three or more ectopic beats (``other``), are read from the labels. ``unknown`` means that
    there are too few intervals, or that fibrillation is neither shown nor ruled out.

    A rhythm that the table already has is kept, and only nulls are filled. So a file's own notes
    come first, as does the verdict of `extract_beats`, which also sees the P waves. Drop the column
    to label again. Call it before correcting beats or cutting them into short segments.

    >>> hf.label_rhythm(hf.simulate.rr(120))["rhythm"].unique().to_list()
    ['sinus']
    """
    from hrvframe.kernels.ecg.rhythm.rhythms import of_table

    require_columns(beats, ("rr_ms", "label"), "label_rhythm")
    given = pl.col("rhythm") if "rhythm" in beats.collect_schema() else pl.repeat(None, pl.len())
    inputs = "rr_ms", _codes(pl.col("label"), LABELS), _codes(given, RHYTHMS)
    found = per_row(of_table, *inputs, adjacent=True, output=pl.UInt8, serial_if_short=True)
    found = found.over(keys) if (keys := group_keys(beats)) else found
    named = pl.lit(pl.Series(RHYTHMS)).gather(found)
    return collect_if_eager(beats, beats.lazy().with_columns(rhythm=pl.coalesce(given, named)))


def _codes(words: pl.Expr, vocabulary: tuple[str, ...]) -> pl.Expr:
    return words.cast(pl.String).cast(pl.Enum(vocabulary), strict=False).to_physical()
