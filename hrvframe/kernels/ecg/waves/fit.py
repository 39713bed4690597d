"""Fitting each beat to its templates in time: the QRS by a shift, the T wave by a stretch."""

from typing import NamedTuple

import numpy as np

from hrvframe.arrays import Floats, Floats32, Ints
from hrvframe.kernels.ecg.waves.curves import between, ratio, smoothed
from hrvframe.kernels.ecg.waves.cuts import MS, Cuts
from hrvframe.kernels.ecg.waves.templates import Noise, Pairs
from hrvframe.kernels.jit import jit_vectorized

_ITERATIONS = 12
_SETTLED = 0.03  # points; the step that is this small is still taken
_UNSETTLED = 2 * MS
_LONGEST_STEP = 20 * MS
_LEAST_SIZE = 0.25  # of the template's
_WORST_ERROR = 25 * MS  # standard error of the amount
_NOISE_SPAN = 40 * MS  # the misfit counts as one independent value in this time
_OPEN_LOOP = 0.2  # a loop this wide for its length is half protected against turning


class Warp(NamedTuple):
    """One family of time changes per template: point k moves by ``amount * (a + b * k)``."""

    first: Floats  # the window that is fitted
    last: Floats
    a: Floats
    b: Floats
    limit: Floats  # of the amount, either way
    smoothing_ms: float


def shift(onset: Floats, end: Floats) -> Warp:
    """The whole QRS complex moves by the amount."""
    one = np.ones(len(onset))
    return Warp(onset - 8 * MS, end + 8 * MS, one, 0 * one, 40 * MS * one, 3)


def stretch(qrs_end: Floats, t_end: Floats, first: Floats, last: Floats) -> Warp:
    """The QRS end stays and the T end moves by the amount (Berger et al. 1997)."""
    span = t_end - qrs_end
    return Warp(first, last, -qrs_end / span, 1 / span, 0.35 * span, 8)


def fit(
    cuts: Cuts, pairs: Pairs, templates: Floats, noise: Noise, warp: Warp, start: Floats
) -> Floats:
    """The amount of warp for each pair, on top of the shift ``start``; NaN if it is in doubt.

    Each lead is free to have its own size, level and slope.
    """
    first, last = np.rint([warp.first, warp.last]).clip(0, templates.shape[2] - 1)
    warps = np.column_stack([first, last, warp.a, warp.b, warp.limit])
    usable = np.isfinite(warps.sum(axis=1))
    warps[~usable] = 0
    probes, sizes = _probes(templates, noise.in_template, warps, warp.smoothing_ms)
    amount = np.where(usable[pairs.template], start * 0, np.nan)
    _settle(*cuts[:2], pairs.template, warps, probes, sizes, noise.in_fit, start, amount)
    return amount


def unwarped(values: Floats32, length: Ints, origin: Floats, pace: Floats, n: int) -> Floats:
    """For each pair, ``n`` evenly spaced points of its beat: shape (pairs, leads, n)."""
    out = np.full((len(origin), values.shape[1], n), np.nan)
    _read_pairs(values, length, origin, pace, out)
    return out


def _probes(
    templates: Floats, lead_weight: Floats, warps: Floats, smoothing_ms: float
) -> tuple[Floats, Floats]:
    """The curves that read a beat's size and its warp, and the products that scale the readings."""
    first, last, a, b, _ = warps.T
    start = max(0, int(first[last > 0].min(initial=last.max())) - 8)
    points = np.arange(start, min(int(last.max()) + 9, templates.shape[2]))
    window = between(first - start, last - start, len(points))[:, None, :].astype(np.float64)
    ramp = window * (points - (first + last)[:, None, None] / 2)
    near = templates[:, :, points[0] : points[-1] + 1]
    shape = _apart_from(near * window, window, ramp)
    pace = (a[:, None] + b[:, None] * points)[:, None] * window
    motion = _apart_from(np.gradient(smoothed(near, smoothing_ms), axis=2) * pace, window, ramp)
    reader = _apart_from(_blind_to_turns(motion, shape * lead_weight[:, :, None]), shape)
    probes = np.zeros((2, *templates.shape))
    probes[..., points[0] : points[-1] + 1] = shape, reader
    return probes, np.stack([_dot(shape, shape), _dot(reader, motion), _dot(reader, reader)])


def _blind_to_turns(motion: Floats, shape: Floats) -> Floats:
    """The motion less what a mix of the leads can mimic.

    An open loop that turns in its plane looks much like one that comes later. A narrow loop is left
    alone: turning it mimics little, and its faint second course is mostly noise.
    """
    gram = shape @ shape.transpose(0, 2, 1)
    power = np.trace(gram, axis1=1, axis2=2)[:, None, None]
    ridge = np.eye(shape.shape[1]) * np.where(power > 0, _OPEN_LOOP**2 * power, 1)
    mix = np.linalg.solve(gram + ridge, shape @ motion.transpose(0, 2, 1))
    return np.asarray(motion - mix.transpose(0, 2, 1) @ shape)


def _apart_from(curves: Floats, *others: Floats) -> Floats:
    """What the others, which are orthogonal to each other, do not explain."""
    for other in others:
        curves = curves - ratio(_dot(curves, other), _dot(other, other))[:, :, None] * other
    return curves


def _dot(first: Floats, second: Floats) -> Floats:
    return np.asarray(np.vecdot(first, second))


@jit_vectorized
def _settle(
    values: Floats32,
    length: Ints,
    template: Ints,
    warps: Floats,
    probes: Floats,
    sizes: Floats,
    weight: Floats,
    start: Floats,
    amount: Floats,
) -> None:
    """Gauss-Newton steps on every amount that is not NaN."""
    warped = np.empty(values.shape[2])
    for pair in range(len(template)):
        j, beat, now = template[pair], pair // 2, amount[pair]
        first, a, b, limit = int(warps[j, 0]), warps[j, 2], warps[j, 3], warps[j, 4]
        n = int(warps[j, 1]) - first + 1
        for _ in range(0 if np.isnan(now) else _ITERATIONS):
            origin, pace = first + start[pair] + now * (a + b * first), 1 + now * b
            pull = stiffness = match = power = doubt = 0.0
            for lead in range(values.shape[1]):
                w = weight[pair, lead]
                if w > 0 and sizes[0, j, lead] > 0:
                    _read(values[beat, lead], length[beat], origin, pace, warped, n)
                    on_shape, on_reader, spread = _project(warped, n, probes, j, lead, first)
                    match, power = match + w * on_shape, power + w * sizes[0, j, lead]
                    pull, stiffness = pull - w * on_reader, stiffness + w * sizes[1, j, lead]
                    misfit = (spread - on_shape**2 / sizes[0, j, lead]) / n
                    doubt += w * w * sizes[2, j, lead] * misfit * _NOISE_SPAN
            size = match / power
            step = pull / (stiffness * max(size, 0.5))
            now += min(max(step, -_LONGEST_STEP), _LONGEST_STEP)
            sure = size > _LEAST_SIZE and doubt < (_WORST_ERROR * size * stiffness) ** 2
            amount[pair] = now if sure and abs(step) < _UNSETTLED and abs(now) < limit else np.nan
            if not (abs(step) > _SETTLED and abs(now) < limit):
                break


@jit_vectorized
def _project(
    warped: Floats, n: int, probes: Floats, template: int, lead: int, first: int
) -> tuple[float, float, float]:
    """A lead's products with the two probes, and its sum of squares about a straight line."""
    on_shape = on_reader = square = level = tilt = 0.0
    for k in range(n):
        y, at = warped[k], np.uint64(first + k)
        on_shape += y * probes[0, template, lead, at]
        on_reader += y * probes[1, template, lead, at]
        square, level, tilt = square + y * y, level + y, tilt + y * (k - (n - 1) / 2)
    return on_shape, on_reader, square - level**2 / n - 12 * tilt**2 / (n * (n * n - 1))


@jit_vectorized
def _read_pairs(values: Floats32, length: Ints, origin: Floats, pace: Floats, out: Floats) -> None:
    for pair in range(len(origin)):
        if pace[pair] > 0:
            for lead in range(values.shape[1]):
                row, into = values[pair // 2, lead], out[pair, lead]
                _read(row, length[pair // 2], origin[pair], pace[pair], into, len(into))


@jit_vectorized
def _read(row: Floats32, length: int, origin: float, pace: float, out: Floats, n: int) -> None:
    """Interpolate a lead at even steps, holding its last value beyond its length."""
    for k in range(n):
        at = max(min(origin + pace * k, length - 1.001), 0.0)
        left = int(at)
        low, high = row[np.uint64(left)], row[np.uint64(left + 1)]
        out[k] = low + (at - left) * (high - low)
