"""The uncertainty of weights that are the inverse of an estimated chance of being uncensored."""

import numpy as np

from hrvframe.arrays import Floats
from hrvframe.stats.survival.follow_up import FollowUp
from hrvframe.stats.survival.likelihood import running_sum


def censoring_influence(censoring: FollowUp, at_stake: Floats) -> Floats:
    """Each subject's influence on a weighted sum, by way of the weights.

    The subjects are in order of time, and their `event` is censoring. Row i of ``at_stake`` is the
    part of the sum whose weights rise if somebody is censored at subject i's time.
    """
    at_risk = censoring.at_risk(censoring.time)[:, None]
    own = censoring.event[:, None] * at_stake / at_risk
    until = np.searchsorted(censoring.time, censoring.time, side="right")
    return np.asarray(own - running_sum(own / at_risk)[until])
