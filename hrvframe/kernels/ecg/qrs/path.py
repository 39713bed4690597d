"""The most likely sequence of beats among the candidates, by dynamic programming."""

import math

import numpy as np

from hrvframe.arrays import Floats, Ints
from hrvframe.kernels.ecg.qrs.peaks import Candidates
from hrvframe.kernels.jit import jit

_REFRACTORY_S = 0.2
_RACING_S, _RACING_SIZES = 0.17, 0.2  # between complexes of one size, which leaves P waves out
_LONGEST_S = 3.0
_HOPELESS = -4.0  # evidence that no rhythm makes up for
_BREAK_COST = 6.0
_MOST_GAIN = 1.9  # of `_rhythm_gain`
_LEAST_SPREAD = 0.04
# What the best path to a candidate carries: its log odds, its usual interval, how much its
# intervals stray from that, and its last interval over the usual one.
_TOTAL, _USUAL, _SPREAD, _LAST = range(4)

# Physiology, like the refractory time above.
_START_INTERVAL_S, _START_SPREAD = 0.8, 0.25
_FASTEST_UNEVEN_S = 0.25
_T_WAVE_WITHIN_S, _T_WAVE_FADE_S = 0.45, 0.1
_EARLY = 0.9  # of the usual interval
# Tuned: a mixture of intervals near the usual one, with a heavy tail, and of any others.
_STEADY_WEIGHT, _ODD_WEIGHT, _ODD_BEYOND = 0.25, 0.05, 1.5
_PAUSE_STRAY, _NO_PAUSE_STRAY = 0.7, 2.5  # in spreads
_EVEN_SIZES, _LIKE_SIZES = 0.05, 0.7
_SLOW_WAVE_COST = 4
_TRUSTED_EVIDENCE, _LEAST_TRUST = 10, 0.1
_LEARNING_RATE, _FASTEST_LEARNING, _MOST_CHANGE = 0.15, 0.5, 0.4


def best_path(candidates: Candidates, size: Floats, rate: float) -> Candidates:
    """The candidates whose evidence and rhythm together are most likely."""
    hopeful = np.flatnonzero(candidates.evidence > _HOPELESS)
    at, evidence = candidates.take(hopeful)
    previous = np.empty(len(at), dtype=np.int64)
    first = _link(at / rate, evidence, size[hopeful], np.empty((len(at), 4)), previous)
    return candidates.take(hopeful[previous[first:]])


@jit
def _rhythm_gain(interval: float, usual: float, spread: float, last: float, sizes: float) -> float:
    """Log density of an interval: a steady rhythm is strong evidence, fibrillation is weak."""
    ratio = interval / usual
    stray = abs(ratio - 1) / spread
    if last < _EARLY:  # the pause that makes up for an early beat is expected
        stray = min(stray, _PAUSE_STRAY + abs(ratio + last - 2) / spread)
        stray = min(stray, _NO_PAUSE_STRAY + abs(ratio + last - 1) / spread)
    tail = 1 + stray * stray / 3
    odd = min(1.0, 2 * ratio, _ODD_BEYOND / ratio)
    gain = math.log(_STEADY_WEIGHT / (spread * tail * tail) + _ODD_WEIGHT * odd * odd * odd)
    # The much smaller of two close deflections is a P or T wave.
    unequal = max(0.0, 1 - min(sizes, 1 / sizes) / _LIKE_SIZES)
    # Only a very even tachycardia is so fast.
    if interval < _FASTEST_UNEVEN_S and abs(sizes - 1) > _EVEN_SIZES:
        gain -= _SLOW_WAVE_COST
    close = min(1.0, max(0.0, (_T_WAVE_WITHIN_S - interval) / _T_WAVE_FADE_S))
    return gain - _SLOW_WAVE_COST * unequal * close


@jit
def _follow(before: Floats, interval: float, evidence: float, after: Floats) -> None:
    """Carry a path's rhythm over one more interval. Doubtful beats hardly move it."""
    usual, spread = before[_USUAL], before[_SPREAD]
    trust = min(1.0, max(_LEAST_TRUST, evidence / _TRUSTED_EVIDENCE))
    change = min(max(interval / usual - 1, -_MOST_CHANGE), _MOST_CHANGE)
    after[_USUAL] = usual * (1 + trust * change * min(_FASTEST_LEARNING, _LEARNING_RATE + spread))
    after[_SPREAD] = max(
        _LEAST_SPREAD, spread + _LEARNING_RATE * trust * (min(abs(change), 3 * spread) - spread)
    )
    after[_LAST] = interval / usual


@jit
def _link(time: Floats, evidence: Floats, size: Floats, paths: Floats, previous: Ints) -> int:
    """Leave the best path in the end of ``previous``, and return where it starts there."""
    best, best_total, settled = -1, 0.0, 0
    for i in range(len(time)):
        while time[i] - time[settled] > 1.0:
            if paths[settled, _TOTAL] > best_total:
                best, best_total = settled, paths[settled, _TOTAL]
            settled += 1
        source, total = best, best_total - min(_BREAK_COST, 2 * (time[i] - time[0]))
        for j in range(i - 1, -1, -1):
            interval, so_far = time[i] - time[j], paths[j, _TOTAL]
            if interval > _LONGEST_S:
                break
            least = _RACING_S if abs(size[i] - size[j]) < _RACING_SIZES * size[j] else _REFRACTORY_S
            if interval >= least and so_far + _MOST_GAIN > total:
                usual, spread, last = paths[j, _USUAL], paths[j, _SPREAD], paths[j, _LAST]
                so_far += _rhythm_gain(interval, usual, spread, last, size[i] / size[j])
                if so_far > total:
                    source, total = j, so_far
        previous[i], paths[i, _TOTAL] = source, total + evidence[i]
        paths[i, _USUAL], paths[i, _SPREAD], paths[i, _LAST] = _START_INTERVAL_S, _START_SPREAD, 1.0
        if source >= 0:
            weaker = min(evidence[i], evidence[source])
            _follow(paths[source], time[i] - time[source], weaker, paths[i])
    for i in range(settled, len(time)):
        if paths[i, _TOTAL] > best_total:
            best, best_total = i, paths[i, _TOTAL]
    first = len(time)
    while best >= 0:  # writes only at or after `best`, where no link is needed any more
        first -= 1
        previous[first], best = best, previous[best]
    return first
