"""How long each subject was followed, and whether the event ended that."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from hrvframe.arrays import Floats
from hrvframe.errors import InputError, check_number
from hrvframe.stats.core.design import Design, Indices, listing

Mask = NDArray[np.bool_]


@dataclass(frozen=True)
class FollowUp:
    """``time`` is NaN where the duration or the event is unknown."""

    time: Floats
    event: Mask

    def __getitem__(self, rows: Indices | Mask) -> "FollowUp":
        return FollowUp(self.time[rows], self.event[rows])

    def at_risk(self, times: Floats) -> Indices:
        return len(self.time) - np.searchsorted(np.sort(self.time), times)

    def survival_before(self, times: Floats) -> Floats:
        """The Kaplan–Meier curve just before each time."""
        steps, events = np.unique(self.time[self.event], return_counts=True)
        curve = np.cumprod(np.append(1.0, 1 - events / self.at_risk(steps)))
        return curve[np.searchsorted(steps, times)]


def read_follow_up(design: Design, duration: str, event: str, horizon: float | None) -> FollowUp:
    """The checked columns, censored at the horizon; an event exactly on it counts."""
    time, coded = design.numbers(duration), design.numbers(event)
    codes = np.unique(coded[~np.isnan(coded)])
    if not np.isin(codes, [0, 1]).all():
        raise InputError(
            f"{design.user} needs {event!r} to be 1 or true for an event and 0 or false for "
            f"censoring, but it holds {listing(f'{code:g}' for code in codes)}. Recode it, "
            f"as in pl.col({event!r}) == {codes.max():g}."
        )
    if negative := (time < 0).sum():
        raise InputError(f"{design.user}: {duration!r} is negative in {negative} of its rows.")
    time[np.isnan(coded)] = np.nan
    if horizon is None:
        return FollowUp(time, coded == 1)
    check_number("horizon", horizon, above=0)
    return FollowUp(np.minimum(time, horizon), (coded == 1) & (time <= horizon))
