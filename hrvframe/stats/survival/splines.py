"""Restricted cubic splines: cubic between the knots, and straight beyond the outer two."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from hrvframe.arrays import Floats
from hrvframe.errors import InputError, OptionError, check_choice, check_number
from hrvframe.stats.core.design import Names, listed_numbers, listing, names_of, require_positive

Knots = int | Sequence[float]
Splines = Names | Mapping[str, Knots]
At = Mapping[str, Sequence[float]] | Literal["curve"]

# Harrell's quantile of the first knot, by their number; the others follow evenly.
_FIRST_KNOT = {3: 0.1, 4: 0.05, 5: 0.05, 6: 0.05, 7: 0.025}
_USUAL_KNOTS = 4
_REPORTED_QUANTILES = (0.05, 0.25, 0.75, 0.95)
_CURVE_POINTS = 50


def knots_by_term(splines: Splines | None) -> dict[str, Knots]:
    if not isinstance(splines, Mapping):
        return dict.fromkeys(names_of("splines", splines), _USUAL_KNOTS)
    for name, knots in splines.items():
        if np.isscalar(knots):
            check_number(f"splines[{name!r}]", knots, at_least=3, at_most=7, whole=True)
        elif len(listed := listed_numbers("splines", knots)) < 3 or (np.diff(listed) <= 0).any():
            raise OptionError(f"The knots of {name!r} must be three or more rising numbers.")
    return dict(splines)


class Spline:
    """The columns of one term, of which the first is the straight line.

    Whatever it takes or gives is in the column's own unit, even where the logarithm is fitted.
    """

    def __init__(self, user: str, name: str, values: Floats, knots: Knots, log: bool) -> None:
        self.user, self.name, self.values, self._log = user, name, values, log
        scaled = self._scaled(values)
        if isinstance(knots, int | np.integer):
            first = _FIRST_KNOT[int(knots)]
            self._knots = np.quantile(scaled, np.linspace(first, 1 - first, knots))
        else:
            self._knots = self._scaled(listed_numbers("splines", knots))
        powers = self._powers(values) if (np.diff(self._knots) > 0).all() else None
        if powers is None or np.linalg.matrix_rank(powers - powers[0]) < powers.shape[1]:
            raise InputError(
                f"{user}: {name!r} has too few distinct values for {len(self._knots)} knots, or "
                f"none between them. Choose others, as in splines={{{name!r}: 3}}, or no spline."
            )
        # The powers are nearly collinear; these combinations of them are uncorrelated.
        self._rotation = np.linalg.inv(np.linalg.qr(powers - powers.mean(axis=0), mode="r"))

    def columns(self, values: Floats) -> Floats:
        """Summed row by row, so that equal values stay tied."""
        return np.asarray((self._powers(values)[:, :, None] * self._rotation).sum(axis=1))

    def _scaled(self, values: Floats) -> Floats:
        if self._log:
            require_positive(self.user, self.name, values)
        return np.log(values) if self._log else values

    def _powers(self, values: Floats) -> Floats:
        x, knots = (
            (one - self._knots[0]) / np.ptp(self._knots)
            for one in (self._scaled(values), self._knots)
        )
        cubes = np.maximum(x[:, None] - knots, 0) ** 3
        bends = (cubes[:, :-1] - cubes[:, -1:]) / (knots[-1] - knots[:-1])
        return np.column_stack([x, bends[:, :-1] - bends[:, -1:]])


@dataclass(frozen=True)
class Readings:
    """Where the caller wants the hazard ratios of splines, and against what."""

    at: At | None
    reference: Mapping[str, float] | None

    def check(self, splined: Sequence[str]) -> None:
        if isinstance(self.at, str):
            check_choice("at", self.at, ("curve",))
        for option, given in vars(self).items():
            if given is not None and not splined:
                raise OptionError(f"{option}= applies only to splines; name them in splines=.")
            if given is None or (option == "at" and isinstance(given, str)):
                continue
            if not isinstance(given, Mapping) or not set(given) <= set(splined):
                raise OptionError(f"{option}= must map some of {listing(splined)} to values.")
        for value in (self.reference or {}).values():
            check_number("reference", value)

    def of(self, spline: Spline) -> tuple[Floats, float]:
        reference = (self.reference or {}).get(spline.name, float(np.median(spline.values)))
        if isinstance(self.at, str):
            # Percentiles too, or a skewed column would have few points where most values lie.
            dense = np.quantile(spline.values, np.linspace(0.01, 0.99, _CURVE_POINTS))
            even = np.linspace(dense[0], dense[-1], _CURVE_POINTS)
            return np.unique([*dense, *even, reference]), reference
        if self.at and spline.name in self.at:
            return listed_numbers("at", self.at[spline.name]), reference
        return np.unique(np.quantile(spline.values, _REPORTED_QUANTILES)), reference
