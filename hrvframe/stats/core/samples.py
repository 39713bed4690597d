"""The numbers of one variable in one stratum, arranged for a test.

Each function returns a list, so that every sample is checked before the first is analysed.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from hrvframe.arrays import Floats
from hrvframe.errors import InputError, OptionError
from hrvframe.stats.core.design import (
    MISSING,
    Design,
    Factor,
    Indices,
    Levels,
    Names,
    Part,
    names_of,
    one_name,
    place_of,
)
from hrvframe.stats.core.frames import AnyTable


@dataclass(frozen=True)
class Sample:
    """``values`` has a row for each subject and an axis for each repeated factor.

    ``group`` is each subject's position among the independent groups, and ``rows`` holds one of
    each subject's rows in the design.
    """

    keys: dict[str, Any]
    variable: str
    values: Floats
    group: Indices
    rows: Indices
    n_dropped: int

    @property
    def heading(self) -> dict[str, Any]:
        """What every row of a result says about its sample."""
        counts = {"n": len(self.values), "n_dropped": self.n_dropped}
        return self.keys | {"variable": self.variable} | counts

    def groups(self) -> list[Floats]:
        return [self.values[self.group == code] for code in range(self.group.max() + 1)]


def separate(design: Design, variables: Sequence[str]) -> list[Sample]:
    """Every group as a sample of its own, which may be empty."""
    columns = {name: design.numbers(name) for name in variables}
    samples = []
    for part in design.parts(by_group=True):
        for name, column in columns.items():
            rows = part.rows[~np.isnan(column[part.rows])]
            group, dropped = np.zeros_like(rows), part.dropped(len(rows))
            samples.append(Sample(part.keys, name, column[rows], group, rows, dropped))
    return samples


def compared(
    user: str,
    frame: AnyTable,
    values: Names,
    between: str | None,
    within: Sequence[str],
    subject: str | None,
    strata: Names | None,
    levels: Levels | None,
    *,
    exactly_two: bool = False,
    traits: tuple[Sequence[str], Sequence[str]] = ((), ()),
) -> tuple[Design, list[Sample]]:
    """Samples whose groups or conditions are compared; none of them is empty.

    ``traits`` are further labels and numbers, of which each subject must have one value.
    """
    variables = names_of("values", values, at_least=1)
    groups = [*one_name("between", between), *within]
    if not groups:
        raise OptionError(f"{user} needs the column to compare by, in between= or within=.")
    if within and subject is None:
        raise OptionError(f"{user} needs subject= to match the repeated rows of {within[0]!r}.")
    design = Design(
        user,
        frame,
        variables,
        groups=groups,
        covariates=traits,
        strata=strata,
        subject=subject,
        levels=levels,
    )
    for factor in design.groups:
        design.require_levels(factor, exactly_two=exactly_two)
    independent = design.groups[0] if between is not None else None
    fixed = [*traits[0], *traits[1]]
    known = design.complete(fixed)
    columns = {name: np.where(known, design.numbers(name), np.nan) for name in variables}
    samples = []
    for part in design.parts():
        if independent:
            refuse_changing_group(design, part, independent)
        for trait in fixed:
            _refuse_changing_trait(design, part, trait)
        for name, column in columns.items():
            arrange = _repeated if within else _independent
            samples.append(arrange(design, part, name, column, independent))
            _refuse_empty_group(user, samples[-1], independent)
    return design, samples


def _independent(
    design: Design, part: Part, name: str, column: Floats, between: Factor | None
) -> Sample:
    codes = design.groups[0].codes
    rows = part.rows[~np.isnan(column[part.rows]) & (codes[part.rows] != MISSING)]
    return Sample(part.keys, name, column[rows], codes[rows], rows, part.dropped(len(rows)))


def _repeated(
    design: Design, part: Part, name: str, column: Floats, between: Factor | None
) -> Sample:
    subject = design.subject or design.groups[0]
    axes = [subject, *(factor for factor in design.groups if factor is not between)]
    labelled = [factor.codes[part.rows] != MISSING for factor in (subject, *design.groups)]
    rows = part.rows[np.all(labelled, axis=0)]
    cells = np.full([len(factor.levels) for factor in axes], np.nan)
    cells[tuple(factor.codes[rows] for factor in axes)] = column[rows]
    _refuse_empty_cell(design.user, part, name, cells, axes[1:])
    own = np.zeros(len(cells), dtype=np.intp)
    own[subject.codes[rows]] = rows
    complete = ~np.isnan(cells).reshape(len(cells), -1).any(axis=1)
    own = own[complete]
    group = between.codes[own] if between else np.zeros_like(own)
    dropped = count_subjects(subject, part) - len(own)
    return Sample(part.keys, name, cells[complete], group, own, dropped)


def count_subjects(subject: Factor, part: Part) -> int:
    """Those who might belong to the part. A row without a subject counts as one."""
    seen = subject.codes[np.concatenate([part.rows, part.strays])]
    return len(np.unique(seen[seen != MISSING])) + int((seen == MISSING).sum())


def _refuse_empty_cell(user: str, part: Part, name: str, cells: Floats, axes: list[Factor]) -> None:
    for cell in np.argwhere(np.isnan(cells).all(axis=0)):
        keys = {factor.name: factor.levels[code] for factor, code in zip(axes, cell, strict=True)}
        raise empty_group(user, repr(name), part.keys | keys)


def _refuse_empty_group(user: str, sample: Sample, between: Factor | None) -> None:
    if between is None:
        if not len(sample.values):
            raise InputError(
                f"{user}: no subject has {sample.variable!r} in every condition"
                f"{place_of(sample.keys)}. Does subject= name the person, not the recording?"
            )
        return
    for code, level in enumerate(between.levels):
        if code not in sample.group:
            raise empty_group(user, repr(sample.variable), sample.keys | {between.name: level})


def empty_group(user: str, needed: str, keys: dict[str, Any]) -> InputError:
    return InputError(
        f"{user}: a group is empty; nobody has complete values of {needed}{place_of(keys)}. "
        "Leave it out, or choose the groups with levels=."
    )


def refuse_changing_group(design: Design, part: Part, between: Factor) -> None:
    if who := _who_changes(design, part, between.name):
        raise InputError(
            f"{design.user}: {who} stands in more than one group of {between.name!r}"
            f"{place_of(part.keys)}. Independent groups share no subject; for repeated measures "
            "use within=."
        )


def _refuse_changing_trait(design: Design, part: Part, name: str) -> None:
    if who := _who_changes(design, part, name):
        raise InputError(
            f"{design.user} needs one value of {name!r} for each subject, and {who} has several"
            f"{place_of(part.keys)}. mixed_model takes covariates that change."
        )


def _who_changes(design: Design, part: Part, name: str) -> str | None:
    """The first subject with two values in this column."""
    if design.subject is None:
        return None
    pairs = np.column_stack([design.coded(design.subject.name), design.coded(name)])[part.rows]
    pairs = np.unique(pairs[~np.isnan(pairs).any(axis=1)], axis=0)
    for code in pairs[1:, 0][np.diff(pairs[:, 0]) == 0]:
        return f"{design.subject.name}={design.subject.levels[int(code)]!r}"
    return None
