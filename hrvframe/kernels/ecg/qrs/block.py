"""Everything about the beats that one block of samples can tell."""

from typing import NamedTuple

import numpy as np

from hrvframe.arrays import Floats, Ints
from hrvframe.kernels.ecg.qrs.atrial import atrial_stretches
from hrvframe.kernels.ecg.qrs.bands import Bands, split_bands
from hrvframe.kernels.ecg.qrs.clusters import (
    Clusters,
    Complexes,
    Templates,
    best_first,
    cluster,
    complexes_of,
)
from hrvframe.kernels.ecg.qrs.doubtful import long_and_obscured, samples_missing
from hrvframe.kernels.ecg.qrs.dropouts import Repaired, bridged_over
from hrvframe.kernels.ecg.qrs.find import find_beats
from hrvframe.kernels.ecg.qrs.morphology import Evidence, label_complexes
from hrvframe.kernels.ecg.qrs.outline import outline
from hrvframe.kernels.ecg.qrs.pacing import paced_beats
from hrvframe.kernels.ecg.qrs.peaks import Fused
from hrvframe.kernels.ecg.qrs.quality import noise_uv, quality
from hrvframe.kernels.ecg.qrs.t_waves import mere_t_waves
from hrvframe.kernels.ecg.qrs.timing import aligned
from hrvframe.kernels.ecg.qrs.unconnected import noise_only
from hrvframe.kernels.ecg.samples import DetectedBeats, Label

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
    contrast, complexes, clusters = _grouped(at, bands, fused)
    if (t_waves := mere_t_waves(bands, clusters)).any():
        at = at[~t_waves]
        contrast, complexes, clusters = _grouped(at, bands, fused)
    complexes, templates = complexes._replace(at=clusters.at), Templates.of(complexes, clusters)
    paced, stimulated = paced_beats(leads, fs, bands, clusters)
    cut_off = np.minimum(at, bands.signal.shape[1] - at) < bands.pad + _CUT_OFF_S * bands.rate
    clarity = np.where(cut_off, 1, contrast)
    evidence = Evidence(paced, clarity, lambda k: outline(bands, clusters.at[clusters.member == k]))
    label, member, at = label_complexes(complexes, clusters.member, templates, evidence)
    label[stimulated & (label != Label.ARTIFACT)] = Label.PACED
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


def _grouped(at: Ints, bands: Bands, fused: Fused) -> tuple[Floats, Complexes, Clusters]:
    """The contrast of each complex, the complexes, and their clusters."""
    contrast, complexes = fused.contrast(at // bands.cell), complexes_of(bands, at)
    order = best_first(contrast, bands.heard.take(bands.frames(at), axis=1))
    return contrast, complexes, cluster(complexes, order, _MOST_CLUSTERS)
