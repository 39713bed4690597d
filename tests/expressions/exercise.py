"""A simulated exercise test with a known profile of RR."""

import numpy as np

import hrvframe as hf


def true_profile(time_s):
    loaded = 850 - 130 * (1 - np.exp(-np.maximum(time_s - 15, 0) / 25))
    loaded -= 220 * np.clip((time_s - 135) / 240, 0, 1)
    return np.where(time_s < 375, loaded, 500 + 220 * (1 - np.exp(-(time_s - 375) / 50)))


def exercise_test(rest_sd, peak_sd, seed):
    """15 s of rest, 6 min of load and 1 min of recovery, with an SD that follows RR."""
    time_s = np.arange(0, 436, 5.0)
    rr_ms = true_profile(time_s)
    sd = np.interp(rr_ms, [500, 850], [peak_sd, rest_sd])
    return hf.simulate.rr(
        435,
        heart_rate_bpm=np.c_[time_s, 60_000 / rr_ms],
        lf_ms=np.c_[time_s, 0.8 * sd],
        hf_ms=np.c_[time_s, 0.6 * sd],
        breathing_hz=[(15, 0.25), (375, 0.45)],
        jitter_ms=1,
        seed=seed,
    )
