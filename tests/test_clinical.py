import polars as pl
import pytest

import hrvframe as hf
from tests.expressions.series import value

FLAGS = ("heart_failure", "previous_mi", "st_depression", "raised_enzymes")
LOWEST = {
    "age_years": 30,
    "heart_rate_bpm": 45,
    "systolic_mmhg": 210,
    "creatinine_mg_dl": 0.3,
    "pci": True,
    **dict.fromkeys(FLAGS, False),
}


def grace(**changes):
    return value(pl.DataFrame(LOWEST | changes), hf.clinical.grace())


def test_the_range_of_grace():
    worst = {"age_years": 90, "heart_rate_bpm": 200, "systolic_mmhg": 79, "creatinine_mg_dl": 4}
    assert grace() == 1
    assert grace(**worst, **dict.fromkeys(FLAGS, 1), pci=0) == 263


@pytest.mark.parametrize(
    ("name", "bounds", "points"),
    [
        ("age_years", [40, 50, 60, 70, 80, 90], [1, 19, 37, 56, 74, 92, 101]),
        ("heart_rate_bpm", [50, 70, 90, 110, 150, 200], [1, 4, 10, 15, 24, 36, 44]),
        ("systolic_mmhg", [80, 100, 120, 140, 160, 200], [25, 23, 19, 15, 11, 5, 1]),
        ("creatinine_mg_dl", [0.4, 0.8, 1.2, 1.6, 2, 4], [1, 3, 5, 7, 9, 15, 20]),
    ],
)
def test_each_step_of_grace_holds_from_its_bound(name, bounds, points):
    assert [grace(**{name: bound}) for bound in bounds] == points[1:]
    assert [grace(**{name: bound - 0.01}) for bound in bounds] == points[:-1]


@pytest.mark.parametrize("name", LOWEST)
def test_any_missing_input_leaves_grace_null(name):
    assert grace(**{name: None}) is None
    assert grace(**{name: float("nan")}) is None


def test_other_units_and_codes_are_refused():
    with pytest.raises(hf.InputError, match=r"creatinine_mg_dl .* 88"):
        grace(creatinine_mg_dl=88)
    with pytest.raises(hf.InputError, match="pci must be Boolean"):
        grace(pci=2)
    with pytest.raises(hf.InputError, match="must hold numbers"):
        grace(pci="yes")
    with pytest.raises(hf.InputError, match="height_m"):
        pl.DataFrame({"weight_kg": 70, "height_m": 175}).select(hf.clinical.bmi())


def test_weight_classes():
    subjects = pl.LazyFrame({"kg": [59.0, 60, 81, 97.2, None], "cm": 180})
    bmi = hf.clinical.bmi("kg", pl.col("cm") / 100)
    found = subjects.select(hf.clinical.bmi_class(bmi, classes="four")).collect()
    assert found["bmi_class"].to_list() == ["underweight", "normal", "overweight", "obese", None]


def test_fitness_is_judged_within_the_age_group():
    subjects = pl.DataFrame(
        {
            "age_group": [*"yyyooo", None],
            "power_w": [200, 240, None, 100, 120, 140, 300],
            "weight_kg": 80,
        }
    ).with_columns(hf.clinical.pwc80())
    within, overall = (
        subjects.select(hf.clinical.fitness(by=by))["fitness"] for by in ("age_group", None)
    )
    assert within.to_list() == ["unfit", "fit", None, "unfit", "unfit", "fit", None]
    assert overall.to_list() == ["fit", "fit", None, "unfit", "unfit", "unfit", "fit"]
