"""Wave marks against cardiologists' (LUDB, QTDB), and precision on planted changes.

python -m benchmarks.wave_accuracy [--no-peers]
"""

import sys
import warnings
from functools import partial
from typing import NamedTuple

import numpy as np
import polars as pl
import wfdb

import hrvframe as hf
from benchmarks import planted_waves, references
from benchmarks.measure import DATA
from hrvframe.kernels.ecg.waves.curves import median_of_known
from hrvframe.kernels.ecg.waves.marks import RELIABLE_QT
from hrvframe.kernels.ecg.waves.vcg import STANDARD_LEADS

MARKS = ("qrs_onset_s", "qrs_end_s", "t_onset_s", "t_peak_s", "t_end_s")
MATCH_S = 0.15
WRONG_QT_MS = 40


class Score(NamedTuple):
    found_pct: float
    mean_ms: float
    sd_ms: float

    def __str__(self):
        return f"{self.found_pct:.1f} %, {self.mean_ms:+.1f} ± {self.sd_ms:.1f}"


class Trust(NamedTuple):
    """Counts of records. Those that are neither vouched for nor flagged have no QT."""

    records: int
    vouched: int
    vouched_wrong: int
    flagged: int
    flagged_wrong: int

    @property
    def wrong_pct(self):
        """Of the records that are vouched for."""
        return 100 * self.vouched_wrong / max(1, self.vouched)

    @property
    def vouched_right_pct(self):
        return 100 * (self.vouched - self.vouched_wrong) / self.records


def reference_marks(path, extension):
    """One row per marked beat: its QRS peak, then the five marks, in seconds."""
    notes = wfdb.rdann(str(path), extension)
    symbols, times = ["", *notes.symbol, ""], [np.nan, *(notes.sample / notes.fs), np.nan]
    rows = []
    for i, symbol in enumerate(symbols):
        if symbol in ("", "(", ")", "p", "u"):
            continue
        onset = times[i - 1] if symbols[i - 1] == "(" else np.nan
        end = times[i + 1] if symbols[i + 1] == ")" else np.nan
        if symbol != "t":
            rows.append([times[i], onset, end, np.nan, np.nan, np.nan])
        elif rows and np.isnan(rows[-1][-1]) and times[i] - rows[-1][0] < 0.8:
            rows[-1][3:] = onset, times[i], end
    return np.reshape(rows, (-1, 6))


def median_marks(of_leads):
    rows = np.vstack(of_leads)
    rows = rows[rows[:, 0].argsort()]
    beats = np.split(rows, np.flatnonzero(np.diff(rows[:, 0]) > MATCH_S) + 1)
    return np.array([median_of_known(beat.T) for beat in beats if len(beat)]).reshape(-1, 6)


def reference_of(path):
    """The first cardiologist's marks in QTDB, and the median over the leads in LUDB."""
    if path.with_suffix(".q1c").exists():
        return reference_marks(path, "q1c")
    return median_marks([reference_marks(path, lead) for lead in wfdb.rdheader(str(path)).sig_name])


def annotated_records(ecg_folder, database):
    """Each record of a database and of its further records, with its reference."""
    for path in references.records(ecg_folder, database):
        yield wfdb.rdrecord(str(path)), reference_of(path)


def excerpt(path):
    """A record and its reference, cut to a minute around the marked beats."""
    header, reference = wfdb.rdheader(str(path)), reference_of(path)
    start, stop = ((reference[[0, -1], 0] + (-60, 60)) * header.fs).clip(0, header.sig_len)
    record = wfdb.rdrecord(str(path), sampfrom=int(start), sampto=int(stop))
    return record, reference - int(start) / header.fs


def beats_of(leads_mv, fs, names, **options):
    time_s = np.arange(leads_mv.shape[1]) / fs
    names = [f"{name}_{i}" if names.count(name) > 1 else name for i, name in enumerate(names)]
    leads = dict(zip(names, leads_mv.astype(np.float32), strict=True))
    signal = pl.DataFrame({"recording": "benchmark", "time_s": time_s, **leads})
    return hf.extract_beats(signal, **options).filter(pl.col("label") != "artifact")


def our_marks(record, t_end="template"):
    beats = beats_of(record.p_signal.T, record.fs, record.sig_name, t_end=t_end)
    return [beats[mark].drop_nulls().to_numpy() for mark in MARKS]


def neurokit_marks(record, method):
    """On lead II of LUDB and the first lead of QTDB, whose marks all lie after 9 minutes."""
    import neurokit2 as nk

    skipped = int(540 * record.fs) if record.n_sig == 2 else 0
    lead = record.p_signal[skipped:, 1 if record.n_sig == 12 else 0]
    with warnings.catch_warnings(action="ignore"):
        clean = nk.ecg_clean(lead, record.fs)
        peaks = nk.ecg_peaks(clean, record.fs)[1]["ECG_R_Peaks"]
        try:
            waves = nk.ecg_delineate(clean, peaks, record.fs, method=method)[1]
        except (ValueError, IndexError, ZeroDivisionError):
            return [np.empty(0)] * len(MARKS)
    names = ("R_Onsets", "R_Offsets", "T_Onsets", "T_Peaks", "T_Offsets")
    marks = [(skipped + np.array(waves[f"ECG_{name}"], dtype=float)) / record.fs for name in names]
    return [mark[np.isfinite(mark)] for mark in marks]


def errors_ms(found, reference):
    """From each reference mark to the nearest one found; NaN if none is within 150 ms."""
    reference = reference[np.isfinite(reference)]
    offsets = np.append(found, np.inf) - reference[:, None]
    nearest = offsets[np.arange(len(reference)), np.abs(offsets).argmin(axis=1)]
    return np.where(np.abs(nearest) <= MATCH_S, 1000 * nearest, np.nan)


def mark_scores(records, delineator):
    """The `Score` of each mark, pooled over records."""
    errors = [
        [errors_ms(*both) for both in zip(delineator(record), reference.T[1:], strict=True)]
        for record, reference in records
    ]
    pooled = (np.concatenate(column) for column in zip(*errors, strict=True))
    return {mark: score_of(error) for mark, error in zip(MARKS, pooled, strict=True)}


def score_of(error_ms):
    found = error_ms[np.abs(error_ms) <= 1000 * MATCH_S]
    return Score(100 * len(found) / len(error_ms), found.mean(), found.std())


def qt_trust(records):
    """The `Trust` of QT over the marked beats of `annotated_records`, by the rule of `qt_t_end`."""
    errors, qualities = [], []
    for record, reference in records:
        marked = pl.DataFrame(
            {"marked_s": reference[:, 0], "marked_ms": 1000 * (reference[:, 5] - reference[:, 1])}
        ).drop_nans()
        if marked.is_empty():
            continue
        beats = marked.join_asof(
            beats_of(record.p_signal.T, record.fs, record.sig_name),
            left_on="marked_s",
            right_on="time_s",
            strategy="nearest",
            tolerance=MATCH_S,
        )
        errors.append((beats["qt_ms"] - beats["marked_ms"]).median())
        enough = 2 * beats["qt_ms"].count() >= len(beats)
        qualities.append(beats["qt_quality"].median() if enough else 0)
    return trust_of(errors, qualities)


def trust_of(median_errors_ms, median_qualities):
    error, quality = (np.array(x, dtype=float) for x in (median_errors_ms, median_qualities))
    vouched, wrong = np.isfinite(error) & (quality >= RELIABLE_QT), np.abs(error) > WRONG_QT_MS
    flagged = np.isfinite(error) & ~vouched
    counts = (vouched, vouched & wrong, flagged, flagged & wrong)
    return Trust(len(error), *(int(among.sum()) for among in counts))


def planted_scores(planted):
    """Errors on one planted record. Each dT is compared with its own value without noise."""
    scores = {}
    for method in ("mean", "template"):
        clean, noisy = (
            _planted_beats(leads, planted.r_s, method) for leads in (planted.clean, planted.noisy)
        )
        truth, vector = (b["t_vector"].struct.unnest().to_numpy() for b in (clean, noisy))
        scores[f"dt_{method}_deg"] = _rms(_dt_deg(vector) - _dt_deg(truth))
        real_noise_uv = 1000 * _rms(np.diff(vector - truth, axis=0)) / np.sqrt(2)
        scores[f"noise_{method}_ratio"] = _rms(noisy["t_noise_uv"].to_numpy()) / real_noise_uv
    return scores | {
        "qt_ms": np.nanstd(noisy["qt_ms"].to_numpy() - planted.qt_change_ms),
        "r_ms": 1000 * np.nanstd(noisy["time_s"].to_numpy() - planted.r_s),
        "found_pct": 100 * noisy["qt_ms"].count() / len(planted.r_s),
    }


def neurokit_planted_qt_ms(planted, method):
    leads = planted.noisy[[STANDARD_LEADS.index("II")]].T
    onset, *_, end = neurokit_marks(wfdb.Record(leads, fs=planted_waves.FS, n_sig=1), method)
    qt_ms = errors_ms(end, planted.r_s + 0.33) - errors_ms(onset, planted.r_s - 0.04)
    return np.nanstd(qt_ms - planted.qt_change_ms)


def _planted_beats(leads, r_s, method):
    beats = beats_of(leads, planted_waves.FS, STANDARD_LEADS, t_vector=method)
    planted = pl.DataFrame({"r_s": r_s})
    return planted.join_asof(
        beats, left_on="r_s", right_on="time_s", strategy="nearest", tolerance=MATCH_S
    )


def _dt_deg(vectors):
    cross = np.linalg.norm(np.cross(vectors[1:], vectors[:-1]), axis=1)
    return np.degrees(np.arctan2(cross, (vectors[1:] * vectors[:-1]).sum(axis=1)))


def _rms(values):
    return np.sqrt(np.nanmean(np.square(values)))


def _row(*cells):
    print("|", " | ".join(cells), "|", flush=True)


def main(peers):
    delineators = {
        f"hrvframe, `{t_end}`": partial(our_marks, t_end=t_end)
        for t_end in ("template", "threshold", "tangent")
    } | {f"NeuroKit2, {method}": partial(neurokit_marks, method=method) for method in peers}
    for database in ("ludb", "qtdb"):
        records = list(annotated_records(DATA / "ecg", database))
        _row(f"{database}, {len(records)} records", *MARKS)
        for name, delineator in delineators.items():
            scores = mark_scores(records, delineator).values()
            _row(name, *map(str, scores))
        _row("QT", str(qt_trust(records)))
    planted = [planted_waves.plant(DATA / "ecg", name) for name in planted_waves.RECORDS]
    table = pl.DataFrame([planted_scores(record) for record in planted]).with_columns(
        pl.Series(f"qt_ms, NeuroKit2 {m}", [neurokit_planted_qt_ms(one, m) for one in planted])
        for m in peers
    )
    _row(f"planted changes, {len(planted)} records", "RMS over records", "range")
    for column in table:
        _row(
            column.name,
            f"{_rms(column.to_numpy()):.2f}",
            f"{column.min():.2f} to {column.max():.2f}",
        )


if __name__ == "__main__":
    main(peers=() if "--no-peers" in sys.argv else ("dwt", "prominence"))
