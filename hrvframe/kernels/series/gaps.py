"""The one rule for holes in a series, kept by everything that resamples.

A hole of up to ``max_gap_s`` is bridged, a longer one splits the series into stretches, and a
series whose values cover less than ``min_coverage`` of its time span has no result.
"""

from dataclasses import dataclass

import numpy as np

from hrvframe.arrays import Floats
from hrvframe.errors import NoValue, check_number
from hrvframe.kernels.jit import jit
from hrvframe.reasons import LOW_COVERAGE, TOO_SHORT

MAX_GAP_S = 10.0
MIN_COVERAGE = 0.7

_LONGEST_BEAT_S = 3.0
_ROWS_AT_ONCE = 1024


@dataclass(frozen=True)
class GapRule:
    """Checked limits. Build it when the query is built, so that a bad option fails there."""

    max_gap_s: float = MAX_GAP_S
    min_coverage: float = MIN_COVERAGE

    def __post_init__(self) -> None:
        check_number("max_gap_s", self.max_gap_s, above=0)
        check_number("min_coverage", self.min_coverage, at_least=0, at_most=1)

    def stretches(self, values: Floats, time: Floats) -> list[tuple[Floats, Floats]]:
        """The values that are not NaN and their times, split at long holes.

        Raises `NoValue` with ``too_short`` or ``low_coverage``.
        """
        present = ~np.isnan(values)
        if np.count_nonzero(present) < 2:
            raise NoValue(TOO_SHORT)
        if coverage(values, time) < self.min_coverage:
            raise NoValue(LOW_COVERAGE)
        values, time = values[present], time[present]
        cuts = (np.flatnonzero(time[1:] - time[:-1] > self.max_gap_s) + 1).tolist()
        bounds = zip([0, *cuts], [*cuts, len(time)], strict=True)
        return [(values[start:stop], time[start:stop]) for start, stop in bounds]


@jit
def coverage(values: Floats, time: Floats) -> float:
    """The share of the time span, 0 to 1, that has values.

    A value covers the time since the row before, unless rows are missing there: the step is then
    longer than a beat can be, and longer than the steps of a coarse grid.
    """
    if len(time) < 2:
        return 0.0
    shortest = np.inf
    for row in range(1, len(time)):
        shortest = min(shortest, time[row] - time[row - 1])
    longest = max(_LONGEST_BEAT_S, 1.5 * shortest)
    lost = 0.0
    for row in range(1, len(time)):
        step = time[row] - time[row - 1]
        if np.isnan(values[row]) or step > longest:
            lost += step
    return max(0.0, 1.0 - lost / float(time[-1] - time[0]))


@jit
def even_until(time: Floats, start: int, longest_step: float) -> int:
    """The first row after ``start`` whose step does not rise or is too long, or else the length."""
    for first in range(start, len(time) - 1, _ROWS_AT_ONCE):
        part, even = time[first : first + _ROWS_AT_ONCE + 1], 0
        for row in range(len(part) - 1):  # without a branch, so that it runs in SIMD
            step = part[row + 1] - part[row]
            even += (step > 0) & (step <= longest_step)
        for row in range(1, len(part) if even < len(part) - 1 else 0):
            if not 0 < part[row] - part[row - 1] <= longest_step:
                return first + row
    return len(time)
