"""Running statistics of short series, one value per beat."""

import numpy as np

from hrvframe.arrays import Floats, Ints
from hrvframe.kernels.jit import jit


@jit
def running_mean(values: Floats, reach: int) -> Floats:
    """The mean within ``reach`` places on either side; the window shrinks at the ends."""
    means, total, count = np.empty(len(values)), 0.0, 0
    for i in range(-reach, len(values)):
        if i + reach < len(values):
            total, count = total + values[i + reach], count + 1
        if i > reach:
            total, count = total - values[i - reach - 1], count - 1
        if i >= 0:
            means[i] = total / count
    return means


@jit
def running_quantile(values: Floats, width: int, share: float) -> Floats:
    """A quantile of the ``width`` nearest values."""
    width, quantiles = min(width, len(values)), np.empty(len(values))
    window = np.empty(width)
    for filled in range(width):
        _settle(window, filled + 1, filled, values[filled])
    for i in range(len(values)):
        leaving = i - width // 2 - 1
        if leaving >= 0 and leaving + width < len(values):
            place = 0
            for k in range(width):
                place += window[k] < values[leaving]
            _settle(window, width, place, values[leaving + width])
        quantiles[i] = window[int(share * width)]
    return quantiles


@jit
def _settle(window: Floats, length: int, place: int, new: float) -> None:
    """Put a value in the stead of the one at ``place``, and keep the window sorted."""
    while place > 0 and window[place - 1] > new:
        window[place], place = window[place - 1], place - 1
    while place < length - 1 and window[place + 1] < new:
        window[place], place = window[place + 1], place + 1
    window[place] = new


def group_medians(values: Floats, group: Ints) -> Floats:
    """The median (the lower one of an even count) of groups 0, 1, ...; group -1 is left out."""
    by_value = values.argsort()
    ahead = (np.bincount(group + 1)[1:] + 1) // 2
    return values[_nth_members(by_value, group, ahead)]


@jit
def _nth_members(order: Ints, group: Ints, ahead: Ints) -> Ints:
    members = np.zeros(len(ahead), dtype=np.int64)
    for i in order:
        if group[i] >= 0 and ahead[group[i]] > 0:
            ahead[group[i]] -= 1
            members[group[i]] = i
    return members
