"""A median beat in the standard leads: its axes, vectors and voltages, and faults of the leads."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from hrvframe import concerns
from hrvframe.arrays import Bools, Floats
from hrvframe.errors import OptionError
from hrvframe.extraction.leads import TWELVE_LEADS, rows_of, standard_among
from hrvframe.extraction.options import Vcg
from hrvframe.extraction.typical import Typical
from hrvframe.extraction.waves import xyz_matrix
from hrvframe.kernels.ecg.median import limbs
from hrvframe.kernels.ecg.median.amplitudes import amplitudes, area_mv_ms, p_wave, stretch
from hrvframe.kernels.ecg.median.beat import MedianBeat

_MOST_OF_A_HOLTER = 3  # with more standard leads than this, all twelve are expected
_NOISY_MV, _NOISY_SHARE = 0.08, 0.08  # the share is of the QRS amplitude of the median lead
_TALLEST_MV = 0.05, 20  # a Signal does not say if it is in mV, but no heart lies outside these


class StandardBeat:
    """The twelve leads of a beat, with limb leads that are lacking derived from the others."""

    def __init__(self, typical: Typical) -> None:
        beat, leads, marks = typical.beat, typical.source.leads, typical.marks
        tallest = np.abs(np.nan_to_num(beat.leads)).max()
        self.in_mv = typical.source.calibrated and _TALLEST_MV[0] < tallest < _TALLEST_MV[1]
        self._in_part = not typical.throughout.all()
        self._own, self._leads, self._marks = beat, leads, marks
        twelve = rows_of(beat.leads, leads, TWELVE_LEADS)
        self._recorded = self._qrs(beat._replace(leads=twelve[:6]))
        self._fit = limbs.to_vector(self._recorded)
        self._collapsed = False
        frontal = np.full((2, twelve.shape[1]), np.nan)
        if self._fit is not None:
            used = np.asarray(self._fit.any(axis=0))
            vector = self._fit[:, used] @ twelve[:6][used]
            self._collapsed = limbs.collapsed(np.nan_to_num(vector))
            # Leads that were derived from a flat one are no better than it.
            if self._collapsed and np.isnan(self._recorded[:3]).any():
                used[:] = False
            else:
                frontal = vector
            twelve[:6][~used] = limbs.FROM_VECTOR[~used] @ frontal
        self.twelve, self._frontal = beat._replace(leads=twelve), beat._replace(leads=frontal)

    @property
    def has_axes(self) -> bool:
        return bool(np.isfinite(self._frontal.leads).any())

    def axes(self) -> dict[str, float]:
        """The frontal axis of each wave."""
        frontal, marks = self._frontal, self._marks
        return {
            "p_axis_deg": limbs.axis_deg(p_wave(frontal, marks)),
            "qrs_axis_deg": limbs.axis_deg(self._qrs(frontal)),
            "t_axis_deg": limbs.axis_deg(stretch(frontal, marks.t_onset, marks.t_end)),
        }

    def xyz(self, vcg: Vcg) -> MedianBeat | None:
        """The beat in X, Y and Z; None if a lead that they need is lacking or has no signal."""
        every = np.vstack([self.twelve.leads, self._own.leads])
        live = np.isfinite(every[:, self._own.r])
        names = [name for name, ok in zip([*TWELVE_LEADS, *self._leads], live, strict=True) if ok]
        try:
            matrix = xyz_matrix(names, vcg)
        except OptionError:
            return None
        if matrix is None:
            return None
        used = matrix.any(axis=0)
        return self._own._replace(leads=matrix[:, used] @ every[live][used])

    def spatial(self, xyz: MedianBeat) -> dict[str, float]:
        """The angle between the areas of QRS and T, and the size of their sum."""
        marks = self._marks
        qrs = area_mv_ms(xyz, marks.qrs_onset, marks.qrs_end)
        t = area_mv_ms(xyz, marks.qrs_end, marks.t_end)
        angle = np.arctan2(np.linalg.norm(np.cross(qrs, t)), qrs @ t)
        return {
            "qrs_t_angle_deg": float(np.degrees(angle)),
            "ventricular_gradient_mv_ms": float(np.linalg.norm(qrs + t)),
        }

    def voltages(self) -> dict[str, float]:
        """The sums of Sokolow and Lyon and of Cornell. A QS complex counts as an S wave."""
        waves = amplitudes(self.twelve, self._marks)
        r = dict(zip(TWELVE_LEADS, waves.r, strict=True))
        s = dict(zip(TWELVE_LEADS, np.where(waves.r == 0, -waves.q, -waves.s), strict=True))
        return {
            "sokolow_lyon_mv": s["V1"] + np.maximum(r["V5"], r["V6"]),
            "cornell_mv": r["aVL"] + s["V3"],
        }

    @cached_property
    def noisy(self) -> list[bool]:
        """For each of the recording's own leads, whether noise puts its amplitudes in doubt."""
        height = np.ptp(self._qrs(self._own), axis=1)
        usual = np.median(height[np.isfinite(height)]) if np.isfinite(height).any() else np.nan
        limit = _NOISY_MV if self.in_mv else _NOISY_SHARE * usual
        return [bool(noise > limit) for noise in self._own.noise]

    def limb_concerns(self) -> Iterator[str]:
        """What is wrong with the limb leads together."""
        if self._fit is None:
            return
        left = np.nan_to_num(self._own.noise) / np.sqrt(np.maximum(self._own.n_beats, 1))
        if limbs.disagree(self._recorded, self._fit, rows_of(left, self._leads, limbs.LIMB_LEADS)):
            yield concerns.LEAD_GAIN
        v5, v6 = self._qrs(self.twelve)[-2:]
        waves = p_wave(self._frontal, self._marks), self._qrs(self._frontal)
        if self._collapsed or limbs.swapped(*waves, v5 if np.isnan(v6).any() else v6):
            yield concerns.LEAD_SWAP

    def concerns(self) -> Iterator[str]:
        """All codes of the family ``lead_`` that hold."""
        yield from self.limb_concerns()
        expects_twelve = len(standard_among(self._leads)) > _MOST_OF_A_HOLTER
        lacking = expects_twelve and self._silent(self.twelve).any()
        if lacking or self._in_part or self._silent(self._own).any():
            yield concerns.LEAD_MISSING
        if any(self.noisy):
            yield concerns.LEAD_NOISE

    def _qrs(self, beat: MedianBeat) -> Floats:
        return stretch(beat, self._marks.qrs_onset, self._marks.qrs_end)

    @staticmethod
    def _silent(beat: MedianBeat) -> Bools:
        return np.asarray(np.isnan(beat.leads[:, beat.r]))
