"""Cox's partial likelihood with its derivatives.

Every Cox model is fitted here. lifelines lacks Breslow's ties, R's test of proportional hazards and
refits that are quick enough for a bootstrap, and its solver diverges on a rare, strong marker.
"""

from typing import Any, Literal

import numpy as np

from hrvframe.arrays import Floats
from hrvframe.errors import NoValue
from hrvframe.reasons import INFINITE_ESTIMATE
from hrvframe.stats.survival.follow_up import FollowUp

Ties = Literal["efron", "breslow"]

_FIRST_REACH = 5.0  # in log hazard between any two subjects: a ratio of about 150


class RiskSets:
    """The subjects in order of time, with centred covariates. Harrell's C takes ``compared``."""

    def __init__(self, x: Floats, follow_up: FollowUp, ties: Ties) -> None:
        self.compared, axis = follow_up, follow_up.on_one_axis()
        self.order = np.argsort(axis.time, kind="stable")
        self.x, axis = follow_up.centred(x)[self.order], axis[self.order]
        self.events = np.flatnonzero(axis.event)
        self.event_times, steps = follow_up.time[self.order[self.events]], axis.time[self.events]
        self.first_at_risk = np.searchsorted(axis.time, steps)
        self.events_until = np.searchsorted(steps, axis.time, side="right")
        self._by_entry = None
        if axis.entry is not None:
            self._by_entry = np.argsort(axis.entry)
            self._first_to_come = np.searchsorted(axis.entry[self._by_entry], steps)
            self._events_missed = np.searchsorted(steps, axis.entry, side="right")
        self._first_tied = np.searchsorted(steps, steps)
        self._last_tied = self.events_until[self.events]
        # Efron: before the k-th of d tied events, k/d of each of them has left the risk set.
        share = (np.arange(len(self.events)) - self._first_tied) / (
            self._last_tied - self._first_tied
        )
        self.gone = share * (ties == "efron")

    def over_ties(self, values: Floats) -> Floats:
        """For each event, the sum over the events at its time."""
        sums = running_sum(values)
        return np.asarray(sums[self._last_tied] - sums[self._first_tied])

    def over_risk_set(self, values: Floats) -> Floats:
        """For each event, the sum of each column over those at risk."""
        if self._by_entry is None:
            at_risk = sum_from(values)[self.first_at_risk]
        else:
            wide: Any = values.astype(np.longdouble)  # a difference of long sums loses digits
            to_come = sum_from(wide[self._by_entry])[self._first_to_come]
            at_risk = (sum_from(wide)[self.first_at_risk] - to_come).astype(float)
        return np.asarray(at_risk - self.gone[:, None] * self.over_ties(values[self.events]))

    def over_exposure(self, steps: Floats) -> Floats:
        """For each subject, the sum of each column over the events during its time at risk."""
        sums = running_sum(steps)
        exposure = sums[self.events_until]
        if self._by_entry is not None:
            exposure -= sums[self._events_missed]
        exposure[self.events] -= self.over_ties(steps * self.gone[:, None])
        return exposure


def sum_from(values: Floats) -> Floats:
    """Entry i is the sum of all but the first i values."""
    return running_sum(values[::-1])[::-1]


def running_sum(values: Floats) -> Floats:
    """Entry i is the sum of the first i values."""
    return np.cumulative_sum(values, axis=0, include_initial=True)


class Likelihood:
    """The partial likelihood at one value of the coefficients."""

    def __init__(self, sets: RiskSets, coef: Floats) -> None:
        self.sets, self.coef = sets, coef
        predictor = sets.x @ coef
        self.weight = np.exp(predictor)
        sums = sets.over_risk_set(np.column_stack([self.weight, self.weight[:, None] * sets.x]))
        self.total, self.means = sums[:, 0], sums[:, 1:] / sums[:, :1]
        self.log = float((predictor[sets.events] - np.log(self.total)).sum())
        self.residuals = sets.x[sets.events] - self.means

    def information(self, by_event: Floats | float = 1.0) -> Floats:
        """The weighted sum over the events of the covariance of x in their risk sets."""
        sets = self.sets
        exposure = sets.over_exposure((by_event / self.total)[:, None])[:, 0]
        second = (sets.x.T * (self.weight * exposure)) @ sets.x
        return np.asarray(second - (self.means.T * by_event) @ self.means)

    def baseline_hazard(self, times: Floats) -> Floats:
        """The cumulative hazard at the mean of x, in a model with one baseline."""
        return running_sum(1 / self.total)[self.sets.event_times.searchsorted(times, side="right")]

    def newton_step(self) -> Floats:
        """The way to the maximum; NaN where the likelihood is flat in some direction."""
        spread, information = self.sets.x.std(axis=0), self.information()
        scaled = information / np.outer(spread, spread)
        if not np.isfinite(scaled).all() or np.linalg.eigvalsh(scaled)[0] < 1e-9:
            return np.full(len(spread), np.nan)
        return np.asarray(np.linalg.solve(scaled, self.residuals.sum(axis=0) / spread) / spread)

    def is_negligible(self, step: Floats, tolerance: float) -> bool:
        return bool(np.abs(step * self.sets.x.std(axis=0)).max() < tolerance)


def maximize(sets: RiskSets, start: Floats) -> Likelihood:
    """Newton's method, with the step halved whenever it overshoots."""
    with np.errstate(all="ignore"):
        best = Likelihood(sets, start)
        step = _bounded_step(best)
        for _ in range(60):
            if best.is_negligible(step, 1e-9):
                return best
            if np.isnan(step).any():
                break
            trial = Likelihood(sets, best.coef + step)
            if np.isfinite(trial.log) and trial.log >= best.log - 1e-12 * abs(best.log):
                best, step = trial, _bounded_step(trial)
            else:
                step = step / 2
    raise NoValue(INFINITE_ESTIMATE)


def _bounded_step(at: Likelihood) -> Floats:
    """Newton's step, cut so that the range of the log hazards grows gradually.

    For a rare, strong marker the full step lands far beyond the maximum, where the likelihood is
    as flat as under separation.
    """
    step = at.newton_step()
    reach = max(_FIRST_REACH, float(np.ptp(at.sets.x @ at.coef)))
    return step / max(1.0, float(np.ptp(at.sets.x @ step)) / reach)
