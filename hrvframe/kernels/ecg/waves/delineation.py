"""The marks of a run of beats: templates are delineated, then each beat is fitted to them."""

from typing import NamedTuple

import numpy as np

from hrvframe.arrays import Bools, Floats
from hrvframe.kernels.ecg.samples import DetectedBeats, Label, Samples
from hrvframe.kernels.ecg.waves.baseline import remove_baseline
from hrvframe.kernels.ecg.waves.curves import Numbers, along, median_of_known
from hrvframe.kernels.ecg.waves.cuts import MS, N_POINTS, Cuts, Grid, R, cut_beats
from hrvframe.kernels.ecg.waves.fit import Warp, fit, shift, stretch
from hrvframe.kernels.ecg.waves.marks import (
    QRS_END,
    QRS_MARKS,
    QRS_ONSET,
    T_END,
    T_MARKS,
    T_ONSET,
)
from hrvframe.kernels.ecg.waves.qrs_bounds import qrs_bounds
from hrvframe.kernels.ecg.waves.st_t import Timing
from hrvframe.kernels.ecg.waves.t_bounds import TWaves, t_bounds
from hrvframe.kernels.ecg.waves.t_end import classical_t_end
from hrvframe.kernels.ecg.waves.templates import (
    Pairs,
    average,
    corrections,
    pair_up,
    unconnected,
    weigh_noise,
)

_USUAL_ONSET = R - 60 * MS
_LONGEST_RR = 3000 * MS


class Delineation(NamedTuple):
    """Marks are QRS onset and end, then T onset, peak and end, in points."""

    cuts: Cuts  # without their baseline
    pairs: Pairs
    templates: Floats
    template_marks: Floats
    t_waves: TWaves
    t_warp: Warp
    lead_weight: Floats  # (templates, leads)
    beat_weight: Floats  # of each pair's beat in its template
    shift: Floats  # for each pair, where its beat has the template's QRS
    stretch: Floats  # and how much later still it has the template's T end

    def in_beat(self, points: Numbers) -> Floats:
        """Where each pair's beat has these (templates, columns) points of the ST-T segment."""
        points, a, b = (x[self.pairs.template] for x in (points, self.t_warp.a, self.t_warp.b))
        return (
            points
            + self.shift[:, None]
            + self.stretch[:, None] * (a[:, None] + b[:, None] * points)
        )

    def pair_marks(self) -> Floats:
        """The marks of each pair's template in the time of its beat."""
        qrs = self.template_marks[self.pairs.template, QRS_MARKS] + self.shift[:, None]
        return np.column_stack([qrs, self.in_beat(self.template_marks[:, T_MARKS])])


def delineate(
    samples: Samples, beats: DetectedBeats, place: Floats, grid: Grid, network: Floats | None
) -> Delineation:
    """Delineate these beats; ``place`` is from `anchor_places`, ``network`` for `t_bounds`."""
    r_point = beats.position * grid.rate / samples.fs
    to_next = np.append(np.diff(r_point), _LONGEST_RR)
    rr = _usual_rr(to_next)
    cuts = cut_beats(
        samples, beats.position, np.minimum(R + to_next, N_POINTS).astype(np.int64), grid
    )
    pairs = pair_up(place, beats.shape)
    if beats.noise_only.any():
        unusable = unconnected(cuts, pairs, beats.noise_only)
        cuts.values[unusable], cuts.live[unusable] = 0, False
    noise = weigh_noise(cuts, pairs)
    scale = noise.in_template[:, :, None]

    paced = pairs.median(beats.label == Label.PACED) > 0
    qrs = qrs_bounds(
        average(cuts, pairs, noise.in_average) * scale, pairs.median(cuts.length), paced
    )
    onset = pairs.blend(qrs[pairs.template])[:, QRS_ONSET]
    remove_baseline(cuts, r_point, onset, _is_isoelectric(np.roll(to_next, 1), rr))
    next_qrs = to_next + np.roll(np.nan_to_num(onset, nan=_USUAL_ONSET), -1)
    cuts = cuts._replace(length=np.clip(next_qrs, 2, cuts.length).astype(np.int64))

    templates = average(cuts, pairs, noise.in_average)
    timing = Timing(pairs.median(cuts.length), pairs.median(next_qrs), pairs.median(rr))
    t_waves = t_bounds(templates * scale, qrs, timing, noise.left, network)
    t_warp = _t_warp(qrs[:, QRS_END], t_waves.marks, timing)
    shifts = fit(cuts, pairs, templates, noise, shift(*qrs.T), np.zeros(len(pairs.beat)))
    stretches = fit(cuts, pairs, templates, noise, t_warp, shifts)
    marks = np.column_stack([qrs, t_waves.marks])
    found = Delineation(
        cuts,
        pairs,
        templates,
        marks,
        t_waves,
        t_warp,
        noise.in_template,
        noise.in_average.mean(axis=1),
        shifts,
        stretches,
    )
    return found._replace(template_marks=marks + corrections(pairs, found.pair_marks()))


def beat_marks(found: Delineation, t_end: str) -> Floats:
    """The five marks of each beat, in order and before the next beat, or else NaN."""
    marks = found.pairs.blend(found.pair_marks())
    if t_end != "template":
        marks[:, T_END] = _classical_ends(found, tangent=t_end == "tangent")
    marks[:, T_ONSET] = np.maximum(marks[:, T_ONSET], marks[:, QRS_END])
    in_order = np.diff(np.column_stack([marks, found.cuts.length]), axis=1) > 0
    marks[~(in_order[:, QRS_ONSET] & (marks[:, QRS_END] < found.cuts.length)), :] = np.nan
    marks[~in_order[:, T_MARKS].all(axis=1), T_MARKS] = np.nan
    return marks


def _classical_ends(found: Delineation, *, tangent: bool) -> Floats:
    pairs, cuts = found.pairs, found.cuts
    direction = (found.t_waves.direction * found.lead_weight)[pairs.template]
    lead = np.empty((len(direction), N_POINTS))
    for side in (0, 1):
        lead[side::2] = along(cuts.values, direction[side::2] * cuts.live)
    expected = found.in_beat(found.t_waves.steepest[:, None])[:, 0]
    ends = classical_t_end(lead, expected, cuts.length[pairs.beat], tangent=tangent)
    return pairs.blend(ends[:, None])[:, 0]


def _usual_rr(to_next: Floats) -> Floats:
    """The local median of two-beat means, which ectopic beats and bigeminy leave alone."""
    rr = np.pad(np.where(to_next < _LONGEST_RR, to_next, np.nan), 4, constant_values=np.nan)
    before, after = rr[:-1], rr[1:]
    means = (np.fmin(before, after) + np.fmax(before, after)) / 2
    near = np.lib.stride_tricks.sliding_window_view(means[:-1], 7)
    return np.nan_to_num(median_of_known(near), nan=1000 * MS)


def _is_isoelectric(from_last: Floats, rr: Floats) -> Bools:
    """A premature beat may start on the T wave before it."""
    return from_last > np.minimum(0.85 * rr, 600 * MS)


def _t_warp(qrs_end: Floats, t_marks: Floats, timing: Timing) -> Warp:
    """The fit takes in some baseline after the T wave, but stops short of the next P wave."""
    onset, _, end = t_marks.T
    tail = np.clip(timing.next_qrs - 200 * MS - end, 12 * MS, 80 * MS)
    last = np.minimum(end + tail, timing.length - 1)
    return stretch(qrs_end, end, np.minimum(qrs_end + 40 * MS, onset), last)
