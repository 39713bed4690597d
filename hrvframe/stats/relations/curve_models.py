"""The curves that can be fitted: how each is estimated and evaluated."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import Polynomial, polynomial
from scipy import optimize, special

from hrvframe.arrays import Floats
from hrvframe.errors import NoValue
from hrvframe.reasons import NO_CONVERGENCE, TOO_FEW

Curve = Callable[[Floats, Floats], Floats]


@dataclass(frozen=True)
class Model:
    """A curve with ``size`` coefficients, on the scale on which it is fitted.

    ``term`` is set for a polynomial in a function of x, which ordinary least squares can fit.
    """

    size: int
    estimate: Callable[[Floats, Floats], Floats]
    curve: Curve
    term: Callable[[Floats], Floats] | None = None
    log_y: bool = False
    positive_x: bool = False

    def predict(self, coefficients: Floats, x: Floats) -> Floats:
        fitted = self.curve(coefficients, x)
        return np.exp(fitted) if self.log_y else fitted


def _polynomial(degree: int, term: Callable[[Floats], Floats], *, log: bool = False) -> Model:
    def estimate(x: Floats, y: Floats) -> Floats:
        fit, (_, rank, *_) = Polynomial.fit(term(x), y, degree, full=True)
        if rank != degree + 1:
            raise NoValue(TOO_FEW)
        found = fit.convert().coef
        return np.pad(found, (0, degree + 1 - len(found))).astype(np.float64)

    def curve(coefficients: Floats, x: Floats) -> Floats:
        return np.asarray(polynomial.polyval(term(x), coefficients))

    return Model(degree + 1, estimate, curve, term, log_y=log, positive_x=log)


def _least_squares(curve: Curve, start: Floats, x: Floats, y: Floats) -> Floats:
    def residuals(b: Floats) -> Floats:
        return curve(b, x) - y

    with np.errstate(all="ignore"):
        fit = optimize.least_squares(
            residuals, start, method="lm", x_scale="jac", ftol=1e-14, xtol=1e-14
        )
        slopes = np.asarray(fit.jac) / np.linalg.norm(np.asarray(fit.jac), axis=0)
    # A sigmoid through a straight line or a step has coefficients that the data do not fix.
    if not fit.success or not np.isfinite(slopes).all() or np.linalg.cond(slopes) > 1e5:
        raise NoValue(NO_CONVERGENCE)
    return np.asarray(fit.x)


def _sigmoid(b: Floats, x: Floats) -> Floats:
    return np.asarray(b[0] + (b[1] - b[0]) * special.expit((x - b[2]) / b[3]))


def _estimate_sigmoid(x: Floats, y: Floats) -> Floats:
    ends = [y.min(), y.max()] if np.cov(x, y)[0, 1] >= 0 else [y.max(), y.min()]
    b = _least_squares(_sigmoid, np.array([*ends, np.median(x), x.std(ddof=1) / 2]), x, y)
    return b if b[3] > 0 else np.array([b[1], b[0], b[2], -b[3]])


def _power(b: Floats, x: Floats) -> Floats:
    return np.asarray(b[0] * x ** b[1])


def _estimate_power(x: Floats, y: Floats) -> Floats:
    start = np.array([y.mean(), 0.0])
    if (y > 0).all():
        log_scale, exponent = MODELS["power"].estimate(x, np.log(y))
        start = np.array([np.exp(log_scale), exponent])
    return _least_squares(_power, start, x, y)


MODELS = {
    "linear": _polynomial(1, np.asarray),
    "power": _polynomial(1, np.log, log=True),
    "s_curve": _polynomial(1, np.reciprocal, log=True),
    "cubic": _polynomial(3, np.asarray),
    "power_nls": Model(2, _estimate_power, _power, positive_x=True),
    "sigmoid": Model(4, _estimate_sigmoid, _sigmoid),
}
