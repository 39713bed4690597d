"""The edits made by eye, counted from the Features."""

from typing import NamedTuple

import polars as pl

from hrvframe.pipelines.parts.features import OF_EDITS

_WORDS = {
    "add": ("beat added", "beats added"),
    "delete": ("beat deleted", "beats deleted"),
    "move": ("beat moved", "beats moved"),
    "relabel": ("beat relabelled", "beats relabelled"),
    "keep": ("beat kept from masking and correction", "beats kept from masking and correction"),
    "mark": ("beat with a wave mark set", "beats with a wave mark set"),
    "exclude": ("stretch excluded", "stretches excluded"),
    "rhythm": ("stretch with its rhythm set", "stretches with their rhythm set"),
}


class Edited(NamedTuple):
    """Sums over the rows, so an edit in two segments counts twice and one in none not at all."""

    counts: list[tuple[int, str]]  # each action that occurs, in words
    kinds: list[str]  # the same without numbers
    n_edited: int
    n_reviewed: int
    n_recordings: int


def count_edits(features: pl.DataFrame) -> Edited | None:
    """None if the beats never met a table of edits."""
    if not set(OF_EDITS) <= set(features.columns):
        return None
    worked = features.filter(pl.col("error").is_null())
    totals = {
        action: int(worked["edits"].str.extract(rf"{action}: (\d+)").cast(pl.Int64).sum())
        for action in _WORDS
    }
    return Edited(
        [(n, _WORDS[action][n > 1]) for action, n in totals.items() if n],
        [_WORDS[action][1] for action, n in totals.items() if n],
        worked.filter(pl.col("n_edits") > 0)["recording"].n_unique(),
        worked.filter("reviewed")["recording"].n_unique(),
        worked["recording"].n_unique(),
    )
