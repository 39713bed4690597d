"""Beats and their labels against the reference annotations of public databases.

python -m benchmarks.detection_accuracy [--no-peers]
"""

import sys
import warnings
from collections import Counter
from typing import NamedTuple

import numpy as np
import polars as pl
import wfdb
from scipy.io import loadmat

import hrvframe as hf
from benchmarks.measure import DATA
from benchmarks.references import BEATS, MIXED, NORMAL, PACED, SUPRAVENTRICULAR, VENTRICULAR, among
from benchmarks.references import records as record_paths

MATCH_S = 0.15
CONDUCTED = NORMAL + SUPRAVENTRICULAR
# The ending of each database's reference beats.
DATABASES = {
    "mitdb": "atr",
    "nstdb": "atr",
    "stdb": "atr",
    "qtdb": "atr",
    "svdb": "atr",
    "cpsc2021": "atr",
    "twadb": "qrs",
    "ludb": "ii",
}
NOISES = {"BW": "baseline wander", "EM": "electrode motion", "MA": "muscle"}
HOSTS = ("100", "212", "221", "233")  # narrow, bundle-branch block, fibrillation, many ectopic
STRAP = "formats/polar_h10/polar_h10.csv"


class Record(NamedTuple):
    leads: np.ndarray
    fs: float
    time_s: np.ndarray
    symbol: np.ndarray
    span_s: tuple = (-np.inf, np.inf)  # where the reference is complete


def read(path, extension="atr"):
    signal, notes = wfdb.rdrecord(str(path)), wfdb.rdann(str(path), extension)
    symbol = np.array(notes.symbol)
    is_beat = among(symbol, BEATS)
    if "ventricular pacing" in " ".join(signal.comments):  # LUDB marks every beat N
        symbol[is_beat] = PACED
    time_s = notes.sample[is_beat] / signal.fs
    record = Record(signal.p_signal.T, signal.fs, time_s, symbol[is_beat])
    if extension == "atr":
        return record
    return record._replace(span_s=(time_s[0] - MATCH_S, time_s[-1] + MATCH_S))


def database(ecg_folder, name):
    """The records that have reference beats, with those of the database's further folders."""
    extension = DATABASES[name]
    paths = record_paths(ecg_folder, name, suffix=f".{extension}")
    return [read(path, extension) for path in paths]


def recorded_noise(ecg_folder, kind):
    stored = loadmat(ecg_folder / "nstdb" / f"{kind}.mat")
    return next(value for key, value in stored.items() if not key.startswith("_")).T


def with_noise(ecg_folder, kind, snr_db):
    """Ten minutes of each host, with recorded noise in every other two minutes.

    As in the Noise Stress Test Database, the signal's power is the square of the QRS complex's
    peak-to-peak height over 8, and the noise's is its variance within seconds.
    """
    recorded = recorded_noise(ecg_folder, kind)
    for number, host in enumerate(HOSTS):
        leads, fs, time_s, symbol, _ = read(ecg_folder / "mitdb" / host)
        n, peaks = 600 * fs, np.rint(time_s[among(symbol, NORMAL)][1:301] * fs).astype(int)
        height = np.median(np.ptp(leads[:, peaks[:, None] + np.arange(-18, 19)], axis=2), axis=1)
        noise = recorded[:, 100_000 * number :][:, :n]
        power = noise.reshape(2, -1, fs).var(axis=2).mean(axis=1)
        gain = np.sqrt(height**2 / 8 / power / 10 ** (snr_db / 10))[:, None]
        steps = np.diff(noise, prepend=noise[:, :1]) * (np.arange(n) // (120 * fs) % 2)
        inside = time_s < 600
        yield Record(leads[:, :n] + gain * steps.cumsum(axis=1), fs, time_s[inside], symbol[inside])


def beside_noise(records, ecg_folder, kind):
    """The first lead of each record, and two more that hold nothing but recorded noise."""
    noise = recorded_noise(ecg_folder, kind)
    return [record._replace(leads=np.vstack([record.leads[:1], noise])) for record in records]


def beats_of(record):
    beats = hf.extract_beats(hf.from_ecg(record.leads, fs=record.fs), waves=False)
    return beats.filter(pl.col("label") != "artifact")


def ours(record):
    return beats_of(record)["time_s"].to_numpy()


def ours_on_one_lead(record):
    return ours(record._replace(leads=record.leads[:1]))


def neurokit(record):
    import neurokit2 as nk

    clean = nk.ecg_clean(np.nan_to_num(record.leads[0]), sampling_rate=record.fs)
    return nk.ecg_peaks(clean, sampling_rate=record.fs)[1]["ECG_R_Peaks"] / record.fs


def sleep_ecg(record):
    from sleepecg import detect_heartbeats

    return detect_heartbeats(np.nan_to_num(record.leads[0]), record.fs) / record.fs


def matched(reference_s, found_s):
    """For each reference beat the index of its own detection, or -1."""
    if not len(found_s):
        return np.full(len(reference_s), -1)
    nearest = np.searchsorted((found_s[1:] + found_s[:-1]) / 2, reference_s)
    nearest[np.abs(found_s[nearest] - reference_s) > MATCH_S] = -1
    nearest[1:][nearest[1:] == nearest[:-1]] = -1
    return nearest


def f1_pct(records, detect=ours):
    hits = marks = 0
    for record in records:
        found = np.asarray(detect(record))
        found = found[(found >= record.span_s[0]) & (found <= record.span_s[1])]
        hits += (matched(record.time_s, found) >= 0).sum()
        marks += len(record.time_s) + len(found)
    return 200 * hits / marks


def label_figures(records):
    """Percentages. As in ANSI/AAMI EC57, no label of a fusion or unclassifiable beat is wrong."""
    pairs = Counter()
    for record in records:
        beats = beats_of(record).filter(pl.col("time_s").is_between(*record.span_s))
        own = matched(record.time_s, beats["time_s"].to_numpy())
        labels = np.append(beats["label"].to_numpy(), "missed")
        pairs.update(zip(record.symbol, labels[own], strict=True))
        pairs.update(("-", label) for label in np.delete(labels[:-1], own[own >= 0]))

    def share(symbols, *labels):
        of_kind = Counter({key: n for key, n in pairs.items() if key[0] in symbols})
        labelled = sum(n for key, n in of_kind.items() if key[1] in labels)
        return 100 * labelled / of_kind.total() if of_kind else np.nan

    def precision(symbols, label):
        given = Counter({s: n for (s, own), n in pairs.items() if own == label and s not in MIXED})
        return 100 * sum(given[symbol] for symbol in symbols) / given.total() if given else np.nan

    return {
        "ventricular sensitivity": share(VENTRICULAR, "ventricular"),
        "ventricular precision": precision(VENTRICULAR, "ventricular"),
        "paced sensitivity": share(PACED, "paced"),
        "paced precision": precision(PACED, "paced"),
        "paced fusion beats left normal": share("f", "normal"),
        "conducted beats lost": 100 - share(CONDUCTED, "normal", "supraventricular"),
    }


def chest_strap_differences_ms(ecg_folder):
    """Intervals from the 130 Hz ECG of a Polar H10, minus those that the strap itself sent."""
    log = pl.read_csv(ecg_folder / STRAP, infer_schema_length=None)
    fs = (log.height - 1) / ((log["time"][-1] - log["time"][0]) / 1e9)
    beats = hf.extract_beats(hf.from_ecg(log["ecg"].to_numpy(), fs=fs), waves=False)
    sent = log["rr"].drop_nulls().to_numpy()
    return beats["rr_ms"].to_numpy()[1 : len(sent) + 1] - sent


def present(row, *paths):
    """Whether the files of a row are there; if not, a line says so."""
    absent = [path for path in paths if not path.exists()]
    if absent:
        print(f"Skipped {row}: {absent[0]} is absent.")
    return not absent


def collections(ecg_folder, databases):
    yield from databases.items()
    hosts = [ecg_folder / "mitdb" / f"{host}.dat" for host in HOSTS]
    for kind, name in NOISES.items():
        if present(f"added {name}", ecg_folder / "nstdb" / f"{kind}.mat", *hosts):
            for snr_db in (6, 0, -6):
                yield f"{name} at {snr_db} dB", list(with_noise(ecg_folder, kind, snr_db))


def print_labels(databases):
    if not databases:
        return
    figures = {name: label_figures(records) for name, records in databases.items()}
    print("\n| Labels, % |", " | ".join(figures), "|")
    for row in next(iter(figures.values())):
        print(f"| {row} |", " | ".join(f"{one[row]:.1f}" for one in figures.values()), "|")


def main():
    ecg_folder = DATA / "ecg"
    detectors = {"hrvframe": ours, "hrvframe, first lead": ours_on_one_lead}
    if "--no-peers" not in sys.argv:
        warnings.simplefilter("ignore")
        detectors |= {"NeuroKit2": neurokit, "sleepecg": sleep_ecg}
    databases = {}
    for name in DATABASES:
        if records := database(ecg_folder, name):
            databases[name] = records
        else:
            print(f"Skipped {name}: {ecg_folder / name} holds no record with reference beats.")
    print("| F1, % | Records | Beats |", " | ".join(detectors), "|")
    for name, records in collections(ecg_folder, databases):
        scores = " | ".join(f"{f1_pct(records, detect):.2f}" for detect in detectors.values())
        beats = sum(len(record.time_s) for record in records)
        print(f"| {name} | {len(records)} | {beats:,} | {scores} |", flush=True)
    for kind in ("EM", "MA") if "mitdb" in databases else ():
        row = f"mitdb's first lead beside two leads of {NOISES[kind]} noise"
        if present(row, ecg_folder / "nstdb" / f"{kind}.mat"):
            print(f"{row}: F1 {f1_pct(beside_noise(databases['mitdb'], ecg_folder, kind)):.2f} %")
    print_labels({name: databases[name] for name in ("mitdb", "qtdb", "ludb") if name in databases})
    if present("the Polar H10", ecg_folder / STRAP):
        differences = np.abs(chest_strap_differences_ms(ecg_folder))
        print(f"\nPolar H10: median difference from its own RR {np.median(differences):.2f} ms")


if __name__ == "__main__":
    main()
