"""Candidates for beats of a known shape: the places where a template explains the signal."""

import math
from typing import NamedTuple

import numpy as np

from hrvframe.arrays import Bools, Floats, Floats32, Ints
from hrvframe.kernels.ecg.qrs.bands import N_BANDS, Bands
from hrvframe.kernels.ecg.qrs.filters import TILE, filtered
from hrvframe.kernels.ecg.qrs.peaks import local_maxima
from hrvframe.kernels.jit import jit, jit_vectorized

_LEAST_FIT = 0.12  # a perfect one is 0.5
_HALF_FREEDOM = (1.5, 2.5, 3.0)  # about bandwidth times window length, for each band
_MOST_VETO = -4.0  # a lead that has lost its signal must not overrule the others

# Tuned, like the least fit and the veto above.
_GAIN_RANGE = (0.75, 1.3)  # how far breathing may scale a complex
_SHAPE_SLACK, _NOISE_SLACK = 0.05, 0.4  # energy that even a true beat leaves unexplained


class Matches(NamedTuple):
    at: Ints
    evidence: Floats
    residual: Floats32  # (matches, channels): RMS of what the template leaves


def template_matches(bands: Bands, templates: Floats32) -> list[Matches]:
    """For each template, where it fits and the log likelihood ratio of a beat to noise there.

    The ratio is that of noise whose size is unknown in each channel, so a channel that an artifact
    swamps speaks neither for a beat nor against it.
    """
    energy = np.zeros_like(bands.signal)
    fives = np.empty(TILE + templates.shape[2], dtype=np.float32)
    _window_energy(bands.signal, templates.shape[2], fives, energy)
    return [_matches(bands, energy, template) for template in templates]


@jit_vectorized
def _window_energy(signal: Floats32, width: int, fives: Floats32, energy: Floats32) -> None:
    """Sums of squares, from sums of five; a running sum would lose a quiet stretch's digits."""
    half, end = width // 2, signal.shape[1] - width
    for channel in range(len(signal)):
        for tile in range(half, end, TILE):
            x, sums = signal[channel, tile - half :], energy[channel, tile : min(tile + TILE, end)]
            for i in range(len(sums) + width - 5):
                fives[i] = x[i] ** 2 + x[i + 1] ** 2 + x[i + 2] ** 2 + x[i + 3] ** 2 + x[i + 4] ** 2
            for k in range(0, width - 4, 5):
                y = fives[k:]
                for i in range(len(sums)):
                    sums[i] += y[i]
            for k in range(width // 5 * 5, width):
                y = x[k:]
                for i in range(len(sums)):
                    sums[i] += y[i] * y[i]


def _matches(bands: Bands, energy: Floats32, template: Floats32) -> Matches:
    own = (template * template).sum(axis=1) + np.float32(1e-30)
    product = filtered(bands.signal, template)
    fit = np.zeros(product.shape[1], dtype=np.float32)
    _mean_fit(product, energy, own, fit)
    if not bands.heard.all():  # the mean is over the leads that are heard
        scale = np.float32(bands.n_leads) / bands.heard.sum(axis=0, dtype=np.float32).clip(1)
        fit *= scale[bands.frames(np.arange(len(fit)))]
    at = local_maxima(fit, bands.pad, _LEAST_FIT)
    frames = bands.frames(at)
    heard = bands.heard.take(frames, axis=1)
    noise_energy = template.shape[1] * bands.noise.take(frames, axis=1) ** 2
    evidence, left_over = np.zeros(len(at)), np.empty((len(at), len(own)), dtype=np.float32)
    _weigh(at, fit, product, energy, own, noise_energy, heard, evidence, left_over)
    return Matches(at, evidence, np.sqrt(left_over / template.shape[1]))


@jit
def _mean_fit(product: Floats32, energy: Floats32, own: Floats32, fit: Floats32) -> None:
    share = np.float32(1 / len(own))
    for channel in range(len(own)):
        size = own[channel]
        for i in range(len(fit)):
            fit[i] += share * product[channel, i] / (energy[channel, i] + size)


@jit
def _weigh(
    at: Ints,
    fit: Floats32,
    product: Floats32,
    energy: Floats32,
    own: Floats32,
    noise_energy: Floats32,
    heard: Bools,
    evidence: Floats,
    left_over: Floats32,
) -> None:
    leads = len(own) // N_BANDS
    for match in range(len(at)):
        i, voices = at[match], 0
        between = 0.5 * (fit[i - 1] - fit[i + 1]) / (fit[i - 1] - 2.0 * fit[i] + fit[i + 1])
        for lead in range(leads):
            for_a_beat = 0.0
            for band in range(N_BANDS):
                c = band * leads + lead
                left, middle, right = product[c, i - 1], product[c, i], product[c, i + 1]
                top = middle + between / 2 * (right - left + between * (left - 2 * middle + right))
                gain = min(max(top / own[c], _GAIN_RANGE[0]), _GAIN_RANGE[1])
                rest = max(energy[c, i] - gain * (2 * top - gain * own[c]), 0.0)
                slack = _SHAPE_SLACK * own[c] + _NOISE_SLACK * noise_energy[c, match]
                for_a_beat += _HALF_FREEDOM[band] * math.log(
                    (energy[c, i] + slack) / (rest + slack)
                )
                left_over[match, c] = rest
            if heard[lead, match]:
                evidence[match], voices = evidence[match] + max(for_a_beat, _MOST_VETO), voices + 1
        evidence[match] *= math.sqrt(2 / max(voices, 2))  # many leads repeat one another
