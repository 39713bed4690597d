"""The stage after detection: the rhythm first, then the labels that need a sinus rhythm."""

import numpy as np

from hrvframe.arrays import Floats, Ints
from hrvframe.kernels.ecg.rhythm.fibrillation import FEWEST_INTERVALS, Ecg, Model
from hrvframe.kernels.ecg.rhythm.premature import premature
from hrvframe.kernels.ecg.rhythm.rhythms import Rhythm, atrial_rhythm, conducted, with_runs
from hrvframe.kernels.ecg.samples import DetectedBeats, Label

_SETTLING_S = 0.5  # an amplifier's first swing can pass for a beat
_SPLITS = 0.12  # two intervals add up to each of their neighbours, within this share
_CLEAR = 0.9


def label_by_timing(
    beats: DetectedBeats, fs: float, model: Model | None = None
) -> tuple[DetectedBeats, Ints]:
    """The beats with their supraventricular labels, and the `Rhythm` at each."""
    rr_s = np.where(beats.after_gap, np.nan, np.diff(beats.position, prepend=np.nan) / fs)
    label = beats.label.copy()
    rhythm = atrial_rhythm(rr_s, label, Ecg(beats.atrial, beats.quality), model)
    rows = conducted(rr_s, np.where(label == Label.NORMAL, label, Label.ARTIFACT), np.inf)
    rows = rows[rhythm[rows] != Rhythm.AF]
    if len(rows) >= FEWEST_INTERVALS:
        label[rows[premature(rr_s[rows], beats.atrial[rows])]] = Label.SUPRAVENTRICULAR
        _relabel_false_beats(label, rr_s, beats, fs)
    return beats._replace(label=label), with_runs(rhythm, label)


def _relabel_false_beats(label: Ints, rr_s: Floats, beats: DetectedBeats, fs: float) -> None:
    """A true beat seems premature after a false one, which is then the one to blame."""
    if label[1] == Label.SUPRAVENTRICULAR and beats.position[0] < _SETTLING_S * fs:
        label[:2] = Label.ARTIFACT, Label.NORMAL
    early = label == Label.SUPRAVENTRICULAR
    first = 1 + np.flatnonzero(~early[:-3] & early[1:-2] & early[2:-1] & ~early[3:])
    whole = rr_s[first] + rr_s[first + 1]
    splits = np.fmax(*(np.abs(whole / rr_s[first + side] - 1) for side in (-1, 2))) < _SPLITS
    odd = (beats.shape[first] != beats.shape[first + 1]) | (beats.quality[first] < _CLEAR)
    label[first[splits & odd]], label[first[splits & odd] + 1] = Label.ARTIFACT, Label.NORMAL
