import numpy as np
import polars as pl
import pytest
from scipy import stats

import hrvframe as hf
from tests.expressions.intervals import RR, column, noise, three_waves, value, with_gap

SINGLE = [RR.hrv.mean_hr(), RR.hrv.sdnn(), RR.hrv.rmssd(), RR.hrv.sdsd(), RR.hrv.pnn()]


def test_every_field_has_its_formula():
    rr = noise(301)
    steps, smooth = np.diff(rr), np.convolve(rr, np.ones(5) / 5, "valid")
    expected = {
        "mean_rr_ms": rr.mean(),
        "median_rr_ms": np.median(rr),
        "mean_hr_bpm": 60_000 / rr.mean(),
        "sd_hr_bpm": (60_000 / rr).std(ddof=1),
        "min_hr_bpm": 60_000 / smooth.max(),
        "max_hr_bpm": 60_000 / smooth.min(),
        "sdnn_ms": rr.std(ddof=1),
        "cv_pct": 100 * stats.variation(rr, ddof=1),
        "iqr_ms": stats.iqr(rr),
        "mad_ms": 1.4826 * stats.median_abs_deviation(rr),
        "rmssd_ms": np.sqrt(np.mean(steps**2)),
        "sdsd_ms": steps.std(ddof=1),
        "nn20": np.sum(np.abs(steps) > 20),
        "pnn20_pct": 100 * np.mean(np.abs(steps) > 20),
        "reason": None,
    }
    assert value(rr, RR.hrv.time_domain(threshold_ms=20)) == pytest.approx(expected)


def test_single_indices_equal_the_struct_on_data_with_nulls_and_holes():
    beats = with_gap(noise(100), noise(100, 1)).filter(pl.int_range(pl.len()) % 17 != 5)
    summary = value(beats, RR.hrv.time_domain())
    single = beats.select(SINGLE).row(0, named=True)
    assert single == pytest.approx({name: summary[name] for name in single})


def test_pnn_divides_by_the_number_of_differences():
    assert value([800, 860, 850, 790, 800], RR.hrv.pnn()) == 50


def test_a_difference_of_exactly_the_threshold_does_not_count():
    rr = np.array([0.501, 0.551, 1.001, 1.051, 2.002, 2.052]) * 1000 + np.arange(6) * 1e-10
    assert value(rr, RR.hrv.time_domain())["nn50"] == 2
    assert value(rr, RR.hrv.pnn()) == pytest.approx(40)


@pytest.mark.parametrize("rows_removed", [False, True])
def test_no_difference_is_taken_across_a_gap(rows_removed):
    beats = with_gap([800] * 100, [1000] * 100)
    beats = beats.drop_nulls("rr_ms") if rows_removed else beats
    summary = value(beats, RR.hrv.time_domain())
    assert (summary["rmssd_ms"], summary["pnn50_pct"]) == (0, 0)
    assert beats.select(RR.hrv.rmssd(), RR.hrv.pnn()).row(0) == (0, 0)


def test_equal_intervals_have_exactly_no_spread():
    summary = value([812.3] * 60, RR.hrv.time_domain())
    spreads = ("sdnn_ms", "sd_hr_bpm", "rmssd_ms", "sdsd_ms", "iqr_ms", "mad_ms", "cv_pct")
    assert [summary[name] for name in spreads] == [0] * 7
    assert value([812.3] * 60, RR.hrv.sdnn()) == 0


def test_what_can_be_computed_from_two_intervals_is():
    summary = value([800, 820], RR.hrv.time_domain())
    assert (summary["mean_rr_ms"], summary["rmssd_ms"]) == (810, 20)
    assert (summary["sdsd_ms"], summary["min_hr_bpm"], summary["reason"]) == (
        None,
        None,
        "too_short",
    )


def test_a_bare_column_needs_no_times():
    assert column([800, 830, None, 500, 540], RR.hrv.time_domain()).item()[
        "sdsd_ms"
    ] == pytest.approx(50**0.5)


def test_long_term_indices_skip_segments_that_are_mostly_empty():
    first, second = [990, 1010] * 149, [480, 520] * 300
    beats = with_gap([*first, 1800, *second], [2000] * 20, gap_s=260)
    parts = [np.array([*first, 1800]), np.array(second)]
    assert value(beats, RR.hrv.sdann()) == pytest.approx(
        np.std([one.mean() for one in parts], ddof=1)
    )
    assert value(beats, RR.hrv.sdnn_index()) == pytest.approx(
        np.mean([one.std(ddof=1) for one in parts])
    )
    assert value(first, RR.hrv.sdann()) is None


@pytest.mark.parametrize("apex", [125, 40, 200])
def test_tinn_is_the_base_of_an_exact_triangle(apex):
    shares = (np.arange(20_000) + 0.5) / 20_000
    rr = stats.triang.ppf(shares, apex / 250, loc=700, scale=250)
    assert value(rr, RR.hrv.tinn()) == pytest.approx(250, abs=7.8125)
    assert value(rr, RR.hrv.triangular_index()) == pytest.approx(125 / 7.8125, rel=0.05)


def test_tinn_ignores_far_outliers():
    rr = stats.triang.ppf((np.arange(5000) + 0.5) / 5000, 0.5, loc=700, scale=250)
    assert value([*rr, 300, 2900], RR.hrv.tinn()) == pytest.approx(250, abs=7.8125)


def test_baevsky_index_has_the_known_value():
    assert value(three_waves(), RR.hrv.baevsky_index()) == pytest.approx(13.41, abs=1e-4)


@pytest.mark.parametrize("rr", [[800] * 60, noise(10)], ids=["constant", "short"])
def test_geometric_indices_are_null_without_a_histogram(rr):
    indices = RR.hrv.tinn(), RR.hrv.triangular_index(), RR.hrv.baevsky_index()
    assert hf.from_rr(rr).select(indices).row(0) == (None, None, None)


def test_groups_of_any_length_with_nulls_and_missing_rows_do_not_touch_each_other():
    random, rr = np.random.default_rng(0), pl.col("rr_ms")
    whole = [
        hf.from_rr(random.normal(800, 40, length), recording=str(number))
        for number, length in enumerate([40, 1, 40, 7, 300, 2, 40])
    ]
    row = pl.int_range(pl.len())
    tables = [one.with_columns(pl.when(row != 9).then(rr)).filter(row != 20) for one in whole]
    grouped = pl.concat(tables).group_by("recording", maintain_order=True)
    found = grouped.agg(rr.hrv.time_domain())["time_domain"]
    for own, original, table in zip(found, whole, tables, strict=True):
        values = table["rr_ms"].drop_nulls().to_numpy()
        assert own["median_rr_ms"] == pytest.approx(np.median(values))
        if len(values) > 2:
            left = np.where(np.isin(original["rr_ms"], values), original["rr_ms"], np.nan)
            mad = 1.4826 * np.median(np.abs(values - np.median(values)))
            assert own["mad_ms"] == pytest.approx(mad)
            assert own["rmssd_ms"] == pytest.approx(np.sqrt(np.nanmean(np.diff(left) ** 2)))
