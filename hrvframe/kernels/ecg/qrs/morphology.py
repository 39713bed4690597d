"""Which complexes of a block are the person's usual ones, and which are ventricular."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from hrvframe.arrays import Bools, Floats, Floats32, Ints
from hrvframe.kernels.ecg.qrs.clusters import Complexes, Templates, fit, side_by_side
from hrvframe.kernels.ecg.qrs.conduction import reconsidered
from hrvframe.kernels.ecg.qrs.outline import Outline
from hrvframe.kernels.ecg.qrs.traits import Traits, traits_of, widths
from hrvframe.kernels.ecg.samples import Label
from hrvframe.kernels.series.running import group_medians, running_mean, running_quantile

_FEWEST_MEMBERS = 4  # of a cluster that is judged as a whole
_SAME_SHAPE = 0.88
_TACHYCARDIA_S = 0.65
_SPLITS = 0.2  # the intervals on both sides add up to an ordinary one, within this share
_VENTRICULAR = 0.18
_VENTRICULAR_ALONE = 0.33  # one complex is noisier than a cluster's mean

# The signs are physiology: a ventricular complex is unlike the usual one, early, wide and large.
# Their limits and weights, here and above, are tuned. Intervals are over those nearby.
_PACED_ON_TIME, _FUSION_ON_TIME, _NOT_EARLY, _ON_TIME, _USUAL_RATE = 0.9, 0.92, 0.95, 0.96, 0.85
_MOST_EARLINESS, _RUN_ALLOWANCE = 0.3, 0.1
# Shares of the beats.
_RIVAL, _COMMON, _REFERENCE, _TAKEN_OVER = 0.15, 0.05, 0.03, 0.1
# Likeness to the usual shape.
_GROSSLY_UNLIKE, _HALF_ALIKE, _ALIKE, _JUST_ALIKE = 0.6, 0.7, 0.9, 0.96
_MOST_UNLIKENESS, _MOST_NOISE_ALLOWANCE = 0.5, 0.4
# Width over that of the usual shape.
_NO_WIDER, _HARDLY_WIDER, _WIDE, _FUSION_WIDTH, _VERY_WIDE = 1.1, 1.2, 1.3, 1.4, 1.5
_CLEAN_CONTRAST, _SPIKE_GAIN, _USUAL_LOG_GAIN = 5, 3, 0.4
# Weights in the choice of the usual shape, and in the ventricular score.
_WIDTH_COST, _EARLINESS_COST = 2.5, 8
_PREMATURE_WEIGHT, _FORM_ALONE, _WIDER_WEIGHT, _LARGER_WEIGHT, _SIZE_WEIGHT = 5, 0.3, 1.5, 0.5, 0.3
_KIN, _CLOSER, _CLEARLY_EARLY = 0.7, 0.03, 0.85  # of a lone complex and a ventricular cluster


class Evidence(NamedTuple):
    """What is known besides the shapes and their times."""

    paced: Bools  # of each cluster
    contrast: Floats  # of each complex
    outline: Callable[[int], Outline]  # of a cluster; measured only when it is needed


class Labelled(NamedTuple):
    label: Ints
    member: Ints  # the cluster whose template times each beat, or -1
    at: Ints


class _Rhythm(NamedTuple):
    """The interval before each beat, or its median in each cluster, over two references."""

    early: Floats  # over the intervals nearby
    fast: Floats  # over those before the nearest usual beats, which a run does not shorten
    settled: Bools  # this shape is the rule here, not the exception


def label_complexes(
    complexes: Complexes, member: Ints, templates: Templates, evidence: Evidence
) -> Labelled:
    """Label each beat by shape and prematurity, and choose the template that times it."""
    waveforms, weights, sizes = templates
    paced, contrast, outline = evidence
    if len(sizes) == 1:  # one shape is the usual one
        label = np.full(len(member), int(Label.PACED if paced[0] else Label.NORMAL))
        return Labelled(label, member, complexes.at)
    interval = np.diff(complexes.at, prepend=2 * complexes.at[0] - complexes.at[1]) * 1.0
    early = interval / running_quantile(running_mean(interval, 3), 15, 0.5)
    cluster_early = group_medians(early, member)
    usual = _usual_cluster(templates, cluster_early)
    means = side_by_side(waveforms, complexes.rate, weights)
    traits, _ = traits_of(means, waveforms, np.array([usual]))
    is_usual = (member >= 0) & (traits.likeness > _SAME_SHAPE)[member]
    tachycardia = interval < _TACHYCARDIA_S * complexes.rate
    fast = np.where(tachycardia, interval / _usual_interval(interval, is_usual), early)
    settled = _settled(is_usual, member, sizes, cluster_early, traits.width)
    labels = _cluster_labels(traits, _Rhythm(cluster_early, group_medians(fast, member), settled))
    judged = (sizes >= _FEWEST_MEMBERS) & (traits.likeness < _SAME_SHAPE)
    labels = reconsidered(labels, traits, cluster_early, settled, outline, usual, judged)
    off_whole = np.abs(early + np.append(early[1:], np.inf) - 1)
    # Spikes come again and again in one shape; a ventricular beat between two others is wide.
    narrow = (traits.width < 1) & (traits.likeness < _SAME_SHAPE)
    if narrow.any():
        labels[narrow & (group_medians(off_whole, member) < _SPLITS)] = Label.ARTIFACT
    labels[usual] = Label.NORMAL
    labels[paced & (cluster_early > _PACED_ON_TIME)] = Label.PACED

    twin = (traits.likeness > _SAME_SHAPE) & (labels == labels[usual])
    label, timer = labels[member], np.where(twin[member] & (member >= 0), usual, member)
    rare = np.flatnonzero((member < 0) | ((sizes[member] < _FEWEST_MEMBERS) & (member != usual)))
    if len(rare):
        own, nearest = traits_of(complexes.take(rare), waveforms, _references(labels, sizes, usual))
        rhythm = _Rhythm(early[rare], fast[rare], np.zeros(len(rare), dtype=np.bool_))
        label[rare] = _lone_labels(own, rhythm, off_whole[rare], contrast[rare], labels[nearest])
        ectopic = np.flatnonzero((labels == Label.VENTRICULAR) & (sizes >= _FEWEST_MEMBERS))
        if len(ectopic):
            kinship = traits_of(complexes.take(rare), waveforms, ectopic)[0].likeness
            ectopic_too = _takes_after(kinship, own, rhythm) & (label[rare] == Label.NORMAL)
            label[rare[ectopic_too]] = Label.VENTRICULAR
        like_nearest = label[rare] == labels[nearest]
        timer[rare] = np.where(like_nearest, np.where(twin[nearest], usual, nearest), member[rare])
    return Labelled(label, timer, _lined_up(complexes, waveforms, timer, member))


def _usual_cluster(templates: Templates, early: Floats) -> int:
    """The frequent, narrow shape that is not premature: ectopic beats may be the majority."""
    waveforms, weights, sizes = templates
    width = widths(waveforms, weights)
    earliness = np.clip(_NOT_EARLY - early, 0, _MOST_EARLINESS)
    merit = np.log(sizes) - _WIDTH_COST * np.log(width) - _EARLINESS_COST * earliness
    return int(np.argmax(np.where(sizes >= _RIVAL * sizes.max(), merit, -np.inf)))


def _settled(is_usual: Bools, member: Ints, sizes: Ints, early: Floats, width: Floats) -> Bools:
    """Clusters that take over for a long time, or that are frequent and come on time."""

    def usual_within(reach: int) -> Floats:
        return group_medians(running_mean(is_usual.astype(np.float64), reach), member)

    common = (sizes > _COMMON * len(member)) & (early > _ON_TIME)
    # Fusion beats are also on time, but they are much wider and come singly.
    no_fusion = (width < _VERY_WIDE) | (usual_within(1) == 0)
    settled: Bools = (usual_within(15) < _TAKEN_OVER) | (common & no_fusion)
    return settled


def _takes_after(kinship: Floats, traits: Traits, rhythm: _Rhythm) -> Bools:
    """Early or wide complexes that are more like this person's ventricular ones than the usual."""
    closer = kinship > np.maximum(traits.likeness + _CLOSER, _KIN)
    return closer & ((rhythm.early < _CLEARLY_EARLY) | (traits.width > _HARDLY_WIDER))


def _references(labels: Ints, sizes: Ints, usual: int) -> Ints:
    """The clusters that a lone complex may be a noisy member of."""
    frequent = sizes >= max(_FEWEST_MEMBERS, _REFERENCE * sizes.sum())
    frequent &= (labels == Label.NORMAL) | (labels == Label.PACED)
    frequent[usual] = True
    return np.flatnonzero(frequent)


def _usual_interval(interval: Floats, is_usual: Bools) -> Floats:
    places = np.flatnonzero(is_usual)
    return np.interp(np.arange(len(interval)), places, running_quantile(interval[places], 7, 0.5))


def _cluster_labels(traits: Traits, rhythm: _Rhythm) -> Ints:
    ventricular = _ventricular_score(traits, rhythm) > _VENTRICULAR
    # Wide, on time and half like the usual beat: a fusion of both, which has no label of its own.
    half_alike = (traits.likeness > _HALF_ALIKE) & (traits.likeness < _SAME_SHAPE)
    fusion = half_alike & (traits.width > _FUSION_WIDTH) & (rhythm.early > _FUSION_ON_TIME)
    fusion &= ~rhythm.settled
    return np.where(fusion, Label.UNKNOWN, np.where(ventricular, Label.VENTRICULAR, Label.NORMAL))


def _lone_labels(
    traits: Traits, rhythm: _Rhythm, off_whole: Floats, contrast: Floats, otherwise: Ints
) -> Ints:
    """Labels of complexes that have few of their kind; noise gets the benefit of the doubt."""
    traits = traits._replace(
        likeness=traits.likeness + np.minimum(2 / contrast**2, _MOST_NOISE_ALLOWANCE)
    )
    ventricular = _ventricular_score(traits, rhythm) > _VENTRICULAR_ALONE
    # It splits an ordinary interval, and is not the clean, wide beat that can do so.
    intrudes = (off_whole < _SPLITS) & (traits.likeness < _ALIKE)
    artifact = intrudes & ((contrast < _CLEAN_CONTRAST) | (traits.width < _HARDLY_WIDER))
    # A large ectopic beat is also wide.
    artifact |= (traits.gain > _SPIKE_GAIN) & (traits.width < _NO_WIDER)
    return np.where(artifact, Label.ARTIFACT, np.where(ventricular, Label.VENTRICULAR, otherwise))


def _ventricular_score(traits: Traits, rhythm: _Rhythm) -> Floats:
    """How unlike the usual shape, times the other signs: neither alone makes a beat ventricular."""
    likeness, larger, wider = traits.likeness, np.log(traits.gain), np.log(traits.width)
    # A run is as fast as its neighbours; but standing up also turns the axis and raises the rate.
    gross = (likeness < _GROSSLY_UNLIKE) | (traits.width > _WIDE)
    timing = np.where(gross, np.minimum(rhythm.early, rhythm.fast + _RUN_ALLOWANCE), rhythm.early)
    premature = _PREMATURE_WEIGHT * (1 - timing).clip(0, _MOST_EARLINESS)
    form = _FORM_ALONE + _WIDER_WEIGHT * wider + _LARGER_WEIGHT * larger.clip(0, 1)
    # Another shape that stays, at the usual rate, is a change of conduction or of posture.
    form = np.where(rhythm.settled & (timing > _USUAL_RATE), np.minimum(form, 0), form)
    unlike = (_JUST_ALIKE - likeness).clip(0, _MOST_UNLIKENESS)
    unlike += _SIZE_WEIGHT * (np.abs(larger) - _USUAL_LOG_GAIN).clip(0, _MOST_UNLIKENESS)
    score: Floats = unlike * (premature + form)
    return score


def _lined_up(complexes: Complexes, waveforms: Floats32, timer: Ints, member: Ints) -> Ints:
    """The places of the complexes, moved where another template than their own times them."""
    at, moved = complexes.at.copy(), np.flatnonzero(timer != member)
    if len(moved):
        shift = fit(complexes.take(moved), waveforms, timer[moved]).shift
        at[moved] += np.rint(shift).astype(np.int64)
    return at
