"""The rows that `measure_ecg` gives for one recording."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from hrvframe import concerns, reasons
from hrvframe.arrays import Floats
from hrvframe.columns import RHYTHMS
from hrvframe.extraction.leads import plain_name
from hrvframe.extraction.options import Vcg
from hrvframe.extraction.standard_beat import StandardBeat
from hrvframe.extraction.typical import Typical
from hrvframe.kernels.ecg.median.amplitudes import Marks, amplitudes
from hrvframe.kernels.ecg.median.limbs import LIMB_LEADS
from hrvframe.kernels.ecg.p_waves.find import FEWEST_BEATS
from hrvframe.kernels.ecg.samples import Label
from hrvframe.kernels.ecg.waves.curves import median_of_known
from hrvframe.kernels.ecg.waves.marks import RELIABLE_QT, T_END

Row = dict[str, Any]

_INTERVALS = {
    "p_ms": ("p_onset", "p_end"),
    "pr_ms": ("p_onset", "qrs_onset"),
    "qrs_ms": ("qrs_onset", "qrs_end"),
    "qt_ms": ("qrs_onset", "t_end"),
    "t_peak_end_ms": ("t_peak", "t_end"),
}
_AXIS_NEEDS = {"p_axis_deg": "p_onset", "qrs_axis_deg": "qrs_onset", "t_axis_deg": "t_end"}
_MOST_POOR = 0.25


def recording_row(typical: Typical, vcg: Vcg) -> Row:
    """The global measures. A column that is left out is null."""
    real = typical.beats.label != Label.ARTIFACT
    row: Row = {"n_beats": int(real.sum()), "n_dominant": len(typical.rows)}
    if not len(typical.rows):
        return row | {"reason": reasons.NO_BEATS}
    rr_s = _mean_rr_s(typical)
    row |= {name: typical.interval_ms(*marks) for name, marks in _INTERVALS.items()}
    row |= {f"{name}_s": time_s for name, time_s in typical.marks._asdict().items()}
    row |= {
        "hr_bpm": 60 / rr_s,
        "rhythm": RHYTHMS[np.bincount(typical.rhythm[real]).argmax()] if rr_s > 0 else "unknown",
        "qtc_ms": row["qt_ms"] / np.cbrt(rr_s),
        "qtc_bazett_ms": row["qt_ms"] / np.sqrt(rr_s),
        "qt_quality": float(median_of_known(typical.waves.qt_quality[typical.rows])),
    }
    causes = [*_lacking_waves(typical)]
    if np.isnan(rr_s):
        causes.append(reasons.TOO_SHORT if typical.throughout.any() else reasons.NEEDS_LEADS)
    standard = StandardBeat(typical)
    if not standard.in_mv:
        causes.append(reasons.UNCALIBRATED)
    elif reasons.NO_QRS not in causes:
        axes, voltages, xyz = standard.axes(), standard.voltages(), standard.xyz(vcg)
        row |= axes | voltages | ({} if xyz is None else standard.spatial(xyz))
        row["noise_uv"] = 1000 * float(median_of_known(typical.beat.noise))
        if xyz is None or not standard.has_axes or np.isnan([*voltages.values()]).any():
            causes.append(reasons.NEEDS_LEADS)
        if standard.has_axes and _lacks_an_axis(axes, typical.marks):
            causes.append(reasons.NO_AXIS)
    doubts = [*_beat_concerns(typical, row["qt_quality"]), *standard.concerns()]
    if row["rhythm"] == "sinus" and reasons.NO_P_WAVE in causes:
        doubts.insert(0, concerns.RR_RHYTHM)
    return row | {"reason": _listed(causes), "concerns": _listed(doubts)}


def lead_rows(typical: Typical) -> Iterator[Row]:
    """The amplitudes of each of the recording's own leads."""
    leads = typical.source.leads
    if not len(typical.rows) or not (standard := StandardBeat(typical)).in_mv:
        reason = reasons.UNCALIBRATED if len(typical.rows) else reasons.NO_BEATS
        yield from ({"lead": lead, "reason": reason} for lead in leads)
        return
    beat, causes = typical.beat, _listed(_lacking_waves(typical))
    waves = amplitudes(beat, typical.marks)._asdict()
    of_limbs, limb_names = [*standard.limb_concerns()], {*map(plain_name, LIMB_LEADS)}
    for place, lead in enumerate(leads):
        # A wrong scale shows only in the limb leads, but is seldom theirs alone.
        doubts = [c for c in of_limbs if plain_name(lead) in limb_names or c == concerns.LEAD_GAIN]
        yield {
            "lead": lead,
            **{f"{name}_mv": values[place] for name, values in waves.items()},
            "noise_uv": 1000 * beat.noise[place],
            "reason": reasons.NO_SIGNAL if np.isnan(beat.leads[place, beat.r]) else causes,
            "concerns": _listed(doubts + [concerns.LEAD_NOISE] * standard.noisy[place]),
        }


def _mean_rr_s(typical: Typical) -> float:
    """Over all beats, ectopic ones too, never across a gap, and only if one lead shows them all."""
    beats = typical.beats
    real = beats.label != Label.ARTIFACT
    whole = np.diff(np.cumsum(beats.after_gap)[real]) == 0
    intervals: Floats = np.diff(beats.position[real])[whole] / typical.source.samples.fs
    return float(intervals.mean()) if len(intervals) and typical.throughout.any() else np.nan


def _lacking_waves(typical: Typical) -> Iterator[str]:
    marks = typical.marks
    if np.isnan(marks.qrs_onset):
        yield reasons.NO_QRS
        return
    if np.isnan(marks.p_onset):
        yield reasons.NO_P_WAVE if len(typical.rows) >= FEWEST_BEATS else reasons.TOO_SHORT
    if np.isnan(marks.t_end):
        yield reasons.NO_T_WAVE


def _lacks_an_axis(axes: dict[str, float], marks: Marks) -> bool:
    return any(
        np.isnan(axes[axis]) and np.isfinite(getattr(marks, mark))
        for axis, mark in _AXIS_NEEDS.items()
    )


def _beat_concerns(typical: Typical, qt_quality: float) -> Iterator[str]:
    beats = typical.beats
    if (beats.quality[beats.label != Label.ARTIFACT] < concerns.POOR_QUALITY).mean() > _MOST_POOR:
        yield concerns.RR_NOISE
    if qt_quality < RELIABLE_QT:
        yield concerns.QT_T_END
    if 0 < np.isfinite(typical.waves.marks[typical.rows, T_END]).mean() < concerns.LEAST_WITH_QT:
        yield concerns.QT_COVERAGE


def _listed(codes: Iterable[str]) -> str | None:
    return ",".join(dict.fromkeys(codes)) or None
