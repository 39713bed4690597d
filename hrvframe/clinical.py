"""Covariates of the subjects, as expressions for `with_columns`.

Each argument is a column's name or an expression. A missing input gives null. A value that no
person could have in the stated unit is refused, as another unit or a code for "missing".
"""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Literal

import numpy as np
import polars as pl

from hrvframe.arrays import Floats
from hrvframe.bridge.groups import Column, as_expr, per_row
from hrvframe.errors import InputError, check_choice

__all__ = ["bmi", "bmi_class", "fitness", "grace", "hr_max", "pwc80"]

_LIMITS = {
    "age_years": (0, 125),
    "bmi": (5, 250),
    "creatinine_mg_dl": (0.05, 25),
    "heart_rate_bpm": (10, 350),
    "height_m": (0.3, 2.8),
    "power_w": (0, 1000),
    "pwc80": (0, 20),
    "systolic_mmhg": (30, 350),
    "weight_kg": (1, 700),
}

# Each class or score holds from its key on.
_BMI_CLASSES: dict[str, dict[float, str]] = {
    "two": {0: "non-overweight", 25: "overweight"},
    "four": {0: "underweight", 18.5: "normal", 25: "overweight", 30: "obese"},
}
_GRACE_STEPS: dict[str, dict[float, int]] = {
    "age_years": {0: 0, 40: 18, 50: 36, 60: 55, 70: 73, 80: 91, 90: 100},
    "heart_rate_bpm": {0: 0, 50: 3, 70: 9, 90: 14, 110: 23, 150: 35, 200: 43},
    "systolic_mmhg": {0: 24, 80: 22, 100: 18, 120: 14, 140: 10, 160: 4, 200: 0},
    "creatinine_mg_dl": {0: 1, 0.4: 3, 0.8: 5, 1.2: 7, 1.6: 9, 2: 15, 4: 20},
}


def bmi(weight_kg: Column = "weight_kg", height_m: Column = "height_m") -> pl.Expr:
    """The body mass index in kg/m², as `bmi`.

    >>> pl.DataFrame({"weight_kg": [81], "height_m": [1.5]}).select(hf.clinical.bmi()).item()
    36.0
    """
    return (_measure("weight_kg", weight_kg) / _measure("height_m", height_m) ** 2).alias("bmi")


def bmi_class(bmi: Column = "bmi", *, classes: Literal["two", "four"] = "two") -> pl.Expr:
    """The weight class, as the Enum `bmi_class`.

    `"two"` parts `non-overweight` from `overweight` at 25 kg/m², as Hernández-Vicente et al. (2021)
    do. `"four"` gives the WHO's `underweight`, `normal` from 18.5, `overweight` from 25 and `obese`
    from 30.

    >>> pl.DataFrame({"bmi": [24.9, 25]}).select(hf.clinical.bmi_class())["bmi_class"].to_list()
    ['non-overweight', 'overweight']
    """
    check_choice("classes", classes, _BMI_CLASSES)
    names = _BMI_CLASSES[classes]
    return _step(_measure("bmi", bmi), names).cast(pl.Enum(names.values())).alias("bmi_class")


def hr_max(age_years: Column = "age_years") -> pl.Expr:
    """The expected maximum heart rate, 208 − 0.7 · age (Tanaka et al., 2001), as `hr_max_bpm`.

    >>> pl.DataFrame({"age_years": [40]}).select(hf.clinical.hr_max()).item()
    180.0
    """
    return (208 - 0.7 * _measure("age_years", age_years)).alias("hr_max_bpm")


def pwc80(power_w: Column = "power_w", weight_kg: Column = "weight_kg") -> pl.Expr:
    """Physical work capacity: the load held at 80 % of `hr_max`, per kg, as `pwc80_w_kg`.

    >>> pl.DataFrame({"power_w": [150], "weight_kg": [75]}).select(hf.clinical.pwc80()).item()
    2.0
    """
    return (_measure("power_w", power_w) / _measure("weight_kg", weight_kg)).alias("pwc80_w_kg")


def fitness(
    pwc80: Column = "pwc80_w_kg", *, by: Column | Sequence[Column] | None = "age_group"
) -> pl.Expr:
    """`fit` above the median `pwc80` of the subject's group, else `unfit`, as the Enum `fitness`.

    After Hernández-Vicente et al. (2021), whose counts put the median subject among the unfit. The
    table must have one row per subject. With `by=None` the whole table is one group.

    >>> subjects = pl.DataFrame({"age_group": "young", "pwc80_w_kg": [1.5, 2.0, 2.5]})
    >>> subjects.select(hf.clinical.fitness())["fitness"].to_list()
    ['unfit', 'unfit', 'fit']
    """
    capacity = _measure("pwc80", pwc80)
    above = capacity > capacity.median()
    groups = [] if by is None else [by] if isinstance(by, str | pl.Expr) else by
    if keys := [as_expr(group) for group in groups]:
        above = pl.when(*(key.is_not_null() for key in keys)).then(above.over(keys))
    named = pl.when(above).then(pl.lit("fit")).when(~above).then(pl.lit("unfit"))
    return named.cast(pl.Enum(["fit", "unfit"])).alias("fitness")


def grace(
    *,
    age_years: Column = "age_years",
    heart_rate_bpm: Column = "heart_rate_bpm",
    systolic_mmhg: Column = "systolic_mmhg",
    creatinine_mg_dl: Column = "creatinine_mg_dl",
    heart_failure: Column = "heart_failure",
    previous_mi: Column = "previous_mi",
    st_depression: Column = "st_depression",
    raised_enzymes: Column = "raised_enzymes",
    pci: Column = "pci",
) -> pl.Expr:
    """The GRACE score for death from discharge to six months (Eagle et al., 2004), 1 to 263.

    This is neither the in-hospital score nor GRACE 2.0. Heart rate and pressure are those on
    admission; creatinine in µmol/L must be divided by 88.4. The last five are Boolean or 0 and 1;
    `pci` is true if a coronary intervention was done in hospital.

    >>> patient = pl.DataFrame(
    ...     {"age_years": 65, "heart_rate_bpm": 80, "systolic_mmhg": 130, "creatinine_mg_dl": 1.0,
    ...      "heart_failure": 0, "previous_mi": 0, "st_depression": 0, "raised_enzymes": 1,
    ...      "pci": 1}
    ... )
    >>> patient.select(hf.clinical.grace()).item()
    98
    """
    measured = (age_years, heart_rate_bpm, systolic_mmhg, creatinine_mg_dl)
    steps = zip(_GRACE_STEPS.items(), measured, strict=True)
    points = [_step(_measure(name, column), scores) for (name, scores), column in steps] + [
        24 * _flag("heart_failure", heart_failure),
        12 * _flag("previous_mi", previous_mi),
        11 * _flag("st_depression", st_depression),
        15 * _flag("raised_enzymes", raised_enzymes),
        14 * (1 - _flag("pci", pci)),
    ]
    return pl.sum_horizontal(points, ignore_nulls=False).cast(pl.Int64).alias("grace")


def _step(value: pl.Expr, outcomes: Mapping[float, object]) -> pl.Expr:
    # Rounded, so that 81 kg at 1.80 m is 25 and not a hair below.
    reached = value.round(9)
    return pl.coalesce(
        pl.when(reached >= bound).then(pl.lit(outcomes[bound]))
        for bound in sorted(outcomes, reverse=True)
    )


def _measure(name: str, column: Column) -> pl.Expr:
    low, high = _LIMITS[name]
    return per_row(partial(_within, name=name, low=low, high=high), column)


def _flag(name: str, column: Column) -> pl.Expr:
    return per_row(partial(_binary, name=name), column)


def _within(values: Floats, *, name: str, low: float, high: float) -> Floats:
    wrong = values[(values < low) | (values > high)]
    if len(wrong):
        raise InputError(
            f"{name} must lie from {low:g} to {high:g}, but {len(wrong)} values do not, such as "
            f"{wrong[0]:g}. Convert the unit, or replace a code for missing with null."
        )
    return values


def _binary(values: Floats, *, name: str) -> Floats:
    wrong = values[~(np.isnan(values) | (values == 0) | (values == 1))]
    if len(wrong):
        raise InputError(f"{name} must be Boolean, or 0 and 1, but it holds {wrong[0]:g}.")
    return values
