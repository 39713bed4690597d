"""How often a value that is vouched for is wrong, and how often each concern is right.

python -m benchmarks.trust [--no-peers] [--shipped]

A value is vouched for if it is not null and has no concern of its family. Each record is labelled
by a model of fibrillation that has not seen its person, unless --shipped asks for the package's.
"""

import sys
import warnings
from unittest import mock

import numpy as np
import polars as pl
import wfdb

import hrvframe as hf
from benchmarks import train_fibrillation
from benchmarks.measure import DATA
from benchmarks.references import (
    MIXED,
    SUPRAVENTRICULAR,
    among,
    marked,
    person_of,
    records,
    strip_classes,
)
from hrvframe.concerns import ADVICE
from hrvframe.kernels.ecg.rhythm import rhythms
from hrvframe.kernels.ecg.rhythm.fibrillation import trained_model

WINDOW_S, MATCH_S, FEWEST_DIFFERENCES, CLEAN_SHARE = 300, 0.15, 20, 0.95
NOT_SINUS = ("AFIB", "AFL", "P")


def vouched(column, family):
    doubted = pl.col("concerns").str.contains(f"{family}_").fill_null(False)
    return pl.col(column).is_not_null() & ~doubted


def windows_of(reference):
    starts = np.arange(0, max(reference.time_s[-1] - WINDOW_S + 10, 1), WINDOW_S, dtype=float)
    return pl.DataFrame({"segment": "window", "start_s": starts, "end_s": starts + WINDOW_S})


def reference_rmssd(reference):
    """For each window, from the intervals between N, L, R and B beats of sinus rhythm."""
    sinus = among(reference.symbol, "NLRB") & ~np.isin(reference.rhythm, NOT_SINUS)
    rr_ms = np.where(sinus[1:] & sinus[:-1], 1000 * np.diff(reference.time_s), np.nan)
    rows = []
    for start_s in windows_of(reference)["start_s"]:
        own = rr_ms[(reference.time_s[1:] >= start_s) & (reference.time_s[1:] < start_s + WINDOW_S)]
        steps = np.diff(own)[np.isfinite(np.diff(own))]
        rmssd = np.sqrt(np.mean(steps**2)) if len(steps) >= FEWEST_DIFFERENCES else None
        rows.append((rmssd, bool(np.isfinite(own).mean() >= CLEAN_SHARE)))
    return pl.DataFrame(rows, {"reference_ms": pl.Float64, "clean": pl.Boolean}, orient="row")


def scored_windows(beats, reference):
    found = hf.pipelines.standard(beats, segments=windows_of(reference))
    return _scored(found.select("rmssd_ms", "concerns"), reference)


def _scored(found, reference):
    error = (pl.col("rmssd_ms") - pl.col("reference_ms")).abs()
    off = ((error > 5) & (error > 0.2 * pl.col("reference_ms"))).fill_null(True)
    return found.hstack(reference_rmssd(reference)).with_columns(
        record=pl.lit(reference.name),
        wrong=pl.col("rmssd_ms").is_not_null() & off,
        vouched=vouched("rmssd_ms", "rr"),
    )


def rmssd_figures(windows):
    """Per cent: wrong among the vouched for, and vouched for and right among the clean."""
    right = pl.col("vouched") & ~pl.col("wrong")
    return windows.select(
        wrong=100 * pl.col("wrong").filter("vouched").mean(),
        clean=100 * right.filter("clean").mean(),
    ).row(0)


def supraventricular_counts(beats, reference):
    """Hits, reference beats and labels given, outside fibrillation and flutter."""
    time_s, said = beats["time_s"].to_numpy(), (beats["label"] == "supraventricular").to_numpy()
    nearest = np.searchsorted((reference.time_s[1:] + reference.time_s[:-1]) / 2, time_s)
    scored = ~np.isin(reference.rhythm, ("AFIB", "AFL")) & ~among(reference.symbol, MIXED)
    true = among(reference.symbol, SUPRAVENTRICULAR) & scored
    hits = said & true[nearest] & (np.abs(reference.time_s[nearest] - time_s) < MATCH_S)
    return np.array([hits.sum(), true.sum(), (said & scored[nearest]).sum()])


def neurokit_rmssd(path, starts_s):
    """With its correction of artefacts, on the first lead; it vouches for whatever it gives."""
    import neurokit2 as nk

    record = wfdb.rdrecord(str(path))
    try:
        clean = nk.ecg_clean(np.nan_to_num(record.p_signal[:, 0]), sampling_rate=record.fs)
        peaks = nk.ecg_peaks(clean, record.fs, correct_artifacts=True)[1]["ECG_R_Peaks"] / record.fs
    except (ValueError, IndexError):
        peaks = np.empty(0)
    steps = (np.diff(peaks[(peaks >= at) & (peaks < at + WINDOW_S)], 2) for at in starts_s)
    rmssd = [1000 * np.sqrt(np.mean(one**2)) if len(one) else None for one in steps]
    return pl.DataFrame({"rmssd_ms": rmssd}, {"rmssd_ms": float}).with_columns(
        concerns=pl.lit(None, pl.String)
    )


def read(path, **options):
    return hf.read_beats(path.with_suffix(".hea"), waves=False, **options)


def strip_rows(paths, classes, labelled_by):
    beats = []
    for path in paths:
        with labelled_by(path):
            beats.append(read(path))
    kinds = pl.DataFrame({"recording": [path.name for path in paths]})
    kinds = kinds.with_columns(kind=pl.col("recording").replace(classes))
    return kinds.join(hf.pipelines.standard(pl.concat(beats)), on="recording", how="left")


def strip_figures(rows):
    """By class, in per cent: RMSSD vouched for, and over half of the beats in fibrillation."""
    figures = rows.group_by("kind").agg(
        vouched=100 * vouched("rmssd_ms", "rr").mean(),
        af=100 * (pl.col("af_pct") > 50).fill_null(False).mean(),
    )
    return {kind: rest for kind, *rest in figures.rows()}


def print_windows(name, windows):
    wrong, clean = rmssd_figures(windows)
    counts = f"{windows.height} | {windows['vouched'].sum()}"
    print(f"| {name} | {counts} | {wrong:.1f} % | {clean:.1f} % |", flush=True)


def print_concerns(sets):
    print("\n| Raised, and the value was wrong |", " | ".join(sets), "|")
    for code in (code for code in ADVICE if code.startswith("rr_")):
        raised = (
            one.filter(pl.col("concerns").str.contains(code), pl.col("rmssd_ms").is_not_null())
            for one in sets.values()
        )
        print(f"| {code} |", " | ".join(f"{one['wrong'].sum()} of {one.height}" for one in raised))


def main(*, peers, shipped):
    models = None if shipped else train_fibrillation.main()

    def labelled_by(path):
        model = trained_model() if shipped else models[train_fibrillation.fold_of(person_of(path))]
        return mock.patch.object(rhythms, "trained_model", return_value=model)

    mitdb = records(DATA, "ecg/mitdb")
    others = records(DATA, "ecg/qtdb", "ecg/stdb", "ecg/svdb", "ecg/cpsc2021", suffix=".atr")
    others = [path for path in others if person_of(path) not in {one.name for one in mitdb}]
    sets, counts = {}, {}
    for name, paths in {"mitdb": mitdb, "other databases": others}.items():
        from_ecg, from_intervals, counts[name] = [], [], 0
        for path in paths:
            with labelled_by(path):
                beats, reference = read(path), marked(path)
                from_ecg.append(scored_windows(beats, reference))
                bare = hf.from_peaks(np.unique(reference.time_s), unit="s")
                from_intervals.append(scored_windows(bare, reference))
            counts[name] += supraventricular_counts(beats, reference)
        sets |= {name: pl.concat(from_ecg), f"{name}, intervals alone": pl.concat(from_intervals)}
    print("\n| RMSSD | Windows | Vouched for | Of those, wrong | Clean, vouched for and right |")
    for name, windows in sets.items():
        print_windows(name, windows)
    if peers:
        theirs = (
            _scored(neurokit_rmssd(path, windows_of(one)["start_s"]), one)
            for path, one in zip(mitdb, map(marked, mitdb), strict=True)
        )
        print_windows("mitdb, NeuroKit2", pl.concat(theirs))
    print_concerns(sets)
    print("\n| Supraventricular beats | Count | Sensitivity | Precision |")
    for name, (hits, true, said) in counts.items():
        print(f"| {name} | {true} | {100 * hits / true:.1f} % | {100 * hits / said:.1f} % |")

    strips, classes = records(DATA, "ecg/cinc2017"), strip_classes(DATA)
    print("\n| cinc2017 | RMSSD vouched for | af_pct over 50 | NeuroKit2 gives an RMSSD |")
    for kind, (sure, af) in sorted(strip_figures(strip_rows(strips, classes, labelled_by)).items()):
        own = [path for path in strips if classes[path.name] == kind and peers]
        given = [neurokit_rmssd(path, [0])["rmssd_ms"].count() for path in own]
        theirs = f"{100 * np.mean(given):.1f} %" if given else ""
        print(f"| {kind} | {sure:.1f} % | {af:.1f} % | {theirs} |")
    return sets


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    main(peers="--no-peers" not in sys.argv, shipped="--shipped" in sys.argv)
