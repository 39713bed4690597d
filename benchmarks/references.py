"""Public records with the beats and rhythms that their experts marked, and whose they are."""

import re
from typing import NamedTuple

import numpy as np
import polars as pl
import wfdb

NORMAL, SUPRAVENTRICULAR, VENTRICULAR, PACED, MIXED = "NLRBej", "AaJSn", "VEr", "/", "FfQ?"
BEATS = NORMAL + SUPRAVENTRICULAR + VENTRICULAR + PACED + MIXED
# In the MIT-BIH Arrhythmia Database, records 201 and 202 are of one man.
_SAME_PERSON = {"202": "201"}


class Marked(NamedTuple):
    """One entry per beat. Rhythms have PhysioNet's names, such as N, AFIB, AFL and P."""

    name: str
    person: str
    time_s: np.ndarray
    symbol: np.ndarray
    rhythm: np.ndarray


def among(symbols, letters):
    return np.isin(symbols, list(letters))


def records(data, *folders, suffix=".hea"):
    """The paths without their ending, of these folders and of their further records."""
    found = (path for one in folders for path in data.glob(f"{one}*/*{suffix}"))
    return sorted((path.with_suffix("") for path in found), key=lambda path: path.name)


def marked(path, beats="atr", rhythms="atr"):
    """Time before the first rhythm note, or without one, counts as N."""
    marks = wfdb.rdann(str(path), beats)
    notes = marks if rhythms == beats else wfdb.rdann(str(path), rhythms)
    changes = [
        (sample, note.strip("(\0 "))
        for sample, symbol, note in zip(notes.sample, notes.symbol, notes.aux_note, strict=True)
        if symbol == "+" and note.startswith("(")
    ]
    is_beat = among(marks.symbol, BEATS)
    sample = marks.sample[is_beat]
    names = np.array(["N", *(name for _, name in changes)])
    rhythm = names[np.searchsorted([at for at, _ in changes], sample, side="right")]
    symbol = np.array(marks.symbol)[is_beat]
    return Marked(path.name, person_of(path), sample / marks.fs, symbol, rhythm)


def person_of(path):
    """The QT Database's excerpts count with the record that they come from."""
    name = re.sub(r"^sel|(?<=\d)_\d+$", "", path.name)
    return _SAME_PERSON.get(name, name)


def vitaldb(data):
    """The cases of the VitalDB Arrhythmia Database; a beat in bad signal has the rhythm Noise."""
    for path in sorted((data / "rr/vitaldb-arrhythmia").glob("Annotation_*.csv")):
        rows = (
            pl.read_csv(path, infer_schema=False)
            .filter(pl.col("beat_type").is_in(list("NSVUP")))
            .with_columns(pl.col("time_second").cast(float))
            .unique("time_second", keep="first")
            .sort("time_second")
        )
        bad = pl.col("bad_signal_quality").str.to_lowercase() == "true"
        rhythm = pl.when(bad).then(pl.lit("Noise")).otherwise("rhythm_label").fill_null("Noise")
        yield Marked(
            path.stem,
            path.stem,
            rows["time_second"].to_numpy(),
            rows["beat_type"].replace({"U": "Q", "P": "/"}).to_numpy().astype(str),
            rows.select(rhythm.replace("AFIB/AFL", "AFIB")).to_series().to_numpy().astype(str),
        )


def strip_classes(data):
    """The class of each strip of the 2017 challenge: N, A, O or ~."""
    table = pl.read_csv(data / "ecg/cinc2017/REFERENCE.csv", has_header=False)
    return dict(table.rows())
