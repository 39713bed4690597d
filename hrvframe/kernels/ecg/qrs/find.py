"""Finding the beats of one block: first blindly, then again with the shapes that this shows."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from hrvframe.arrays import Floats, Floats32, Ints
from hrvframe.kernels.ecg.qrs.bands import Bands, per_lead
from hrvframe.kernels.ecg.qrs.clusters import best_first, cluster, complexes_of
from hrvframe.kernels.ecg.qrs.matching import Matches, template_matches
from hrvframe.kernels.ecg.qrs.path import best_path
from hrvframe.kernels.ecg.qrs.peaks import Candidates, Fused, doubt_slow_waves, envelope_peaks, fuse
from hrvframe.kernels.ecg.qrs.runs import large_slow_peaks, repeated
from hrvframe.kernels.ecg.qrs.usable import in_ecg, shows_a_heart
from hrvframe.kernels.jit import jit
from hrvframe.kernels.series.running import group_medians

# Steps of the golden ratio spread evenly and never fall in with bigeminy.
_LEARNING_PLACES = np.arange(150) * 0.6180339887 % 1
_MOST_TEMPLATES = 3
_SURE_MATCH = 4.0
_MOST_BLIND_EVIDENCE = 8.0  # so that a template that fits has the say on where the beat is

# Tuned, like the limits of evidence above.
_LEARNING_LENIENCE = 6
_MOST_LEARNT_SHAPES = 16
_LEAST_TEMPLATE_SHARE = 0.1  # of the commonest shape's count
_MAJOR_SHAPE = 0.3  # share of the beats
_PRIOR_COST = 2  # evidence that a match of the commonest shape needs to be as likely as not
_FARTHEST_SURE_S = 4
_LOWEST_NOISE = 0.4  # of that which the envelope shows
_RESTLESS = 0.12  # noise power over that of a beat
_UNREST_COST = 3


class Found(NamedTuple):
    at: Ints
    bands: Bands  # with the noise measured again, without the ECG's own waves
    fused: Fused


class _Shapes(NamedTuple):
    templates: Floats32  # the most frequent first
    shares: Floats


def find_beats(bands: Bands) -> Found:
    """The beats of a block; none where the signal is not an ECG."""
    fused = fuse(bands)
    # Fast or wide beats barely stand out from their own waves, so shapes are learnt leniently.
    guesses = _chosen([envelope_peaks(bands, fused, lenience=_LEARNING_LENIENCE)], bands, fused)
    shapes = _learn_shapes(guesses, bands, fused)
    if len(shapes.shares):
        return _find_with(shapes, guesses.at, bands)
    beats = _chosen([envelope_peaks(bands, fused)], bands, fused)
    return Found(in_ecg(beats, bands, fused, heart=False), bands, fused)


def _find_with(shapes: _Shapes, guesses: Ints, bands: Bands) -> Found:
    templates, shares = shapes
    matches = template_matches(bands, templates)
    bands = replace(bands, noise=_residual_noise(bands, matches))
    fused = fuse(bands)
    priors = np.log(shares / shares[0]) - _PRIOR_COST
    known = [Candidates(m.at, m.evidence + p) for m, p in zip(matches, priors, strict=True)]
    explained = np.sort(
        np.concatenate([match.at[match.evidence > _PRIOR_COST] for match in matches])
    )
    runs = [repeated(at, explained, bands) for at in (guesses, large_slow_peaks(bands))]
    beats = _chosen([*known, *runs, _unknown_shapes(bands, fused, templates[0])], bands, fused)
    heart = shows_a_heart(beats, known[0], shares[0], bands)
    return Found(in_ecg(beats, bands, fused, heart=heart), bands, fused)


def _chosen(sources: list[Candidates], bands: Bands, fused: Fused) -> Candidates:
    pooled = Candidates(*map(np.concatenate, zip(*sources, strict=True)))
    pooled = pooled.take(pooled.at.argsort(kind="stable"))
    doubt_slow_waves(pooled, bands)
    return best_path(pooled, fused.size[pooled.at // bands.cell].astype(np.float64), bands.rate)


def _learn_shapes(beats: Candidates, bands: Bands, fused: Fused) -> _Shapes:
    """The frequent shapes among a sample of the beats."""
    at = beats.at[beats.evidence > 0]
    if len(at):
        at = at[np.bincount((_LEARNING_PLACES * len(at)).astype(np.int64)).nonzero()]
    order = best_first(fused.contrast(at // bands.cell), bands.heard.take(bands.frames(at), axis=1))
    member, _, templates, sizes = cluster(complexes_of(bands, at), order, _MOST_LEARNT_SHAPES)
    frequent = np.argsort(-sizes, kind="stable")[:_MOST_TEMPLATES]
    frequent = frequent[sizes[frequent] >= max(3, _LEAST_TEMPLATE_SHARE * sizes.max(initial=0))]
    shares = sizes / max(len(at), 1)
    if len(frequent) > 1:  # a minor shape that is seen only where it is noisy is noise
        noise = bands.noise.take(bands.frames(at), axis=1)
        din = group_medians(np.log(noise).mean(axis=0), member)[frequent]
        frequent = frequent[(din < din.min() + np.log(2)) | (shares[frequent] > _MAJOR_SHAPE)]
    return _Shapes(templates[frequent], shares[frequent])


def _residual_noise(bands: Bands, matches: list[Matches]) -> Floats32:
    """The noise, lowered to what the templates leave of the sure beats on either side.

    Between fast or wide beats the envelope never falls, though the signal may be clean.
    """
    at, evidence, residual = map(np.concatenate, zip(*matches, strict=True))
    sure = np.flatnonzero(evidence > _SURE_MATCH)
    sure = sure[at[sure].argsort(kind="stable")]
    noise = bands.noise.copy()
    _lower_between(
        at[sure], bands.frames(at[sure]), residual[sure], _FARTHEST_SURE_S * bands.rate, noise
    )
    return noise


@jit
def _lower_between(
    at: Ints, frames: Ints, residual: Floats32, farthest: float, noise: Floats32
) -> None:
    for i in range(1, len(at)):
        if at[i] - at[i - 1] <= farthest:
            for channel in range(len(noise)):
                measured = (residual[i - 1, channel] + residual[i, channel]) / 2
                for frame in range(frames[i - 1], frames[i]):
                    seen = noise[channel, frame]
                    noise[channel, frame] = min(max(measured, _LOWEST_NOISE * seen), seen)


def _unknown_shapes(bands: Bands, fused: Fused, usual: Floats32) -> Candidates:
    """Envelope peaks, which count for less where even the best lead moves as much as a beat."""
    at, evidence = envelope_peaks(bands, fused)
    beat_power = per_lead((usual * usual).mean(axis=1, keepdims=True)) + 1e-30
    noise_power = per_lead(bands.noise.take(bands.frames(at), axis=1) ** 2)
    unrest = (noise_power / beat_power.astype(np.float64)).min(axis=0) / _RESTLESS
    return Candidates(
        at,
        np.minimum(evidence, _MOST_BLIND_EVIDENCE) - _UNREST_COST * np.log(np.maximum(unrest, 1)),
    )
