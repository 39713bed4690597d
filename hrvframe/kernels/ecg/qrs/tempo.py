"""Hearts that are too fast for the detector's times, which are a person's."""

import numpy as np

from hrvframe.arrays import Floats32, Ints
from hrvframe.errors import InputError
from hrvframe.kernels.ecg.qrs.bands import TINY
from hrvframe.kernels.ecg.qrs.filters import bell, filtered, low_pass
from hrvframe.kernels.ecg.samples import DetectedBeats, Samples
from hrvframe.kernels.jit import jit

_FASTEST_BPM = 240  # after slowing; the detector has room above that for early beats
_LOWEST_RATE_HZ = 80  # after slowing: twice the top of the bands
# A person's complexes stay wide at any rate, so they are slowed less than a rodent's narrow ones.
_SLOWED_FROM_BPM, _SLOWED_TO_BPM = (215, 420), (170, 110)
_FAST_S = 0.3
_COARSE_HZ, _RODENT_BPM = 280, (400, 900)
_PROBE_RATE_HZ, _PROBE_TOP_HZ = 500, 110
_ENVELOPE_S = 0.02  # which evens out the mains
_HALF_COMPLEXES_S = (0.045, 0.13)  # a rodent's with its J wave, and a wide human one

# Tuned.
_LEAST_PEAK, _AT_REST = 0.15, 0.25  # the envelope's power, over that of its peaks
_ALIKE, _MOST_SPREAD, _FILLED = 0.7, 0.5, 0.65
_BLIND_SLOWING, _THROUGHOUT = 4.0, 0.8
_ALTERNATING, _LINE_ALONE = 0.1, 1.15


def slowing(glimpses: list[Floats32], fs: float) -> float:
    """How many times more slowly to play a recording back; 1 for a heart of up to 215 bpm."""
    rates: list[float] = []
    for seen, glimpse in enumerate(glimpses, 1):
        if rate := _fast_rate_bpm(glimpse, fs):
            rates.append(rate)
        if 2 * (seen - len(rates)) >= len(glimpses):  # most of them must be fast
            return 1.0
    bpm = sorted(rates)[3 * len(rates) // 4] if rates else 0.0
    if bpm <= _SLOWED_FROM_BPM[0] or _is_hum(glimpses[len(glimpses) // 2], fs):
        return 1.0
    most = max(fs / _LOWEST_RATE_HZ, 1)
    if bpm > most * _FASTEST_BPM:
        raise InputError(
            f"The heart beats at about {bpm:.0f} bpm, but at {fs:g} samples a second beats can be "
            f"found only up to {most * _FASTEST_BPM:.0f} bpm. Check the sampling rate; a rat or a "
            "mouse should be recorded at 1000 Hz or more."
        )
    return min(bpm / float(np.interp(bpm, _SLOWED_FROM_BPM, _SLOWED_TO_BPM)), most)


def rodent_slowing(fs: float) -> float:
    """The slowing to try blindly; it suits 250 to 800 bpm."""
    return min(_BLIND_SLOWING, max(fs / _LOWEST_RATE_HZ, 1))


def is_rodent(beats: DetectedBeats, samples: Samples) -> bool:
    """Whether these beats are too fast for a person, of one shape, and fill the samples."""
    intervals = np.diff(beats.position)[~beats.after_gap[1:]]
    return bool(
        intervals.sum() > _THROUGHOUT * samples.n_samples
        and (beats.shape == 0).mean() > _THROUGHOUT
        and _FASTEST_BPM < 60 * samples.fs / intervals.mean() < _RODENT_BPM[1]
        and not _is_hum(samples.read(0, samples.n_samples), samples.fs)
    )


def _is_hum(leads: Floats32, fs: float) -> bool:
    """Mains and an aliased overtone swell and fade at a rodent's rate."""
    power = np.abs(np.fft.rfft(np.nan_to_num(leads, posinf=0, neginf=0), axis=1)) ** 2
    hz = np.fft.rfftfreq(leads.shape[1], 1 / fs)
    mains = (np.abs(hz - 50) < 1.5) | (np.abs(hz - 60) < 1.5)
    share = power[:, mains].sum(axis=1) / (power[:, hz > 3].sum(axis=1) + TINY)
    return bool((share > _THROUGHOUT).mean() >= 0.5)


def _fast_rate_bpm(leads: Floats32, fs: float) -> float | None:
    """The rate of steep, separate deflections of one shape, if it is over 200 a minute.

    A tall T wave is unlike the complex before it, noise is unlike itself, and neither hum nor
    ventricular flutter comes to rest.
    """
    if leads.shape[1] < fs:
        return None
    step, top_hz = max(1, int(fs // _PROBE_RATE_HZ)), min(_PROBE_TOP_HZ, fs / 3)
    leads = filtered(leads, low_pass(top_hz, 4 / top_hz, fs), step=step)
    rate, slope = fs / step, leads[:, 1:] - leads[:, :-1]
    slope[~np.isfinite(slope)] = 0
    power = filtered(slope, bell(round(_ENVELOPE_S * rate)), squared=True).sum(axis=0)
    for reach_s in _HALF_COMPLEXES_S:
        at = _summits(power, round(reach_s * rate))
        at = at[power[at] > _LEAST_PEAK * power.max()]
        if len(at) < max(len(power) / rate / _FAST_S - 2, 4):
            return None
        if fs < _COARSE_HZ and (bpm := _rodent_line_bpm(power, rate)):
            return bpm
        if np.sort(power)[len(power) // 4] > _AT_REST * np.median(power[at]):
            return None
        intervals = np.sort(np.diff(at))
        short, middle, long = intervals[[len(intervals) * i // 4 for i in (1, 2, 3)]]
        even = long - short <= _MOST_SPREAD * middle and len(at) * middle > _FILLED * len(power)
        if even and middle <= _FAST_S * rate:
            to_next, to_second = (_likeness(slope, at, int(middle) // 2, lag) for lag in (1, 2))
            if to_next > max(_ALIKE, to_second - _ALTERNATING):
                return float(60 * rate / middle)
    return None


def _rodent_line_bpm(power: Floats32, rate: float) -> float | None:
    """A complex of one or two samples has no steady shape or size, so its rhythm must tell.

    A slower heart has a line there too, but as an overtone of lower ones that are as strong.
    """
    size = np.sqrt(power)
    spectrum = np.abs(np.fft.rfft(size - size.mean(), 4 * len(size)))
    bpm = 60 * np.fft.rfftfreq(4 * len(size), 1 / rate)
    line = int(np.where((bpm > _RODENT_BPM[0]) & (bpm < _RODENT_BPM[1]), spectrum, 0).argmax())
    alone = spectrum[line] > _LINE_ALONE * spectrum[: 3 * line // 4 + 1].max()
    return float(bpm[line]) if alone else None


@jit
def _summits(values: Floats32, reach: int) -> Ints:
    """The places that nothing within reach exceeds, apart from those near the ends."""
    at, count = np.empty(len(values), dtype=np.int64), 0
    for i in range(reach, len(values) - reach):
        distance = 1
        while distance <= reach and values[i - distance] < values[i] >= values[i + distance]:
            distance += 1
        if distance > reach:
            at[count], count = i, count + 1
    return at[:count]


def _likeness(slope: Floats32, at: Ints, half: int, lag: int) -> float:
    """The median correlation of each deflection with a later one, at the best of a few shifts."""
    window, shifts = at[:, None] + np.arange(-half, half + 1), np.arange(-half // 6, half // 6 + 1)
    first = slope.take(window[:-lag], axis=1, mode="clip")
    second = slope.take(window[lag:] + shifts[:, None, None], axis=1, mode="clip")
    sizes = np.sqrt((first * first).sum(axis=(0, 2))) * np.sqrt((second * second).sum(axis=(0, 3)))
    products = np.einsum("lbi,lsbi->sb", first, second)
    return float(np.median((products / (sizes + TINY)).max(axis=0)))
