"""Fitting a Cox model, and the columns that report a hazard ratio."""

import warnings
from dataclasses import dataclass

import numpy as np

from hrvframe.arrays import Floats
from hrvframe.errors import NoValue
from hrvframe.reasons import INFINITE_ESTIMATE, NO_EVENTS
from hrvframe.stats.core import results
from hrvframe.stats.core.results import Row
from hrvframe.stats.survival.likelihood import Likelihood, RiskSets, Ties, maximize
from hrvframe.stats.survival.terms import Model

COUNTS = results.SIZES | results.counts("events")
HAZARD = results.texts("per") | results.floats(
    "coef", "se", "hazard_ratio", "ci_low", "ci_high", "statistic", "p"
)


@dataclass(frozen=True)
class Fit:
    coef: Floats
    covariance: Floats
    likelihood: Likelihood

    def hazard(self, weights: Floats) -> Row:
        """The hazard ratio of a weighted sum of the coefficients, with Wald's interval and test."""
        coef, se = float(weights @ self.coef), float(weights @ self.covariance @ weights) ** 0.5
        with np.errstate(over="ignore"):
            ratio, low, high = np.exp(coef + results.Z95 * se * np.array([0, -1, 1]))
        test = {"statistic": coef / se, "p": results.normal_p(coef / se)}
        return {
            "coef": coef,
            "se": se,
            "hazard_ratio": ratio,
            "ci_low": low,
            "ci_high": high,
        } | test

    def wald_p(self, columns: list[int]) -> float:
        """Are these coefficients all zero?"""
        return float(quadratic_test(self.coef, self.covariance, columns)["p"])


def quadratic_test(estimate: Floats, covariance: Floats, columns: list[int]) -> Row:
    chosen = estimate[columns]
    statistic = chosen @ np.linalg.solve(covariance[np.ix_(columns, columns)], chosen)
    return results.chi2_test(float(statistic), len(columns))


def fit(model: Model, ties: Ties) -> Fit:
    if not model.follow_up.event.any():
        raise NoValue(NO_EVENTS)
    sets = RiskSets(model.x, model.follow_up, ties)
    if ties == "breslow":
        likelihood = maximize(sets, np.zeros(len(model.names)))
    else:
        with np.errstate(all="ignore"):
            likelihood = Likelihood(sets, _efron_coefficients(sets))
            # A coefficient on its way to infinity stalls the likelihood but never stops moving.
            if not likelihood.is_negligible(likelihood.newton_step(), 1e-3):
                raise NoValue(INFINITE_ESTIMATE)
    return Fit(
        likelihood.coef, np.asarray(np.linalg.inv(likelihood.information()), float), likelihood
    )


def _efron_coefficients(sets: RiskSets) -> Floats:
    import pandas as pd
    from lifelines import CoxPHFitter
    from lifelines.exceptions import ConvergenceError

    # Uncorrelated columns of variance 1: with a raw product lifelines creeps for hundreds of steps.
    basis, scales = np.linalg.qr(sets.x / np.sqrt(len(sets.x)))
    table = pd.DataFrame(basis * np.sqrt(len(sets.x))).add_prefix("x")
    # Only the order of the events matters, and lifelines takes a step for each distinct time.
    table["time"] = sets.events_until + 1
    table["event"] = np.isin(np.arange(len(table)), sets.events)
    # By default lifelines stops while coefficients are still 0.2 % off.
    options = {"precision": 1e-14, "r_precision": 1e-16, "max_steps": 100}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # the caller judges convergence and says so in `reason`
        try:
            fitted = CoxPHFitter().fit(table, "time", "event", batch_mode=True, fit_options=options)
        except (ConvergenceError, np.linalg.LinAlgError) as error:
            raise NoValue(INFINITE_ESTIMATE) from error
    return np.asarray(np.linalg.solve(scales, fitted.params_.to_numpy()))
