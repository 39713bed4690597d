"""From a Signal to the measures of a resting ECG."""

from dataclasses import dataclass
from typing import get_args

import polars as pl

from hrvframe.columns import P_MARKS, WAVE_MARKS, Frame
from hrvframe.errors import check_choice, refuse_inapplicable
from hrvframe.extraction.each import each_recording
from hrvframe.extraction.options import Vcg
from hrvframe.extraction.source import EcgSource


def _floats(names: str) -> dict[str, pl.DataType]:
    return dict.fromkeys(names.split(), pl.Float64())


_AUDIT = {"noise_uv": pl.Float64(), "reason": pl.String(), "concerns": pl.String()}
_OF_RECORDING = {
    "recording": pl.String(),
    "hr_bpm": pl.Float64(),
    "rhythm": pl.String(),
    **_floats("p_ms pr_ms qrs_ms qt_ms qtc_ms qtc_bazett_ms t_peak_end_ms"),
    **_floats("p_axis_deg qrs_axis_deg t_axis_deg qrs_t_angle_deg ventricular_gradient_mv_ms"),
    **_floats("sokolow_lyon_mv cornell_mv"),
    **dict.fromkeys((*P_MARKS, *WAVE_MARKS), pl.Float64()),
    "n_beats": pl.UInt32(),
    "n_dominant": pl.UInt32(),
    "qt_quality": pl.Float64(),
    **_AUDIT,
}
_OF_LEAD = {
    "recording": pl.String(),
    "lead": pl.String(),
    **_floats("p_mv q_mv r_mv s_mv t_mv st_j_mv st_60_mv"),
    **_AUDIT,
}


def measure_ecg(signal: Frame, *, by_lead: bool = False, vcg: Vcg = "auto") -> Frame:
    """The intervals, axes and voltages of each recording, as an ECG machine prints them.

    Intervals are medians of those in Beats, over the beats of the dominant shape. Axes and voltages
    are read from their `median_beats`. What the leads or the beats do not allow is null, with a
    ``reason``, and ``concerns`` names what is in doubt. Nothing here is a diagnosis.

    Args:
        signal: A Signal table in mV, with the rows of each recording together.
        by_lead: Whether to give a row per lead instead, with amplitudes and ST levels.
        vcg: The way to X, Y and Z for the QRS-T angle and the gradient, as in `extract_beats`.

    >>> signal, _ = hf.simulate.ecg(10)
    >>> hf.measure_ecg(signal).select("rhythm", "reason").row(0)
    ('sinus', None)
    >>> hf.measure_ecg(signal, by_lead=True).height
    12
    """
    measuring = Measuring(by_lead, vcg)
    return each_recording(signal, measuring, measuring.schema, "measure_ecg")


@dataclass(frozen=True)
class Measuring:
    """Checked options of `measure_ecg`. Calling it measures one recording."""

    by_lead: bool = False
    vcg: Vcg = "auto"

    def __post_init__(self) -> None:
        check_choice("by_lead", self.by_lead, (True, False))
        check_choice("vcg", self.vcg, get_args(Vcg))
        if self.by_lead and self.vcg != "auto":
            refuse_inapplicable("by_lead=True", vcg=self.vcg)

    @property
    def schema(self) -> dict[str, pl.DataType]:
        return _OF_LEAD if self.by_lead else _OF_RECORDING

    def __call__(self, recording: str, source: EcgSource) -> pl.DataFrame:
        from hrvframe.extraction.measure_rows import lead_rows, recording_row
        from hrvframe.extraction.typical import Typical

        typical = Typical(recording, source)
        rows = lead_rows(typical) if self.by_lead else [recording_row(typical, self.vcg)]
        # NaN, which is not equal to itself, becomes null.
        known = [
            {k: v for k, v in row.items() if v == v} | {"recording": recording} for row in rows
        ]
        return pl.DataFrame(known, schema=self.schema)
