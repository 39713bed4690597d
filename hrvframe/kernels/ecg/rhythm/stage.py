"""The stage after detection: the rhythm first, then the labels that need a sinus rhythm."""

import numpy as np

from hrvframe.arrays import Ints
from hrvframe.kernels.ecg.rhythm.fibrillation import FEWEST_INTERVALS, Ecg, Model
from hrvframe.kernels.ecg.rhythm.premature import premature
from hrvframe.kernels.ecg.rhythm.rhythms import Rhythm, atrial_rhythm, conducted, with_runs
from hrvframe.kernels.ecg.samples import DetectedBeats, Label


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
    return beats._replace(label=label), with_runs(rhythm, label)
