"""The measures of a resting ECG against cardiologists, ECG machines and Frank's leads.

python -m benchmarks.resting_ecg
"""

import warnings

import numpy as np
import polars as pl
import wfdb

import hrvframe as hf
from benchmarks import references
from benchmarks.measure import DATA
from benchmarks.wave_accuracy import MATCH_S, beats_of, errors_ms, score_of
from hrvframe.columns import P_MARKS
from hrvframe.kernels.ecg.waves.curves import median_of_known

TOLERANCES = {"hr_bpm": 2, "pr_ms": 15, "qrs_ms": 12, "qt_ms": 20} | dict.fromkeys(
    ("p_axis_deg", "qrs_axis_deg", "t_axis_deg"), 15
)
# One file of each ECG that a machine measured; the others are copies in other formats.
MACHINE_FILES = (
    "ge_muse/*",
    "ge_cardiosoft/*",
    "philips_sierra/*1-04*",
    "philips_sierra/mrx_1-03.xml",
    "hl7_aecg/hl7_example.xml",
    "dicom/mortara*",
    "scp/wfdb_test.scp",
)
_I, _II = pl.col("I"), pl.col("II")
# Leads I and II after each swap of two electrodes.
SWAPS = {
    "none": (_I, _II),
    "right arm, left arm": (-_I, _II - _I),
    "right arm, left leg": (_I - _II, -_II),
    "left arm, left leg": (_II, _I),
    "right arm, right leg": (_I - _II, 0 * _II),
}


def limb_leads(i, ii):
    return {
        "I": i,
        "II": ii,
        "III": ii - i,
        "aVR": -(i + ii) / 2,
        "aVL": i - ii / 2,
        "aVF": ii - i / 2,
    }


def marked_p_waves(path, extensions):
    """Onset, peak and end of each P wave in seconds: the median over these annotation files."""
    rows = [np.empty((0, 3))]
    for extension in extensions:
        notes = wfdb.rdann(str(path), extension)
        signs, times = ["", *notes.symbol, ""], np.pad(notes.sample / notes.fs, 1)
        for i in np.flatnonzero(np.array(signs) == "p"):
            is_marked = signs[i - 1] == "(", True, signs[i + 1] == ")"
            rows.append(np.where(is_marked, times[i - 1 : i + 2], np.nan))
    rows = np.vstack(rows)
    rows = rows[rows[:, 1].argsort()]
    waves = np.split(rows, np.flatnonzero(np.diff(rows[:, 1]) > MATCH_S) + 1)
    return np.array([median_of_known(wave.T) for wave in waves if len(wave)]).reshape(-1, 3)


def p_scores(paths):
    """The score of each P mark. Of the QT Database, 20 s around the marked beats are read."""
    errors = []
    for path in paths:
        header = wfdb.rdheader(str(path))
        marked = marked_p_waves(path, ["q1c"] if header.n_sig == 2 else header.sig_name)
        if len(marked):
            span = ((marked[[0, -1], 1] + (-20, 20)) * header.fs).clip(0, header.sig_len)
            beats = _beats(path, sampfrom=int(span[0]), sampto=int(span[1]))
            found = (beats[mark].drop_nulls().to_numpy() for mark in P_MARKS)
            marked -= int(span[0]) / header.fs
            errors.append([errors_ms(*both) for both in zip(found, marked.T, strict=True)])
    pooled = (np.concatenate(column) for column in zip(*errors, strict=True))
    return dict(zip(P_MARKS, map(score_of, pooled), strict=True))


def with_p_pct(paths):
    """The share of these records' beats that are given a P wave."""
    return 100 * pl.concat([_beats(path)["pr_ms"] for path in paths]).is_not_null().mean()


def in_fibrillation(ecg):
    """By database, the records that are in fibrillation throughout."""
    labels = pl.read_csv(ecg / "cinc2017/REFERENCE.csv", has_header=False).rows()
    ludb = references.records(ecg, "ludb")
    return {
        "ludb": [p for p in ludb if "fibrillation" in p.with_suffix(".hea").read_text()],
        "cpsc2021": [p for p in references.records(ecg, "cpsc2021") if "_84_" in p.name],
        "cinc2017": [ecg / "cinc2017" / name for name, label in labels if label == "A"],
    }


def machine_files(ecg):
    return [path for pattern in MACHINE_FILES for path in sorted((ecg / "formats").glob(pattern))]


def machine_errors(ecg):
    """A row per ECG: our value less the machine's."""
    files, root = machine_files(ecg), ecg / "formats"
    ours = hf.measure_ecg(hf.scan_ecg(files, root=root)).collect()
    both = ours.join(hf.read_metadata(files, root=root), on="recording")
    return both.select(pl.col(name) - pl.col(f"device_{name}") for name in TOLERANCES)


def twelve_lead_signals(ecg):
    """The first 10 s of each real, calibrated 12-lead ECG, with I and II under these names."""
    real = [p for p in ecg.glob("twadb/*.hea") if p.read_text().split()[1:3] != ["12", "500"]]
    for path in [*sorted(ecg.glob("ptbdb*/**/*.hea")), *sorted(real), *machine_files(ecg)]:
        with warnings.catch_warnings(action="ignore"):
            signal = hf.scan_ecg(path).filter(pl.col("time_s") < 10).collect()
        signal = signal.rename(
            lambda name: name if name in ("recording", "time_s") else name.upper()
        )
        if "V6" in signal.columns:
            yield signal.drop("III", "AVR", "AVL", "AVF")


def swap_concerns(signals):
    """For each swap, the recordings that get `lead_swap`."""
    flagged = {swap: [] for swap in SWAPS}
    for signal in signals:
        for swap, leads in SWAPS.items():
            row = hf.measure_ecg(signal.with_columns(**limb_leads(*leads))).row(0, named=True)
            flagged[swap] += [row["recording"]] * ("lead_swap" in (row["concerns"] or ""))
    return flagged


def frank_errors(signals, vcg):
    """The spatial measures from the standard leads, less those from Frank's."""
    columns = ["qrs_t_angle_deg", "ventricular_gradient_mv_ms"]
    return pl.concat(
        hf.measure_ecg(one, vcg=vcg)[columns] - hf.measure_ecg(one, vcg="frank")[columns]
        for one in signals
        if "VX" in one.columns
    )


def _beats(path, **span):
    record = wfdb.rdrecord(str(path), **span)
    return beats_of(record.p_signal.T, record.fs, record.sig_name, p_waves=True)


def _spread(errors):
    return f"{errors.mean():+.1f} ± {errors.std():.1f}"


def main(ecg):
    for folder in ("ludb", "ludb-2", "qtdb", "qtdb-2"):
        paths = [path.with_suffix("") for path in sorted((ecg / folder).glob("*.hea"))]
        print(folder, *p_scores(paths).values(), sep=" | ", flush=True)
    for name, paths in in_fibrillation(ecg).items():
        print(f"{name}, {len(paths)} records in fibrillation: P in {with_p_pct(paths):.1f} %")
    for errors in machine_errors(ecg) if machine_files(ecg) else ():
        within = (errors.abs() <= TOLERANCES[errors.name]).sum()
        print(errors.name, _spread(errors), f"{within} of {errors.count()}", sep=" | ")
    signals = list(twelve_lead_signals(ecg))
    for swap, flagged in swap_concerns(signals).items():
        print(f"swapped: {swap} | {len(flagged)} of {len(signals)} | {flagged[:3]}")
    for vcg in ("dower", "kors"):
        errors = frank_errors(signals, vcg)
        print(f"{vcg} less Frank, {errors.height} records", *map(_spread, errors), sep=" | ")


if __name__ == "__main__":
    main(DATA / "ecg")
