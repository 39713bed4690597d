"""Gain, coherence and phase between two beat series, from a bivariate autoregressive model."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from hrvframe.arrays import Floats
from hrvframe.errors import NoValue
from hrvframe.kernels.series.even import about_line, bridged, complete_rows
from hrvframe.kernels.series.gaps import GapRule
from hrvframe.reasons import CONSTANT, FIXED_FREQUENCY, NO_PEAK, TOO_SHORT

_BEATS_PER_ORDER = 10
_SHORTEST_STRETCH_S = 30.0
_SPECTRUM_POINTS = 256


@dataclass(frozen=True)
class _Model:
    """Each series on the past of both; the target also on the source's present."""

    weights: Floats  # by lag from 0, then explained series, then explaining; source first
    noise: Floats  # the residual variance of each series
    beat_s: float
    sources: list[Floats]

    def response(self, frequency_hz: Floats) -> tuple[Floats, Floats, Floats]:
        """Gain, squared coherence and phase."""
        delays = np.outer(frequency_hz * self.beat_s, np.arange(len(self.weights)))
        feedback = np.tensordot(np.exp(-2j * np.pi * delays), self.weights, axes=1)
        h = np.linalg.pinv(np.eye(2) - feedback)
        spectra = (h * self.noise) @ h.conj().swapaxes(1, 2)
        source, target, cross = spectra[:, 0, 0].real, spectra[:, 1, 1].real, spectra[:, 1, 0]
        k2 = np.minimum(np.abs(cross) ** 2 / (source * target), 1)
        return np.abs(cross) / source, k2, np.angle(cross)


def transfer(
    target: Floats,
    source: Floats,
    time: Floats,
    *,
    order: int,
    bands: dict[str, tuple[float, float]],
    fallback: bool,
    rule: GapRule,
) -> dict[str, float | str]:
    """The response at the power-weighted central frequency of the source in each band."""
    model = _fit(target, source, time, order, rule)
    cycles, powers = components(*_yule_walker(model.sources, order))
    frequencies = cycles / model.beat_s
    result: dict[str, float | str] = {}
    for name, (low, high) in bands.items():
        inside = (frequencies >= low) & (frequencies < high) & (powers > 0)
        top = min(high, 0.5 / model.beat_s)
        if inside.any():
            centre = float(np.average(frequencies[inside], weights=powers[inside]))
        elif fallback and low < top:
            centre = (low + top) / 2
            result.setdefault("reason", FIXED_FREQUENCY)
        else:
            result["reason"] = NO_PEAK
            continue
        gain, k2, phase = (float(one[0]) for one in model.response(np.array([centre])))
        result |= {f"gain_{name}": gain, f"k2_{name}": k2, f"phase_{name}_rad": phase}
        result[f"{name}_hz"] = centre
    return result


def transfer_spectrum(
    target: Floats, source: Floats, time: Floats, *, order: int, rule: GapRule
) -> dict[str, Floats]:
    """The response up to half the rate of the rows."""
    model = _fit(target, source, time, order, rule)
    frequency = np.arange(1, _SPECTRUM_POINTS + 1) / (2 * _SPECTRUM_POINTS * model.beat_s)
    gain, k2, phase = model.response(frequency)
    return {"frequency_hz": frequency, "gain": gain, "k2": k2, "phase_rad": phase}


def components(weights: Floats, noise: float) -> tuple[Floats, Floats]:
    """Cycles per beat and power of each real pole, and each pair of poles, of an AR process."""
    poles = np.roots(np.concatenate([[1], -weights])).astype(np.complex128)
    apart = np.subtract.outer(poles, poles) + np.eye(len(poles))
    mirrored = 1 - np.outer(poles, poles)
    residues = noise * poles ** (len(poles) - 1) / (apart * mirrored).prod(axis=1)
    upper = poles.imag >= 0
    powers = np.where(poles.imag > 0, 2, 1) * residues.real
    return np.abs(np.angle(poles[upper])) / (2 * np.pi), powers[upper]


def _fit(target: Floats, source: Floats, time: Floats, order: int, rule: GapRule) -> _Model:
    stretches = complete_rows(rule, [target, source], time, _SHORTEST_STRETCH_S)
    stretches = [rows for rows in stretches if len(rows) > order]
    if sum(map(len, stretches)) < _BEATS_PER_ORDER * max(order, 10):
        raise NoValue(TOO_SHORT)
    pairs = [
        np.array([about_line(bridged(column, rows)) for column in (source, target)])
        for rows in stretches
    ]
    # By beat, then lag from 0, then series.
    lagged = np.concatenate([sliding_window_view(pair.T, order + 1, axis=0) for pair in pairs])
    table = lagged[:, :, ::-1].swapaxes(1, 2).reshape(len(lagged), -1)
    if not table[:, :2].any(axis=0).all():
        raise NoValue(CONSTANT)
    (on_source, source_noise), (on_target, target_noise) = _regress(table, 0), _regress(table, 1)
    weights = np.stack([on_source.reshape(-1, 2), on_target.reshape(-1, 2)], axis=1)
    seconds = sum(time[rows[-1]] - time[rows[0]] for rows in stretches)
    beat_s = seconds / sum(rows[-1] - rows[0] for rows in stretches)
    noise = np.array([source_noise, target_noise])
    return _Model(weights, noise, float(beat_s), [pair[0] for pair in pairs])


def _regress(table: Floats, column: int) -> tuple[Floats, float]:
    """Least-squares weights of a present value on earlier columns and the past; the mean error²."""
    used = np.r_[:column, 2 : table.shape[1]]
    weights = np.zeros(table.shape[1])
    weights[used] = np.linalg.lstsq(table[:, used], table[:, column])[0]
    return weights, float(np.mean((table[:, column] - table @ weights) ** 2))


def _yule_walker(pieces: list[Floats], order: int) -> tuple[Floats, float]:
    lags = np.arange(order + 1)
    sums = [[piece[lag:] @ piece[: len(piece) - lag] for lag in lags] for piece in pieces]
    covariance = np.sum(sums, axis=0) / sum(map(len, pieces))
    toeplitz = covariance[np.abs(np.subtract.outer(lags[1:], lags[1:]))]
    weights = np.linalg.lstsq(toeplitz, covariance[1:])[0].astype(np.float64)
    return weights, float(covariance[0] - weights @ covariance[1:])
