"""Onset, peak and end of the T wave of a template, over all leads together.

A limb is a stretch in which the vector of all leads moves fast. The T wave ends with the last limb
that brings the vector back to the baseline at a plausible time.
"""

from typing import NamedTuple

import numpy as np

from hrvframe.arrays import Bools, Floats, Ints
from hrvframe.kernels.ecg.waves.curves import (
    along,
    between,
    first_fall,
    highest,
    is_top,
    ratio,
    size,
    smoothed,
    value_at,
    vertex,
)
from hrvframe.kernels.ecg.waves.cuts import MS, N_POINTS, POINTS

END_SLOPE = 0.3  # of the last limb's steepest

_SMOOTHING_MS = 12
_PAST_J = 16 * MS
_DIP = 0.7  # a limb that slows to this share and speeds up again has run into a U or P wave
_FURTHER = 0.16  # speed times height, as shares of the main limb's, that make a second phase
_REBOUND = 0.5  # of the main limb's speed
_PROMPT = 100 * MS
_LIMB_START = np.maximum(POINTS - round(32 * MS), 0)  # of a limb that is steepest at each point
_LONGEST_PHASE = 160 * MS
_LONGEST_RISE = 200 * MS
_LONGEST_FALL = 120 * MS  # from the peak to the steepest point after it
_QT_SPREAD = 0.2  # SD of the logarithm of QT about the expected one
_PR, _LONG_PR = 200 * MS, 240 * MS
_IN_PR = 0.3  # weight of a limb that lies where the next P wave is due
_LEAVING = 0.3  # weight of a limb that leads away from the baseline
_FLAT = 0.025  # of the QRS amplitude
_OVER_NOISE = 4


class Timing(NamedTuple):
    """The surroundings of each template, in points."""

    length: Floats
    next_qrs: Floats  # the next beat's onset, which may lie beyond the grid
    rr: Floats


class TWaves(NamedTuple):
    """One row per template."""

    marks: Floats  # onset, peak and end; NaN without a T wave
    steepest: Ints  # point of the last limb
    direction: Floats  # of the last limb, among the leads
    quality: Floats  # the chance that a cardiologist would agree with the end


class _StT(NamedTuple):
    """The smoothed ST-T segment, into which neither QRS complex leaks."""

    inside: Bools
    wave: Floats  # above the PR level
    slope: Floats
    speed: Floats
    homeward: Floats  # cosine from the slope to the way back to the baseline
    limbs: Bools  # the steepest point of each


def t_bounds(templates: Floats, qrs: Floats, timing: Timing, noise: Floats) -> TWaves:
    """The T wave of each template. ``noise`` is the RMS slope that noise leaves in it."""
    st_t = _st_t(templates, qrs, timing.length)
    plausible = _plausibility(qrs, timing)
    main = _main_limb(st_t, plausible)
    last = _last_limb(st_t, main, plausible, timing.next_qrs)
    end = _limb_end(st_t, last)
    start = np.maximum(qrs[:, 1] + _PAST_J, main - _LONGEST_FALL - _LONGEST_RISE)
    peak, axis = _peak(st_t.wave, start, end, np.maximum(start, main - _LONGEST_FALL), last)
    onset = _knee(along(st_t.wave, axis), np.maximum(start, peak - _LONGEST_RISE), peak)
    least = np.maximum(_FLAT * _height(templates, *qrs.T), _OVER_NOISE * noise)
    present = st_t.limbs.any(axis=1) & (_height(st_t.wave, onset, end) > least) & (peak < end)
    marks = np.where(present[:, None], np.column_stack([onset, peak, end]), np.nan)
    return TWaves(marks, last, value_at(st_t.slope, last), value_at(plausible, last) ** 0.25)


def _st_t(templates: Floats, qrs: Floats, length: Floats) -> _StT:
    inside = between(qrs[:, 1] + _PAST_J, length - 8 * MS, N_POINTS)
    gain = ratio(inside, smoothed(inside, _SMOOTHING_MS))[:, None]
    slope = gain * smoothed(np.gradient(templates, axis=2) * inside[:, None], _SMOOTHING_MS)
    st, pr = qrs[:, 1] + 40 * MS, qrs[:, 0] - 16 * MS
    level = sum(value_at(templates, st + k) - value_at(templates, pr + k) for k in (-1, 0, 1)) / 3
    wave = np.cumsum(slope, axis=2) - slope / 2
    wave += (level - value_at(wave, st))[:, :, None]
    speed, earlier = size(slope), wave[:, :, _LIMB_START]
    homeward = ratio(-np.einsum("nlk,nlk->nk", earlier, slope), size(earlier) * speed)
    limbs = is_top(speed) & inside & (st[:, None] < POINTS)
    return _StT(inside, wave, slope, speed, homeward, limbs)


def _height(wave: Floats, first: Floats, last: Floats) -> Floats:
    """How far the vector strays, between two points, from where it is at the last."""
    distance = size(wave - value_at(wave, last)[:, :, None])
    return np.asarray(np.where(between(first, last, N_POINTS), distance, 0).max(axis=1))


def _plausibility(qrs: Floats, timing: Timing) -> Floats:
    """A soft preference among limbs. It never moves a mark, and a lone limb wins anywhere."""
    onset, end = qrs.T
    qt = 410 * MS * (timing.rr / (1000 * MS)) ** 0.4 + 0.6 * np.maximum(end - onset - 100 * MS, 0)
    due = 0.88 * qt
    lateness = np.log(np.maximum(POINTS - onset[:, None], 1) / due[:, None])
    p_wave = np.maximum(timing.next_qrs - _PR, onset + due)
    before_p = np.interp(POINTS - p_wave[:, None], [-20 * MS, 40 * MS], [1, _IN_PR])
    return np.asarray(np.exp(-0.5 * (lateness / _QT_SPREAD) ** 2) * before_p)


def _main_limb(st_t: _StT, plausible: Floats) -> Ints:
    """The steepest point of the fastest limb, with a preference for those that lead home."""
    score = st_t.speed * plausible * np.interp(st_t.homeward, [-0.5, 0.5], [_LEAVING, 1])
    return highest(score, st_t.limbs)


def _last_limb(st_t: _StT, main: Ints, plausible: Floats, next_qrs: Floats) -> Ints:
    """The steepest point of a second phase if there is one, or else of the main limb."""
    end = _limb_end(st_t, main)
    # A wave cannot end with a limb that leads away, so its return counts however late it is.
    weight = np.minimum(ratio(plausible, value_at(plausible, main)[:, None]), 1)
    weight[value_at(st_t.homeward, main) < 0] = 1
    evidence = _return_evidence(st_t, main, end) * weight
    further = st_t.limbs & ((evidence > _FURTHER) | _rebounds(st_t, main, end, next_qrs))
    return np.where(further.any(axis=1), highest(evidence, further), main)


def _return_evidence(st_t: _StT, main: Ints, end: Floats) -> Floats:
    """Homeward speed times the height still to go, as shares of those of the main limb."""
    height = size(st_t.wave)
    later = between(end, end + _LONGEST_PHASE, N_POINTS)
    # Once the vector has been back at the baseline, what follows is a U or a P wave.
    lowest = np.minimum.accumulate(np.where(later, height, np.inf), axis=1)[:, _LIMB_START]
    still_away = np.where(later, np.fmin(lowest, value_at(height, end)[:, None]), 0)
    tallest = np.where(between(main - _LONGEST_FALL, end, N_POINTS), height, 0).max(axis=1)
    unit = tallest * value_at(st_t.speed, main)
    return ratio(st_t.speed * st_t.homeward * still_away, unit[:, None])


def _rebounds(st_t: _StT, main: Ints, end: Floats, next_qrs: Floats) -> Bools:
    """Where a main limb that overshot the baseline is promptly reversed, too soon for a P wave."""
    direction = value_at(st_t.slope, main)
    overshot = value_at(along(st_t.wave, direction), end) > 0
    steep = -along(st_t.slope, direction) > _REBOUND * size(direction)[:, None]
    soon = between(end, np.minimum(end + _PROMPT, next_qrs - _LONG_PR), N_POINTS)
    return np.asarray(overshot[:, None] & steep & soon)


def _limb_end(st_t: _StT, steepest: Ints) -> Floats:
    speed = st_t.speed
    top = value_at(speed, vertex(speed, steepest))
    after = st_t.inside & (steepest[:, None] < POINTS)
    dips = after & is_top(-speed) & (speed < _DIP * top[:, None])
    dip = np.where(dips.any(axis=1), vertex(speed, dips.argmax(axis=1)), np.nan)
    return np.asarray(np.fmin(first_fall(speed, END_SLOPE * top, after), dip))


def _peak(
    wave: Floats, start: Floats, end: Floats, earliest: Floats, latest: Ints
) -> tuple[Floats, Floats]:
    """The apex, and the direction in which it stands out from the line from ST to T end."""
    allowed = between(earliest, latest, N_POINTS)
    bulge = wave - _chord(wave, start, end)
    rough = highest(size(bulge), allowed)
    axis = value_at(bulge, rough)
    lead = along(wave, axis)
    tops = allowed & is_top(lead) & between(rough - 40 * MS, rough + 40 * MS, N_POINTS)
    peak = np.where(tops.any(axis=1), vertex(lead, highest(lead, tops)), vertex(size(bulge), rough))
    return np.maximum(peak, start + 1), axis


def _knee(lead: Floats, start: Floats, peak: Floats) -> Floats:
    """Where the rise to the peak sags most below a straight line."""
    sag = _chord(lead[:, None], start, peak)[:, 0] - lead
    knee = vertex(sag, highest(sag, between(start, peak - 30 * MS, N_POINTS)))
    return np.maximum(knee, start)


def _chord(wave: Floats, first: Floats, last: Floats) -> Floats:
    share = ratio(POINTS - first[:, None], (last - first)[:, None])[:, None]
    start, end = (value_at(wave, point)[:, :, None] for point in (first, last))
    return np.asarray(start + share * (end - start))
