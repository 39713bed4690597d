"""Periodic repolarization dynamics: the slow oscillations of dT, by wavelet and by PRSA."""

import math
from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft, special

from hrvframe.arrays import Floats, Ints
from hrvframe.errors import NoValue
from hrvframe.kernels.series.even import bridged, centred, complete_rows, is_flat
from hrvframe.kernels.series.gaps import GapRule
from hrvframe.kernels.series.spline import even_grid
from hrvframe.reasons import TOO_SHORT

SHORTEST_S = 100.0

_RATE_HZ = 2
# At 2 Hz the wavelet's conventional centre of 0.5 cycles makes scale a stand for 1/a Hz.
_PRD_SCALES = np.arange(10.0, 41.0)
_SPECTRUM_SCALES = np.arange(40.0, 1.0, -1)
_UNIT_ENERGY = (2 / math.pi) ** 0.25 / math.sqrt(105)

# The length of the difference of two 2-D Gaussian errors follows Rayleigh's law. Successive
# differences share an error, which correlates their lengths.
_RAYLEIGH_MEAN = math.sqrt(math.pi / 2)
_RAYLEIGH_VARIANCE = 2 - math.pi / 2
_RAYLEIGH_CORRELATION = 0.2326
_NOISE_MEDIAN_BEATS = 5
# The SD of the logarithm of the expected PRD, for noise that is bursty and known only roughly.
_NOISE_DOUBT = 0.4
_OMEGA = np.linspace(0, np.pi, 1025)
_SILENT = 12  # past this product of scale and frequency, the response is under 1e-23 of its peak

_ANCHOR_BEATS = 9
_HALF_CURVE_BEATS = 20


def prd(dt: Floats, time: Floats, *, rule: GapRule) -> float:
    """The mean squared wavelet coefficient over time and the scales of 0.025 to 0.1 Hz."""
    return float(_scale_powers(dt, time, _PRD_SCALES, rule).mean())


def wavelet_spectrum(dt: Floats, time: Floats, *, rule: GapRule) -> dict[str, Floats]:
    """The mean squared coefficient at each scale, by rising frequency."""
    powers = _scale_powers(dt, time, _SPECTRUM_SCALES, rule)
    return {"frequency_hz": 1 / _SPECTRUM_SCALES, "power_deg2": powers}


def noise_prd(error_deg: Floats, time: Floats, *, rule: GapRule) -> float:
    """The expected PRD of a still T vector whose direction has this error along each axis."""
    spread, gain = _noise_model(error_deg, time, rule, SHORTEST_S)
    scatter = _RAYLEIGH_VARIANCE * float(np.nansum(gain * spread**2))
    return prd(_RAYLEIGH_MEAN * spread, time, rule=rule) + scatter


def chance_of_prd(
    dt: Floats, error_deg: Floats, time: Floats, *, rule: GapRule, shortest_s: float
) -> float:
    """The chance that a still T vector with these errors gives a PRD as large as that of ``dt``.

    Real noise favours one direction and has heavy tails. So its dT is taken to be as uneven as
    the recording's own, and no larger than either that or the errors allow.
    """
    spread, gain = _noise_model(np.where(np.isnan(dt), np.nan, error_deg), time, rule, shortest_s)
    found, from_bursts = (
        float(_scale_powers(series, time, _PRD_SCALES, rule, shortest_s).mean())
        for series in (dt, _RAYLEIGH_MEAN * spread)
    )
    if found == 0:
        return 1.0
    known = ~np.isnan(spread)
    dt, spread, gain = dt[known], spread[known], gain[known]
    uneven = max(dt.var() / np.mean(dt**2), _RAYLEIGH_VARIANCE / 2)
    expected = from_bursts + uneven * min(gain @ dt**2, gain @ (2 * spread**2))
    if expected == 0:
        return 0.0
    freedom = degrees_of_freedom(float(np.ptp(time[known])))
    excess = math.log(found / expected) + 1 / freedom
    return float(special.ndtr(-excess / math.sqrt(2 / freedom + _NOISE_DOUBT**2)))


def degrees_of_freedom(duration_s: float) -> float:
    """Those of the PRD of white dT, whose relative variance is 2 over this."""
    response = _mean_response()
    return _RATE_HZ * duration_s * float(response.mean() ** 2 / np.mean(response**2))


def _noise_model(
    error_deg: Floats, time: Floats, rule: GapRule, shortest_s: float
) -> tuple[Floats, Floats]:
    """For each beat, the Rayleigh scale of its dT, and the PRD that a unit of its variance adds."""
    spread, step = np.full(len(time), np.nan), np.zeros(len(time))
    for rows in complete_rows(rule, [error_deg], time, shortest_s):
        # A lone bad beat would be removed from dT as an outlier, so it does not count here.
        padded = np.pad(error_deg[rows], _NOISE_MEDIAN_BEATS // 2, mode="reflect")
        usual = np.median(sliding_window_view(padded, _NOISE_MEDIAN_BEATS), axis=1)
        spread[rows], step[rows[1:]] = math.sqrt(2) * usual, np.diff(time[rows])
    return spread, step**2 / step.sum() * _noise_gain(float(np.median(step[step > 0])))


def prsa(
    dt: Floats, time: Floats, *, window_s: float | None, step_s: float, summary: str, rule: GapRule
) -> float:
    """The median or minimum, over windows, of the range of the phase-rectified average."""
    stretches = complete_rows(rule, [dt], time, SHORTEST_S)
    windows = [] if window_s is None else _windows(stretches, time, window_s, step_s, rule)
    ranges = [_prsa_range([bridged(dt, rows)]) for rows in windows]
    if not windows:
        ranges = [_prsa_range([bridged(dt, rows) for rows in stretches])]
    found = [one for one in ranges if not math.isnan(one)]
    if not found:
        raise NoValue(TOO_SHORT)
    return float(np.median(found)) if summary == "median" else min(found)


def _responses(omega: Floats, scales: Floats) -> Floats:
    """The power gain of the fourth Gaussian derivative at each scale, by radians per sample."""
    square = np.outer(scales, omega) ** 2
    shape = (square * square) ** 2 * np.exp(-square / 2)
    return np.asarray(math.pi * _UNIT_ENERGY**2 * scales[:, None] * shape)


@cache
def _mean_response() -> Floats:
    """That of PRD, at `_OMEGA`."""
    return np.asarray(_responses(_OMEGA, _PRD_SCALES).mean(axis=0))


def _scale_powers(
    dt: Floats, time: Floats, scales: Floats, rule: GapRule, shortest_s: float = SHORTEST_S
) -> Floats:
    """With mirrored ends a wavelet only weights cosine terms, so Parseval's theorem gives this."""
    energy, samples = np.zeros(len(scales)), 0
    for rows in complete_rows(rule, [dt], time, shortest_s):
        series = centred(np.interp(even_grid(time[rows], _RATE_HZ), time[rows], dt[rows]))
        omega = np.pi * np.arange(len(series)) / len(series)
        heard = omega < _SILENT / scales.min()
        terms = fft.dct(series, norm="ortho")[heard] ** 2
        energy += (_responses(omega[heard], scales) * terms).sum(axis=1)
        samples += len(series)
    return energy / samples


def _noise_gain(beat_s: float) -> float:
    """The PRD of interpolated Rayleigh noise, for each unit of variance times beat length."""
    cycles = _OMEGA / (2 * np.pi) * _RATE_HZ * beat_s
    shape = (1 + 2 * _RAYLEIGH_CORRELATION * np.cos(2 * np.pi * cycles)) * np.sinc(cycles) ** 4
    return _RATE_HZ * float(np.mean(shape * _mean_response()))


def _windows(
    stretches: list[Ints], time: Floats, window_s: float, step_s: float, rule: GapRule
) -> list[Ints]:
    """The rows of each whole window in which enough beats have a value."""
    windows = []
    for rows in stretches:
        at = time[rows]
        starts = np.arange(at[0], at[-1] - window_s + 1e-9, step_s)
        bounds = np.searchsorted(at, [starts, starts + window_s])
        windows += [rows[first:stop] for first, stop in bounds.T if stop > first]
    return [rows for rows in windows if len(rows) >= rule.min_coverage * (rows[-1] - rows[0] + 1)]


def _prsa_range(pieces: list[Floats]) -> float:
    """Average the beats around each rise of the running mean; NaN if there is no rise."""
    half, width = _HALF_CURVE_BEATS, _ANCHOR_BEATS
    curve, anchors = np.zeros(2 * half), 0
    pieces = [piece for piece in pieces if len(piece) >= 2 * half]
    if pieces and all(is_flat(piece) for piece in pieces):
        return 0.0
    for piece in pieces:
        around = sliding_window_view(piece, 2 * half)
        rising = around[:, half : half + width].sum(axis=1) > around[:, half - width : half].sum(1)
        curve += around[rising].sum(axis=0)
        anchors += int(rising.sum())
    return float(np.ptp(curve)) / anchors if anchors else math.nan
