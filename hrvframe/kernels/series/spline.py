"""Cubic interpolation, compiled because a cohort calls it once per recording."""

import numpy as np

from hrvframe.arrays import Floats
from hrvframe.kernels.jit import jit


def even_grid(time: Floats, fs: float) -> Floats:
    """Times at ``fs`` Hz from the first of ``time`` to no later than the last."""
    count = int((time[-1] - time[0]) * fs + 1e-9) + 1
    return np.arange(count, dtype=np.float64) / fs + float(time[0])


@jit
def spline(values: Floats, time: Floats, at: Floats, straight_holes: bool) -> Floats:
    """The not-a-knot cubic spline through the values, read at the rising times ``at``.

    Beyond the ends it holds the end value. With ``straight_holes``, a step far longer than those
    around it is bridged by a line, since a spline swings wide there.
    """
    result = np.empty(len(at))
    last = len(time) - 1
    slopes = _slopes(values, time)
    mean_step = (time[last] - time[0]) / max(last, 1)
    index = 0
    while index < len(at) and at[index] <= time[0]:
        result[index] = values[0]
        index += 1
    for row in range(last):
        start, end = time[row], time[row + 1]
        step, rise = end - start, values[row + 1] - values[row]
        leaving, arriving = slopes[row] * step - rise, slopes[row + 1] * step - rise
        if straight_holes and step > 2.5 * mean_step and step > 4 * _step_beside(time, row):
            leaving = arriving = 0.0
        per_second = 1 / step
        while index < len(at) and at[index] < end:
            u = (at[index] - start) * per_second
            result[index] = values[row] + u * (rise + (1 - u) * ((1 - u) * leaving - u * arriving))
            index += 1
    for rest in range(index, len(at)):
        result[rest] = values[last]
    return result


@jit
def _step_beside(time: Floats, row: int) -> float:
    before = time[row] - time[row - 1] if row > 0 else np.inf
    after = time[row + 2] - time[row + 1] if row + 2 < len(time) else np.inf
    return min(before, after)


@jit
def _slopes(values: Floats, time: Floats) -> Floats:
    """The spline's slope at each knot, from its tridiagonal system."""
    n = len(time)
    slopes, step, chord = np.empty(n), np.empty(n), np.empty(n)
    for row in range(n - 1):
        step[row] = time[row + 1] - time[row]
        chord[row] = (values[row + 1] - values[row]) / step[row]
    if n < 4:  # a line or a parabola
        bend = (chord[1] - chord[0]) / (time[2] - time[0]) if n == 3 else 0.0
        for row in range(n):
            slopes[row] = chord[0] + bend * (2 * time[row] - time[0] - time[min(1, n - 1)])
        return slopes
    upper = np.empty(n)
    span = step[0] + step[1]
    upper[0] = span / step[1]
    slopes[0] = ((step[0] + 2 * span) * step[1] * chord[0] + step[0] ** 2 * chord[1]) / span
    slopes[0] /= step[1]
    for row in range(1, n - 1):
        pivot = 2 * (step[row - 1] + step[row]) - step[row] * upper[row - 1]
        right = 3 * (step[row] * chord[row - 1] + step[row - 1] * chord[row])
        upper[row] = step[row - 1] / pivot
        slopes[row] = (right - step[row] * slopes[row - 1]) / pivot
    inner, outer = step[n - 3], step[n - 2]
    span = inner + outer
    right = (outer**2 * chord[n - 3] + (2 * span + outer) * inner * chord[n - 2]) / span
    slopes[n - 1] = (right - span * slopes[n - 2]) / (inner - span * upper[n - 2])
    for row in range(n - 2, -1, -1):
        slopes[row] -= upper[row] * slopes[row + 1]
    return slopes
