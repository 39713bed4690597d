"""What the page of one recording says."""

from collections.abc import Iterator
from typing import Any

import polars as pl

from hrvframe.columns import LABELS, lead_columns
from hrvframe.plot.labels import describe
from hrvframe.reporting.analysis import Analysis
from hrvframe.reporting.checks import CHECKS, POOR_QUALITY, with_concerns
from hrvframe.reporting.figures import marker_images, signal_images, tachogram_image
from hrvframe.reporting.wording import duration, explanations, number, phase_name

Fact = tuple[str, str]

_CHANGES = {
    "masked": "Left out (masked)",
    "interpolated": "Replaced (interpolated)",
    "inserted": "Added (inserted)",
}


def recording_context(analysis: Analysis, beats: pl.DataFrame) -> dict[str, Any]:
    """The values of the template ``recording.html``."""
    pipeline, rows = analysis.pipeline, analysis.features.to_dicts()
    clean = beats if pipeline is None else pipeline.clean(beats, analysis.settings).collect()
    doubtful = with_concerns(analysis.features).iter_rows(named=True)
    return {
        "name": beats["recording"][0],
        "concerns": [(phase_name(row), row["concerns"]) for row in doubtful],
        "quality": [*_extent(beats, analysis.signal), *_quality(beats, rows[0][CHECKS])],
        "signal_images": list(signal_images(analysis.signal, beats)),
        "cleaning": list(_cleaning(beats, clean)),
        "tachogram": tachogram_image(analysis, beats, clean),
        "rows": [{**row, "phase": phase_name(row)} for row in rows],
        "indices": [(index, *describe(index)) for index in analysis.indices],
        "missing": [
            (phase_name(row), *why) for row in rows for why in explanations(row, analysis.indices)
        ],
        "images": list(marker_images(analysis, clean)),
    }


def _extent(beats: pl.DataFrame, signal: pl.LazyFrame | None) -> Iterator[Fact]:
    if "timestamp" in beats.columns and (start := beats["timestamp"][0]) is not None:
        yield "First beat", f"{start:%Y-%m-%d %H:%M}"
    yield "First to last beat", duration(beats["time_s"][-1] - beats["time_s"][0])
    if signal is not None:
        leads = lead_columns(signal.collect_schema())
        yield (
            "Leads",
            ", ".join(leads) if len(leads) <= 3 else f"{len(leads)}, {leads[0]} to {leads[-1]}",
        )
    yield "Beats", number(beats.height)
    for label in LABELS:
        count = beats.filter(label=label).height
        if count and (label, count) != ("unknown", beats.height):
            yield f"Labelled {label}", _share(count, beats.height)
    yield "Gaps in the data", _gaps(beats)


def _quality(beats: pl.DataFrame, checks: dict[str, float | None]) -> Iterator[Fact]:
    def median(name: str) -> float | None:
        return beats.select(pl.median(name)).item() if name in beats.columns else None

    if (quality := median("quality")) is not None:
        yield "Median quality, 0 to 1", f"{quality:.2f}"
        yield f"Quality under {POOR_QUALITY}", f"{checks['poor_pct']:.1f} %"
    if (noise := median("noise_uv")) is not None:
        yield "Median noise", f"{number(noise)} µV"
    if "t_end_s" in beats.columns:
        yield "Beats with a T end", _share(beats["t_end_s"].count(), beats.height)


def _cleaning(beats: pl.DataFrame, clean: pl.DataFrame) -> Iterator[Fact]:
    intervals = clean.filter(pl.col("rr_status") != "gap").height
    yield "Kept as measured", _share(clean.filter(rr_status="measured").height, intervals)
    for status, words in _CHANGES.items():
        yield words, _share(clean.filter(rr_status=status).height, intervals)
    added = clean.filter(rr_status="inserted").height - beats.filter(rr_status="inserted").height
    yield "Extra beats removed", number(beats.height + added - clean.height)
    yield "Gaps after cleaning", _gaps(clean)


def _gaps(beats: pl.DataFrame) -> str:
    lengths = beats["time_s"].diff().filter(beats["rr_status"] == "gap").drop_nulls()
    return f"{len(lengths):,}, in all {duration(float(lengths.sum()))}" if len(lengths) else "none"


def _share(count: int, total: int) -> str:
    return f"{count:,} ({100 * count / total:.1f} %)" if count else "0"
