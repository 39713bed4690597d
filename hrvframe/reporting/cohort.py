"""What the page of several recordings says."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import polars as pl

from hrvframe import plot
from hrvframe.plot.canvas import new_figure
from hrvframe.plot.labels import describe
from hrvframe.plot.tables import percentiles
from hrvframe.reasons import WORDING
from hrvframe.reporting.analysis import Analysis
from hrvframe.reporting.checks import doubtful_rows
from hrvframe.reporting.edits import count_edits
from hrvframe.reporting.figures import noise_images
from hrvframe.reporting.images import Image, image
from hrvframe.reporting.wording import phase_name

_MOST_LISTED = 200
_COLUMNS, _PANELS = 3, 12
_MOST_BOXES = 12


def cohort_context(analysis: Analysis) -> dict[str, Any]:
    """The values of the template ``cohort.html``."""
    failed = analysis.features.drop_nulls("error")
    worked = analysis.features.filter(pl.col("error").is_null())
    doubtful = doubtful_rows(worked, as_cohort=True)
    count = analysis.features["recording"].n_unique()
    shown = ["coverage", "corrected_pct", *analysis.shares, *analysis.indices]
    return {
        "name": f"{count:,} recordings",
        "n_worked": worked["recording"].n_unique(),
        "edited": count_edits(analysis.features),
        "n_rows": worked.height,
        "n_failed": failed.height,
        "n_doubtful": doubtful["recording"].n_unique(),
        "failed": failed.select("recording", "error").head(_MOST_LISTED).rows(),
        "n_doubtful_rows": doubtful.height,
        "doubtful": [
            (row["recording"], phase_name(row), row["__codes"], row["__found"])
            for row in doubtful.head(_MOST_LISTED).iter_rows(named=True)
        ],
        "summaries": [(name, list(_summary(rows, shown))) for name, rows in _by_segment(worked)],
        "reasons": list(_reasons(worked)),
        "incomplete": [name for name in shown if worked[name].has_nulls()],
        "images": [*noise_images(worked), *_distributions(worked, shown)],
    }


def _by_segment(features: pl.DataFrame) -> list[tuple[str, pl.DataFrame]]:
    if "segment" not in features.columns:
        return [("", features)] if features.height else []
    parts = features.drop_nulls("segment").sort("segment").partition_by("segment")
    return [(part["segment"][0], part) for part in parts]


def _summary(rows: pl.DataFrame, columns: list[str]) -> Iterator[tuple[Any, ...]]:
    """For each column: name, unit, how many rows have it and lack it, and its five numbers."""
    for column in columns:
        values = rows[column].cast(pl.Float64).drop_nulls().drop_nans().to_numpy()
        five = percentiles(values, [50, 25, 75, 0, 100]) if len(values) else [None] * 5
        yield *describe(column), len(values), rows.height - len(values), five


def _reasons(features: pl.DataFrame) -> Iterator[tuple[str, str, int]]:
    codes = features.select("recording", pl.col("reason").str.split(",")).drop_nulls()
    counts = codes.explode("reason").group_by("reason").agg(count=pl.n_unique("recording"))
    for code, count in counts.sort("count", "reason", descending=[True, False]).iter_rows():
        yield code, WORDING.get(code, ""), count


def _distributions(features: pl.DataFrame, columns: list[str]) -> Iterator[Image]:
    """Small panels, a page at a time: box plots by segment, or else histograms."""
    varying = [name for name in columns if features[name].drop_nulls().n_unique() > 1]
    segments = features["segment"].drop_nulls().n_unique() if "segment" in features.columns else 0
    boxes = 1 < segments <= _MOST_BOXES
    across = _COLUMNS if segments <= 3 or not boxes else 1 + (segments <= 6)
    per_page = _PANELS // _COLUMNS * across
    for first in range(0, len(varying), per_page):
        page = varying[first : first + per_page]
        down = math.ceil(len(page) / across)
        figure = new_figure((9, 2.3 * down))
        for place, name in enumerate(page, start=1):
            ax, log = figure.add_subplot(down, across, place), _is_skewed(features[name])
            if boxes:
                plot.box(features, name, by="segment", log=log, ax=ax)
                ax.set_xlabel("")
            else:
                plot.histogram(features, name, log=log, ax=ax)
        kind = "Box plots by segment" if boxes else "Histograms, with the median dashed"
        yield image(figure, f"{kind}. A strongly skewed index is on a logarithmic axis.")


def _is_skewed(column: pl.Series) -> bool:
    values = column.drop_nulls().to_numpy()
    return bool(values.min() > 0 and values.max() > 5 * np.median(values))
