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


class Layout(NamedTuple):
    """The parts of each template's window, in places."""

    qrs_end: Floats
    onset: Floats
    peak: Floats
    end: Floats
    zero_from: Floats  # the zero level is the mean from here
    zero_to: Floats


def t_vectors(found: Delineation, to_xyz: Floats, method: str) -> tuple[Floats, Floats]:
    """Each beat's vector, and the standard error of its components, in mV."""
    pairs, cuts = found.pairs, found.cuts
    window, layout = _layout(found)
    beats = _spread(to_xyz.astype(np.float32) @ cuts.values, cuts.length, found.in_beat(window))
    beats[~cuts.live[pairs.beat][:, to_xyz.any(axis=0)].all(axis=1)] = np.nan
    templates = _mean_waves(beats, found)
    course = courses(templates, layout)
    weights = template_weights(course) if method == "template" else mean_weights(layout)
    if method == "rizas":
        vector = rizas_vectors(beats, Layout(*(part[pairs.template] for part in layout)))
    else:
        vector = weighted_sum(beats, weights[pairs.template])
    variance = noise_variance(beats - templates[pairs.template], course, weights, pairs)
    blended = pairs.blend(np.column_stack([vector, variance]))
    return blended[:, :3], np.sqrt(blended[:, 3])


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


def courses(xyz: Floats, layout: Layout) -> Floats:
    """Each template's main course in time and its change under a stretch: (templates, 2, places).

    The course is scaled so that its coefficients match the `mean` vector of a one-lobed wave.
    """
    xyz = above_zero(xyz, _box(layout.zero_from, layout.zero_to))
    direction = np.linalg.eigh(xyz @ xyz.transpose(0, 2, 1))[1][:, :, -1]
    course = along(xyz, direction)
    height = (np.abs(course) * _box(layout.onset, layout.end)).sum(axis=1)
    course = ratio(course, (height * np.sign(value_at(course, layout.peak)))[:, None])
    stretched = np.gradient(course, axis=1) * (PLACES - layout.qrs_end[:, None]) / N_PLACES
    return np.stack([course, stretched], axis=1)


def template_weights(course: Floats) -> Floats:
    """Weights that give the main course's coefficient, beside its stretch, a level and a slope."""
    line = np.broadcast_to([np.ones(N_PLACES), np.linspace(-1, 1, N_PLACES)], course.shape)
    return np.linalg.pinv(np.concatenate([course, line], axis=1))[:, :, 0]


def rizas_vectors(xyz: Floats, layout: Layout) -> Floats:
    """The direction of Rizas et al. (2014), with the length of the `mean` vector."""
    xyz = above_zero(xyz, _box(layout.zero_from, layout.zero_to))
    window = _box(layout.onset, layout.end)
    return weighted_direction(xyz, window) * size(weighted_sum(xyz, window))[:, None]


def weighted_direction(xyz: Floats, window: Floats) -> Floats:
    """Unit vectors whose azimuth and elevation are means weighted by amplitude."""
    x, y, z = xyz.transpose(1, 0, 2)
    weight = window * size(xyz)
    weight = ratio(weight, weight.sum(axis=1, keepdims=True))
    centre = np.arctan2((window * z).sum(axis=1), (window * x).sum(axis=1))
    turn = (np.arctan2(z, x) - centre[:, None] + np.pi) % (2 * np.pi) - np.pi
    azimuth = centre + (weight * turn).sum(axis=1)
    elevation = (weight * np.arctan2(np.hypot(x, z), y)).sum(axis=1)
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
