"""The linear mixed model: its tests, its estimated means and their contrasts."""

from collections.abc import Iterator
from itertools import combinations, product
from typing import Literal

import numpy as np
import polars as pl
from scipy.linalg import null_space

from hrvframe.arrays import Floats
from hrvframe.errors import NoValue, OptionError, check_choice
from hrvframe.reasons import TOO_FEW
from hrvframe.stats.comparisons import factorial
from hrvframe.stats.comparisons.anova import PAIRS
from hrvframe.stats.comparisons.factorial import Effect, Predictors
from hrvframe.stats.comparisons.multiplicity import Correction, as_family, check_correction
from hrvframe.stats.comparisons.reml import RandomIntercept
from hrvframe.stats.core import results
from hrvframe.stats.core.design import Design, Factor, Levels, Names, Part, names_of
from hrvframe.stats.core.frames import AnyTable
from hrvframe.stats.core.results import Row
from hrvframe.stats.core.samples import count_subjects, empty_group, refuse_changing_group

_FIT = (
    results.counts("n_rows", "n_rows_dropped")
    | results.floats("sd_subject", "sd_residual")
    | results.texts("concerns")
)
_COLUMNS = {
    "effects": results.texts("variable", "effect")
    | results.SIZES
    | results.TEST
    | results.floats("df_error", "ms_error"),
    "means": results.texts("variable")
    | results.SIZES
    | results.floats("mean", "se", "df")
    | results.INTERVAL,
    "contrasts": PAIRS,
}


def mixed_model(
    frame: AnyTable,
    values: Names,
    *,
    between: Names | None = None,
    within: Names | None = None,
    subject: str,
    covariates: Names | None = None,
    strata: Names | None = None,
    levels: Levels | None = None,
    output: Literal["effects", "means", "contrasts"] = "effects",
    correction: Correction = "holm",
) -> pl.DataFrame:
    """A linear model with a random intercept for each subject, who may lack some conditions.

    All factors are crossed, and `covariates` are added to them. The fit is by REML, and degrees of
    freedom are Satterthwaite's, as in R's lmerTest. `n` counts the subjects with a complete row,
    and `n_rows` those rows. `concerns` is `singular_fit` where `sd_subject` is estimated as zero;
    the numbers are then those of a model of independent rows. It is `empty_cell` where some
    combination of levels has no value at all; whatever averages over that cell is null.

    Args:
        within: the repeated factors. Without any, a subject may have any number of rows.
        covariates: numbers or labels, which may change from row to row.
        output: `"effects"` gives type III F tests, laid out as `anova`. `"means"` gives each
            cell's estimated `mean`, with numeric covariates at their mean and each level of the
            others counting alike. `"contrasts"` compares each pair of a `factor` `at` each level
            of the others, and averaged over them (`at` is null). With two factors it also compares
            the levels of the first in their change from the second's first level.
        correction: of the contrasts of one `factor` and `at`; see `adjust_p`. The intervals are
            not adjusted.

    >>> table = pl.DataFrame({
    ...     "id": [1, 1, 2, 2, 3, 3, 4],
    ...     "posture": ["rest", "stand"] * 3 + ["rest"],
    ...     "rr_ms": [930, 770, 1070, 850, 880, 750, 990],
    ... })
    >>> found = hf.stats.mixed_model(table, "rr_ms", within="posture", subject="id")
    >>> found["effect", "n", "n_rows"].row(0)
    ('posture', 4, 7)
    """
    check_choice("output", output, _COLUMNS)
    check_correction("correction", correction)
    user, variables = "mixed_model", names_of("values", values, at_least=1)
    groups, repeated = names_of("between", between), names_of("within", within)
    factors, added = groups + repeated, names_of("covariates", covariates)
    if not factors and (not added or output != "effects"):
        raise OptionError(f"{user} needs the column to compare by, in between= or within=.")
    if subject is None:
        raise OptionError(f"{user} needs subject= to say whose row each is.")
    labels, numbers = factorial.split_covariates(user, frame, added)
    design = Design(
        user,
        frame,
        variables,
        groups=factors,
        covariates=(labels, numbers),
        strata=strata,
        subject=subject,
        levels=levels,
        repeats=not repeated,
    )
    for factor in design.groups:
        design.require_levels(factor)
    for part, name in product(design.parts(), groups):
        refuse_changing_group(design, part, design.factors[name])
    models = [_Model(design, part, name, added) for part in design.parts() for name in variables]
    rows = [model.heading | row for model in models for row in model.rows(output, correction)]
    return results.table(design, rows, _COLUMNS[output] | _FIT, by_group=output == "means")


class _Model:
    """One variable in one stratum."""

    def __init__(self, design: Design, part: Part, name: str, covariates: list[str]) -> None:
        self._design, self._keys = design, part.keys
        self._subject, factors = design.subject or design.groups[0], [f.name for f in design.groups]
        self._known = design.complete([name, self._subject.name, *factors, *covariates])
        used = part.rows[self._known[part.rows]]
        if not len(used):
            raise empty_group(design.user, repr(name), part.keys)
        self.heading = self._sizes(part) | {"variable": name}
        self._effects = [*factorial.crossings(factors), *zip(covariates)]
        self._predictors = factorial.predictors(
            design, factors, covariates, used, self.heading, gaps=True
        )
        self._filled = np.asarray(self._predictors.x.any(axis=0))
        self._y, self._subjects = design.numbers(name)[used], self._subject.codes[used]

    def _sizes(self, part: Part) -> Row:
        used = part.rows[self._known[part.rows]]
        n = len(np.unique(self._subject.codes[used]))
        subjects = {"n": n, "n_dropped": count_subjects(self._subject, part) - n}
        return (
            part.keys | subjects | {"n_rows": len(used), "n_rows_dropped": part.dropped(len(used))}
        )

    def rows(self, output: str, correction: Correction) -> list[Row]:
        fit: RandomIntercept | None = None
        try:
            fit = RandomIntercept(self._predictors.x[:, self._filled], self._y, self._subjects)
            whole = _variances(fit, has_gaps=not self._filled.all())
        except NoValue as lack:
            whole = {"reason": str(lack)}
        listed = {"effects": self._tests, "means": self._means}.get(output)
        return [whole | row for row in (listed(fit) if listed else self._pairs(fit, correction))]

    def _tests(self, fit: RandomIntercept | None) -> Iterator[Row]:
        for effect in self._effects:
            yield {"effect": ":".join(effect)} | (self._test(fit, effect) if fit else {})

    def _test(self, fit: RandomIntercept, effect: Effect) -> Row:
        hypothesis = self._predictors.hypothesis(effect)
        if len(self._effects) == 1 and self._predictors.factors:
            hypothesis = _sequential(self._predictors.x) @ hypothesis
        if hypothesis[:, ~self._filled].any():
            # An average over an empty cell is unknown; the full interaction only loses a contrast.
            hypothesis = null_space(hypothesis[:, ~self._filled].T).T @ hypothesis
            if len(effect) < len(self._predictors.factors) or not len(hypothesis):
                return {"reason": TOO_FEW}
        test = fit.f_test(hypothesis[:, self._filled])
        explained = test["statistic"] * test["df"]
        size = results.effect("partial_eta_squared", explained / (explained + test["df_error"]))
        return test | size | {"ms_error": fit.residual_variance}

    def _means(self, fit: RandomIntercept | None) -> Iterator[Row]:
        factors = self._predictors.factors
        parts = {tuple(part.keys.values()): part for part in self._design.parts(by_group=True)}
        for cell, levels in enumerate(product(*(factor.levels for factor in factors))):
            keys = self._keys | dict(zip((factor.name for factor in factors), levels, strict=True))
            nobody = np.zeros(0, dtype=np.intp)
            row = self._sizes(parts.get(tuple(keys.values()), Part(keys, nobody, nobody)))
            if not self._filled[cell]:
                row["reason"] = TOO_FEW
            elif fit:
                mean, se, df = fit.estimate(np.eye(len(self._filled))[cell, self._filled])
                row |= {"mean": mean, "se": se, "df": df} | results.t_interval(mean, se, df)
            yield row

    def _difference(self, fit: RandomIntercept, weights: Floats) -> Row:
        if weights[~self._filled].any():
            return {"reason": TOO_FEW}
        return results.difference_test(*fit.estimate(weights[self._filled]))

    def _pairs(self, fit: RandomIntercept | None, correction: Correction) -> Iterator[Row]:
        for factor in self._predictors.factors:
            each = _each_level(factor)
            for at, held in _places(self._predictors, factor):
                family = []
                for (a, first), (b, second) in combinations(each, 2):
                    (weights,) = self._predictors.weights(held | {factor.name: first - second})
                    test = self._difference(fit, weights) if fit else {}
                    family.append({"factor": factor.name, "at": at, "a": a, "b": b} | test)
                yield from as_family(family, correction)


def _variances(fit: RandomIntercept, has_gaps: bool) -> Row:
    spreads = {"sd_subject": fit.subject_variance**0.5, "sd_residual": fit.residual_variance**0.5}
    concerns = [results.SINGULAR_FIT] * fit.is_singular + [results.EMPTY_CELL] * has_gaps
    return spreads | {"concerns": ", ".join(concerns) or None}


def _sequential(cells: Floats) -> Floats:
    """lmerTest words a lone factor's hypothesis level by level, which moves `df_error` a little."""
    root = np.linalg.cholesky(np.atleast_2d(np.cov(cells[:, 1:], rowvar=False)))
    return np.asarray((root / np.diag(root)).T)


def _each_level(factor: Factor) -> list[tuple[str, Floats]]:
    return list(zip(map(str, factor.levels), np.eye(len(factor.levels)), strict=True))


def _places(
    predictors: Predictors, factor: Factor
) -> Iterator[tuple[str | None, dict[str, Floats]]]:
    """Where the factor's levels are compared: in words, and as weights on the other factors."""
    yield None, {}
    others = [other for other in predictors.factors if other is not factor]
    for cell in product(*map(_each_level, others)) if others else ():
        held = {other.name: weights for other, (_, weights) in zip(others, cell, strict=True)}
        yield ", ".join(level for level, _ in cell), held
    if len(others) == 1 and factor is predictors.factors[0]:
        (start, before), *later = _each_level(others[0])
        for level, after in later:
            yield f"{level} − {start}", {others[0].name: after - before}
