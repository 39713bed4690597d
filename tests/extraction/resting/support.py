"""A 12-lead ECG of half sines and triangles, whose every measure has a closed form."""

import numpy as np
import polars as pl

from benchmarks.resting_ecg import limb_leads

# Each wave: its start and end in s from the QRS onset, its height in mV and its axis in degrees.
P, QRS, T = (-0.17, -0.06, 0.15, 60), (0.0, 0.09, 1.2, -20), (0.2, 0.39, 0.35, 40)
# Of the chest leads: R, S and T in mV. The R wave takes the first half of the complex.
CHEST = {
    "V1": (0.0, -1.1, 0.1),
    "V2": (0.4, -1.5, 0.5),
    "V3": (0.7, -0.9, 0.4),
    "V4": (1.3, -0.5, 0.3),
    "V5": (1.6, -0.3, 0.3),
    "V6": (1.4, -0.1, -0.2),
}
ST_V2_MV = 0.1


def drawn(fs=500, seconds=10, rr_s=0.9, p_delay_s=lambda beat: 0, noise_mv=0.002):
    time = np.arange(round(seconds * fs)) / fs
    beat, lag = np.divmod(time - 0.5 + 0.3, rr_s)
    lag -= 0.3

    def arch(start, end, *_, at=lag):
        return np.where((at > start) & (at < end), np.sin(np.pi * (at - start) / (end - start)), 0)

    def spike(start, end, *_):
        return np.interp(lag, [start, (start + end) / 2, end], [0, 1, 0])

    waves = [(arch(*P, at=lag - p_delay_s(beat)), P), (spike(*QRS), QRS), (arch(*T), T)]
    lead_i, lead_ii = (
        sum(shape * mv * np.cos(np.radians(axis - angle)) for shape, (*_, mv, axis) in waves)
        for angle in (0, 60)
    )
    chest = {
        lead: r * spike(0, 0.045) + s * spike(0.045, 0.09) + t * arch(*T)
        for lead, (r, s, t) in CHEST.items()
    }
    chest["V2"] += ST_V2_MV * np.interp(lag, [0.07, 0.09, 0.2, 0.39], [0, 1, 1, 0])
    random = np.random.default_rng(0)
    leads = {
        lead: (values + random.normal(0, noise_mv, len(time))).astype(np.float32)
        for lead, values in {"I": lead_i, "II": lead_ii, **chest}.items()
    }
    signal = pl.DataFrame({"recording": "drawn", "time_s": time, **leads})
    return signal.with_columns(**limb_leads(pl.col("I"), pl.col("II")))
