"""A linear model with a random intercept, by REML, with Satterthwaite's degrees of freedom.

statsmodels' MixedLM has no such degrees of freedom. With one random intercept the deviance depends
on one number, the ratio of the subjects' variance to the residual one, and all its derivatives are
sums over the subjects' means.
"""

import numpy as np
from scipy import optimize, special

from hrvframe.arrays import Floats
from hrvframe.errors import NoValue
from hrvframe.reasons import CONSTANT, NO_CONVERGENCE
from hrvframe.stats.core import results
from hrvframe.stats.core.design import Indices
from hrvframe.stats.core.results import Row

# lme4 calls a fit singular where the subjects' SD is under 1e-4 of the residual SD.
_RATIOS = np.geomspace(1e-8, 1e12, 41)


class _Sums:
    """The columns of x and then y, as subjects' means and the products of what is left."""

    def __init__(self, x: Floats, y: Floats, subject: Indices) -> None:
        columns, codes = np.column_stack([x, y]), np.unique(subject, return_inverse=True)[1]
        self.sizes = np.bincount(codes)
        self.means = np.column_stack([np.bincount(codes, one) / self.sizes for one in columns.T])
        rest = columns - self.means[codes]
        self.within, self.spare = rest.T @ rest, len(y) - x.shape[1]
        # Both variances need a degree of freedom, and the residual one must not be zero.
        squares, directions = np.linalg.eigh(self.within[:-1, :-1])
        varies = squares > 1e-9
        changing = int(varies.sum())
        results.require_size(len(y) - len(self.sizes), changing + 1)
        results.require_size(len(self.sizes), x.shape[1] - changing + 1)
        explained = (self.within[-1, :-1] @ directions[:, varies]) ** 2 / squares[varies]
        if self.within[-1, -1] - explained.sum() <= 1e-12 * (y @ y):
            raise NoValue(CONSTANT)

    def between(self, weights: Floats) -> Floats:
        return np.asarray((self.means.T * weights) @ self.means)


class _Profile:
    """The generalized least squares fit at one ratio of the variances.

    A name that starts with `d_` is a derivative by that ratio.
    """

    def __init__(self, sums: _Sums, ratio: float) -> None:
        self.sums, self.ratio = sums, ratio
        self.weights = sums.sizes / (1 + ratio * sums.sizes)
        products = sums.within + sums.between(self.weights)
        self.unscaled = np.linalg.inv(products[:-1, :-1])
        self.coef = self.unscaled @ products[:-1, -1]
        self.to_residual = np.append(-self.coef, 1)
        self.squares = self.to_residual @ products @ self.to_residual
        self.d_products = -sums.between(self.weights**2)
        self.d_squares = self.to_residual @ self.d_products @ self.to_residual
        self.turn = self.unscaled @ self.d_products[:-1, :-1]

    def deviance(self) -> float:
        sizes = np.log1p(self.ratio * self.sums.sizes).sum() - np.linalg.slogdet(self.unscaled)[1]
        return float(sizes + self.sums.spare * np.log(self.squares))

    def slope(self) -> float:
        squares = self.sums.spare * self.d_squares / self.squares
        return float(self.weights.sum() + np.trace(self.turn) + squares)

    def curvature(self) -> Floats:
        """The deviance's Hessian in the ratio and the logarithm of the residual variance."""
        second, spare = 2 * self.sums.between(self.weights**3), self.sums.spare
        shift = (self.d_products @ self.to_residual)[:-1]
        squares = self.to_residual @ second @ self.to_residual - 2 * shift @ self.unscaled @ shift
        sizes = np.trace(self.unscaled @ second[:-1, :-1] - self.turn @ self.turn)
        own = sizes - (self.weights**2).sum() + spare * squares / self.squares
        crossed = -spare * self.d_squares / self.squares
        return np.array([[own, crossed], [crossed, spare]])


def _best_profile(sums: _Sums) -> _Profile:
    """The lowest of the deviance's minima; a small unbalanced study can have two."""
    found, before = [], None
    for ratio in _RATIOS:
        at = _Profile(sums, ratio)
        if at.slope() >= 0 and before is None:
            found.append(_Profile(sums, 0.0))
        elif at.slope() >= 0 and before and before.slope() < 0:
            root = optimize.brentq(lambda r: _Profile(sums, r).slope(), before.ratio, ratio)
            found.append(_Profile(sums, root))
        if found and ratio > 1e4:
            return min(found, key=_Profile.deviance)
        before = at
    raise NoValue(NO_CONVERGENCE)


class RandomIntercept:
    """The fit, and the tests of its coefficients as R's lmerTest makes them."""

    def __init__(self, x: Floats, y: Floats, subject: Indices) -> None:
        """``x`` must be able to express a constant."""
        results.require_size(len(y), x.shape[1] + 2)
        results.require_spread(y)
        at = _best_profile(_Sums(x, y - y.mean(), subject))
        self.coef = at.coef + y.mean() * np.linalg.lstsq(x, np.ones(len(y)))[0]
        self.residual_variance = at.squares / at.sums.spare
        self.subject_variance = at.ratio * self.residual_variance
        self.is_singular = at.ratio == 0
        self._covariance = self.residual_variance * at.unscaled
        self._d_covariance = -at.turn @ self._covariance
        # At the boundary only the residual variance is uncertain.
        self._uncertainty = (
            np.diag([0, 2 / at.sums.spare])
            if self.is_singular
            else 2 * np.linalg.inv(at.curvature())
        )

    def estimate(self, weights: Floats) -> tuple[float, float, float]:
        """A weighted sum of the coefficients, its standard error and its degrees of freedom."""
        variance = weights @ self._covariance @ weights
        gradient = np.array([weights @ self._d_covariance @ weights, variance])
        df = 2 * variance**2 / (gradient @ self._uncertainty @ gradient)
        return float(weights @ self.coef), float(np.sqrt(variance)), float(df)

    def f_test(self, hypothesis: Floats) -> Row:
        """Fai and Cornelius (1996): the mean of independent squared t's, matched to an F."""
        directions = np.linalg.eigh(hypothesis @ self._covariance @ hypothesis.T)[1]
        values, errors, dfs = np.array([self.estimate(one) for one in directions.T @ hypothesis]).T
        f, df = ((values / errors) ** 2).mean(), len(dfs)
        if np.ptp(dfs) < 1e-8:
            df_error = dfs.mean()
        else:
            df_error = 2 + df / (1 / (dfs - 2)).sum() if dfs.min() > 2 else 2
        return {"statistic": f, "df": df, "df_error": df_error, "p": special.fdtrc(df, df_error, f)}
