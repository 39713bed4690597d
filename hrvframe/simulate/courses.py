"""Quantities that change over time: the user's profiles and episodes, and random slow waves."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hrvframe.arrays import Floats
from hrvframe.errors import OptionError, check_number

Profile = float | Sequence[tuple[float, float]] | Floats
Episodes = bool | Sequence[tuple[float, float]]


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


@dataclass(frozen=True)
class Spans:
    """Stretches of time, which may overlap. Each holds its start and not its end."""

    starts_s: list[float]
    ends_s: list[float]

    @classmethod
    def of(cls, name: str, episodes: Episodes) -> "Spans":
        """The checked spans of an option given as a bool or as (start_s, end_s) pairs."""
        if isinstance(episodes, bool | np.bool_):
            return cls([0.0], [math.inf]) if episodes else cls([], [])
        try:
            starts, ends = np.array(episodes, dtype=np.float64).reshape(len(episodes), 2).T
        except (TypeError, ValueError):
            raise OptionError(
                f"{name} must be True, False or a list of (start_s, end_s) pairs."
            ) from None
        if not (starts < ends).all():
            raise OptionError(f"Each episode of {name} must end after it starts.")
        return cls(sorted(starts.tolist()), sorted(ends.tolist()))

    def __bool__(self) -> bool:
        return bool(self.starts_s)

    def __contains__(self, time_s: float) -> bool:
        return bisect_right(self.starts_s, time_s) > bisect_right(self.ends_s, time_s)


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
