"""The T vector of each beat, from its X, Y and Z around the T wave.

Each wave comes with its stretch undone, at `N_PLACES` even places of its template's window.
"""

from typing import NamedTuple

import numpy as np

from hrvframe.arrays import Floats, Floats32, Ints
from hrvframe.kernels.ecg.waves.curves import along, ratio, size, value_at
from hrvframe.kernels.ecg.waves.cuts import MS
from hrvframe.kernels.ecg.waves.delineation import Delineation
from hrvframe.kernels.ecg.waves.fit import unwarped
from hrvframe.kernels.ecg.waves.t_noise import N_PLACES, PLACES, noise_variance

_ZERO_FROM, _ZERO_TO = -10 * MS, 30 * MS  # about the T end

# The ends of the window, which lie near the QRS complex and the next P wave, count a little less.
_TAPER = np.sin(np.pi * (PLACES + 0.5) / N_PLACES) ** 0.25
_PARABOLA = np.vander(np.linspace(-1, 1, N_PLACES), 3).T
_APART_FROM_PARABOLA = _TAPER[:, None] * (
    np.eye(N_PLACES) - np.linalg.pinv(_PARABOLA * _TAPER) @ (_PARABOLA * _TAPER)
)


class Layout(NamedTuple):
    """The parts of each template's window, in places."""

    qrs_end: Floats
    onset: Floats
    peak: Floats
    end: Floats
    zero_from: Floats  # the zero level is the mean from here
    zero_to: Floats


class TVectors(NamedTuple):
    """One row per beat: vectors in mV, and standard errors of one component in µV."""

    vector: Floats  # by the method that was asked for
    noise_uv: Floats
    mean: Floats
    fitted: Floats
    fitted_noise_uv: Floats  # across the vector, where noise turns it

    @classmethod
    def empty(cls, n: int) -> "TVectors":
        """No value for any of ``n`` beats."""
        return cls(*(np.full(shape, np.nan) for shape in ((n, 3), n, (n, 3), (n, 3), n)))


def t_vectors(found: Delineation, to_xyz: Floats, method: str) -> TVectors:
    """Each beat's vectors, with their noise."""
    pairs, cuts = found.pairs, found.cuts
    window, layout = _layout(found)
    beats = _spread(to_xyz.astype(np.float32) @ cuts.values, cuts.length, found.in_beat(window))
    beats[~cuts.live[pairs.beat][:, to_xyz.any(axis=0)].all(axis=1)] = np.nan
    templates = _mean_waves(beats, found)
    residual = beats - templates[pairs.template]
    course, weights = courses(templates, layout), mean_weights(layout)
    vector = mean = weighted_sum(beats, weights[pairs.template])
    if method == "template":
        weights = template_weights(course)
        vector = weighted_sum(beats, weights[pairs.template])
    elif method == "rizas":
        vector = rizas_vectors(beats, templates, layout, pairs.template)
    variance = noise_variance(residual, course, weights, pairs)

    course = courses(templates, layout, seen=_APART_FROM_PARABOLA)
    weights = fitted_weights(course)
    across = _across(weighted_sum(templates, weights))[pairs.template]
    fitted_variance = noise_variance(across @ residual, course, weights, pairs)
    fitted = weighted_sum(beats, weights[pairs.template])

    noise_uv = 1000 * np.sqrt(pairs.blend(np.column_stack([variance, fitted_variance])))
    vector, mean, fitted = map(pairs.blend, (vector, mean, fitted))
    return TVectors(vector, noise_uv[:, 0], mean, fitted, noise_uv[:, 1])


def _layout(found: Delineation) -> tuple[Floats, Layout]:
    """The first and last point of each template's window, and the parts within it."""
    _, qrs_end, onset, peak, end = found.template_marks.T
    first = np.minimum(qrs_end + 40 * MS, onset)
    last = end + found.t_warp.last - found.t_waves.marks[:, -1]
    parts = (qrs_end, onset, peak, end, end + _ZERO_FROM, end + _ZERO_TO)
    places = (np.nan_to_num((part - first) / (last - first) * (N_PLACES - 1)) for part in parts)
    return np.column_stack([first, last]), Layout(*places)


def _spread(xyz: Floats32, length: Ints, window: Floats) -> Floats:
    first, last = np.ascontiguousarray(window.T)
    return unwarped(xyz, length, first, (last - first) / (N_PLACES - 1), N_PLACES)


def _mean_waves(beats: Floats, found: Delineation) -> Floats:
    """The templates again, now of beats whose stretch is undone. Noisy beats count less."""
    weight = found.beat_weight * np.isfinite(beats[:, 0, 0])
    weighted = weight[:, None] * np.nan_to_num(beats).reshape(len(beats), -1)
    mean = ratio(found.pairs.total(weighted), found.pairs.total(weight[:, None]))
    return mean.reshape(-1, *beats.shape[1:])


def mean_weights(layout: Layout) -> Floats:
    """Weights that give the mean of the T wave above its zero level."""
    return _box(layout.onset, layout.end) - _box(layout.zero_from, layout.zero_to)


def courses(xyz: Floats, layout: Layout, seen: Floats | None = None) -> Floats:
    """Each template's main course in time and its change under a stretch: (templates, 2, places).

    The course is scaled so that its coefficients match the `mean` vector of a one-lobed wave.
    Its direction is the strongest in what the matrix ``seen`` leaves of the wave.
    """
    xyz = above_zero(xyz, _box(layout.zero_from, layout.zero_to))
    part = xyz if seen is None else xyz @ seen
    direction = np.linalg.eigh(part @ part.transpose(0, 2, 1))[1][:, :, -1]
    course = along(xyz, direction)
    height = (np.abs(course) * _box(layout.onset, layout.end)).sum(axis=1)
    course = ratio(course, (height * np.sign(value_at(course, layout.peak)))[:, None])
    stretched = np.gradient(course, axis=1) * (PLACES - layout.qrs_end[:, None]) / N_PLACES
    return np.stack([course, stretched], axis=1)


def template_weights(course: Floats) -> Floats:
    """Weights that give the main course's coefficient, beside its stretch, a level and a slope."""
    line = np.broadcast_to([np.ones(N_PLACES), np.linspace(-1, 1, N_PLACES)], course.shape)
    return np.linalg.pinv(np.concatenate([course, line], axis=1))[:, :, 0]


def fitted_weights(course: Floats) -> Floats:
    """Like `template_weights`, but blind to a bow too, which is most of what wander leaves."""
    baseline = np.broadcast_to(_PARABOLA, (len(course), *_PARABOLA.shape))
    return np.linalg.pinv(np.concatenate([course, baseline], axis=1) * _TAPER)[:, :, 0] * _TAPER


def _across(vectors: Floats) -> Floats:
    """Two unit vectors at right angles to each vector and to each other: (vectors, 2, 3)."""
    return np.asarray(np.linalg.svd(np.nan_to_num(vectors)[:, None])[2][:, 1:])


def rizas_vectors(beats: Floats, templates: Floats, layout: Layout, template: Ints) -> Floats:
    """The direction of Rizas et al. (2014), with the length of the `mean` vector.

    An azimuth is known only up to whole turns. Where part of the loop points away from the rest,
    noise would choose the turn, so each beat takes the one that is nearest to its template's.
    """
    zero, window = _box(layout.zero_from, layout.zero_to), _box(layout.onset, layout.end)
    usual = azimuths(above_zero(templates, zero), window)[template]
    xyz, window = above_zero(beats, zero[template]), window[template]
    return weighted_direction(xyz, window, usual) * size(weighted_sum(xyz, window))[:, None]


def azimuths(xyz: Floats, window: Floats, near: Floats | None = None) -> Floats:
    """That of each place, within half a turn of ``near``, or else of the mean vector's."""
    if near is None:
        x, _, z = weighted_sum(xyz, window).T
        near = np.arctan2(z, x)[:, None]
    angle = np.arctan2(xyz[:, 2], xyz[:, 0])
    return np.asarray(angle - 2 * np.pi * np.rint((angle - near) / (2 * np.pi)))


def weighted_direction(xyz: Floats, window: Floats, near: Floats | None = None) -> Floats:
    """Unit vectors whose azimuth and elevation are means weighted by amplitude."""
    x, y, z = xyz.transpose(1, 0, 2)
    weight = window * size(xyz)
    weight = ratio(weight, weight.sum(axis=1, keepdims=True))
    azimuth = (weight * azimuths(xyz, window, near)).sum(axis=1)
    elevation = (weight * np.arctan2(np.sqrt(x * x + z * z), y)).sum(axis=1)
    across = np.sin(elevation)
    return np.column_stack([across * np.cos(azimuth), np.cos(elevation), across * np.sin(azimuth)])


def weighted_sum(xyz: Floats, weights: Floats) -> Floats:
    """One vector per wave."""
    return np.asarray(np.einsum("nck,nk->nc", xyz, weights))


def above_zero(xyz: Floats, zero_weights: Floats) -> Floats:
    """The waves less their zero level."""
    return xyz - weighted_sum(xyz, zero_weights)[:, :, None]


def _box(first: Floats, last: Floats) -> Floats:
    """Weights of the mean between two places, which may be fractions; zero if one is NaN."""
    cover = np.minimum(PLACES + 0.5, last[:, None]) - np.maximum(PLACES - 0.5, first[:, None])
    cover = np.fmax(cover, 0)
    return ratio(cover, cover.sum(axis=1, keepdims=True))
