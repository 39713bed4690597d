"""Mixed models, ANCOVA, pairs and counts against R, on an unbalanced trial with missed visits."""

import numpy as np
import polars as pl
import pytest
from scipy import stats as scipy_stats

import hrvframe as hf
from tests.stats.compare import ITERATIVE, close, long, same

stats = hf.stats
TWO_WAY = {"between": "arm", "within": "visit", "subject": "id"}
F_TEST = "effect statistic df df_error p"
MIXED = {
    "one_way": ("y", {"within": "visit"}),
    "two_way": ("y", TWO_WAY),
    "adjusted": ("y", TWO_WAY | {"between": ["arm", "sex"], "covariates": ["age", "hr", "site"]}),
    "replicates": ("y", {"between": "arm", "covariates": "hr"}),
    "singular": ("flat", TWO_WAY),
}


def by_effect(rows):
    """R puts a covariate before the interactions."""
    return sorted(rows, key=lambda row: row["effect"])


@pytest.mark.parametrize("name", MIXED)
def test_mixed_model(models, name):
    (values, options), r = MIXED[name], models[f"mixed_{name}"]
    found = stats.mixed_model(models["trial"], values, **{"subject": "id"} | options)
    same(found.sort("effect"), by_effect(r), f"{F_TEST} sd_residual n n_rows", ITERATIVE)
    assert set(found["concerns"]) == {"singular_fit" if r[0]["singular"] else None}
    assert set(found["n"] + found["n_dropped"]) == {47}
    assert set(found["n_rows"] + found["n_rows_dropped"]) == {models["trial"].height}


def test_estimated_means_and_contrasts(models):
    options = TWO_WAY | {"covariates": ["age", "site"]}
    means = stats.mixed_model(models["trial"], "y", output="means", **options)
    same(means, models["means"], "arm visit mean se df ci_low ci_high", ITERATIVE)
    assert means["n_rows"].sum() == models["trial"].drop_nulls().height
    pairs = stats.mixed_model(models["trial"], "y", output="contrasts", **options)
    same(pairs, models["contrasts"], "difference se df p p_adjusted ci_low ci_high", ITERATIVE)
    assert pairs["factor", "at", "a", "b"].row(15) == ("arm", "v1 − v0", "control", "high")
    assert "Mean (95 % CI)" in stats.format_table(means).columns
    assert "Difference (95 % CI)" in stats.format_table(pairs).columns


def test_an_empty_cell_nulls_only_what_averages_over_it(models):
    gap, options = models["trial"].remove(arm="low", visit="v2"), TWO_WAY | {"covariates": "hr"}
    found = stats.mixed_model(gap, "y", **options)
    assert found["reason"].to_list() == ["too_few", "too_few", None, None]
    assert set(found["concerns"]) == {"empty_cell"}
    same(found[2:].sort("effect"), by_effect(models["mixed_gap"][2:]), F_TEST, ITERATIVE)
    same(
        stats.mixed_model(gap, "y", output="means", **options),
        models["means_gap"],
        "mean se",
        ITERATIVE,
    )
    pairs = stats.mixed_model(gap, "y", output="contrasts", **options).filter(at="v2")
    assert pairs["reason"].to_list() == [None, "too_few", "too_few"]
    with pytest.raises(hf.InputError, match=r"empty.*arm='low' and visit='v2'"):
        stats.anova(gap, "y", between=["arm", "visit"])


def test_a_singular_fit_is_noted_in_the_papers_table(models):
    found = stats.mixed_model(models["trial"], "flat", **TWO_WAY)
    assert set(stats.format_table(found)["Note"]) == {"singular fit"}


@pytest.mark.parametrize(("scale", "spread"), [(1, 3), (1e-9, 3), (1e9, 3), (1, 3000)])
def test_a_mixed_model_of_complete_pairs_is_the_paired_t_test(scale, spread):
    own, *noise = np.random.default_rng(0).normal(size=(3, 12))
    a, b = scale * (1e4 + spread * own + noise)
    found = stats.mixed_model(long(a=a, b=b), "y", within="phase", subject="id")
    assert found["df_error", "p"].row(0) == close((11, scipy_stats.ttest_rel(a, b).pvalue), 1e-5)


def test_a_mixed_model_says_what_it_cannot_estimate(models):
    trial = models["trial"]
    once = stats.mixed_model(trial.filter(visit="v0"), "y", between="arm", subject="id")
    assert once["p", "reason"].row(0) == (None, "too_few")
    exact = stats.mixed_model(long(a=[1, 5, 9], b=[2, 6, 10]), "y", within="phase", subject="id")
    assert exact["p", "reason"].row(0) == (None, "constant")
    with pytest.raises(hf.InputError, match=r"empty.*where visit='v2'"):
        stats.mixed_model(
            trial.with_columns(y=pl.when(pl.col("visit") != "v2").then("y")), "y", **TWO_WAY
        )
    with pytest.raises(hf.InputError, match=r"collinear.*'twice'"):
        stats.mixed_model(
            trial.with_columns(twice=2 * pl.col("hr")), "y", covariates=["hr", "twice"], **TWO_WAY
        )


def test_ancova_with_two_factors(models):
    start = models["trial"].filter(visit="v0")
    found = stats.anova(start, "y", between=["arm", "sex"], covariates=["age", "site"])
    same(found.sort("effect"), by_effect(models["ancova"]), F_TEST)


def test_repeated_ancova_and_mauchly(models):
    options = TWO_WAY | {"between": ["arm", "sex"]}
    found = stats.anova(models["trial"], "y", covariates="age", **options)
    same(found.sort("effect"), by_effect(models["repeated_ancova"]), f"{F_TEST} effect_size p_gg")
    same(found.filter(effect="visit"), models["mauchly"], "mauchly_w mauchly_p")
    assert found.filter(effect="arm")["mauchly_p"].item() is None
    with pytest.raises(hf.InputError, match="one value of 'hr' for each subject"):
        stats.anova(models["trial"], "y", covariates="hr", **options)


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("student", {"between": "arm"}),
        ("welch", {"between": "arm", "welch": True}),
        ("paired", {"within": "visit", "subject": "id"}),
    ],
)
def test_pairwise(models, name, options):
    table = models["trial"] if name == "paired" else models["trial"].filter(visit="v3")
    found = stats.pairwise(table, "y", **options)
    assert found["p_adjusted"].to_list() == close(models[f"pairwise_{name}"]["p_adjusted"])


@pytest.mark.parametrize("case", range(4))
def test_chi_square_and_fisher(models, case):
    r = models["counts"][case]
    few = models["cohort"].head(90).with_columns(old=pl.col("age") > 60, dead=pl.col("cause") > 0)
    found = stats.chi_square(few, r["values"], between=r["between"])
    same(found, r, "statistic df p min_expected")
    assert (found["concerns"].item() == "small_expected_count") == (r["min_expected"] < 5)
    same(stats.chi_square(few, r["values"], between=r["between"], method="fisher"), r, "p=exact")


def test_fisher_says_when_there_are_too_many_tables():
    table = pl.DataFrame(np.random.default_rng(0).integers(6, size=(5000, 2)), ["a", "b"])
    found = stats.chi_square(table, "a", between="b", method="fisher")
    assert found["p", "reason"].row(0) == (None, "too_many")


def test_table_1_has_one_column_of_p_and_lists_the_pairs(models):
    start = models["trial"].filter(visit="v3")
    counts = stats.chi_square(start, "site", between="arm")
    ranks, pairs = (test(start, "y", between="arm") for test in (stats.kruskal, stats.pairwise))
    described = stats.describe(start, ["y", "site"], between="arm")
    paper = stats.format_table(described, tests=[counts, ranks, pairs])
    assert paper["p"].to_list() == [*map(stats.format_p, [ranks["p"][0], counts["p"][0]]), "–", "–"]
    assert "control ≠ high" in paper["Pairs with p < 0.05"][0]
