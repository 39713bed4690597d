"""The standard leads among a recording's, whatever their spelling."""

import re
from collections.abc import Sequence

import numpy as np

from hrvframe.arrays import Floats
from hrvframe.kernels.ecg.median.limbs import LIMB_LEADS

TWELVE_LEADS = (*LIMB_LEADS, "V1", "V2", "V3", "V4", "V5", "V6")


def plain_name(lead: str) -> str:
    """A lead's name without its case, and without a prefix as in "ECG V1" or "Lead II"."""
    return re.sub(r"^((ecg|ekg|lead)[\s_-]*)+", "", lead.strip().casefold())


def rows_of(values: Floats, leads: Sequence[str], wanted: Sequence[str]) -> Floats:
    """The rows of ``values`` that belong to the wanted leads; NaN for one that is lacking."""
    known = [plain_name(lead) for lead in leads]
    rows = [known.index(name) if name in known else -1 for name in map(plain_name, wanted)]
    return np.concatenate([values, np.full((1, *values.shape[1:]), np.nan)])[rows]


def standard_among(leads: Sequence[str]) -> list[str]:
    """Those of the twelve standard leads that are there."""
    known = {*map(plain_name, leads)}
    return [lead for lead in TWELVE_LEADS if plain_name(lead) in known]
