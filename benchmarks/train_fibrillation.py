"""Train the model of fibrillation, and score it on people whom it has not seen.

python -m benchmarks.train_fibrillation [--write]    (--write replaces the package's weights)
"""

import json
import sys
import warnings
import zlib
from functools import cache
from typing import NamedTuple

import numpy as np
import wfdb
from sklearn.linear_model import LogisticRegression
from sklearn.neural_network import MLPClassifier

from benchmarks.fibrillation_examples import databases, examples, truth_of
from benchmarks.measure import DATA, ROOT
from benchmarks.references import VENTRICULAR, among, marked, person_of, records, strip_classes
from hrvframe.kernels.ecg.qrs import detect_beats
from hrvframe.kernels.ecg.rhythm.fibrillation import (
    FEWEST_INTERVALS,
    MODEL_FILE,
    Ecg,
    Model,
    ecg_signs,
)
from hrvframe.kernels.ecg.rhythm.irregularity import describe, middles
from hrvframe.kernels.ecg.rhythm.rhythms import Rhythm, atrial_rhythm, conducted
from hrvframe.kernels.ecg.samples import Label, Samples

FOLDS, UNITS = 5, 24
CELLS_A_RECORD = 60  # a longer record counts no more than this
STRIP_COPIES = 4  # a strip has few cells, and each is another person's
SCORED_IN_VITALDB = ("N", "AFIB", "SR-mPAC-BT", "SR-mPVC-BT")


class Detected(NamedTuple):
    """The conducted intervals that we find in an ECG, with the experts' verdict on each."""

    database: str
    person: str
    kind: str  # a strip's class
    rr_s: np.ndarray
    ecg: Ecg
    truth: np.ndarray

    @property
    def cell_truth(self):
        return self.truth[middles(len(self.truth))]


def fold_of(person):
    return zlib.crc32(person.encode()) % FOLDS


def detected(data):
    classes = strip_classes(data)
    for database in ("mitdb", "cpsc2021", "cinc2017", "ludb"):
        for path in records(data, f"ecg/{database}"):
            record = wfdb.rdrecord(str(path))
            beats = detect_beats(Samples.of(record.p_signal.T, record.fs))
            time_s = beats.position / record.fs
            rr_s = np.where(beats.after_gap, np.nan, np.diff(time_s, prepend=np.nan))
            rows = conducted(rr_s, beats.label)
            if database == "cinc2017":
                kind = classes[path.name]
            elif database == "ludb":
                kind = "A" if "Atrial fibrillation" in " ".join(record.comments) else "N"
            else:
                kind, reference = "", marked(path)
                truth = truth_of(reference)[
                    np.searchsorted(reference.time_s[:-1], time_s[rows] - 0.1)
                ]
            if len(rows) >= FEWEST_INTERVALS:
                truth = np.full(len(rows), float(kind == "A")) if kind else truth
                ecg = Ecg(beats.atrial[rows], beats.quality[rows])
                yield Detected(database, person_of(path), kind, rr_s[rows], ecg, truth)


def fit_network(inputs, truth):
    mean, sd = inputs.mean(axis=0), inputs.std(axis=0)
    network = MLPClassifier(
        (UNITS,), alpha=0.03, batch_size=512, learning_rate_init=0.003, max_iter=20, random_state=0
    )
    with warnings.catch_warnings(action="ignore"):  # it is stopped early on purpose
        network.fit((inputs - mean) / sd, truth)
    hidden = network.coefs_[0] / sd[:, None]
    weights = hidden, network.intercepts_[0] - mean @ hidden, network.coefs_[1][:, 0]
    return Model(*map(np.float32, (*weights, network.intercepts_[1], [])))


def fit_with_ecg(ecgs, network_for):
    """Each record's odds come from a network that has not seen it, as they will in use.

    The experts often disagreed about the strips of other rhythms and of noise, so these count less.
    """
    signs = np.vstack([ecg_signs(one.rr_s, one.ecg, network_for(one.person)) for one in ecgs])
    truths = [one.cell_truth for one in ecgs]
    weights = [
        (0.3 if one.kind in ("O", "~") else 1) * min(1, CELLS_A_RECORD / len(truth))
        for one, truth in zip(ecgs, truths, strict=True)
    ]
    truth, weight = np.concatenate(truths), np.repeat(weights, list(map(len, truths)))
    scored = np.isfinite(truth)
    fitted = LogisticRegression(C=10, max_iter=1000)
    fitted.fit(signs[scored, :-1], truth[scored], weight[scored])
    return np.float32([*fitted.coef_[0], *fitted.intercept_])


@cache
def train(data):
    """The model of each fold, which has not seen that fold's people, and last that of everyone."""
    ecgs = list(detected(data))
    strips = [one for one in ecgs if one.database == "cinc2017" and one.kind in "AN"] * STRIP_COPIES
    inputs, truth, people = examples(databases(data), np.random.default_rng(0))
    inputs = np.vstack([inputs, *(describe(one.rr_s) for one in strips)])
    truth = np.concatenate([truth, *(one.cell_truth for one in strips)])
    people = np.concatenate([people, *([one.person] * len(one.cell_truth) for one in strips)])
    fold = np.array([fold_of(person) for person in people])
    networks = [fit_network(inputs[fold != k], truth[fold != k]) for k in range(FOLDS + 1)]
    return [
        network._replace(
            with_ecg=fit_with_ecg(
                [one for one in ecgs if fold_of(one.person) != k],
                lambda person: networks[fold_of(person)],
            )
        )
        for k, network in enumerate(networks)
    ]


def from_intervals(record, model, *, labelled=False):
    """Whether each beat is called fibrillation; the experts' labels are used only on request."""
    ventricular = among(record.symbol, VENTRICULAR) & labelled
    label = np.where(ventricular, Label.VENTRICULAR, Label.UNKNOWN)
    return atrial_rhythm(np.diff(record.time_s, prepend=np.nan), label, None, model) == Rhythm.AF


def interval_scores(name, own, model_for):
    """Sensitivity and specificity by beat, in per cent."""
    called = np.concatenate([from_intervals(one, model_for(one.person)) for one in own])
    truth = np.concatenate([truth_of(one) for one in own])
    if name == "vitaldb":
        truth[~np.isin(np.concatenate([one.rhythm for one in own]), SCORED_IN_VITALDB)] = np.nan
    sensitivity = 100 * called[truth == 1].mean() if (truth == 1).any() else np.nan
    return sensitivity, 100 - 100 * called[truth == 0].mean()


def main():
    models = train(DATA)
    print("| From intervals alone | People | Sensitivity, % | Specificity, % |")
    for name, own in databases(DATA).items():
        scores = interval_scores(name, own, lambda person: models[fold_of(person)])
        print(f"| {name} | {len({one.person for one in own})} | %.1f | %.2f |" % scores)
    if "--write" in sys.argv:
        lines = (
            f'"{name}": {json.dumps(np.round(weights.astype(float), 4).tolist())}'
            for name, weights in models[-1]._asdict().items()
        )
        path = ROOT / "hrvframe/kernels/ecg/rhythm" / MODEL_FILE
        path.write_text("{\n" + ",\n".join(lines) + "\n}\n")
    return models


if __name__ == "__main__":
    main()
