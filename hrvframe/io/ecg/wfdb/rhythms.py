"""The rhythm of each beat, from the notes that a WFDB annotation file has on its ``+`` marks."""

import re

import numpy as np
import polars as pl

from hrvframe.arrays import Bools, Floats, Ints
from hrvframe.io.ecg.wfdb.marks import BEAT_SYMBOLS, Marks

_NOTE = re.compile(r"\s*(?:\((\w+)|\))")  # a bare ")" ends an episode
_NAMES = {
    "sinus": "N NSR SR SBR STACH SA PREX WPW AB BI BII SAB",
    "af": "AFIB AF",
    "paced": "P PM",
    None: "NOISE U UNK",
}
_RHYTHM_OF = {name: rhythm for rhythm, names in _NAMES.items() for name in names.split()}
_FLUTTER = "AFL"
_VENTRICULAR_PATTERNS = ("B", "T", "HGEA")  # ectopic beats on top of the rhythm that was there
_VENTRICULAR_RUNS = ("VT", "IVR", "VFL")  # after which the atria go on as before
# One more flutter wave to a beat lengthens it by a fifth or more; fixed conduction varies by
# a few per cent.
_OTHER_CONDUCTION = 0.1
_VARYING_SHARE = 0.1


def has_rhythms(marks: Marks) -> bool:
    """Whether the file names a rhythm."""
    return any(_episodes(marks)[1])


def rhythms_of(marks: Marks, beats: Marks, rr_ms: Floats) -> pl.Series:
    """A note holds until the next. Null where the file says nothing."""
    starts, names = _episodes(marks)
    edges = np.append(np.searchsorted(beats.sample, starts), len(rr_ms))
    ectopic = beats.are(BEAT_SYMBOLS["ventricular"])
    conducted = ~ectopic & ~np.roll(ectopic, 1) & ~np.isnan(rr_ms)
    rhythms: list[str | None] = [None]
    base = None
    for name, first, last in zip(names, edges, edges[1:], strict=False):
        if name in _VENTRICULAR_PATTERNS:
            rhythms.append(base if base in ("af", "paced") else "sinus")
            continue
        within = slice(first + 1, last)  # the first interval began in the episode before
        if name == _FLUTTER and _varies(rr_ms[within], conducted[within]):
            rhythms.append("af")
        else:
            rhythms.append(_RHYTHM_OF.get(name, "other") if name else None)
        if name not in _VENTRICULAR_RUNS:
            base = rhythms[-1]
    episode = np.searchsorted(starts, beats.sample, side="right")
    return pl.Series("rhythm", rhythms, dtype=pl.String)[episode]


def _episodes(marks: Marks) -> tuple[Ints, list[str]]:
    changes = marks.where(marks.are("+"))
    found = [_NOTE.match(note) for note in changes.note]
    starts = changes.sample[np.array([match is not None for match in found], dtype=np.bool_)]
    return starts, [(match[1] or "").upper() for match in found if match]


def _varies(rr_ms: Floats, conducted: Bools) -> bool:
    rr_ms = rr_ms[conducted]
    if not len(rr_ms):
        return False
    return bool(np.mean(np.abs(rr_ms / np.median(rr_ms) - 1) > _OTHER_CONDUCTION) > _VARYING_SHARE)
