"""Everything about the beats that one block of samples can tell."""

from typing import NamedTuple

import numpy as np

from hrvframe.kernels.ecg.qrs.atrial import atrial_stretches
from hrvframe.kernels.ecg.qrs.bands import split_bands
from hrvframe.kernels.ecg.qrs.clusters import Templates, best_first, cluster, complexes_of
from hrvframe.kernels.ecg.qrs.doubtful import long_and_obscured, samples_missing
from hrvframe.kernels.ecg.qrs.dropouts import Repaired, bridged_over
from hrvframe.kernels.ecg.qrs.find import find_beats
from hrvframe.kernels.ecg.qrs.morphology import label_complexes
from hrvframe.kernels.ecg.qrs.pacing import paced_clusters
from hrvframe.kernels.ecg.qrs.quality import noise_uv, quality
from hrvframe.kernels.ecg.qrs.timing import aligned
from hrvframe.kernels.ecg.qrs.unconnected import noise_only
from hrvframe.kernels.ecg.samples import DetectedBeats

_MOST_CLUSTERS = 24
_CUT_OFF_S = 0.08  # a complex this near an end is incomplete, so its shape says little


class Block(NamedTuple):
    """Beats whose ``shape`` is one of these templates, and whose position is its middle."""

    beats: DetectedBeats
    templates: Templates
    rate: float


def analyse_block(recorded: Repaired, fs: float) -> Block | None:
    """The beats in these leads, or None if there are fewer than two."""
    leads, bridged, missing = recorded
    bands = split_bands(leads, bridged, fs)
    if (lost := noise_only(bands, leads.shape[1])) is not None:
        bridged = bridged | lost
        leads = bridged_over(leads, bridged)
        bands = split_bands(leads, bridged, fs)
    at, bands, fused = find_beats(bands)
    if len(at) < 2:
        return None
    contrast = fused.contrast(at // bands.cell)
    complexes = complexes_of(bands, at)
    order = best_first(contrast, bands.heard.take(bands.frames(at), axis=1))
    clusters = cluster(complexes, order, _MOST_CLUSTERS)
    complexes, templates = complexes._replace(at=clusters.at), Templates.of(complexes, clusters)
    paced = paced_clusters(leads, fs, bands.recorded(clusters.at), clusters)
    cut_off = np.minimum(at, bands.signal.shape[1] - at) < bands.pad + _CUT_OFF_S * bands.rate
    clarity = np.where(cut_off, 1, contrast)
    label, member, at = label_complexes(complexes, clusters.member, templates, paced, clarity)
    middle, timed = at.astype(np.float64), np.flatnonzero(member >= 0)
    middle[timed] = aligned(complexes._replace(at=at).take(timed), templates, member[timed])
    position = bands.recorded(middle)
    after_gap = long_and_obscured(at, bands, fused, bridged, fs)
    after_gap |= samples_missing(position, missing, fs)
    noise = noise_uv(recorded.leads, recorded.bridged, fs, position)
    unheard = (
        np.zeros((len(at), len(leads)), dtype=np.bool_)
        if lost is None
        else lost.take(position.astype(np.int64), axis=1, mode="clip").T
    )
    beats = DetectedBeats(
        position,
        label,
        member,
        quality(contrast),
        noise,
        after_gap,
        unheard,
        atrial_stretches(bands, middle),
    )
    return Block(beats, templates, bands.rate)
