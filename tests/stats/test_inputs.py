"""What every function does with awkward tables and wrong calls."""

import inspect
import re
import subprocess
import sys
from functools import partial

import numpy as np
import polars as pl
import pytest

import hrvframe as hf
from tests.stats.compare import long

stats = hf.stats
PLAIN = {name: name for name in ("y", "x", "group", "phase", "id", "time", "event")}
ODD = dict(zip(PLAIN, ["^y.*$", "*", "a b:c", "é'\"", "I(x)", "Q('t') ~ 1", "`e`"], strict=True))


def calls(y, x, group, phase, id, time, event):
    """Each function, as a call that takes the table."""
    paired, followed = {"within": phase, "subject": id}, {"duration": time, "event": event}
    functions = {
        "describe normality mann_whitney kruskal dunn t_test tolerance_interval pairwise": {
            "between": group
        },
        "wilcoxon friedman icc bland_altman": paired,
        "anova simple_effects mixed_model": paired | {"between": group},
        "ratio": paired | {"before": "rest", "after": "tilt", "resamples": 100},
        "correlation fit_curve": {"x": x},
    }
    found = {
        name: partial(getattr(stats, name), values=y, **options)
        for names, options in functions.items()
        for name in names.split()
    }
    return found | {
        "cox": partial(stats.cox, terms=[y, x, f"{y}:{x}", group], **followed),
        "proportional_hazards": partial(stats.proportional_hazards, terms=[y, x], **followed),
        "cox_subgroups": partial(stats.cox_subgroups, marker=y, between=group, **followed),
        "cox_at_levels": partial(stats.cox_at_levels, marker=y, modifier=x, **followed),
        "incremental_value": partial(
            stats.incremental_value, marker=y, covariates=x, horizon=1, resamples=100, **followed
        ),
        "kaplan_meier": partial(stats.kaplan_meier, between=group, **followed),
        "chi_square": partial(stats.chi_square, values=y, between=group),
        "cumulative_incidence": partial(
            stats.cumulative_incidence, between=group, cause=1, **followed
        ),
        "fine_gray": partial(stats.fine_gray, terms=[y, x, group], cause=1, **followed),
        "discrimination": partial(stats.discrimination, terms=[y, x], at=1, folds=4, **followed),
        "calibration": partial(stats.calibration, terms=[y, x], at=1, groups=1, **followed),
        "log_rank": partial(stats.log_rank, between=group, **followed),
    }


CALLS = calls(**PLAIN)


@pytest.fixture
def table():
    y, x, time = np.random.default_rng(0).exponential(size=(3, 40))
    group = pl.format("g{}", pl.col("id") % 2)
    return long(rest=y[:20], tilt=y[20:]).with_columns(
        x=x, time=time, group=group, event=pl.col("id") % 5 > 0
    )


def floats(result):
    return result.select(pl.selectors.float()).to_numpy()


@pytest.mark.parametrize("name", CALLS)
def test_names_laziness_and_row_order_change_nothing(table, name):
    plain = CALLS[name](table)
    odd = table.sample(fraction=1, shuffle=True, seed=0)
    odd = pl.DataFrame([column.alias(ODD[column.name]) for column in odd])
    np.testing.assert_allclose(floats(calls(**ODD)[name](odd.lazy())), floats(plain), rtol=1e-4)
    assert stats.format_table(plain).height > 0


@pytest.mark.parametrize("name", CALLS)
def test_strata_repeat_the_analysis_and_keep_their_column(table, name):
    other = table.with_columns(pl.col("y", "time").sqrt())
    both = pl.concat([other.with_columns(visit=2), table.with_columns(visit=1)])
    found = CALLS[name](both, strata="visit")
    assert (found.columns[0], found.dtypes[0], found["visit"][0]) == ("visit", pl.Int32, 1)
    assert found.filter(visit=2).drop("visit").equals(CALLS[name](other))


@pytest.mark.parametrize("missing", [None, float("nan")])
@pytest.mark.parametrize("name", CALLS)
def test_missing_values_are_dropped_and_counted(table, name, missing):
    hole = (pl.col("id") == 2) & (pl.col("phase") == "rest")
    holed = table.with_columns(
        pl.when(hole).then(missing).otherwise(column).alias(column) for column in ("y", "time")
    )
    found, without = CALLS[name](holed), CALLS[name](table.filter(~hole))
    dropped = "n_rows_dropped" if name == "mixed_model" else "n_dropped"  # it keeps the subject
    assert found[dropped].max() == 1
    assert found.drop(dropped).equals(without.drop(dropped))


@pytest.mark.parametrize("change", [pl.lit(0.1), pl.col("id") * 0.1 + 1, pl.col("y")])
@pytest.mark.parametrize("subjects", [1, 2, 4])
@pytest.mark.parametrize("name", [name for name in CALLS if name != "incremental_value"])
def test_little_or_flat_data_gives_null_or_a_named_error(table, name, subjects, change):
    try:
        found = CALLS[name](table.filter(pl.col("id") < subjects).with_columns(y=change))
    except hf.InputError as error:
        if re.search("two levels|constant|collinear|empty", str(error)):
            return
        raise
    assert found.select(pl.all_horizontal(pl.selectors.float().is_finite().all())).item()
    if "p" in found.columns:
        assert found.filter(pl.col("p").is_null(), pl.col("reason").is_null()).is_empty()


@pytest.mark.parametrize("name", CALLS)
def test_a_pandas_table_gives_the_same(table, name):
    holed = table.with_columns(y=pl.when(pl.col("id") != 3).then("y"))
    found = CALLS[name](holed.to_pandas().set_index("id").assign(notes=[1, "a"] * 20))
    assert found.equals(CALLS[name](holed))
    assert stats.format_table(found.to_pandas()).equals(stats.format_table(found))


def test_pandas_categories_keep_their_order_and_mixed_columns_are_named(table):
    frame = table.to_pandas()
    frame["group"] = frame["group"].astype("category").cat.reorder_categories(["g1", "g0"])
    frame.loc[0, "group"] = None
    assert CALLS["t_test"](frame)["a", "n_dropped"].row(0) == ("g1", 1)
    with pytest.raises(hf.InputError, match="needs numbers in 'y'"):
        CALLS["t_test"](frame.assign(y=[1.5, "n/a"] * 20))


def test_a_row_without_a_label_counts_as_dropped_wherever_it_might_belong(table):
    failed = pl.DataFrame({"id": [99]})
    both = pl.concat([table, failed], how="diagonal")
    assert stats.describe(both, "y", between="group")["n", "n_dropped"].rows() == [(20, 1)] * 2
    found = stats.mann_whitney(both, "y", between="group", strata="phase")
    assert found["n", "n_dropped"].rows() == [(20, 1)] * 2
    assert CALLS["friedman"](both)["n", "n_dropped"].row(0) == (20, 1)


def test_levels_choose_and_order(table):
    levels = {"group": ["g1", "g0"], "phase": ["tilt"]}
    found = stats.t_test(table, "y", between="group", strata="phase", levels=levels)
    usual = stats.t_test(table.filter(phase="tilt"), "y", between="group")
    assert found["phase", "a", "n_dropped"].rows() == [("tilt", "g1", 0)]
    assert found["statistic"].item() == pytest.approx(-usual["statistic"].item())
    backwards = table.cast({"phase": pl.Enum(["unused", "tilt", "rest"])})
    assert CALLS["wilcoxon"](backwards)["a", "b"].row(0) == ("tilt", "rest")


def blank(condition):
    return lambda table: table.with_columns(y=pl.when(~condition).then("y"))


def changed(**columns):
    return lambda table: table.with_columns(**columns)


@pytest.mark.parametrize(
    ("name", "spoil", "message"),
    [
        ("friedman", lambda t: t.vstack(t[3]), "2 rows where id=3 and phase='rest'"),
        ("anova", lambda t: t.vstack(t[3]), "2 rows where id=3"),
        ("anova", changed(group=pl.col("x") > 1), "more than one group of 'group'"),
        ("anova", blank(pl.col("group") == "g1"), "empty.*'y' where group='g1'"),
        ("mann_whitney", blank(pl.col("group") == "g1"), "empty.*'y' where group='g1'"),
        ("wilcoxon", blank(pl.col("phase") == "tilt"), "empty.*'y' where phase='tilt'"),
        ("wilcoxon", lambda t: t.drop("id").with_row_index("id"), "name the person"),
        ("cox_subgroups", blank(pl.col("group") == "g1"), "empty.*where group='g1'"),
        ("log_rank", changed(time=pl.when(group="g0").then("time")), "empty.*group='g1'"),
        ("t_test", changed(group=pl.col("id") % 3), "has 3: 0, 1, 2. Choose two"),
        ("kruskal", changed(group=pl.lit(None, pl.String)), "'group' is null in every row"),
        ("kruskal", changed(y=pl.lit("1,5")), "needs numbers in 'y', which is String"),
        ("describe", changed(y=pl.struct("x")), "Unnest it"),
        ("t_test", changed(y=pl.col("id").log()), "'y' is infinite in 2 of 40"),
        ("ratio", changed(y=pl.col("id")), "zero or negative in 2"),
        ("cox", changed(event=pl.col("event") + 1), "holds '1', '2'.*== 2"),
        ("kaplan_meier", changed(event=pl.col("event") + 1), "holds '1', '2'"),
        ("cox", changed(time=pl.col("id") - 1), "'time' is negative in 2"),
        ("cox", lambda t: t.drop("time"), "needs the column 'time'"),
        ("describe", lambda t: t.clear(), "without rows"),
        ("describe", lambda t: t.to_dict(), "Polars DataFrame or LazyFrame, not dict"),
    ],
)
def test_bad_tables_are_named(table, name, spoil, message):
    with pytest.raises(hf.InputError, match=message):
        CALLS[name](spoil(table))


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("mann_whitney", {"subject": "id"}, "2 rows where id=0"),
        ("cox", {"subject": "id"}, "2 rows where id=0"),
        ("log_rank", {"subject": "id", "between": "phase"}, "2 rows where id=0"),
        ("mann_whitney", {"subject": "id", "between": "phase"}, "use within="),
        ("mann_whitney", {"levels": ["g0", "G1"]}, "'G1' is empty; 'group' holds 'g0', 'g1'"),
        ("mann_whitney", {"between": ["group", "phase"]}, "name of one column"),
        ("mann_whitney", {"method": "exakt"}, "Did you mean 'exact'"),
        ("mann_whitney", {"strata": "group"}, "'group' stands twice"),
        ("describe", {"values": pl.col("y")}, "a column's name"),
        ("anova", {"levels": ["g0", "g1"]}, r"\{column: \[levels\]\}"),
        ("anova", {"subject": None}, "needs subject="),
        ("simple_effects", {"between": None}, "two factors"),
        ("t_test", {"mu": 0}, "mu=0 does not apply"),
        ("t_test", {"between": None}, "needs between=, within= or"),
        ("dunn", {"within": "phase"}, "does not apply"),
        ("cox", {"log": "time"}, "log names 'time'"),
        ("cox", {"terms": ["y", "time"]}, "'time' stands twice"),
        ("cox", {"terms": "y:z"}, "needs the column 'y:z'"),
        ("cox", {"horizon": 0}, "horizon=0"),
        ("cox_at_levels", {"modifier": "group"}, "needs numbers in 'group'"),
        ("cox_at_levels", {"covariates": ["id", "id:y"]}, "another product"),
        ("kaplan_meier", {"at": -1}, "at=-1"),
        ("tolerance_interval", {"content": 90}, "content=90"),
    ],
)
def test_wrong_calls_are_named(table, name, options, message):
    with pytest.raises(hf.HrvframeError, match=message):
        CALLS[name](table, **options)


def test_a_column_is_never_overwritten(table):
    with pytest.raises(hf.InputError, match="a column 'n' of its own"):
        stats.describe(table.rename({"group": "n"}), "y", between="n")
    with pytest.raises(hf.InputError, match="a column 'cluster' of its own"):
        stats.cluster(table.with_columns(cluster=1), ["x", "y"])


def test_clustering_names_what_it_cannot_use(table):
    with pytest.raises(hf.InputError, match="constant: 'site'"):
        stats.cluster(table.with_columns(site=1), ["x", "site"])
    with pytest.raises(hf.InputError, match="cannot make 3 clusters"):
        stats.cluster(table, "event", k=3)


def test_every_public_function_has_an_example():
    assert all(">>>" in inspect.getdoc(getattr(stats, name)) for name in stats.__all__)


def test_heavy_libraries_wait_until_they_are_needed():
    code = (
        "import sys, hrvframe as hf; [getattr(hf.stats, name) for name in hf.stats.__all__];"
        "print({'pingouin', 'lifelines', 'sklearn', 'pandas', 'matplotlib'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
