"""How QT follows the heart rate: the curve that it settles on, and how fast it gets there."""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from hrvframe.arrays import Bools, Floats
from hrvframe.errors import NoValue
from hrvframe.kernels.jit import jit
from hrvframe.kernels.series.even import complete_rows
from hrvframe.kernels.series.gaps import GapRule
from hrvframe.reasons import CONSTANT

SHORTEST_S = 180.0
FIELDS = ("slope", "tau_s", "qtc_ms", "curvature", "residual_ms", "rr_low_ms", "rr_high_ms")

_TAUS_S = np.geomspace(5, 300, 13)
_CURVATURES = np.linspace(-1, 1, 9)  # from a hyperbola, through the logarithm, to a line
_USUAL_TAU_S = 40.0
_LEAST_RANGE = 0.1  # of the median interval
_FIRST_BEATS = 15
_OUTLIER = 6  # times the median residual: four SD
_BLOCK_S = 30  # residuals count as independent this far apart
_CLEARLY_WORSE = 4  # a chi-square with one degree of freedom: 95 %


class _Beats(NamedTuple):
    qt: Floats
    rr: Floats  # without holes
    time: Floats
    used: Bools


class _Fit(NamedTuple):
    misfit: float
    curvature: float
    qtc: float
    scale: float
    residual: Floats


def qt_dynamics(qt: Floats, rr: Floats, time: Floats, *, rule: GapRule) -> dict[str, float]:
    """QT as a curve of the intervals' exponential average, plus a share of the last interval."""
    used = np.zeros(len(time), dtype=bool)
    used[np.concatenate(complete_rows(rule, [qt, rr], time, SHORTEST_S))] = True
    known = ~np.isnan(rr)
    beats = _Beats(qt, np.interp(time, time[known], rr[known]), time, used)
    low, usual, high = np.quantile(_felt(beats, _USUAL_TAU_S)[used], [0.05, 0.5, 0.95])
    if high - low < _LEAST_RANGE * usual:
        raise NoValue(CONSTANT)

    residual = np.abs(_fit(beats, _best_tau(beats)).residual)
    used[used] = residual <= _OUTLIER * np.median(residual)
    tau_s = _best_tau(beats)
    fit, felt = _fit(beats, tau_s), _felt(beats, tau_s)[used]
    steady = fit.scale * special.boxcox(felt / 1000, fit.curvature)
    slope = np.cov(steady, felt)[0, 1] / felt.var(ddof=1)
    # A curve is carried no further beyond the intervals that were seen than their own range.
    low, high = np.quantile(felt, [0.01, 0.99])
    reaches = 2 * low - high <= 1000 <= 2 * high - low
    values = (
        *(slope, tau_s if _is_sharp(beats, tau_s, fit) else math.nan),
        *(fit.qtc if reaches else math.nan, fit.curvature, fit.residual.std(), low, high),
    )
    return dict(zip(FIELDS, map(float, values), strict=True))


def _felt(beats: _Beats, tau_s: float) -> Floats:
    """The heart is taken to have been steady before the first beats."""
    return _average(beats.rr, beats.time, tau_s, float(beats.rr[:_FIRST_BEATS].mean()))


@jit
def _average(values: Floats, time: Floats, tau_s: float, level: float) -> Floats:
    result = np.full(len(values), level)
    for row in range(1, len(values)):
        level += (values[row] - level) * (1 - math.exp((time[row - 1] - time[row]) / tau_s))
        result[row] = level
    return result


def _fit(beats: _Beats, tau_s: float) -> _Fit:
    """The best curve for this time constant."""
    felt, qt = _felt(beats, tau_s)[beats.used], beats.qt[beats.used]
    fits = []
    for curvature in _CURVATURES:
        curve = special.boxcox(felt / 1000, curvature)
        terms = np.stack([np.ones(len(qt)), curve, (beats.rr[beats.used] - felt) / 1000])
        found = np.linalg.lstsq(terms @ terms.T, terms @ qt)[0]
        residual = qt - found @ terms
        fits.append(_Fit(residual @ residual, curvature, found[0], found[1], residual))
    return min(fits, key=lambda fit: fit.misfit)


def _best_tau(beats: _Beats) -> float:
    """The best on a coarse grid, then on a fine one between its neighbours."""
    taus = _TAUS_S
    for _ in range(2):
        best = int(np.argmin([_fit(beats, tau).misfit for tau in taus]))
        tau_s = float(taus[best])
        taus = np.geomspace(taus[max(best - 1, 0)], taus[min(best + 1, len(taus) - 1)], 17)
    return tau_s


def _is_sharp(beats: _Beats, tau_s: float, fit: _Fit) -> bool:
    """Whether half and twice the time constant both fit clearly worse."""
    time = beats.time[beats.used]
    sums = np.bincount(((time - time[0]) / _BLOCK_S).astype(np.int64), fit.residual)
    variance = max(float(sums @ sums), fit.misfit) / len(time)
    nearest = min(_fit(beats, tau_s * factor).misfit for factor in (0.5, 2))
    inside = _TAUS_S[0] < tau_s < _TAUS_S[-1]
    return bool(inside and nearest - fit.misfit > _CLEARLY_WORSE * variance)
