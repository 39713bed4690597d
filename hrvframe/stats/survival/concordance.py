"""Harrell's C, counted by subject: its standard error needs that, and lifelines gives the total."""

import numpy as np

from hrvframe.arrays import Floats
from hrvframe.stats.core.design import Indices
from hrvframe.stats.survival.follow_up import FollowUp


def c_index(risk: Floats, follow_up: FollowUp) -> float:
    """The share of comparable pairs in which the higher risk had the event first."""
    axis, ranks = follow_up.on_one_axis(), _ranks(risk)
    order, _, outlived_by = _ordered(axis)
    events = axis.event[order]
    pairs = outlived_by[events].sum()
    agree = _count_below(ranks[order], outlived_by[events], ranks[order][events]).sum()
    if axis.entry is not None:
        latest = np.argsort(-axis.entry)
        to_come = np.searchsorted(-axis.entry[latest], -axis.time[axis.event], side="right")
        pairs -= to_come.sum()
        agree -= _count_below(ranks[latest], to_come, ranks[axis.event]).sum()
    return float(agree / pairs) if pairs else np.nan


def c_influence(risk: Floats, follow_up: FollowUp) -> Floats:
    """Each subject's influence on C; the sum of squares is the jackknife variance that R gives."""
    order, place, outlived_by = _ordered(follow_up)
    ranks, events = _ranks(risk[order]), follow_up.event[order]
    as_case = outlived_by * events
    earlier = events.sum() - np.searchsorted(place[events], place, side="right")
    agree = _count_below(ranks, as_case, ranks)
    agree += earlier - _count_below(ranks[events][::-1], earlier, ranks)
    pairs = as_case + earlier
    return np.asarray((agree - pairs * agree.sum() / pairs.sum()) / as_case.sum())


def _ordered(follow_up: FollowUp) -> tuple[Indices, Indices, Indices]:
    """Longest follow-up first, where censoring outlives an event at the same time."""
    place = follow_up.event - 2 * _ranks(follow_up.time)
    order = np.argsort(place, kind="stable")
    return order, place[order], np.searchsorted(place[order], place[order])


def _ranks(values: Floats) -> Indices:
    return np.unique(values, return_inverse=True)[1]


def _count_below(ranks: Indices, lengths: Indices, limits: Indices) -> Floats:
    """How many of ``ranks[:length]`` are below each limit, with equals as halves.

    A prefix is a union of blocks, one for each bit of its length, so sorting within the blocks of
    each size answers all queries in O(n log² n).
    """
    counts = np.zeros(len(limits))
    span = max(ranks.max(initial=0), limits.max(initial=0)) + 1
    for bit in range(len(ranks).bit_length()):
        keys = np.sort((np.arange(len(ranks)) >> bit) * span + ranks)
        asks = (lengths >> bit) & 1 == 1
        block = (lengths[asks] >> bit) - 1
        wanted = block * span + limits[asks]
        found = np.searchsorted(keys, wanted) + np.searchsorted(keys, wanted, side="right")
        counts[asks] += found / 2 - (block << bit)
    return counts
