"""The predictors of a linear model: every cell of the crossed factors, then the covariates.

With a coefficient for each cell, every mean, contrast and type III hypothesis is a Kronecker
product of one small matrix for each factor.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations, product

import numpy as np

from hrvframe.arrays import Floats
from hrvframe.stats.core.collinearity import refuse_redundant
from hrvframe.stats.core.design import Design, Factor, Indices, is_categorical, place_of
from hrvframe.stats.core.frames import AnyTable, as_polars
from hrvframe.stats.core.results import Row, is_constant, z_scores
from hrvframe.stats.core.samples import empty_group

Effect = tuple[str, ...]


@dataclass(frozen=True)
class Predictors:
    """``owners`` names the covariate of each column of ``x`` after the cells."""

    factors: Sequence[Factor]
    owners: list[str]
    x: Floats

    def weights(self, chosen: Mapping[str, Floats]) -> Floats:
        """These rows of weights on the chosen factors' levels, averaged over all other factors."""
        on_cells: Floats = np.ones((1, 1))
        for factor in self.factors:
            average = np.full(len(factor.levels), 1 / len(factor.levels))
            on_cells = np.kron(on_cells, chosen.get(factor.name, average)).astype(float)
        return np.pad(on_cells, [(0, 0), (0, len(self.owners))])

    def hypothesis(self, effect: Effect) -> Floats:
        """The weighted sums of coefficients that are zero if the effect is absent."""
        if effect and effect[0] in self.owners:
            cells = self.x.shape[1] - len(self.owners)
            return np.eye(self.x.shape[1])[cells:][[name == effect[0] for name in self.owners]]
        crossed = [factor for factor in self.factors if factor.name in effect]
        return self.weights({one.name: _against_first(len(one.levels)) for one in crossed})


def _against_first(levels: int) -> Floats:
    return np.asarray(np.eye(levels)[1:] - np.eye(levels)[0])


def crossings(factors: Sequence[str]) -> Iterator[Effect]:
    """Each factor alone, then each pair, and so on."""
    for size in range(1, len(factors) + 1):
        yield from combinations(factors, size)


def split_covariates(user: str, frame: AnyTable, names: list[str]) -> tuple[list[str], list[str]]:
    """Those that are labels, and those that are numbers."""
    schema = as_polars(user, frame, names).collect_schema()
    labels = [name for name in names if is_categorical(schema[name])]
    return labels, [name for name in names if name not in labels]


def predictors(
    design: Design,
    factors: Sequence[str],
    covariates: Sequence[str],
    rows: Indices,
    heading: Row,
    *,
    gaps: bool = False,
) -> Predictors:
    """Of these complete rows. ``heading`` holds their strata and their `variable`.

    With ``gaps`` a cell may be empty, and has a column of zeros; a whole level never may.
    """
    crossed = [design.factors[name] for name in factors]
    for required in [[factor] for factor in crossed] if gaps else [crossed]:
        _refuse_empty(design, required, rows, heading)
    cells = _indicators(crossed, rows)
    added = [(name, x) for name in covariates for x in _centred(design, name, rows, heading)]
    owners, x = [name for name, _ in added], np.column_stack([cells, *(x for _, x in added)])
    if owners and len(x) > x.shape[1]:
        sizes = cells.sum(axis=0)
        others = np.delete(x, [sizes.argmax(), *np.flatnonzero(sizes == 0)], axis=1)
        names = [":".join(factors)] * (others.shape[1] - len(owners)) + owners
        place = place_of({name: heading[name] for name in design.strata})
        refuse_redundant(design.user, names, others, place)
    return Predictors(crossed, owners, x)


def _indicators(factors: list[Factor], rows: Indices) -> Floats:
    cell = np.zeros(len(rows), dtype=np.intp)
    for factor in factors:
        cell = cell * len(factor.levels) + factor.codes[rows]
    return np.eye(math.prod(len(factor.levels) for factor in factors))[cell]


def _refuse_empty(design: Design, factors: list[Factor], rows: Indices, heading: Row) -> None:
    cells = product(*(factor.levels for factor in factors))
    for levels, size in zip(cells, _indicators(factors, rows).sum(axis=0), strict=True):
        if not size:
            keys = {name: heading[name] for name in design.strata}
            keys |= {factor.name: level for factor, level in zip(factors, levels, strict=True)}
            raise empty_group(design.user, repr(heading["variable"]), keys)


def _centred(design: Design, name: str, rows: Indices, heading: Row) -> Floats:
    """A row for each column of the covariate. Zero is its mean, or the mean of its levels."""
    if name in design.factors:
        design.require_levels(design.factors[name])
        _refuse_empty(design, [design.factors[name]], rows, heading)
        levels = _indicators([design.factors[name]], rows).T
        return np.asarray(levels[1:] - levels[0])
    values = design.numbers(name)[rows]
    return (values if is_constant(values) else z_scores(values))[None]
