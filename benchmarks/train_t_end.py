"""Fit the network that judges T ends and the calibration of `qt_quality`, and cross-validate both.

python -m benchmarks.train_t_end [--write]
"""

import json
import sys
import zlib
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from benchmarks import wave_accuracy
from benchmarks.measure import DATA
from benchmarks.t_end_examples import delineated, drawn, examples, perturbed, real_cases
from hrvframe.kernels.ecg.waves import t_opinion
from hrvframe.kernels.ecg.waves.curves import median_of_known
from hrvframe.kernels.ecg.waves.cuts import MS
from hrvframe.kernels.ecg.waves.delineation import beat_marks
from hrvframe.kernels.ecg.waves.marks import QRS_ONSET, T_END
from hrvframe.kernels.ecg.waves.qt_quality import evidence, qt_quality

FOLDS = 5
COPIES = {"qtdb": 30, "ludb": 12}  # Holter records are the harder, and have more beats to draw from
DRAWN, TEST_COPIES = 600, 3

_NETWORKS, _UNITS, _EPOCHS, _BATCH, _DECAY = 3, 10, 6, 64, 3e-3


class Trial(NamedTuple):
    """The marked beats of one case, delineated with a network that never saw the person."""

    person: str
    copy: bool
    end_error_ms: np.ndarray
    qt_error_ms: np.ndarray
    evidence: np.ndarray


def fold_of(person):
    """Simulated cases are in no fold, so they are always learned from."""
    return -1 if person == "drawn" else zlib.crc32(person.encode()) % FOLDS


def trained(lessons):
    """Small networks side by side, whose scores are averaged."""
    clues, allowed, share = (np.concatenate(column) for column in zip(*lessons, strict=True))
    clues = clues.transpose(0, 2, 1)
    mean, sd = clues[allowed].mean(axis=0), clues[allowed].std(axis=0)
    clues = np.ascontiguousarray((clues - mean) / sd)
    rows = []
    for seed in range(_NETWORKS):
        inner, bias, outer = _descend(clues, allowed, share, np.random.default_rng(seed))
        rows.append(np.column_stack([inner.T / sd, bias - (mean / sd) @ inner, outer / _NETWORKS]))
    return np.vstack(rows).astype(np.float64)


def _descend(clues, allowed, share, rng):
    """Adam on the cross-entropy between the network's chances and the cardiologists' marks."""
    n, _, n_clues = clues.shape
    start = rng.normal(0, 0.1, (n_clues, _UNITS)), np.zeros(_UNITS), rng.normal(0, 0.1, _UNITS)
    inner, bias, outer = weights = [part.astype(np.float32) for part in start]
    moments = [np.zeros((2, *part.shape), dtype=np.float32) for part in weights]
    steps = _EPOCHS * n // _BATCH
    for step in range(1, steps + 1):
        rows = rng.integers(n, size=_BATCH)
        x, wanted = clues[rows].reshape(-1, n_clues), share[rows]
        hidden = np.maximum(x @ inner + bias, 0)
        score = np.where(allowed[rows], (hidden @ outer).reshape(wanted.shape), -np.inf)
        odds = np.exp(score - score.max(axis=1, keepdims=True))
        chance = odds / odds.sum(axis=1, keepdims=True)
        error = (chance * wanted.sum(axis=1, keepdims=True) - wanted).ravel() / _BATCH
        back = (hidden > 0) * error[:, None]
        slopes = (x.T @ back) * outer, back.sum(axis=0) * outer, error @ hidden
        for part, slope, (first, second) in zip(weights, slopes, moments, strict=True):
            pull = slope + _DECAY * part
            first += 0.1 * (pull - first)
            second += 0.01 * (pull**2 - second)
            part -= 0.01 * (1 - step / steps) * first / (np.sqrt(second) + 1e-8)
    return weights


def trial(case, copy, network):
    found, beat, reference = delineated(case, network)
    marks, marked = beat_marks(found, "template"), np.isfinite(reference[:, T_END])
    error = (marks[beat] - reference)[marked] / MS
    qt_error = error[:, T_END] - error[:, QRS_ONSET]
    return Trial(case.person, copy, error[:, T_END], qt_error, evidence(found, marks)[beat][marked])


def calibrated(trials):
    """Each record weighs as much as all its copies, however many beats it has."""
    x, right, weight = _beats(trials)

    def loss(calibration):
        log_odds = x @ calibration
        return (
            weight @ (np.logaddexp(0, log_odds) - right * log_odds) + calibration @ calibration / 20
        )

    return minimize(loss, np.zeros(x.shape[1])).x


def _beats(trials):
    """Of the beats that have a QT: the evidence, whether the QT is right, and a weight."""
    error = np.concatenate([one.qt_error_ms for one in trials])
    counts = [len(one.evidence) for one in trials]
    weight = np.repeat([1 / TEST_COPIES if one.copy else 1 for one in trials], counts)
    weight = weight / np.repeat(counts, counts)
    x, known = np.vstack([one.evidence for one in trials]), np.isfinite(error)
    return x[known], np.abs(error[known]) <= wave_accuracy.WRONG_QT_MS, weight[known]


def report(by_rules, trials):
    calibration = [
        calibrated([one for one in trials if fold_of(one.person) != fold]) for fold in range(FOLDS)
    ]
    quality = [qt_quality(one.evidence, calibration[fold_of(one.person)]) for one in trials]
    for copy, kind in enumerate(("records", "perturbed copies")):
        for database in (*COPIES, ""):
            rows = [
                row
                for row, one in enumerate(trials)
                if one.copy == copy and one.person.startswith(database) and len(one.evidence)
            ]
            print(f"{database or 'both'}, {kind}")
            for name, results in (("rules alone", by_rules), ("with the network", trials)):
                error = np.concatenate([results[row].end_error_ms for row in rows])
                print(f"  T end, {name}: {wave_accuracy.score_of(error)}")
            errors = [median_of_known(trials[row].qt_error_ms) for row in rows]
            print(
                f"  {wave_accuracy.trust_of(errors, [median_of_known(quality[r]) for r in rows])}"
            )
    error = np.concatenate([one.qt_error_ms for one in trials if not one.copy])
    said = np.concatenate([q for q, one in zip(quality, trials, strict=True) if not one.copy])
    for low, high in ((0, 0.6), (0.6, 0.8), (0.8, 0.9), (0.9, 0.95), (0.95, 1)):
        beats = (said > low) & (said <= high) & np.isfinite(error)
        right = np.mean(np.abs(error[beats]) <= wave_accuracy.WRONG_QT_MS)
        print(f"{low} to {high}: {beats.sum()} beats, said {said[beats].mean():.2f}, {right=:.2f}")


def main(write):
    rng = np.random.default_rng(0)
    cases = {database: list(real_cases(DATA, database)) for database in COPIES}
    lessons, tests = [], []
    for database, records in cases.items():
        for case in records:
            copies = [perturbed(case, rng) for _ in range(COPIES[database])]
            lessons += [(case.person, examples(one)) for one in (case, case, *copies)]
            tests += [(case, False), *((perturbed(case, rng), True) for _ in range(TEST_COPIES))]
    lessons += [("drawn", examples(drawn(rng, cases["qtdb"][0].beats))) for _ in range(DRAWN)]
    networks = [
        trained(one for person, one in lessons if fold_of(person) != fold) for fold in range(FOLDS)
    ]
    trials = [trial(case, copy, networks[fold_of(case.person)]) for case, copy in tests]
    report([trial(case, copy, None) for case, copy in tests], trials)
    if write:
        fitted = t_opinion.Fitted(trained(one for _, one in lessons), calibrated(trials))
        stored = {name: part.round(4).tolist() for name, part in fitted._asdict().items()}
        path = Path(t_opinion.__file__).with_name(t_opinion.FITTED_FILE)
        path.write_text(json.dumps(stored).replace("], ", "],\n") + "\n", encoding="ascii")
    return trials


if __name__ == "__main__":
    main(write="--write" in sys.argv)
