"""What the page of one recording says of a resting 12-lead ECG."""

from typing import Any

import polars as pl

import hrvframe as hf
from hrvframe import plot, reasons
from hrvframe.columns import lead_columns
from hrvframe.extraction.leads import standard_among
from hrvframe.plot.labels import describe
from hrvframe.reporting.images import image
from hrvframe.reporting.tally import count_concerns
from hrvframe.reporting.wording import number

_FEWEST_LEADS = 8
_LONGEST_S = 600  # one median beat does not stand for a Holter or an exercise test
_FACTS = (
    ("hr_bpm", "p_ms", "pr_ms", "qrs_ms", "qt_ms", "qtc_ms", "t_peak_end_ms"),
    (
        *("p_axis_deg", "qrs_axis_deg", "t_axis_deg", "qrs_t_angle_deg"),
        *("ventricular_gradient_mv_ms", "sokolow_lyon_mv", "cornell_mv"),
    ),
)


def resting_context(signal: pl.LazyFrame | None, beats: pl.DataFrame) -> dict[str, Any] | None:
    """The values of the template ``resting.html``; None for any other kind of recording."""
    if (
        signal is None
        or len(standard_among(lead_columns(signal.collect_schema()))) < _FEWEST_LEADS
        or beats["time_s"][-1] - beats["time_s"][0] > _LONGEST_S
        or not beats["noise_uv"].count()  # the file gives no unit
    ):
        return None
    whole = signal.collect()
    measures = hf.measure_ecg(whole)
    row = measures.row(0, named=True)
    causes = row["reason"].split(",") if row["reason"] else []
    if reasons.UNCALIBRATED in causes:
        return None
    figures = {
        "The first ten seconds. A large square is 0.2 s and 0.5 mV.": plot.twelve_leads(whole),
        f"The median of {row['n_dominant']:,} beats. A large square is 0.1 s and 0.5 mV.": (
            plot.median_beats(hf.median_beats(whole), measures)
        ),
    }
    return {
        "facts": [[_fact(column, row[column]) for column in some] for some in _FACTS],
        "causes": [(code, reasons.WORDING[code]) for code in causes],
        "concerns": count_concerns(measures),
        "images": [image(figure, caption) for caption, figure in figures.items()],
    }


def _fact(column: str, value: float | None) -> tuple[str, str]:
    name, unit = describe(column)
    if value is None:
        return name, number(None)
    return name, f"{value:.2f} mV" if unit == "mV" else f"{round(value)} {unit}"
