"""When the heart beats, and which beats are ectopic, paced or in fibrillation."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hrvframe.arrays import Floats
from hrvframe.errors import check_number
from hrvframe.simulate.courses import Course, Episodes, Profile, Spans, course, slow_wave, stream

KINDS = ("normal", "supraventricular", "ventricular", "paced")
NORMAL, SUPRAVENTRICULAR, VENTRICULAR, PACED = range(4)
DRIVES = ("sinus", "af", "paced")
SINUS, FIBRILLATION, PACEMAKER = range(3)

FIRST_BEAT_S = 0.5
GRID_HZ = 8
LF_BAND_HZ = (0.06, 0.13)
SHORTEST_RR_S = 0.2
_FASTEST_HUMAN_BPM, _FASTEST_BPM = 300, 800
_RODENT_AS_BPM = 90  # a rodent's beat is drawn as a person's at this rate, in quicker time
# In fibrillation an interval is the AV node's refractory time plus a skewed wait; the CV is 0.23.
_REFRACTORY_SHARE, _WAIT_SHAPE = 0.55, 4


class RhythmOptions(NamedTuple):
    """The options that `rr` and `ecg` share."""

    heart_rate_bpm: Profile
    lf_ms: Profile | None
    hf_ms: Profile | None
    breathing_hz: Profile
    supraventricular: float
    ventricular: float
    run_length: int
    af: Episodes
    paced: Episodes


@dataclass(frozen=True)
class Rhythm:
    """Each array has one value per beat."""

    time_s: Floats
    kind: NDArray[np.int8]  # an index into KINDS
    drive: NDArray[np.int8]  # an index into DRIVES
    trend_s: Floats  # the interval that the heart-rate profile alone would give
    lf_wave: Floats  # the LF variability, with an SD of 1
    respiration: Floats  # from -1 to 1
    fibrillation: Spans
    scale: float  # the duration of this heart's waves over that of a person's


class _Heart(NamedTuple):
    period: Course
    trend: Course
    fibrillation: Spans
    pacing: Spans
    run_length: int
    scale: float

    def drive(self, time_s: float) -> int:
        if time_s in self.pacing:
            return PACEMAKER
        return FIBRILLATION if time_s in self.fibrillation else SINUS


def make_rhythm(duration_s: float, options: RhythmOptions, seed: int) -> Rhythm:
    """The beats of a recording."""
    check_number("duration_s", duration_s, at_least=2, at_most=14 * 86_400)
    check_number("supraventricular", options.supraventricular, at_least=0, at_most=0.25)
    check_number("ventricular", options.ventricular, at_least=0, at_most=0.25)
    check_number("run_length", options.run_length, at_least=1, at_most=1000, whole=True)
    check_number("seed", seed, at_least=0, whole=True)
    grid = np.arange(int(duration_s * GRID_HZ) + 2) / GRID_HZ
    rate = course("heart_rate_bpm", options.heart_rate_bpm, at_least=20, at_most=_FASTEST_BPM)
    fastest = float(rate.values.max())
    scale = _RODENT_AS_BPM / fastest if fastest > _FASTEST_HUMAN_BPM else 1.0
    trend = 60 / rate(grid)
    breathing = course("breathing_hz", options.breathing_hz, at_least=0.05, at_most=1.2)(grid)
    random = stream(seed, "rhythm")
    respiration = np.sin(2 * np.pi * (np.cumsum(breathing) / GRID_HZ + random.random()))
    lf_wave = slow_wave(random, duration_s, LF_BAND_HZ)(grid)
    period = (
        trend
        + _size_s("lf_ms", options.lf_ms, grid, trend, usual_ms=32) * lf_wave
        + _size_s("hf_ms", options.hf_ms, grid, trend, usual_ms=24) * np.sqrt(2) * respiration
    )
    shortest_s = SHORTEST_RR_S * scale
    heart = _Heart(
        Course(grid, np.maximum(period, shortest_s)),
        Course(grid, trend),
        Spans.of("af", options.af),
        Spans.of("paced", options.paced),
        int(options.run_length),
        scale,
    )
    kinds = _drawn_kinds(options, int(duration_s / shortest_s) + 2, seed)
    time_s, kind, drive = _walk(heart, kinds, duration_s, stream(seed, "af"))
    trend, lf_wave, respiration = (
        np.interp(time_s, grid, values) for values in (trend, lf_wave, respiration)
    )
    return Rhythm(time_s, kind, drive, trend, lf_wave, respiration, heart.fibrillation, scale)


def _size_s(name: str, size: Profile | None, grid: Floats, trend: Floats, usual_ms: int) -> Floats:
    """The SD of one part of the variability; unless given, it fades as the heart speeds up."""
    if size is None:
        return usual_ms / 1000 * np.minimum(trend, trend**2)
    return course(name, size, at_most=300)(grid) / 1000


def _drawn_kinds(options: RhythmOptions, count: int, seed: int) -> list[int]:
    """A draw for every beat that could fit. An ectopic beat rules out the next, hence the odds."""
    atrial, ventricular = options.supraventricular, options.ventricular
    draws = stream(seed, "ectopy").random(count) * ((1 - atrial - ventricular) * options.run_length)
    return list(np.where(draws < ventricular, VENTRICULAR, draws < ventricular + atrial).tolist())


def _walk(
    heart: _Heart, kinds: list[int], duration_s: float, random: np.random.Generator
) -> tuple[Floats, NDArray[np.int8], NDArray[np.int8]]:
    """Step from beat to beat, so that each interval is the period at the beat that ends it."""
    period = heart.period
    steps = period(period.time_s + period(period.time_s + period.values)).tolist()
    drives, only_sinus = [heart.drive(FIRST_BEAT_S)], not (heart.fibrillation or heart.pacing)
    times, taken = [FIRST_BEAT_S], [PACED if drives[0] == PACEMAKER else NORMAL]
    clock_s = FIRST_BEAT_S  # when the sinus node, or what stands in for it, last fired
    for kind in kinds:
        if clock_s >= duration_s:
            break
        position = clock_s * GRID_HZ
        cell = int(position)
        step = steps[cell] + (position - cell) * (steps[cell + 1] - steps[cell])
        drive = SINUS if only_sinus else heart.drive(clock_s + step)
        if drive != SINUS:
            step = float(heart.trend.values[cell])
        on_time = kind == NORMAL or (kind == SUPRAVENTRICULAR and drive != SINUS)
        if on_time or taken[-1] in (SUPRAVENTRICULAR, VENTRICULAR):
            if drive == FIBRILLATION:
                wait = (1 - _REFRACTORY_SHARE) * random.gamma(_WAIT_SHAPE, 1 / _WAIT_SHAPE)
                step = max(step * (_REFRACTORY_SHARE + wait), SHORTEST_RR_S * heart.scale)
            clock_s += step
            times.append(clock_s)
            taken.append(PACED if drive == PACEMAKER else NORMAL)
            drives.append(drive)
            continue
        coupling = max(0.65 * step, min(0.85 * step, 0.3 * heart.scale))
        times += [clock_s + coupling * (i + 1) for i in range(heart.run_length)]
        taken += [kind] * heart.run_length
        drives += [drive] * heart.run_length
        # The sinus node ignores a ventricular beat. Any other beat or pacemaker starts afresh.
        if kind == VENTRICULAR and drive == SINUS:
            clock_s += step * math.ceil(heart.run_length * coupling / step)
        else:
            clock_s = times[-1] + 0.1 * step * (drive != PACEMAKER)
    time_s = np.array(times)
    inside = time_s <= duration_s
    return time_s[inside], np.array(taken, np.int8)[inside], np.array(drives, np.int8)[inside]
