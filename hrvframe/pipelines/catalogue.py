"""The options of beat extraction that each paper used."""

from collections.abc import Mapping
from types import MappingProxyType
from typing import Any, cast

from hrvframe.errors import check_choice
from hrvframe.io.scan.paths import Source
from hrvframe.io.scan.plan import ScanOptions, plan_beats

EXTRACTION: Mapping[str, Mapping[str, Any]] = MappingProxyType(
    {
        "standard": {},
        "exercise_prd": {"vcg": "dower", "t_vector": "mean"},
        "qt_coupling": {"t_end": "threshold"},
        "uncoupling": {"waves": False},
        "resting_prd": {"t_vector": "rizas", "alternans": True, "respiration": True},
        "stress_score": {"waves": False},
    }
)
"""By pipeline, the options for `scan_beats` or `extract_beats` that follow its paper.

>>> signal, _ = hf.simulate.ecg(20)
>>> "twa_uv" in hf.extract_beats(signal, **hf.pipelines.EXTRACTION["resting_prd"]).columns
True
"""


def options_for(pipeline: str, source: Source, given: ScanOptions) -> ScanOptions:
    """The given options, on top of the pipeline's own if there are ECG files to apply them to."""
    check_choice("pipeline", pipeline, EXTRACTION)
    own = dict(EXTRACTION[pipeline])
    if not own or not given.get("waves", True) or not plan_beats(source, given)[1].ecg_suffixes:
        return given
    return cast(ScanOptions, own | given)
