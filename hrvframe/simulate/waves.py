"""The P, QRS and T waves of every beat, as loops of the heart vector.

X points to the left, Y to the feet and Z to the back. Times are in seconds and sizes in mV.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from hrvframe.arrays import Floats
from hrvframe.simulate.rhythm import PACED, SINUS, SUPRAVENTRICULAR, VENTRICULAR, Rhythm

Shape = Callable[[Floats], Floats]

USUAL_QRS_S = 0.09
R_PEAK = 0.44  # as a share of the QRS complex
T_ONSET = 0.33  # as a share of the time from QRS end to T end

_P = np.array([0.06, 0.10, -0.01])
_ATRIAL_P = np.array([0.03, -0.09, -0.02])
# Each deflection: where it starts, peaks and ends, and its normal, ventricular and paced vector.
_QRS = (
    ((0.0, 0.15, 0.32), (-0.10, -0.06, -0.20), (-0.25, -0.20, -0.15), (0.15, -0.45, 0.40)),
    ((0.16, R_PEAK, 0.72), (1.15, 0.80, 0.25), (-0.70, -1.35, -0.85), (0.35, -1.10, 1.05)),
    ((0.46, 0.70, 1.0), (-0.22, -0.14, 0.55), (-0.45, -0.45, 0.20), (0.40, -0.70, 0.55)),
)
_T_AXIS = np.array([0.72, 0.52, -0.46])
_VENTRICULAR_T = np.array([0.25, 0.42, 0.22])
_PACED_T = np.array([-0.15, 0.36, -0.32])
_STIMULUS, _STIMULUS_S = np.array([0.7, -1.5, 1.0]), 0.002
_F_WAVE, _F_CYCLE_S = np.array([0.015, 0.04, -0.035]), 0.16
_SAMPLES = np.linspace(0, 1, 2001)


@dataclass(frozen=True)
class Wave:
    """A deflection in every beat: `vector * shape(u)`, with u from 0 at start to 1 at end."""

    shape: Shape
    start_s: Floats
    end_s: Floats
    vector: Floats

    def head(self, count: int) -> "Wave":
        """The same wave in the first ``count`` beats only."""
        return Wave(self.shape, self.start_s[:count], self.end_s[:count], self.vector[:count])


@dataclass(frozen=True)
class Marks:
    """The true wave boundaries of every beat."""

    qrs_onset_s: Floats
    qrs_end_s: Floats
    t_onset_s: Floats
    t_peak_s: Floats
    t_end_s: Floats


def _bump(start: float, peak: float, end: float) -> Shape:
    """A smooth hump of height 1. It leaves zero briskly enough for its edges to be seen."""

    def shape(u: Floats) -> Floats:
        phase = np.interp(u, [start, peak, end], [0, 0.5, 1])
        hump: Floats = np.sin(np.pi * phase) ** 1.7
        return hump

    return shape


def _biphasic(u: Floats) -> Floats:
    return _bump(0.42, 0.7, 1)(u) - 0.5 * _bump(0, 0.3, 0.56)(u)


_MONOPHASIC = _bump(0, 0.6, 1)
# The course of each kind of T wave, and its peak.
T_SHAPES: dict[str, tuple[Shape, float]] = {
    "upright": (_MONOPHASIC, 0.36),
    "inverted": (_MONOPHASIC, -0.30),
    "biphasic": (_biphasic, 0.24),
    "flat": (_MONOPHASIC, 0.03),
}


def qt_intervals(rhythm: Rhythm, qtc_s: float, gain: float, noise_s: Floats) -> Floats:
    """QT of a narrow beat: it follows the trend by Bazett's or Fridericia's law, and RR by gain."""
    trend = rhythm.trend_s
    swing = np.diff(rhythm.time_s, prepend=rhythm.time_s[0] - trend[0]) - trend
    law = np.minimum(np.sqrt(trend / rhythm.scale), np.cbrt(trend / rhythm.scale))
    return qtc_s * rhythm.scale * law + gain * swing + noise_s * rhythm.scale


def place_marks(rhythm: Rhythm, qrs_s: float, qt_s: Floats, t_shape: str) -> Marks:
    """The marks of each beat. Half of a QRS complex's extra width adds to its QT."""
    width = np.where(rhythm.kind == VENTRICULAR, max(0.15, qrs_s + 0.03), qrs_s)
    width = np.where(rhythm.kind == PACED, max(0.17, qrs_s), width) * rhythm.scale
    onset = rhythm.time_s - R_PEAK * width
    qrs_end = onset + width
    extra = np.maximum(width - USUAL_QRS_S * rhythm.scale, 0)
    t_end = np.maximum(onset + qt_s + extra / 2, qrs_end + 0.06 * rhythm.scale)
    t_onset = qrs_end + T_ONSET * (t_end - qrs_end)
    shape, _ = T_SHAPES[t_shape]
    peak = _SAMPLES[np.hypot(shape(_SAMPLES), _sideways(shape)(_SAMPLES)).argmax()]
    return Marks(onset, qrs_end, t_onset, t_onset + peak * (t_end - t_onset), t_end)


def p_and_qrs(rhythm: Rhythm, marks: Marks) -> list[Wave]:
    """The waves before the ST segment. Breathing swells and shrinks the QRS complex by 6 %."""
    kind = rhythm.kind[:, None]
    pr_s = 0.16 * rhythm.scale * np.sqrt(np.minimum(rhythm.trend_s / rhythm.scale, 1.3))
    p_onset = marks.qrs_onset_s - pr_s
    p_vector = np.where(kind == SUPRAVENTRICULAR, _ATRIAL_P, _P) * (kind != VENTRICULAR)
    p_vector *= rhythm.drive[:, None] == SINUS
    waves = [Wave(_bump(0, 0.55, 1), p_onset, p_onset + 0.6 * pr_s, p_vector)]
    swell = 1 + 0.06 * rhythm.respiration[:, None]
    for corners, normal, ventricular, paced in _QRS:
        vector = np.array([normal, normal, ventricular, paced])[rhythm.kind] * swell
        waves.append(Wave(_bump(*corners), marks.qrs_onset_s, marks.qrs_end_s, vector))
    return waves


def stimuli(rhythm: Rhythm, marks: Marks, rate_hz: float) -> Wave:
    """A spike at the onset of each paced complex, wide enough for a sample to catch it."""
    half_s, onset = max(_STIMULUS_S / 2, 1 / rate_hz), marks.qrs_onset_s
    vector = _STIMULUS * (rhythm.kind[:, None] == PACED)
    return Wave(_bump(0, 0.5, 1), onset - half_s, onset + half_s, vector)


def f_waves(rhythm: Rhythm, duration_s: float, random: np.random.Generator) -> list[Wave]:
    """The atria in fibrillation: a sawtooth of about 6 Hz whose cycles vary in length and size."""
    if not rhythm.fibrillation:
        return []
    cycle_s = _F_CYCLE_S * rhythm.scale
    edges = np.cumsum(cycle_s * random.uniform(0.75, 1.25, int(1.4 * duration_s / cycle_s)))
    vector = _F_WAVE * random.uniform(0.4, 1.4, (len(edges) - 1, 3))
    on = np.array([start in rhythm.fibrillation for start in edges[:-1].tolist()])

    def sawtooth(u: Floats) -> Floats:
        return np.sin(2 * np.pi * u) + 0.3 * np.sin(4 * np.pi * u)

    return [Wave(sawtooth, edges[:-1][on], edges[1:][on], vector[on])]


def t_axes(dt_deg: Floats, random: np.random.Generator) -> Floats:
    """Unit vectors, each exactly ``dt_deg`` from the one before.

    They take steps of that size in random directions, with a pull toward the usual axis. An axis
    that swung to and fro instead would give a dT of twice the swing's frequency, as dT has no sign.
    """
    steps = np.tan(np.radians(np.abs(dt_deg)) / 2)
    pull = 1.2 / max(steps.mean(), 1e-12)
    headings = random.standard_normal(2 * len(steps)).view(np.complex128)
    # In the stereographic plane this Möbius map moves a point by an exact angle on the sphere.
    point, points = 0j, []
    for step, heading in zip(steps.tolist(), headings.tolist(), strict=True):
        aim = heading - pull * point
        move = step * aim / abs(aim)
        point = (point + move) / (1 - point.conjugate() * move)
        points.append(point)
    plane = np.array(points)[:, None]
    centre = _unit(_T_AXIS)
    across = _unit(np.cross(centre, [0, 1, 0]))
    aside = plane.real * across + plane.imag * np.cross(centre, across)
    return _unit(2 * aside + (1 - np.abs(plane) ** 2) * centre)


def t_loop(
    rhythm: Rhythm, marks: Marks, t_shape: str, axes: Floats, alternans_mv: Floats
) -> list[Wave]:
    """The T wave along its axis, and the part across it that opens the loop."""
    shape, peak_mv = T_SHAPES[t_shape]
    parity = np.arange(len(axes)) % 2 - 0.5
    along = axes * (peak_mv + parity * alternans_mv)[:, None]
    along = np.where(rhythm.kind[:, None] == VENTRICULAR, _VENTRICULAR_T, along)
    along = np.where(rhythm.kind[:, None] == PACED, _PACED_T, along)
    size = np.linalg.norm(along, axis=1, keepdims=True)
    across = _unit(np.cross(along, [0, 0, 1])) * size
    return [
        Wave(shape, marks.t_onset_s, marks.t_end_s, along),
        Wave(_sideways(shape), marks.t_onset_s, marks.t_end_s, across),
    ]


def mean_vector(waves: list[Wave]) -> Floats:
    """The mean heart vector over waves that share their start and end."""
    means = [wave.vector * np.trapezoid(wave.shape(_SAMPLES), _SAMPLES) for wave in waves]
    total: Floats = np.sum(means, axis=0)
    return total


def _sideways(shape: Shape) -> Shape:
    """A course with a mean of zero, so that it leaves the T vector where it was planted."""
    weights = np.abs(shape(_SAMPLES))
    centre = (weights * _SAMPLES).sum() / weights.sum()
    return lambda u: 0.7 * np.abs(shape(u)) * (u - centre)


def _unit(vectors: Floats) -> Floats:
    unit: Floats = vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), 1e-12)
    return unit
