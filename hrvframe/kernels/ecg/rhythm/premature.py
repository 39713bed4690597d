"""Supraventricular beats: of the usual shape, but earlier than this rhythm's own variability."""

import numpy as np

from hrvframe.arrays import Bools, Floats, Ints
from hrvframe.kernels.ecg.samples import DetectedBeats, Label
from hrvframe.kernels.series.running import running_quantile

_LEAST_DROP = 0.14  # on a log scale
_LEAST_DROP_OF_PATTERN = 0.25  # of a run or bigeminy, which breathing could imitate
_QUARTILES = 10  # about 3.2 standard deviations
_LONGEST_RUN = 60

_REBOUND = 0.7  # of the limit; tuned, like the drops above


def label_premature(beats: DetectedBeats) -> DetectedBeats:
    """The beats, with the normal ones that come too early labelled supraventricular."""
    label = beats.label.copy()
    label[_supraventricular(beats.position, label, beats.after_gap)] = Label.SUPRAVENTRICULAR
    return beats._replace(label=label)


def _supraventricular(position: Floats, label: Ints, after_gap: Bools) -> Ints:
    """The indices of the normal beats that are premature, alone or in a run."""
    normal = label == Label.NORMAL
    ends = 1 + np.flatnonzero(normal[1:] & normal[:-1] & ~after_gap[1:])
    if len(ends) < 5:
        return ends[:0]
    return ends[_premature(np.log(position[ends] - position[ends - 1]))]


def _premature(interval: Floats) -> Bools:
    padded = np.concatenate([np.full(5, sorted(interval[:5])[2]), interval])
    recent = running_quantile(padded, 5, 0.5)[2:-3]  # the median of the five before
    expected = np.minimum(recent, padded[4:-1])  # a pause does not make the next beat early
    drop = expected - interval
    if drop.max() <= _LEAST_DROP:
        return np.zeros(len(drop), dtype=np.bool_)
    limit = _limit(padded)
    rebound = np.append(np.diff(interval), np.inf)
    premature: Bools = (drop > limit) & (rebound > _REBOUND * limit)
    for first in np.flatnonzero(~premature & (drop > np.maximum(limit, _LEAST_DROP_OF_PATTERN))):
        short = interval[first : first + _LONGEST_RUN] < expected[first] - _LEAST_DROP
        last = first + int(np.argmin(short)) - 1
        if last >= first and rebound[last] > max(limit[first], _LEAST_DROP_OF_PATTERN):
            premature[first : last + 1] = True
    return premature


def _limit(padded: Floats) -> Floats:
    """The largest drop that sinus arrhythmia or fibrillation explains here."""
    interval = padded[5:]
    from_last = _QUARTILES * running_quantile(np.abs(interval - padded[4:-1]), 48, 0.25)
    from_second_last = _QUARTILES * running_quantile(np.abs(interval - padded[3:-2]), 48, 0.25)
    in_bigeminy = np.maximum(from_second_last, _LEAST_DROP_OF_PATTERN)
    limit: Floats = np.maximum(np.minimum(from_last, in_bigeminy), _LEAST_DROP)
    return limit
