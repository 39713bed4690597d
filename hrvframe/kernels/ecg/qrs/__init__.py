"""Finding, timing and labelling the QRS complexes of an ECG."""

from hrvframe.kernels.ecg.qrs.detect import detect_beats

__all__ = ["detect_beats"]
