"""Descriptives and tests against R."""

import re
from pathlib import Path

import polars as pl
import pytest

import hrvframe as hf
from tests.stats.compare import CLOSED_FORM, ITERATIVE, close, same

PAIRS = "a b z p p_adjusted=p_bonferroni"


def test_every_reference_case_has_a_test(reference):
    source = "".join(path.read_text() for path in Path(__file__).parent.glob("test_r_*.py"))
    assert set(reference.cases) <= {"_meta", *re.findall(r'"(\w+)"', source)}


@pytest.mark.parametrize(("method", "key"), [("spss", "type6"), ("linear", "type7")])
def test_describe(reference, method, key):
    air, r = reference("describe_ozone")
    found = hf.stats.describe(air, "ozone", quantiles=method)
    same(found, r, "n mean sd")
    assert found["n_dropped"].item() == air["ozone"].null_count() > 0
    assert list(found["q1", "median", "q3"].row(0)) == close(r[f"quartiles_{key}"])


@pytest.mark.parametrize("name", ["ozone", "log_ozone", "wind", "temp"])
def test_normality(reference, name):
    air, r = reference("normality")
    air = air.with_columns(log_ozone=pl.col("ozone").log())
    same(hf.stats.normality(air, name), r[name], "n statistic=shapiro_w p=shapiro_p")
    found = hf.stats.normality(air, name, method="lilliefors")
    same(found, r[name], "statistic=lilliefors_d p=lilliefors_p")


@pytest.mark.parametrize(
    ("key", "value", "group"),
    [("mann_whitney_tooth", "len", "supp"), ("mann_whitney_ozone", "ozone", "month")],
)
@pytest.mark.parametrize(
    ("method", "p"), [("asymptotic", "p"), ("continuity", "p_continuity"), ("exact", "p_exact")]
)
def test_mann_whitney(reference, key, value, group, method, p):
    table, r = reference(key)
    table, order = table.cast({group: pl.String}), [r["a"], r["b"]]
    found = hf.stats.mann_whitney(table, value, between=group, levels=order, method=method)
    same(found, r, f"a b n_a n_b statistic=u_a z effect_size=r p={p}")


def test_kruskal_and_dunn(reference):
    air, r = reference("kruskal_ozone")
    same(
        hf.stats.kruskal(air, "ozone", between="month"),
        r,
        "n statistic=h df p effect_size=epsilon2",
    )
    same(hf.stats.dunn(air, "ozone", between="month"), r["pairs"], PAIRS)


@pytest.mark.parametrize(
    ("key", "value", "within", "subject"),
    [
        ("friedman_orthodont", "distance", "age", "subject"),
        ("friedman_co2", "uptake", "conc", "plant"),
    ],
)
def test_friedman_and_dunn(reference, key, value, within, subject):
    table, r = reference(key)
    overall = hf.stats.friedman(table, value, within=within, subject=subject)
    same(overall, r, "n statistic=chi2 df p effect_size=kendall_w")
    pairs = hf.stats.dunn(table, value, within=within, subject=subject)
    same(pairs, r["pairs"], PAIRS)
    for a, b, difference, se in pairs["a", "b", "difference", "se"].rows():
        assert (difference, se) == close(
            (r["mean_ranks"][str(a)] - r["mean_ranks"][str(b)], r["se"])
        )


@pytest.mark.parametrize(
    ("key", "order"),
    [("wilcoxon_sleep", ["drug2", "drug1"]), ("wilcoxon_anorexia", ["after", "before"])],
)
@pytest.mark.parametrize(("method", "p"), [("auto", "p_exact"), ("asymptotic", "p_asymptotic")])
def test_wilcoxon(reference, key, order, method, p):
    wide, r = reference(key)
    table = wide.unpivot(index="id", variable_name="phase")
    found = hf.stats.wilcoxon(
        table, "value", within="phase", subject="id", levels=order, method=method
    )
    same(found, r, f"n statistic=w_plus z p={p}")
    assert found["n_zero"].item() == r["n"] - r["n_nonzero"]


@pytest.mark.parametrize(
    ("key", "value", "group"),
    [("t_tooth", pl.col("len"), "supp"), ("t_log_ozone", pl.col("ozone").log(), "month")],
)
def test_t(reference, key, value, group):
    table, r = reference(key)
    table, order = table.with_columns(y=value).cast({group: pl.String}), [r["a"], r["b"]]
    student = hf.stats.t_test(table, "y", between=group, levels=order)
    same(student, r, "a b statistic=t df p effect_size=hedges_g")
    same(student, r, "effect_size=hedges_g_gamma", rel=1e-4)  # the correction's exact form
    assert list(student["ci_low", "ci_high"].row(0)) == close(r["diff_ci"])
    assert student["effect_size"].item() / (1 - 3 / (4 * r["df"] - 1)) == close(r["cohen_d"])
    welch = hf.stats.t_test(table, "y", between=group, levels=order, welch=True)
    same(welch, r, "statistic=welch_t df=welch_df p=welch_p")


OATS = {"values": "yield", "within": ["variety", "nitrogen"], "subject": "block"}
TWO_BY_TWO = {"variety": ["Marvellous", "Victory"], "nitrogen": [0, 0.6]}
CO2 = {"values": "uptake", "between": "type", "within": "conc", "subject": "plant"}
ORTHODONT = {"values": "distance", "between": "sex", "within": "age", "subject": "subject"}


@pytest.mark.parametrize(
    ("key", "design", "rel"),
    [
        ("rm_anova_oats", OATS, CLOSED_FORM),
        ("rm_anova_oats_2x2", OATS | {"levels": TWO_BY_TWO}, CLOSED_FORM),
        ("mixed_anova_co2", CO2 | {"levels": {"conc": [95, 250, 1000]}}, CLOSED_FORM),
        ("mixed_anova_orthodont", ORTHODONT, ITERATIVE),
    ],
)
def test_anova_and_simple_effects(reference, key, design, rel):
    table, r = reference(key)
    columns = "effect df=df1 df_error=df2 ms_error statistic=f p effect_size=partial_eta2"
    same(hf.stats.anova(table, **design), r["effects"], f"{columns} gg_epsilon p_gg")
    columns = "factor at a b difference=diff se df statistic=t p p_adjusted=p_holm_sidak"
    same(hf.stats.simple_effects(table, **design), r["simple_pooled"], columns, rel)


def test_ratio(reference):
    wide, r = reference("ratio_anorexia")
    table = wide.unpivot(index="id", variable_name="phase")
    found = hf.stats.ratio(
        table, "value", within="phase", subject="id", before="before", after="after"
    )
    same(found, r, "n ratio=geometric_mean median_ratio=median")
    for interval in r["ci_percentile"], r["ci_bca"]:
        assert list(found["ci_low", "ci_high"].row(0)) == pytest.approx(interval, abs=0.003)
    same(found, reference("wilcoxon_anorexia")[1], "p=p_exact")
    logs = table.with_columns(pl.col("value").log())
    paired = hf.stats.t_test(logs, "value", within="phase", subject="id")
    assert list(paired.select(pl.col("ci_low", "ci_high").exp()).row(0)) == close(r["ci_t"])
