"""The chance that a beat's QT is within 40 ms of a cardiologist's."""

import numpy as np

from hrvframe.arrays import Floats
from hrvframe.kernels.ecg.waves.delineation import Delineation
from hrvframe.kernels.ecg.waves.marks import T_END
from hrvframe.kernels.ecg.waves.t_opinion import TOLERANCE, chance_near

_NEVER_SURE = 0.005


def evidence(found: Delineation, marks: Floats) -> Floats:
    """One row per beat, NaN without a T end.

    The columns are 1, the network's log odds of the beat's T end, how far the leads disagree about
    that end, how far the rules and the network do, and how far the beat was stretched to fit.
    """
    pairs, t_waves = found.pairs, found.t_waves
    # A beat between two templates that disagree ends where neither expects it, which counts here.
    in_template = marks[pairs.beat, T_END] - found.shift - found.stretch
    near = chance_near(t_waves.chance[pairs.template], in_template)
    apart = np.column_stack([t_waves.lead_spread, t_waves.overruled])[pairs.template]
    chance, *distances = pairs.blend(np.column_stack([near, apart, np.abs(found.stretch)])).T
    chance = np.clip(chance, _NEVER_SURE, 1 - _NEVER_SURE)
    doubts = (np.tanh(points / TOLERANCE) for points in distances)
    return np.column_stack([np.ones(len(chance)), np.log(chance / (1 - chance)), *doubts])


def qt_quality(evidence: Floats, calibration: Floats) -> Floats:
    """A logistic regression on the `evidence`."""
    return np.asarray(1 / (1 + np.exp(-(evidence * calibration).sum(axis=1))))
