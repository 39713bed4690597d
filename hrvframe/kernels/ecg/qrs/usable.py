"""Telling an ECG, however noisy, from noise alone."""

import numpy as np

from hrvframe.arrays import Bools, Floats, Floats32, Ints
from hrvframe.kernels.ecg.qrs.bands import Bands, per_lead
from hrvframe.kernels.ecg.qrs.peaks import Candidates, Fused, distance_to
from hrvframe.kernels.ecg.qrs.runs import is_flutter
from hrvframe.kernels.series.running import running_mean

_BREAK_S = 3.0
_MOST_TRIMMED = 6
_UNMISTAKABLE = 12.5  # evidence that only a template's close fit gives
_BEYOND_DOUBT = 0.45  # share of one shape; in electrode motion alone it reaches about 0.3

# Tuned, like the two limits above, on recorded noise with and without an ECG.
_ON_BEAT_S = 0.06
_SOME_SHARE = 0.1
_AHEAD_ALONE, _AHEAD_IF_COMPACT = 7.5, 1.6  # evidence on the beats, over that between them
_COMPACT = 1.42  # the height of the whole beat over that of its quick part
_MOST_EVIDENCE, _MOST_CONTRAST = 10, 7
_CLEAR_CONTRAST, _FAIR_CONTRAST, _GOOD_EVIDENCE = 5, 4.3, 8
_LASTING_EVIDENCE = 15
_SURE = 0.85  # of the typical evidence
_BEAT_REACH_S, _COMPLEX_REACH_S = 0.3, 0.1


def shows_a_heart(beats: Candidates, matches: Candidates, share: float, bands: Bands) -> bool:
    """Whether a block's commonest shape, with this share and these matches, is a QRS complex.

    Noise fits its own template about as well between the chosen beats as on them. Rhythmic
    electrode motion does better than that, but its shape is mostly a slow swing.
    """
    if len(beats.at) < 3:
        return False
    on_beat, n = distance_to(beats.at, matches.at) < _ON_BEAT_S * bands.rate, len(beats.at)
    ahead = _ranked(matches.evidence[on_beat], n // 3) - _ranked(matches.evidence[~on_beat], n // 5)
    if share >= _BEYOND_DOUBT:
        return ahead > 1
    return (share > _SOME_SHARE and ahead > _AHEAD_ALONE) or (
        ahead > _AHEAD_IF_COMPACT and _is_compact(beats.at, bands)
    )


def _ranked(evidence: Floats, rank: int) -> float:
    """The evidence that ``rank`` others exceed; slightly against a beat if there are too few."""
    return float(np.sort(evidence)[-1 - rank]) if rank < len(evidence) else -2.0


def _is_compact(at: Ints, bands: Bands) -> bool:
    """Whether the mean beat keeps most of its height when its slow waves are taken away."""

    def mean(rows: Floats32, reach_s: float) -> Floats32:
        reach = round(reach_s * bands.rate)
        cuts: Floats32 = rows.take(at[:, None] + np.arange(-reach, reach + 1), axis=1).mean(axis=1)
        return cuts

    whole = np.ptp(mean(bands.leads, _BEAT_REACH_S), axis=1)
    quick = np.ptp(per_lead(mean(bands.signal, _COMPLEX_REACH_S)), axis=1)
    return bool(np.linalg.norm(whole) < _COMPACT * np.linalg.norm(quick))


def in_ecg(beats: Candidates, bands: Bands, fused: Fused, *, heart: bool) -> Ints:
    """The beats in stretches that, as a whole, are more like an ECG than like noise."""
    if not len(beats.at):
        return beats.at
    evidence = np.minimum(beats.evidence, _MOST_EVIDENCE)
    typical = np.sort(evidence)[len(evidence) // 2]
    contrast = running_mean(np.minimum(fused.contrast(beats.at // bands.cell), _MOST_CONTRAST), 5)
    nearby = running_mean(evidence, 5)
    fair = (nearby > _GOOD_EVIDENCE) & (contrast > _FAIR_CONTRAST)
    keep = (contrast > _CLEAR_CONTRAST) | (nearby > typical / 5 if heart else fair)
    keep &= ~is_flutter(beats.at, bands, fused)
    at, evidence = beats.at[keep], evidence[keep]
    ends = bands.pad, bands.signal.shape[1] - bands.pad
    fenced = np.concatenate([ends[:1], at, ends[1:]])
    broken = fenced[1:] - fenced[:-1] > _BREAK_S * bands.rate
    if len(at) < len(keep):
        broken |= np.diff(np.flatnonzero(np.concatenate([[True], keep, [True]]))) > 1
    stretch = broken[:-1].cumsum()
    # Noise gives a few likely peaks now and then; a heart goes on.
    needed = min(_LASTING_EVIDENCE, 2 * (ends[1] - ends[0]) / bands.rate)
    lasting = np.bincount(stretch, evidence - typical / 4)[stretch] > needed
    lasting |= heart & (beats.evidence[keep] > _UNMISTAKABLE)  # between two long pauses
    if broken.any():
        lasting &= _within_sure(evidence >= _SURE * typical, broken)
    kept: Ints = at[lasting]
    return kept


def _within_sure(sure: Bools, broken: Bools) -> Bools:
    """Drop the doubtful beats at a break: rhythm alone would carry on a little into the noise.

    ``broken`` tells of the place before each beat, and of that after the last.
    """
    index = np.arange(len(sure))

    def sure_since_break(sure: Bools, after_break: Bools) -> Bools:
        last_break = np.maximum.accumulate(np.where(after_break, index, -1))
        last_sure = np.maximum.accumulate(np.where(sure, index, -1))
        return (last_sure >= last_break) | (index - last_break >= _MOST_TRIMMED)

    return sure_since_break(sure, broken[:-1]) & sure_since_break(sure[::-1], broken[:0:-1])[::-1]
