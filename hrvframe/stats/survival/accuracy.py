"""The AUC and Brier score of predicted risks, weighted for censoring."""

import numpy as np

from hrvframe.arrays import Floats
from hrvframe.errors import NoValue
from hrvframe.reasons import NO_CONTROLS, NO_EVENTS
from hrvframe.stats.core import results
from hrvframe.stats.core.results import Row
from hrvframe.stats.survival.censoring import censoring_influence
from hrvframe.stats.survival.follow_up import FollowUp
from hrvframe.stats.survival.likelihood import running_sum, sum_from

MEASURES = ("auc", "brier", "brier_null", "scaled_brier")


def accuracy(risk: Floats, follow_up: FollowUp, time: float) -> Row:
    """A row for each of the measures. Whoever is censored exactly at ``time`` has reached it."""
    case = follow_up.event & (follow_up.time <= time)
    if not case.any():
        raise NoValue(NO_EVENTS)
    lost = follow_up.censored & (follow_up.time < time)
    if not (~case & (follow_up.time >= time)).any():
        raise NoValue(NO_CONTROLS)
    # At equal times the events come first.
    place = 2.0 * np.unique(np.minimum(follow_up.time, time), return_inverse=True)[1] + lost
    order = np.argsort(place)
    risk, case, censoring = risk[order], case[order], FollowUp(place, lost)[order]
    weight = ~censoring.event / censoring.survival_before(censoring.time)

    def reported(estimate: float, deviations: Floats) -> Row:
        terms = (weight * deviations)[:, None]
        at_stake = sum_from(terms)[censoring.time.searchsorted(censoring.time, side="right")]
        se = (terms + censoring_influence(censoring, at_stake)).std(ddof=1) / len(terms) ** 0.5
        low, high = np.clip(estimate + results.Z95 * se * np.array([-1, 1]), 0, 1)
        return {"estimate": estimate, "se": se, "ci_low": low, "ci_high": high}

    cases, controls = weight * case, weight * ~case
    above, below = _share_below(risk, controls), 1 - _share_below(risk, cases)
    auc = np.average(above, weights=cases)
    deviations = np.where(case, (above - auc) / cases.mean(), (below - auc) / controls.mean())
    rows = {"auc": reported(auc, deviations)}
    for name, predicted in ("brier", risk), ("brier_null", cases.mean()):
        errors = (case - predicted) ** 2
        rows[name] = reported((weight * errors).mean(), errors)
    scaled = 1 - rows["brier"]["estimate"] / rows["brier_null"]["estimate"]
    return rows | {"scaled_brier": {"estimate": scaled}}


def _share_below(risk: Floats, weights: Floats) -> Floats:
    """For each risk, the share of the weight on lower ones, with equals as halves."""
    ranks = np.unique(risk, return_inverse=True)[1]
    sums = running_sum(np.bincount(ranks, weights).astype(float))
    return np.asarray((sums[ranks] + sums[ranks + 1]) / (2 * sums[-1]))
