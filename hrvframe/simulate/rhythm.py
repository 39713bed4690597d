"""When the heart beats, and which beats are ectopic."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from hrvframe.arrays import Floats
from hrvframe.errors import check_number
from hrvframe.simulate.courses import Course, Profile, course, slow_wave, stream

KINDS = ("normal", "supraventricular", "ventricular")
NORMAL, SUPRAVENTRICULAR, VENTRICULAR = range(3)

FIRST_BEAT_S = 0.5
GRID_HZ = 8
LF_BAND_HZ = (0.06, 0.13)
SHORTEST_RR_S = 0.2


@dataclass(frozen=True)
class Rhythm:
    """One value per beat."""

    time_s: Floats
    kind: NDArray[np.int8]  # an index into KINDS
    trend_s: Floats  # the interval that the heart-rate profile alone would give
    lf_wave: Floats  # the LF variability, with an SD of 1
    respiration: Floats  # from -1 to 1


def make_rhythm(
    duration_s: float,
    heart_rate_bpm: Profile,
    lf_ms: Profile | None,
    hf_ms: Profile | None,
    breathing_hz: Profile,
    supraventricular: float,
    ventricular: float,
    seed: int,
) -> Rhythm:
    """The beats of a recording, from the options that `rr` and `ecg` share."""
    check_number("duration_s", duration_s, at_least=2, at_most=14 * 86_400)
    check_number("supraventricular", supraventricular, at_least=0, at_most=0.25)
    check_number("ventricular", ventricular, at_least=0, at_most=0.25)
    check_number("seed", seed, at_least=0, whole=True)
    grid = np.arange(int(duration_s * GRID_HZ) + 2) / GRID_HZ
    trend = 60 / course("heart_rate_bpm", heart_rate_bpm, at_least=20, at_most=250)(grid)
    breathing = course("breathing_hz", breathing_hz, at_least=0.05, at_most=1.2)(grid)
    random = stream(seed, "rhythm")
    respiration = np.sin(2 * np.pi * (np.cumsum(breathing) / GRID_HZ + random.random()))
    lf_wave = slow_wave(random, duration_s, LF_BAND_HZ)(grid)
    period = (
        trend
        + _size_s("lf_ms", lf_ms, grid, trend, usual_ms=32) * lf_wave
        + _size_s("hf_ms", hf_ms, grid, trend, usual_ms=24) * np.sqrt(2) * respiration
    )
    # One draw for every beat that could fit. An ectopic beat rules out the next, hence the odds.
    draws = stream(seed, "ectopy").random(int(duration_s / SHORTEST_RR_S) + 2)
    draws *= 1 - supraventricular - ventricular
    kinds = np.where(draws < ventricular, VENTRICULAR, draws < ventricular + supraventricular)
    time_s, kind = _walk(Course(grid, np.maximum(period, SHORTEST_RR_S)), kinds, duration_s)
    at_beats = (np.interp(time_s, grid, values) for values in (trend, lf_wave, respiration))
    return Rhythm(time_s, kind, *at_beats)


def _size_s(name: str, size: Profile | None, grid: Floats, trend: Floats, usual_ms: int) -> Floats:
    """The SD of one part of the variability; unless given, it fades as the heart speeds up."""
    if size is None:
        return usual_ms / 1000 * np.minimum(trend, trend**2)
    return course(name, size, at_most=300)(grid) / 1000


def _walk(
    period: Course, kinds: NDArray[np.int_], duration_s: float
) -> tuple[Floats, NDArray[np.int8]]:
    """Step from beat to beat, so that each interval is the period at the beat that ends it."""
    steps = period(period.time_s + period(period.time_s + period.values)).tolist()
    times, taken = [FIRST_BEAT_S], [NORMAL]
    sinus_s = FIRST_BEAT_S
    for kind in kinds.tolist():
        if sinus_s >= duration_s:
            break
        position = sinus_s * GRID_HZ
        cell = int(position)
        step = steps[cell] + (position - cell) * (steps[cell + 1] - steps[cell])
        if kind == NORMAL or taken[-1] != NORMAL:
            sinus_s += step
            times.append(sinus_s)
            taken.append(NORMAL)
        else:
            times.append(sinus_s + max(0.65 * step, min(0.85 * step, 0.3)))
            taken.append(kind)
            # The sinus node ignores a ventricular beat, and is reset by an atrial one.
            sinus_s = sinus_s + step if kind == VENTRICULAR else times[-1] + 0.1 * step
    time_s = np.array(times)
    inside = time_s <= duration_s
    return time_s[inside], np.array(taken, dtype=np.int8)[inside]
