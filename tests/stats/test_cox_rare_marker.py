"""A rare, strong marker sends a plain Newton step far past the maximum. That is no separation."""

import subprocess
import sys

import numpy as np
import polars as pl
import pytest

import hrvframe as hf

# Seed, true ratio, and coef and se from R's coxph(Surv(days, died) ~ marked, iter.max = 100).
FROM_R = [
    (0, 12, 2.22569541, 0.25655612),
    (1, 12, 2.52347847, 0.24511416),
    (2, 12, 3.15367289, 0.22442474),
    (3, 12, 2.88376736, 0.23611036),
    (4, 12, 2.24714461, 0.26127037),
    (5, 12, 2.68875044, 0.23278334),
    (6, 12, 2.28355333, 0.25676326),
    (7, 12, 2.37681858, 0.25072462),
    (0, 60, 3.86251395, 0.23243655),
    (1, 200, 5.44314226, 0.31683040),
]


def cohort(seed, hazard_ratio):
    """1,200 simulated people, 30 of them marked, followed in whole days so that there are ties."""
    rng = np.random.RandomState(seed)  # the generator whose stream NumPy keeps fixed
    marked = np.arange(1200) < 30
    death = np.ceil(rng.exponential(20_000 / np.where(marked, hazard_ratio, 1)))
    return pl.DataFrame({"marked": marked, "days": np.minimum(death, 1825), "died": death <= 1825})


@pytest.mark.parametrize(("seed", "hazard_ratio", "coef", "se"), FROM_R)
def test_the_estimate_is_that_of_r(seed, hazard_ratio, coef, se):
    found = hf.stats.cox(cohort(seed, hazard_ratio), "marked", duration="days", event="died")
    assert found["coef", "se"].row(0) == pytest.approx((coef, se), rel=1e-6)


@pytest.mark.parametrize("ties", ["efron", "breslow"])
@pytest.mark.parametrize("died", [pl.col("died") & ~pl.col("marked"), pl.col("marked")])
def test_true_separation_has_no_estimate(ties, died):
    parted = cohort(0, 12).with_columns(died=died)
    found = hf.stats.cox(parted, "marked", duration="days", event="died", ties=ties)
    assert found["coef", "reason"].row(0) == (None, "infinite_estimate")


def test_first_calls_leave_the_error_state_and_the_filters():
    code = """
import warnings, numpy as np, polars as pl, hrvframe as hf
before = np.geterr(), list(warnings.filters)
table = pl.DataFrame({"t": [1, 2, 3, 4, 5, 7], "e": [1] * 6, "g": [0, 1] * 3})
hf.stats.kaplan_meier(table, duration="t", event="e")
hf.stats.log_rank(table, duration="t", event="e", between="g")
hf.stats.cox(table, "g", duration="t", event="e")
hf.stats.adjust_p(hf.stats.t_test(table, "t", between="g"))
hf.stats.cluster(table, ["t", "g"], k=2)
assert (np.geterr(), warnings.filters) == before
"""
    subprocess.run([sys.executable, "-c", code], check=True)
