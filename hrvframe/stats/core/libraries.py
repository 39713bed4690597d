"""Calling libraries that change the settings of the user's whole process."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np


@contextmanager
def settings_kept() -> Iterator[None]:
    """Put NumPy's error state and the warning filters back afterwards; also a decorator.

    lifelines calls `np.seterr` in a fit, and importing SciPy or what builds on it adds filters.
    """
    with warnings.catch_warnings(), np.errstate():
        yield
