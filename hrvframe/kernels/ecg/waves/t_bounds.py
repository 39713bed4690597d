"""Onset, peak and end of the T wave of a template, over all leads together.

A limb is a stretch in which the vector of all leads moves fast. The T wave ends with the last limb
that brings the vector back to the baseline at a plausible time. The network of `t_opinion` then
moves the end where it expects a cardiologist to disagree.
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
    value_at,
    vertex,
)
from hrvframe.kernels.ecg.waves.cuts import MS, N_POINTS, POINTS
from hrvframe.kernels.ecg.waves.st_t import (
    LIMB_START,
    PAST_J,
    StT,
    Timing,
    expected_qt,
    height,
    st_t_of,
)
from hrvframe.kernels.ecg.waves.t_opinion import (
    Clues,
    chance_near,
    chances,
    clues_of,
    likeliest_end,
)

END_SLOPE = 0.3  # of the last limb's steepest

_DIP = 0.7  # a limb that slows to this share and speeds up again has run into a U or P wave
_FURTHER = 0.16  # speed times height, as shares of the main limb's, that make a second phase
_REBOUND = 0.5  # of the main limb's speed
_PROMPT = 100 * MS
_LONGEST_PHASE = 160 * MS
_LONGEST_RISE = 200 * MS
_LONGEST_FALL = 120 * MS  # from the peak to the steepest point after it
_QT_SPREAD = 0.2  # SD of the logarithm of QT about the expected one
_PR, _LONG_PR = 200 * MS, 240 * MS
_IN_PR = 0.3  # weight of a limb that lies where the next P wave is due
_LEAVING = 0.3  # weight of a limb that leads away from the baseline
_FLAT = 0.025  # of the QRS amplitude
_OVER_NOISE = 4
_OVERRULED = 0.1  # the network moves an end only to where agreement is this much likelier
_LIMB = 100 * MS
_P_HALF, _P_FOOT = 64 * MS, 0.3  # this far from its peak, a P wave is under this share of it
_P_LATE = 0.9  # of the expected QT: a T wave peaks at about 0.75


class TWaves(NamedTuple):
    """One row per template."""

    marks: Floats  # onset, peak and end; NaN without a T wave
    steepest: Ints  # point of the last limb
    direction: Floats  # of the last limb, among the leads
    clues: Clues
    chance: Floats  # that a cardiologist ends the wave at each of `t_opinion.PLACES`
    lead_spread: Floats  # how far the ends in the single leads lie from that of all, in points
    overruled: Floats  # how far the network moved the end of the rules


def t_bounds(
    templates: Floats, qrs: Floats, timing: Timing, noise: Floats, network: Floats | None
) -> TWaves:
    """The T wave of each template. ``noise`` is the RMS slope that noise leaves in it.

    Without a ``network`` the rules decide alone.
    """
    st_t = st_t_of(templates, qrs, timing.length)
    plausible = _plausibility(qrs, timing)
    main = _main_limb(st_t, plausible)
    main_end = _limb_end(st_t, main)
    last = _last_limb(st_t, main, main_end, plausible, timing.next_qrs)
    end = by_rules = _limb_end(st_t, last)
    flat, noisy = _FLAT * height(templates, *qrs.T), _OVER_NOISE * noise
    clues = clues_of(st_t, qrs, timing, main, [main_end, end], [2 * flat, 2 * noisy])
    chance = np.zeros(clues.allowed.shape)
    if network is not None:
        chance = chances(clues, network)
        end, last = _second_opinion(st_t, end, last, chance)
        main = np.minimum(main, last)
    start = np.maximum(qrs[:, 1] + PAST_J, main - _LONGEST_FALL - _LONGEST_RISE)
    peak, axis = _peak(st_t.wave, start, end, np.maximum(start, main - _LONGEST_FALL), last)
    onset = _knee(along(st_t.wave, axis), np.maximum(start, peak - _LONGEST_RISE), peak)
    present = st_t.limbs.any(axis=1) & (height(st_t.wave, onset, end) > np.maximum(flat, noisy))
    present &= (peak < end) & ~_is_p_wave(st_t, end, qrs, timing)
    marks = np.where(present[:, None], np.column_stack([onset, peak, end]), np.nan)
    spread = _lead_spread(st_t, peak, end)
    return TWaves(
        marks, last, value_at(st_t.slope, last), clues, chance, spread, np.abs(end - by_rules)
    )


def _second_opinion(st_t: StT, end: Floats, last: Ints, chance: Floats) -> tuple[Floats, Ints]:
    """The end and its limb. A wave that runs on into the next QRS complex keeps having no end."""
    opinion = likeliest_end(chance)
    own_limb = between(opinion - _LIMB, opinion - 8 * MS, N_POINTS) & st_t.inside
    gain = chance_near(chance, opinion) - chance_near(chance, end)
    moved = (gain > _OVERRULED) & own_limb.any(axis=1)
    return np.where(moved, opinion, end), np.where(moved, highest(st_t.speed, own_limb), last)


def _lead_spread(st_t: StT, peak: Floats, end: Floats) -> Floats:
    """The mean distance of each lead's own end from that of all, weighted by its steepness."""
    speed = np.abs(st_t.slope)
    falling = speed * between(peak - 20 * MS, end + 20 * MS, N_POINTS)[:, None]
    top, steepest = falling.max(axis=2, keepdims=True), falling.argmax(axis=2, keepdims=True)
    over = (speed < END_SLOPE * top) | (end[:, None, None] + _LIMB < POINTS)
    apart = np.abs((over & (steepest < POINTS)).argmax(axis=2) - end[:, None])
    return ratio((apart * top[..., 0]).sum(axis=1), top.sum(axis=(1, 2)))


def _is_p_wave(st_t: StT, end: Floats, qrs: Floats, timing: Timing) -> Bools:
    """Whether the end lies on the last hump of the beat, too narrow and late for a T wave."""
    rise = size(st_t.wave - value_at(st_t.wave, end - 3 * _P_HALF)[:, :, None])
    apex = highest(rise, between(end - 1.5 * _P_HALF, end + _P_HALF / 2, N_POINTS) & st_t.inside)
    top, before, after = (value_at(st_t.wave, apex + lag) for lag in (0, -_P_HALF, _P_HALF))
    foot = _P_FOOT * size(top - (before + after) / 2)
    lone = height(st_t.wave, apex - 2 * _P_HALF, apex - _P_HALF) < foot
    last = height(st_t.wave, apex + _P_HALF, np.maximum(timing.length, apex + _P_HALF)) < foot
    late = apex - qrs[:, 0] > _P_LATE * expected_qt(qrs, timing)
    return np.asarray(lone & last & late & (timing.next_qrs - apex < _LONG_PR))


def _plausibility(qrs: Floats, timing: Timing) -> Floats:
    """A soft preference among limbs. It never moves a mark, and a lone limb wins anywhere."""
    onset, due = qrs[:, 0], 0.88 * expected_qt(qrs, timing)
    lateness = np.log(np.maximum(POINTS - onset[:, None], 1) / due[:, None])
    p_wave = np.maximum(timing.next_qrs - _PR, onset + due)
    before_p = np.interp(POINTS - p_wave[:, None], [-20 * MS, 40 * MS], [1, _IN_PR])
    return np.asarray(np.exp(-0.5 * (lateness / _QT_SPREAD) ** 2) * before_p)


def _main_limb(st_t: StT, plausible: Floats) -> Ints:
    """The steepest point of the fastest limb, with a preference for those that lead home."""
    score = st_t.speed * plausible * np.interp(st_t.homeward, [-0.5, 0.5], [_LEAVING, 1])
    return highest(score, st_t.limbs)


def _last_limb(st_t: StT, main: Ints, end: Floats, plausible: Floats, next_qrs: Floats) -> Ints:
    """The steepest point of a second phase if there is one, or else of the main limb."""
    # A wave cannot end with a limb that leads away, so its return counts however late it is.
    weight = np.minimum(ratio(plausible, value_at(plausible, main)[:, None]), 1)
    weight[value_at(st_t.homeward, main) < 0] = 1
    evidence = _return_evidence(st_t, main, end) * weight
    further = st_t.limbs & ((evidence > _FURTHER) | _rebounds(st_t, main, end, next_qrs))
    return np.where(further.any(axis=1), highest(evidence, further), main)


def _return_evidence(st_t: StT, main: Ints, end: Floats) -> Floats:
    """Homeward speed times the height still to go, as shares of those of the main limb."""
    away = size(st_t.wave)
    later = between(end, end + _LONGEST_PHASE, N_POINTS)
    # Once the vector has been back at the baseline, what follows is a U or a P wave.
    lowest = np.minimum.accumulate(np.where(later, away, np.inf), axis=1)[:, LIMB_START]
    still_away = np.where(later, np.fmin(lowest, value_at(away, end)[:, None]), 0)
    tallest = np.where(between(main - _LONGEST_FALL, end, N_POINTS), away, 0).max(axis=1)
    unit = tallest * value_at(st_t.speed, main)
    return ratio(st_t.speed * st_t.homeward * still_away, unit[:, None])


def _rebounds(st_t: StT, main: Ints, end: Floats, next_qrs: Floats) -> Bools:
    """Where a main limb that overshot the baseline is promptly reversed, too soon for a P wave."""
    direction = value_at(st_t.slope, main)
    overshot = value_at(along(st_t.wave, direction), end) > 0
    steep = -along(st_t.slope, direction) > _REBOUND * size(direction)[:, None]
    soon = between(end, np.minimum(end + _PROMPT, next_qrs - _LONG_PR), N_POINTS)
    return np.asarray(overshot[:, None] & steep & soon)


def _limb_end(st_t: StT, steepest: Ints) -> Floats:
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
