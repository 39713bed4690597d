"""Naming the columns that would make a fit impossible or meaningless."""

from collections.abc import Sequence

import numpy as np

from hrvframe.arrays import Floats
from hrvframe.errors import InputError
from hrvframe.stats.core.design import listing
from hrvframe.stats.core.results import is_constant

# A variance inflation factor of 1000. RMSSD beside SD1 lies far above it.
_MOST_INFLATION = 1000.0


def refuse_redundant(user: str, names: Sequence[str], matrix: Floats, place: str = "") -> None:
    """Refuse constant columns and columns that the others determine, naming all of them."""
    varies = np.array([not is_constant(column) for column in matrix.T])
    named = np.array(names, dtype=object)
    faults = [f"constant: {listing(dict.fromkeys(named[~varies]))}"] if not varies.all() else []
    if varies.sum() > 1 and (tied := _inflation(matrix[:, varies]) > _MOST_INFLATION).any():
        collinear = listing(dict.fromkeys(named[varies][tied]))
        faults.append(f"collinear (R² with the others above 0.999): {collinear}")
    if faults:
        raise InputError(
            f"{user} cannot use these columns in the {len(matrix)} complete rows{place}; "
            f"{'; '.join(faults)}. Leave out each constant column and one of a collinear set."
        )


def _inflation(matrix: Floats) -> Floats:
    sizes, directions = np.linalg.eigh(np.corrcoef(matrix, rowvar=False))
    return np.asarray((directions**2 / np.maximum(sizes, 1e-12)).sum(axis=1))
