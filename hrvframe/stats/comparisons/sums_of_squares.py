"""The sums of squares of repeated and mixed designs.

pingouin's tables lack the error terms, which simple effects and the ICC need, and are of type II
when groups are unequal. Here each set of repeated factors is turned into orthonormal contrasts,
which are then regressed on the groups and covariates.
"""

from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy import special
from scipy.linalg import helmert

from hrvframe.arrays import Floats
from hrvframe.stats.core.results import Row, require_size


@dataclass(frozen=True)
class Square:
    """A sum of squares and its degrees of freedom."""

    total: float
    df: int

    @property
    def mean(self) -> float:
        return self.total / self.df


class ErrorStratum:
    """The regression of one set of repeated factors' contrasts, with its error term."""

    def __init__(self, values: Floats, contrasts: Floats, x: Floats) -> None:
        scores = values @ contrasts.T
        self._conditions = values.shape[1]
        self._noise = values.size * (1e-13 * np.abs(values).max()) ** 2
        self._unscaled = np.linalg.inv(x.T @ x)
        self._coef = np.linalg.lstsq(x, scores)[0]
        residuals = scores - x @ self._coef
        self._products = residuals.T @ residuals
        self._width, self._spare = len(contrasts), len(x) - x.shape[1]
        self.error = self._square(np.trace(self._products), self._spare)

    def effect(self, hypothesis: Floats) -> Square:
        """The repeated factors crossed with this hypothesis on the predictors."""
        estimates = hypothesis @ self._coef
        weighted = np.linalg.solve(hypothesis @ self._unscaled @ hypothesis.T, estimates)
        return self._square((estimates * weighted).sum(), len(hypothesis))

    def epsilon(self) -> float | None:
        """Greenhouse and Geisser's."""
        if self._spare < self._width:
            return None
        return float(self.error.total**2 / (self._width * (self._products**2).sum()))

    def mauchly(self) -> Row:
        """Sphericity cannot fail with one contrast, nor be tested with too few subjects."""
        k, n = self._width, self._spare
        if not 1 < k <= n:
            return {}
        w = max(np.linalg.det(self._products * k / self.error.total), 1e-300)
        scale = n - (2 * k**2 + k + 2) / (6 * k)
        # Box's second term as R has it, with the number of conditions in one place for k.
        second = (k + 2) * (k - 1) * (k - 2) * (2 * k**3 + 6 * k**2 + 3 * self._conditions + 2)
        second_weight = second / (288 * (k * scale) ** 2)
        df = k * (k + 1) / 2 - 1
        near, far = special.chdtrc([df, df + 4], max(-scale * np.log(w), 0))
        return {"mauchly_w": w, "mauchly_p": min(near + second_weight * (far - near), 1)}

    def _square(self, total: float, df: int) -> Square:
        return Square(float(total) if total > self._noise else 0.0, self._width * df)


def error_strata(values: Floats, x: Floats) -> dict[tuple[int, ...], ErrorStratum]:
    """The stratum of each set of repeated factors. ``x`` has a row for each subject."""
    require_size(len(values), x.shape[1] + 1)
    shape, axes = values.shape[1:], range(values.ndim - 1)
    return {
        chosen: ErrorStratum(values.reshape(len(values), -1), _contrasts(shape, chosen), x)
        for size in range(len(axes) + 1)
        for chosen in combinations(axes, size)
    }


def _contrasts(shape: tuple[int, ...], chosen: tuple[int, ...]) -> Floats:
    contrasts: Floats = np.ones((1, 1))
    for axis, size in enumerate(shape):
        basis = helmert(size, full=True)
        contrasts = np.kron(contrasts, basis[1:] if axis in chosen else basis[:1]).astype(float)
    return contrasts
