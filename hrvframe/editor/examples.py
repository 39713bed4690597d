"""Simulated recordings with something to mend, for a first look at the screen."""

from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

import hrvframe as hf
from hrvframe.arrays import Floats

_LEADS = ("II", "V1", "V5")
_RATE_HZ = 250


def write_examples(folder: Path) -> list[str]:
    """Write them, the same each time, and give their paths."""
    noise_uv = [(0, 10), (100, 10), (105, 1500), (125, 1500), (130, 10)]
    cases: dict[str, dict[str, Any]] = {
        "simulated-sinus": {},
        "simulated-ectopy": {"ventricular": 0.12, "supraventricular": 0.05},
        "simulated-af": {"af": [(90, 200)], "heart_rate_bpm": 80},
        "simulated-noise": {"noise_uv": noise_uv},
    }
    paths = []
    for name, options in cases.items():
        signal, _ = hf.simulate.ecg(
            leads=_LEADS, sampling_rate_hz=_RATE_HZ, recording=name, **options
        )
        paths.append(folder / f"{name}.parquet")
        hf.write_table(signal, paths[-1])
    paths.append(folder / "simulated-strap.txt")
    np.savetxt(paths[-1], _with_faults(hf.simulate.rr(600)), fmt="%.0f")
    return [str(path) for path in paths]


def _with_faults(beats: pl.DataFrame) -> Floats:
    """The intervals of a chest strap that misses two beats and makes one up."""
    time_s = beats["time_s"].to_numpy()
    time_s = np.append(np.delete(time_s, [80, 400]), time_s[250] + 0.35)
    return 1000 * np.diff(np.sort(time_s))
