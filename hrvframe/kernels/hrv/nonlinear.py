"""The usual non-linear indices together, so that both entropies share one count of matches."""

import math

from hrvframe.arrays import Floats
from hrvframe.errors import NoValue
from hrvframe.kernels.hrv import entropy, fluctuation
from hrvframe.reasons import TOO_SHORT

FIELDS = ("approximate_entropy", "sample_entropy", "alpha1", "alpha2")


def summary(
    values: Floats,
    *,
    dimension: int,
    tolerance: float,
    short: fluctuation.Boxes,
    long: fluctuation.Boxes,
) -> dict[str, float | str]:
    try:
        result = fluctuation.exponents(values, short=short, long=long)
    except NoValue as absent:
        result = {"reason": str(absent)}
    try:
        counts = entropy.matches(values, dimension, tolerance)
    except NoValue as absent:
        return {"reason": str(absent)} | result
    sample = entropy.sample_of(counts)
    result |= {"approximate_entropy": entropy.approximate_of(counts), "sample_entropy": sample}
    return result | ({"reason": TOO_SHORT} if math.isnan(sample) else {})
