"""Series with known answers, and short ways to query them."""

import numpy as np
import polars as pl

import hrvframe as hf

RR = pl.col("rr_ms")


def three_waves():
    """400 intervals with an LF, an HF and a slow wave; a separate prototype gave their values."""
    n = np.arange(400)
    waves = sum(
        size * np.sin(2 * np.pi * cycles * n)
        for size, cycles in ((40, 0.09), (25, 0.225), (60, 0.005))
    )
    return np.round(900 + waves + (37 * n) % 11 - 5)


def tone(duration_s, *, hz=0.1, size=40, mean=1000):
    """Intervals that follow a sinusoid of time; its power is size² / 2."""
    time_s, rr_ms = 0.0, []
    while time_s < duration_s:
        rr_ms.append(mean + size * np.sin(2 * np.pi * hz * (time_s + mean / 1000)))
        time_s += rr_ms[-1] / 1000
    return np.array(rr_ms)


def noise(count, seed=0):
    return np.random.default_rng(seed).normal(800, 30, count)


def with_gap(first, second, gap_s=30):
    """Two runs of intervals, with a null between them that lasts ``gap_s``."""
    beats = hf.from_rr([*first, 1000 * gap_s, *second])
    return hf.mask_abnormal(beats, min_rr_ms=0)


def value(intervals, expression):
    beats = intervals if isinstance(intervals, pl.DataFrame) else hf.from_rr(intervals)
    return beats.select(expression).item()


def column(values, expression):
    """The result for a bare column without times."""
    frame = pl.DataFrame({"rr_ms": pl.Series(values, dtype=pl.Float64)})
    return frame.select(expression).to_series()
