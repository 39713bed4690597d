"""The sums of squares of repeated and mixed designs.

pingouin's tables lack the error terms, which simple effects and the ICC need, and are of type II
when groups are unequal. Here each set of repeated factors is turned into orthonormal contrasts,
whose means are then compared with zero and between the groups.
"""

from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy.linalg import helmert

from hrvframe.arrays import Floats
from hrvframe.stats.core.design import Indices


@dataclass(frozen=True)
class Square:
    """A sum of squares and its degrees of freedom."""

    total: float
    df: int

    @property
    def mean(self) -> float:
        return self.total / self.df


@dataclass(frozen=True)
class ErrorStratum:
    """The effects that are tested against one error term.

    ``within`` is the effect of the repeated factors, ``by_group`` its interaction with the groups.
    Without repeated factors these are the grand mean and the effect of the groups.
    """

    within: Square
    by_group: Square
    error: Square
    epsilon: float | None


def error_strata(values: Floats, group: Indices) -> dict[tuple[int, ...], ErrorStratum]:
    """The stratum of each set of repeated factors; needs more subjects than groups."""
    shape, axes = values.shape[1:], range(values.ndim - 1)
    flat = values.reshape(len(values), -1)
    noise = flat.size * (1e-13 * np.abs(flat).max()) ** 2
    return {
        chosen: _stratum(flat @ _contrasts(shape, chosen).T, group, noise)
        for size in range(len(axes) + 1)
        for chosen in combinations(axes, size)
    }


def _contrasts(shape: tuple[int, ...], chosen: tuple[int, ...]) -> Floats:
    contrasts: Floats = np.ones((1, 1))
    for axis, size in enumerate(shape):
        basis = helmert(size, full=True)
        contrasts = np.kron(contrasts, basis[1:] if axis in chosen else basis[:1]).astype(float)
    return contrasts


def _stratum(scores: Floats, group: Indices, noise: float) -> ErrorStratum:
    sizes = np.bincount(group)
    means = np.array([scores[group == code].mean(axis=0) for code in range(len(sizes))])
    residuals = scores - means[group]
    products = residuals.T @ residuals
    width, spare = scores.shape[1], len(scores) - len(sizes)

    def square(total: float, df: int) -> Square:
        return Square(float(total) if total > noise else 0.0, df)

    error = square(np.trace(products), width * spare)
    estimable = error.total > 0 and spare >= width
    return ErrorStratum(
        # Type III: every group counts alike, whatever its size.
        within=square((means.sum(axis=0) ** 2).sum() / (1 / sizes).sum(), width),
        by_group=square(
            sizes @ ((means - scores.mean(axis=0)) ** 2).sum(axis=1), width * (len(sizes) - 1)
        ),
        error=error,
        epsilon=error.total**2 / (width * (products**2).sum()) if estimable else None,
    )
