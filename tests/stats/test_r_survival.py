"""Survival analysis against R's survival package."""

import polars as pl
import pytest

import hrvframe as hf
from hrvframe.stats.survival.follow_up import FollowUp
from hrvframe.stats.survival.incremental import predicted_risk
from tests.stats.compare import COX, close, same

FOLLOWED = {"duration": "time", "event": "event"}
FIVE_YEARS = FOLLOWED | {"horizon": 1826.25}
LUNG = ["age", "female", "ph_ecog", "wt_loss"]
TERM = "coef se hazard_ratio=hr ci_low=hr_low ci_high=hr_high p"


def same_model(found, r):
    same(found, r["terms"], TERM, COX)
    same(found[0], r, "n events log_likelihood=loglik lr_chi2 c_index", COX)


def with_high(pbc):
    return hf.stats.dichotomize(pbc, "bili", quantile=0.75).rename({"bili_high": "high"})


def test_univariable(reference):
    lung, r = reference("cox_lung_univariable")
    found = hf.stats.cox(lung, LUNG, model="univariable", **FOLLOWED)
    same(found, r["terms"], f"term n {TERM}", COX)


@pytest.mark.parametrize(
    ("key", "ties"), [("cox_lung_efron", "efron"), ("cox_lung_breslow", "breslow")]
)
def test_multivariable(reference, key, ties):
    lung, r = reference(key)
    found = hf.stats.cox(lung, LUNG, ties=ties, **FOLLOWED)
    same_model(found, r)
    assert found["n_dropped"].to_list() == [lung.height - r["n"]] * 4


@pytest.mark.parametrize("transform", ["km", "rank"])
def test_proportional_hazards(reference, transform):
    lung, r = reference("ph_lung")
    found = hf.stats.proportional_hazards(lung, LUNG, transform=transform, **FOLLOWED)
    same(found, r[transform], "term statistic=chi2 p", COX)


@pytest.mark.parametrize(
    ("key", "between", "follow_up"),
    [
        ("km_lung", "female", FOLLOWED),
        ("km_pbc_upper_quartile", "high", FIVE_YEARS),
        ("km_pbc_four_groups", ["high", "edema"], FIVE_YEARS),
    ],
)
def test_kaplan_meier_and_log_rank(reference, key, between, follow_up):
    table, r = reference(key)
    table = table if key == "km_lung" else with_high(table)
    found = hf.stats.kaplan_meier(table, between=between, at=r["at"], **follow_up)
    columns = "n events at_risk risk=cumulative_incidence se ci_low=low ci_high=high median"
    same(found, r["groups"], columns)
    found = hf.stats.kaplan_meier(table, between=between, at=r["at"], interval="log", **follow_up)
    same(found, r["groups"], "ci_low=low_log ci_high=high_log")
    test = hf.stats.log_rank(table, between=between, **follow_up)
    same(test, r, "statistic=logrank_chi2 df=logrank_df p=logrank_p")


def test_dichotomy(reference):
    pbc, r = reference("cox_pbc_dichotomy")
    table = with_high(pbc)
    same(table[0], reference("km_pbc_upper_quartile")[1], "bili_cutoff=cutoff")
    found = hf.stats.cox(table, ["high", "age", "edema"], model="both", **FIVE_YEARS)
    same_model(found.filter(model="univariable", term="high"), r["univariable"])
    same_model(found.filter(model="multivariable"), r["multivariable"])


@pytest.mark.parametrize("standardize", [True, ["bili", "age", "albumin"]])
def test_standardized(reference, standardize):
    pbc, r = reference("cox_pbc_standardized")
    terms = ["bili", "age", "albumin", "female"]
    same_model(hf.stats.cox(pbc, terms, log="bili", standardize=standardize, **FOLLOWED), r)


def test_interaction(reference):
    pbc, r = reference("cox_pbc_interaction")
    options = FOLLOWED | {"log": "bili", "standardize": True}
    same_model(hf.stats.cox(pbc, ["age", "bili", "albumin", "bili:albumin"], **options), r)
    slopes = hf.stats.cox_at_levels(pbc, "bili", modifier="albumin", covariates="age", **options)
    same(slopes, r["slope_at"], "albumin_z=z_albumin coef se", COX)
    same(slopes[0], r["terms"][-1], "p_interaction=p", COX)


def test_subgroups(reference):
    pbc, r = reference("cox_pbc_subgroups")
    table = with_high(pbc)
    found = hf.stats.cox_subgroups(table, "high", between="edema", **FIVE_YEARS)
    separate = hf.stats.cox(table, "high", strata="edema", **FIVE_YEARS)
    for level in 0, 1:
        same(found.filter(edema=level), r[f"edema{level}"]["terms"], TERM, COX)
        same(found.filter(edema=level), r[f"edema{level}"], "n events")
        same_model(separate.filter(edema=level), r[f"edema{level}"])
    same(found[0], r["interaction"]["terms"][-1], "p_interaction=p", COX)
    same_model(hf.stats.cox(table, ["high", "edema", "high:edema"], **FIVE_YEARS), r["interaction"])


@pytest.mark.parametrize(
    ("key", "kept"),
    [
        ("incremental_pbc", pl.lit(True)),
        ("incremental_pbc_complete", (pl.col("event") == 1) | (pl.col("time") > 1826.25)),
    ],
)
def test_incremental_value(reference, key, kept):
    pbc, r = reference(key)
    table, base = pbc.filter(kept), ["age", "albumin", "edema"]
    found = hf.stats.incremental_value(
        table, "bili", covariates=base, log="bili", resamples=200, **FIVE_YEARS
    )
    same(found[0], r, "n events=cases controls estimate=lr_chi2 p=lr_p", COX)
    estimates = dict(found["measure", "estimate"].rows())
    same(estimates, r, "c_base c_full idi nri nri_cases nri_controls", COX)
    change = found.filter(measure="delta_c").row(0, named=True)
    same(change, r, "se=delta_c_se", COX)
    assert (change["ci_high"] - change["ci_low"]) / 3.92 == close(r["delta_c_se"], 0.4)

    table = table.with_columns(pl.col("bili").log())
    time, died = table["time"].to_numpy(), table["event"].to_numpy() == 1
    follow_up = FollowUp(time.clip(max=1826.25), died & (time <= 1826.25))
    for terms, name in (base, "risk_base_first5"), ([*base, "bili"], "risk_full_first5"):
        coef = hf.stats.cox(table, terms, **FIVE_YEARS)["coef"].to_numpy()
        risk = predicted_risk(table[terms].to_numpy() @ coef, follow_up)
        assert risk[:5].tolist() == close(r[name], COX)
