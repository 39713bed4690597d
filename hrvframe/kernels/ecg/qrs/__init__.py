"""Finding, timing and labelling the QRS complexes of an ECG.

The method is our own, so its constants have no paper to cite. Each module says which of them follow
from physiology and which were tuned. Tuned ones were set by hand on simulated ECGs and on the
records that ``docs/validation-beats.md`` lists as in view.
"""

from hrvframe.kernels.ecg.qrs.detect import detect_beats

__all__ = ["detect_beats"]
