"""The wave columns of the Beats table, from an ECG and its detected beats."""

import warnings
from collections.abc import Sequence

import numpy as np
import polars as pl

from hrvframe.arrays import Floats, Ints
from hrvframe.columns import P_MARKS, REQUESTED_COLUMNS, WAVE_COLUMNS, WAVE_MARKS, XYZ
from hrvframe.errors import HrvframeWarning, OptionError
from hrvframe.extraction.leads import plain_name
from hrvframe.extraction.options import ExtractOptions, Vcg
from hrvframe.extraction.source import EcgSource
from hrvframe.kernels.ecg.p_waves.find import p_marks
from hrvframe.kernels.ecg.samples import DetectedBeats
from hrvframe.kernels.ecg.waves.marks import (
    QRS_ONSET,
    T_END,
)
from hrvframe.kernels.ecg.waves.measure import Wanted, measure
from hrvframe.kernels.ecg.waves.respiration import derived_respiration, recorded_respiration
from hrvframe.kernels.ecg.waves.vcg import INVERSE_DOWER, KORS, STANDARD_LEADS

_FRANK = [(("vx", "vy", "vz"), np.eye(3)), (("x", "y", "z"), np.eye(3))]
_DOWER = [(STANDARD_LEADS, INVERSE_DOWER)]
_WAYS_TO_XYZ: dict[str, Sequence[tuple[Sequence[str], Floats]]] = {
    "auto": [*_FRANK, *_DOWER],
    "frank": _FRANK,
    "dower": _DOWER,
    "kors": [(STANDARD_LEADS, KORS)],
}


def measure_waves(
    source: EcgSource, beats: DetectedBeats, rhythm: Ints, options: ExtractOptions
) -> pl.DataFrame:
    """One row per beat, with the wave columns and the requested ones of ``options.schema()``."""
    columns = _wave_columns(source, beats, rhythm, options) if options.waves else {}
    if options.respiration:
        columns["respiration"] = _respiration(source, beats)
    wanted = (name for name in options.schema() if name in WAVE_COLUMNS | REQUESTED_COLUMNS)
    return pl.DataFrame([_series(name, columns[name]) for name in wanted])


def _series(name: str, values: Floats) -> pl.Series:
    """With null for NaN. Rows of three are vectors."""
    if values.ndim == 1:
        return pl.Series(name, values, nan_to_null=True)
    parts = pl.DataFrame(dict(zip("xyz", values.T, strict=True)))
    vector = pl.when(pl.col("x").is_not_nan()).then(pl.struct("x", "y", "z"))
    return parts.select(vector.cast(XYZ).alias(name)).to_series()


def _wave_columns(
    source: EcgSource, beats: DetectedBeats, rhythm: Ints, options: ExtractOptions
) -> dict[str, Floats]:
    fs = source.samples.fs
    waves = measure(source.samples, beats, _wanted(source, options))
    columns = {
        **dict(zip(WAVE_MARKS, source.start_s + waves.marks.T / fs, strict=True)),
        "qt_ms": (waves.marks[:, T_END] - waves.marks[:, QRS_ONSET]) * 1000 / fs,
        "rt_ms": (waves.marks[:, T_END] - beats.position) * 1000 / fs,
        "t_vector": waves.t.vector,
        "t_noise_uv": waves.t.noise_uv,
        "t_fitted": waves.t.fitted,
        "t_fitted_noise_uv": waves.t.fitted_noise_uv,
        "t_mean": waves.t.mean,
        "qt_quality": waves.qt_quality,
        "twa_uv": waves.twa_uv,
        "twa_noise_uv": waves.twa_noise_uv,
    }
    if options.p_waves:
        p = p_marks(source.samples, beats, waves.marks, rhythm)
        columns |= dict(zip(P_MARKS, source.start_s + p.T / fs, strict=True))
        columns["pr_ms"] = (waves.marks[:, QRS_ONSET] - p[:, 0]) * 1000 / fs
    return columns


def _wanted(source: EcgSource, options: ExtractOptions) -> Wanted:
    """Voltages are measured only where the file says what a count is worth."""
    to_xyz = xyz_matrix(source.leads, options.vcg)
    if source.calibrated:
        leads = _alternans_leads(source.leads) if options.alternans else ()
        return Wanted(options.t_end, options.t_vector, to_xyz, leads)
    if to_xyz is not None or options.alternans:
        warnings.warn(
            "The ECG's amplitudes are not calibrated, so T vectors and alternans are left null.",
            HrvframeWarning,
            stacklevel=2,
        )
    return Wanted(options.t_end)


def _alternans_leads(leads: Sequence[str]) -> tuple[int, ...]:
    """Those of V1 to V6 that are there, or else all leads."""
    chest = [
        row for row, lead in enumerate(leads) if plain_name(lead).upper() in STANDARD_LEADS[:6]
    ]
    return tuple(chest or range(len(leads)))


def _respiration(source: EcgSource, beats: DetectedBeats) -> Floats:
    if source.respiration is None:
        return derived_respiration(source.samples, beats)
    return recorded_respiration(source.respiration, beats.position / source.samples.fs)


def xyz_matrix(leads: Sequence[str], vcg: Vcg) -> Floats | None:
    """The (3, leads) matrix that gives X, Y and Z, or None if ``"auto"`` finds no way to them."""
    known = [plain_name(lead) for lead in leads]
    for needed, weights in _WAYS_TO_XYZ[vcg]:
        if all(name.casefold() in known for name in needed):
            matrix = np.zeros((3, len(leads)))
            matrix[:, [known.index(name.casefold()) for name in needed]] = weights
            return matrix
    if vcg == "auto":
        return None
    needs = " or ".join(", ".join(needed) for needed, _ in _WAYS_TO_XYZ[vcg])
    raise OptionError(
        f"vcg={vcg!r} needs the leads {needs}; the recording has {', '.join(leads)}. "
        "Leave vcg out to use what is there."
    )
