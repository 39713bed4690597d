"""What the indices share: one mark for every break, and the answer to too little data."""

from collections.abc import Callable
from typing import Any

import numpy as np

from hrvframe.arrays import Floats
from hrvframe.errors import NoValue
from hrvframe.reasons import CONSTANT, TOO_SHORT

# Rounding leaves a constant series a range of about 1e-13 ms, which is no variability.
_NO_SPREAD = 1e-9


def with_breaks(kernel: Callable[..., Any], *columns: Floats) -> Any:
    """Call the kernel with a NaN put in at each hole, so that it need only mind NaN.

    The last column says whether each row follows the one before; the kernel gets the others.
    """
    *inputs, adjacent = columns
    if adjacent[1:].all():
        return kernel(*inputs)
    holes = np.flatnonzero(adjacent[1:] == 0) + 1
    return kernel(*(np.insert(values, holes, np.nan) for values in inputs))


def present(values: Floats) -> Floats:
    return values[~np.isnan(values)]


def varying(values: Floats, fewest: int) -> Floats:
    """The values that are not NaN. Raises `NoValue` unless there are enough and they differ."""
    known = present(values)
    if len(known) < fewest:
        raise NoValue(TOO_SHORT)
    if known.max() - known.min() < _NO_SPREAD:
        raise NoValue(CONSTANT)
    return known


def steps(values: Floats) -> Floats:
    """Successive differences, rounded so that float noise neither is one nor tips a threshold."""
    return np.round(values[1:] - values[:-1], 6)
