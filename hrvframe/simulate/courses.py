"""Quantities that change over time: the user's profiles, and random slow waves."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hrvframe.arrays import Floats
from hrvframe.errors import OptionError, check_number

Profile = float | Sequence[tuple[float, float]] | Floats


@dataclass(frozen=True)
class Course:
    """Values at points in time, joined by straight lines and held before and after."""

    time_s: Floats
    values: Floats

    def __call__(self, time_s: Floats) -> Floats:
        return np.interp(time_s, self.time_s, self.values)


def course(name: str, profile: Profile, *, at_least: float = 0, at_most: float) -> Course:
    """The checked course of an option given as a number or as (time_s, value) points."""
    if not isinstance(profile, Sequence | np.ndarray) or isinstance(profile, str):
        check_number(name, profile, at_least=at_least, at_most=at_most)
        return Course(np.zeros(1), np.array([profile], dtype=np.float64))
    try:
        time_s, values = np.array(profile, dtype=np.float64).reshape(len(profile), 2).T
        extremes = values.min(), values.max()
    except (TypeError, ValueError):
        raise OptionError(f"{name} must be a number or a list of (time_s, value) points.") from None
    if not np.isfinite(time_s).all() or (np.diff(time_s) < 0).any():
        raise OptionError(f"The points of {name} must be in order of time.")
    for extreme in extremes:
        check_number(name, float(extreme), at_least=at_least, at_most=at_most)
    return Course(time_s, values)


def stream(seed: int, purpose: str) -> np.random.Generator:
    """Random numbers for one purpose, so that one option never reshuffles another's noise."""
    return np.random.default_rng([seed, int.from_bytes(purpose.encode())])


def slow_wave(
    random: np.random.Generator, duration_s: float, band_hz: tuple[float, float]
) -> Course:
    """Gaussian noise confined to a band, with an SD of 1 over a record of a minute or more."""
    rate_hz = 8
    used = int(max(duration_s, 60) * rate_hz) + 2
    size = 1 << used.bit_length()
    low, high = (int(np.ceil(edge * size / rate_hz)) for edge in band_hz)
    spectrum = np.zeros(size // 2 + 1, dtype=np.complex128)
    spectrum[low:high] = random.standard_normal(2 * (high - low)).view(np.complex128)
    wave = np.fft.irfft(spectrum)[:used]
    return Course(np.arange(used) / rate_hz, wave / wave.std())
