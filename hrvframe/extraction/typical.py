"""One recording's typical beat: its median, and the medians of the marks that Beats would have."""

from functools import cached_property

import numpy as np

from hrvframe.arrays import Floats
from hrvframe.extraction.beats import detected
from hrvframe.extraction.source import EcgSource
from hrvframe.kernels.ecg.median.amplitudes import Marks
from hrvframe.kernels.ecg.median.beat import MedianBeat, dominant_beats, median_beat
from hrvframe.kernels.ecg.p_waves.find import p_marks
from hrvframe.kernels.ecg.rhythm.rhythms import Rhythm
from hrvframe.kernels.ecg.waves.curves import median_of_known
from hrvframe.kernels.ecg.waves.marks import QRS_ONSET
from hrvframe.kernels.ecg.waves.measure import Wanted, measure

_USUAL_ONSET_S = -0.06
_LEAST_WITH_P = 0.5


class Typical:
    """What is known of the beats of the dominant shape. Without any, ``rows`` is empty."""

    def __init__(self, recording: str, source: EcgSource) -> None:
        self.source, self.beats, self.rhythm = detected(recording, source)
        self.rows = dominant_beats(self.beats)
        self.waves = measure(self.source.samples, self.beats, Wanted())

    @cached_property
    def beat(self) -> MedianBeat:
        samples, onset = self.source.samples, self.waves.marks[self.rows, QRS_ONSET]
        position = self.beats.position[self.rows]
        usual = np.nan_to_num(median_of_known(onset - position), nan=_USUAL_ONSET_S * samples.fs)
        return median_beat(samples, self.beats, self.rows, position + usual)

    @cached_property
    def marks_of_beats(self) -> Floats:
        """The `Marks` of each beat. A P wave that only a few of them have is not typical."""
        samples = self.source.samples
        p = p_marks(samples, self.beats, self.waves.marks, self.rhythm == Rhythm.AF)[self.rows]
        if np.isfinite(p[:, 0]).mean() < _LEAST_WITH_P:
            p[:] = np.nan
        marks = np.column_stack([p, self.waves.marks[self.rows]])
        return (marks - self.beats.position[self.rows, None]) / samples.fs

    @cached_property
    def marks(self) -> Marks:
        return Marks(*median_of_known(self.marks_of_beats.T).tolist())

    def interval_ms(self, first: str, last: str) -> float:
        """The median time between two of the `Marks`."""
        start, stop = (self.marks_of_beats[:, Marks._fields.index(name)] for name in (first, last))
        return 1000 * float(median_of_known(stop - start))
