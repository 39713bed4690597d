import numpy as np
import polars as pl
import pytest
from scipy import signal

import hrvframe as hf
from tests.expressions.series import beats_with


def test_the_pipeline_gives_moments_about_a_line():
    n = np.arange(300)
    waves = {"rr_ms": 900 + 30 * np.sin(0.6 * n), "qt_ms": 380 + 2 * np.sin(0.7 * n) + 0.1 * n}
    beats = beats_with(np.random.default_rng(8)).with_columns(**waves)
    row = hf.pipelines.qt_coupling(beats).row(0, named=True)
    for name in ("rr", "qt"):
        series = beats[f"{name}_ms"].to_numpy()
        assert row[f"mean_{name}_ms"] == pytest.approx(series.mean(), rel=1e-9)
        assert row[f"var_{name}_ms2"] == pytest.approx(signal.detrend(series).var(ddof=1), rel=1e-9)


def test_the_pipeline_accounts_for_every_segment():
    beats = beats_with(np.random.default_rng(9), count=1300)
    beats[np.arange(910, 1300, 20), "label"] = "ventricular"
    edges = 0.9 * np.array([0, 500, 750, 900, 1300, 1400]) - 0.1
    segments = pl.DataFrame({"segment": list("abcde"), "start_s": edges[:-1], "end_s": edges[1:]})
    found = hf.pipelines.qt_coupling(beats, segments=segments)
    assert found["reason"].to_list() == [
        None,
        "short_window",
        "too_short",
        "too_corrected",
        "no_beats",
    ]
    assert found["n_beats"].to_list() == [300, 250, 150, 400, 0]
    assert found["gain_lf"].to_list() == [pytest.approx(0.05, abs=0.006)] * 2 + [None] * 3
