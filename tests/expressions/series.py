"""Tables of known series."""

import numpy as np
import polars as pl
from scipy import signal


def grid(duration_s, rate_hz=4):
    return np.arange(round(duration_s * rate_hz)) / rate_hz


def table(time_s, **columns):
    return pl.DataFrame({"time_s": time_s, **columns}).fill_nan(None)


def tone(frequency_hz, duration_s=1200, rate_hz=4):
    """A cosine of amplitude 1, and so of power ½, in column x."""
    time_s = grid(duration_s, rate_hz)
    return table(time_s, x=np.cos(2 * np.pi * frequency_hz * time_s))


def value(frame, expr):
    return frame.select(expr).item()


def rows(frame, expr):
    return frame.select(expr).to_series().to_numpy()


def resonance(rng, count, cycles, variance):
    """An AR(2) process with poles of radius 0.9 at so many cycles per sample."""
    poles = [1, -1.8 * np.cos(2 * np.pi * cycles), 0.81]
    gain = np.sum(signal.lfilter([1], poles, signal.unit_impulse(500)) ** 2)
    return signal.lfilter([1], poles, rng.standard_normal(count + 200))[200:] * np.sqrt(
        variance / gain
    )


def heart_period(rng, count=300):
    """Variability of 900 ms² at 0.1 Hz and 400 ms² at 0.25 Hz, for beats 0.9 s apart."""
    return resonance(rng, count, 0.09, 900) + resonance(rng, count, 0.225, 400)


def cohort(frames):
    return pl.concat(one.with_columns(recording=pl.lit(str(n))) for n, one in enumerate(frames))


def each(frames, *exprs):
    """One row for each of the frames."""
    return cohort(frames).group_by("recording", maintain_order=True).agg(*exprs)


def without(beats, start_s, end_s, *columns):
    """The beats with these columns null for a while."""
    outside = ~pl.col("time_s").is_between(start_s, end_s)
    return beats.with_columns(pl.when(outside).then(pl.col(name)) for name in columns)


def beats_with(rng, response=lambda h: 0.05 * h, noise_ms=1, count=300):
    """Beats whose QT is this response to `heart_period`, plus noise."""
    h = heart_period(rng, count)
    qt_ms = 380 + response(h) + noise_ms * rng.standard_normal(count)
    beats = table(0.9 * np.arange(count), rr_ms=900 + h, qt_ms=qt_ms)
    return beats.with_columns(
        recording=pl.lit("a"), label=pl.lit("normal"), rr_status=pl.lit("measured")
    )
