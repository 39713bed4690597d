"""t tests, and the ratio of two conditions."""

import warnings
from dataclasses import replace
from functools import partial
from itertools import combinations
from typing import Any

import numpy as np
import polars as pl
from scipy import stats

from hrvframe.arrays import Floats
from hrvframe.errors import OptionError, check_number, refuse_inapplicable
from hrvframe.stats.comparisons.multiplicity import Correction, as_family, check_correction
from hrvframe.stats.comparisons.rank_pairs import signed_rank
from hrvframe.stats.core import results
from hrvframe.stats.core.design import Design, Levels, Names, names_of, one_name, require_positive
from hrvframe.stats.core.frames import AnyTable
from hrvframe.stats.core.libraries import settings_kept
from hrvframe.stats.core.results import Row
from hrvframe.stats.core.samples import Sample, compared, separate

_DIFFERENCE = (
    results.SIZES | results.counts("n_a", "n_b") | results.floats("difference", "se") | results.TEST
)


def t_test(
    frame: AnyTable,
    values: Names,
    *,
    between: str | None = None,
    within: str | None = None,
    subject: str | None = None,
    strata: Names | None = None,
    levels: Levels | None = None,
    mu: float | None = None,
    welch: bool = False,
) -> pl.DataFrame:
    """Student's t test (`between`), the paired test (`within`) or the one-sample test (`mu`).

    `difference` is `a` − `b`, or the mean less `mu`; `ci_low` and `ci_high` bound it.
    `effect_size` is Hedges' g, signed: the difference over the pooled SD (of the two conditions,
    when paired), times 1 − 3/(4·df − 1) with the degrees of freedom of that SD.

    Args:
        mu: the value that a single sample is tested against.
        welch: do not take the variances of independent groups to be equal. It is never switched
            on for you, whatever the sizes of the groups.

    >>> table = pl.DataFrame({"sex": list("fffmmm"), "score": [4, 5, 6, 1, 2, 3]})
    >>> test = hf.stats.t_test(table, "score", between="sex")
    >>> test.select(pl.col("difference", "statistic", "p", "effect_size").round(3)).row(0)
    (3.0, 3.674, 0.021, 2.4)
    """
    if between is not None:
        refuse_inapplicable("a t test between groups", within=within, mu=mu)
        test = partial(_independent, welch)
    elif within is not None:
        refuse_inapplicable("a paired t test", mu=mu, welch=welch or None)
        test = partial(_paired)
    elif mu is not None:
        refuse_inapplicable("a one-sample t test", welch=welch or None)
        check_number("mu", mu)
        variables = names_of("values", values, at_least=1)
        design = Design("t_test", frame, variables, strata=strata, subject=subject, levels=levels)
        samples, test = separate(design, variables), partial(_one_sample, mu)
    else:
        raise OptionError("t_test needs between=, within= or, for a single sample, mu=.")
    if mu is None:
        repeated = one_name("within", within)
        design, samples = compared(
            "t_test", frame, values, between, repeated, subject, strata, levels, exactly_two=True
        )
    return results.table_of_tests(design, samples, test, results.pair_columns(design) | _DIFFERENCE)


def pairwise(
    frame: AnyTable,
    values: Names,
    *,
    between: str | None = None,
    within: str | None = None,
    subject: str | None = None,
    strata: Names | None = None,
    levels: Levels | None = None,
    correction: Correction = "holm",
    welch: bool = False,
) -> pl.DataFrame:
    """The `t_test` of every pair of groups, or of conditions, with `p_adjusted`.

    Each test takes its variance from its own pair. Conditions are compared in the subjects who have
    all of them. The pairs of one variable and stratum are a family; the interval is not adjusted.

    Args:
        correction: see `adjust_p`.

    >>> table = pl.DataFrame({"age": list("yyymmmooo"), "lf": [9, 8, 7, 6, 5, 4, 3, 2, 1]})
    >>> pairs = hf.stats.pairwise(table, "lf", between="age")
    >>> pairs.select("a", "b", pl.col("p_adjusted").round(3)).rows()
    [('m', 'o', 0.043), ('m', 'y', 0.043), ('o', 'y', 0.005)]
    """
    check_correction("correction", correction)
    if between is not None:
        refuse_inapplicable("t tests between groups", within=within)
    else:
        refuse_inapplicable("paired t tests", welch=welch or None)
    repeated = one_name("within", within)
    design, samples = compared(
        "pairwise", frame, values, between, repeated, subject, strata, levels
    )
    test, rows = _paired if repeated else partial(_independent, welch), []
    for sample in samples:
        family = [
            sample.heading | {"a": a, "b": b} | results.attempt(test, _only(sample, [i, j]))
            for (i, a), (j, b) in combinations(enumerate(design.groups[0].levels), 2)
        ]
        rows += as_family(family, correction)
    columns = results.texts("variable") | results.pair_columns(design) | _DIFFERENCE
    return results.table(design, rows, columns | results.floats("p_adjusted"))


def _only(sample: Sample, pair: list[int]) -> Sample:
    if sample.values.ndim == 2:
        return replace(sample, values=sample.values[:, pair])
    kept = np.isin(sample.group, pair)
    group = np.searchsorted(pair, sample.group[kept])
    return replace(sample, values=sample.values[kept], group=group, rows=sample.rows[kept])


def mean_test(values: Floats, scale: Floats) -> Row:
    """Is the mean of these differences zero? They were taken from numbers like ``scale``."""
    results.require_size(len(values), 2)
    results.require_spread(values, scale)
    return _row_of(stats.ttest_1samp(values, 0.0), values.mean())


def _row_of(test: Any, difference: float) -> Row:
    """SciPy's result in our columns. It gives no standard error, but its interval holds it."""
    low, high = test.confidence_interval(0.95)
    se = (high - low) / (2 * stats.t.ppf(0.975, test.df))
    tested = {"statistic": test.statistic, "df": test.df, "p": test.pvalue}
    return {"difference": difference, "se": se, "ci_low": low, "ci_high": high} | tested


def _one_sample(mu: float, sample: Sample) -> Row:
    row = mean_test(sample.values - mu, sample.values)
    if row["df"] < 2:  # where the correction would make every g zero
        return row
    d = row["difference"] / sample.values.std(ddof=1)
    return row | results.effect("hedges_g", d * (1 - 3 / (4 * row["df"] - 1)))


def _paired(sample: Sample) -> Row:
    a, b = sample.values.T
    return mean_test(a - b, sample.values) | _sizes_and_g(a, b)


def _independent(welch: bool, sample: Sample) -> Row:
    a, b = sample.groups()
    return two_sample_test(a, b, welch=welch) | _sizes_and_g(a, b)


def two_sample_test(a: Floats, b: Floats, *, welch: bool = False) -> Row:
    results.require_size(min(len(a), len(b)), 2)
    results.require_spread(np.append(a - a.mean(), b - b.mean()), np.append(a, b))
    with warnings.catch_warnings():
        # SciPy takes one constant group for lost precision; that both are was ruled out above.
        warnings.filterwarnings("ignore", "Precision loss", RuntimeWarning)
        return _row_of(stats.ttest_ind(a, b, equal_var=not welch), a.mean() - b.mean())


@settings_kept()
def _sizes_and_g(a: Floats, b: Floats) -> Row:
    import pingouin

    g = pingouin.compute_effsize(a, b, eftype="hedges")
    return {"n_a": len(a), "n_b": len(b)} | results.effect("hedges_g", g)


def ratio(
    frame: AnyTable,
    values: Names,
    *,
    within: str,
    subject: str,
    before: Any,
    after: Any,
    strata: Names | None = None,
    resamples: int = 10_000,
    seed: int = 0,
) -> pl.DataFrame:
    """The ratio after/before in the same subjects, with a bootstrap interval.

    Rizas et al. (2014) report such a ratio for each provocation. Here it is the geometric mean of
    the subjects' ratios (`median_ratio` is their median), the interval is the percentile bootstrap
    over subjects, and `statistic` and `p` are those of `wilcoxon`. `a` is `after`, `b` is `before`.

    Args:
        before: the level of `within` that divides.
        after: the level of `within` that is divided.

    >>> table = pl.DataFrame({
    ...     "id": [1, 2, 3] * 2, "phase": ["rest"] * 3 + ["tilt"] * 3, "prd": [1, 2, 3, 1, 4, 12]
    ... })
    >>> found = hf.stats.ratio(
    ...     table, "prd", within="phase", subject="id", before="rest", after="tilt"
    ... )
    >>> round(found["ratio"].item(), 6)
    2.0
    """
    check_number("resamples", resamples, at_least=100, whole=True)
    check_number("seed", seed, at_least=0, whole=True)
    conditions, order = one_name("within", within), [after, before]
    design, samples = compared("ratio", frame, values, None, conditions, subject, strata, order)
    for sample in samples:
        require_positive("ratio", sample.variable, sample.values)
    estimates = results.floats("ratio", "ci_low", "ci_high", "median_ratio", "statistic", "p")
    columns = results.pair_columns(design) | results.SIZES | estimates
    return results.table_of_tests(design, samples, partial(_ratio, resamples, seed), columns)


def _ratio(resamples: int, seed: int, sample: Sample) -> Row:
    ratios = sample.values[:, 0] / sample.values[:, 1]
    results.require_size(len(ratios), 2)
    # Sorted, so that the draws do not depend on what the subjects are called.
    logs, rng = np.sort(np.log(ratios)), np.random.default_rng(seed)
    means = [logs[rng.integers(len(logs), size=len(logs))].mean() for _ in range(resamples)]
    low, high = np.exp(np.quantile(means, [0.025, 0.975]))
    row = {"ratio": np.exp(logs.mean()), "median_ratio": np.median(ratios)}
    return row | {"ci_low": low, "ci_high": high} | signed_rank("auto", sample)
