"""From a series with holes to one power density."""

from dataclasses import dataclass

import numpy as np

from hrvframe.arrays import Floats
from hrvframe.errors import NoValue
from hrvframe.kernels.cleaning.trend import (
    Trend,
    beats_without_trend,
    centred,
    sampled,
    slow_waves,
    without_trend,
)
from hrvframe.kernels.jit import jit
from hrvframe.kernels.series.gaps import GapRule, coverage
from hrvframe.kernels.series.spline import even_grid
from hrvframe.kernels.spectrum import estimators
from hrvframe.reasons import LOW_COVERAGE, TOO_SHORT

_FEWEST_VALUES = 12
_USEFUL_STRETCH_S = 60.0
_KUBIOS_FLOOR_MS = 10.0

_Stretch = tuple[Floats, Floats]


@dataclass(frozen=True)
class Spectrum:
    """Checked settings of a spectrum. ``points`` is the length of the Fourier transform."""

    method: str
    detrend: Trend | None
    rate_hz: float
    points: int
    window_s: float
    overlap: float
    drop_tail: bool
    order: int
    kubios: bool
    gaps: GapRule

    @property
    def step_hz(self) -> float:
        return self.rate_hz / self.points

    @property
    def _shortest_s(self) -> float:
        return (2 * self.order if self.method == "ar" else 4) / self.rate_hz

    def table(self, values: Floats, time: Floats) -> dict[str, Floats]:
        density = self.density(values, time)[0]
        frequency_hz = np.arange(len(density), dtype=np.float64) * self.rate_hz / self.points
        return {"frequency_hz": frequency_hz, "density": density}

    def density(self, values: Floats, time: Floats, above_hz: float = 0) -> tuple[Floats, float]:
        """The mean density of the stretches and their mean duration, both weighted by duration.

        Waves slower than ``above_hz`` are first taken out of each stretch.
        """
        estimate = self._uneven if self.method == "lomb" else self._even
        first, *others = self._long_stretches(values, time)
        density, total_s = estimate(*first, above_hz), _span(first)
        squares = total_s**2
        for stretch in others:
            span = _span(stretch)
            total_s, squares = total_s + span, squares + span**2
            density += (estimate(*stretch, above_hz) - density) * (span / total_s)
        if self.kubios:
            density[0] /= 2
        return density, squares / total_s

    def _long_stretches(self, values: Floats, time: Floats) -> list[_Stretch]:
        """Short stretches hold no slow waves, and would pull the mean of those down."""
        known, known_at, longest_s = _present(values, time)
        # Most series are one long stretch; for a cohort it pays to find that out without NumPy.
        if (
            len(known) >= _FEWEST_VALUES
            and longest_s <= self.gaps.max_gap_s
            and _span((known, known_at)) >= self._shortest_s
            and coverage(values, time) >= self.gaps.min_coverage
        ):
            return [(known, known_at)]
        every = self.gaps.stretches(values, time)
        needed = min(_USEFUL_STRETCH_S, self.window_s, max(map(_span, every)))
        needed = max(needed, self._shortest_s)
        kept = [one for one in every if _span(one) >= needed and len(one[0]) >= _FEWEST_VALUES]
        if not kept:
            raise NoValue(TOO_SHORT)
        if sum(map(_span, kept)) < self.gaps.min_coverage * sum(map(_span, every)):
            raise NoValue(LOW_COVERAGE)
        return kept

    def _even(self, values: Floats, time: Floats, above_hz: float) -> Floats:
        even = sampled(values, time, self.rate_hz, _KUBIOS_FLOOR_MS if self.kubios else 0.0)
        if self.detrend is not None:
            even = without_trend(even, self.detrend)
        if above_hz:
            even = even - slow_waves(even, above_hz / self.rate_hz)
        if self.method == "ar":
            model = (
                estimators.autoregressive_at_points if self.kubios else estimators.autoregressive
            )
            return model(even, self.order, self.points, self.rate_hz)
        length = min(len(even), round(self.window_s * self.rate_hz))
        starts = estimators.window_starts(len(even), length, self.overlap, self.drop_tail)
        return estimators.welch(even, starts, length, self.points, self.rate_hz)

    def _uneven(self, values: Floats, time: Floats, above_hz: float) -> Floats:
        if self.detrend is not None:
            values = beats_without_trend(values, time, self.detrend, self.rate_hz)
        grid = even_grid(time, self.rate_hz)
        if above_hz:
            slow = slow_waves(sampled(values, time, self.rate_hz, 0.0), above_hz / self.rate_hz)
            values = values - np.interp(time, grid, slow)
        length = min(len(grid), round(self.window_s * self.rate_hz))
        starts = estimators.window_starts(len(grid), length, self.overlap, self.drop_tail)
        edges = np.searchsorted(time, [grid[starts], grid[starts] + length / self.rate_hz])
        windows = [slice(start, stop) for start, stop in edges.T if stop - start >= 4]
        if not windows:
            raise NoValue(TOO_SHORT)
        count = self.points // 2 + 1
        total = np.zeros(count)
        for rows in windows:
            total += estimators.lomb_scargle(centred(values[rows]), time[rows], self.step_hz, count)
        return total / len(windows)


def _span(stretch: _Stretch) -> float:
    return stretch[1].item(-1) - stretch[1].item(0)


@jit
def _present(values: Floats, time: Floats) -> tuple[Floats, Floats, float]:
    """The values that are not NaN, their times, and the longest step between those."""
    known, known_at, count, longest = np.empty(len(values)), np.empty(len(values)), 0, 0.0
    for row in range(len(values)):
        if not np.isnan(values[row]):
            longest = max(longest, time[row] - known_at[count - 1]) if count else 0.0
            known[count], known_at[count] = values[row], time[row]
            count += 1
    return known[:count], known_at[:count], longest
