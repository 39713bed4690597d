"""A second look at clusters whose likeness and timing mislead: by duration and by the P wave."""

from collections.abc import Callable

import numpy as np

from hrvframe.arrays import Bools, Floats, Ints
from hrvframe.kernels.ecg.qrs.outline import NO_P_WAVE, Outline
from hrvframe.kernels.ecg.qrs.traits import Traits
from hrvframe.kernels.ecg.samples import Label

# The signs are physiology, and their limits are tuned. Durations are as `outline` measures them.
_NARROW_S, _WIDE_S, _BEYOND_ANY_BLOCK_S = 0.105, 0.14, 0.19
_NO_LONGER_S, _LONGER_S = 0.01, 0.03
_SOMEWHAT_ALIKE, _NO_LARGER, _HARDLY_WIDER = 0.6, 1.4, 1.2  # against the usual shape
_REFRACTORY = 0.55  # of the intervals nearby
_P_WAVE_LOST = 1 / 3


def reconsidered(
    labels: Ints,
    traits: Traits,
    early: Floats,
    settled: Bools,
    outline: Callable[[int], Outline],
    usual: int,
    judged: Bools,
) -> Ints:
    """The labels of the clusters, changed where those that are ``judged`` show their origin."""
    labels = labels.copy()
    lasting = judged & (labels == Label.NORMAL) & settled & (traits.width > 1)
    doubted = judged & (labels == Label.VENTRICULAR) & (traits.gain < _NO_LARGER)
    # So early a beat finds a bundle still refractory, and is conducted with another shape.
    aberrant = (traits.likeness > _SOMEWHAT_ALIKE) & (traits.width < _HARDLY_WIDER)
    labels[doubted & aberrant & (early < _REFRACTORY)] = Label.SUPRAVENTRICULAR
    for k in np.flatnonzero(doubted & (traits.width < 1)).tolist():
        if outline(k).duration_s < min(_NARROW_S, outline(usual).duration_s + _NO_LONGER_S):
            labels[k] = Label.NORMAL
    for k in np.flatnonzero(lasting).tolist():
        if _is_ventricular_rhythm(outline(k), outline(usual)):
            labels[k] = Label.VENTRICULAR
    return labels


def _is_ventricular_rhythm(own: Outline, usual: Outline) -> bool:
    """Whether a lasting shape starts in a ventricle. A blocked bundle would keep the P wave."""
    if own.duration_s < max(_WIDE_S, usual.duration_s + _LONGER_S) or own.p_wave > NO_P_WAVE:
        return False
    return own.p_wave < _P_WAVE_LOST * usual.p_wave or own.duration_s > _BEYOND_ANY_BLOCK_S
