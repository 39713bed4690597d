"""Stretches of intervals with and without fibrillation, to train on.

Real stretches are taken as they are, shortened, and with simulated faults laid over them, because
the databases hold few children, few missed beats and little irregular ectopy.
"""

from functools import cache

import numpy as np

from benchmarks import references
from benchmarks.references import VENTRICULAR, among, marked, records
from hrvframe.kernels.ecg.rhythm.irregularity import describe, middles

# Flutter and multifocal atrial rhythm can be as irregular as fibrillation, and are neither class.
UNSCORED = ("AFL", "MAT", "Noise", "Unclassifiable", "P", "VFL")
STRETCHES_A_PERSON = {"afdb": 150, "vitaldb": 12, "mitdb": 24, "cpsc2021": 6, "holter": 50}
LENGTH, CELLS_A_STRETCH = 240, 14


@cache
def databases(data):
    found = {"afdb": [marked(path, "qrs") for path in records(data, "rr/afdb")]}
    found["vitaldb"] = list(references.vitaldb(data))
    for name in ("nsr2db", "chf2db"):
        found[name] = [marked(path, "ecg", "ecg") for path in records(data, f"rr/{name}")]
    for folder in ("rr/nsrdb", "ecg/mitdb", "ecg/cpsc2021"):
        found[folder.split("/")[1]] = [marked(path) for path in records(data, folder)]
    return found


def truth_of(record):
    """For each beat 1 in fibrillation, 0 outside it, and NaN where it is not scored."""
    unscored = np.isin(record.rhythm, UNSCORED)
    if (record.rhythm == "AFIB").any():  # ventricular patterns say nothing of the atria
        unscored |= np.isin(record.rhythm, ("B", "T", "VT"))
    return np.where(unscored, np.nan, record.rhythm == "AFIB")


def examples(found, random):
    """Inputs, truth and person of each example."""
    rows = []
    for name, own in found.items():
        count = STRETCHES_A_PERSON.get(name, STRETCHES_A_PERSON["holter"])
        for record in own:
            rows += [(*row, record.person) for row in _of_record(record, count, random)]
    for number in range(900):
        rr_s, truth = _varied(_sinus_arrhythmia(random), np.zeros(LENGTH), random)
        rows.append((*_cells(rr_s, truth, random), f"simulated {number}"))
    inputs, truth, people = zip(*rows, strict=True)
    return np.vstack(inputs), np.concatenate(truth), np.repeat(people, list(map(len, truth)))


def _of_record(record, count, random):
    rr_s, truth = np.diff(record.time_s), truth_of(record)[1:]
    ventricular = among(record.symbol, VENTRICULAR)
    conducted = ~(ventricular[1:] | ventricular[:-1])
    # Half of the stretches are drawn from where it is most irregular, which is the hard part.
    unrest = np.convolve(np.abs(np.diff(np.log(rr_s), prepend=0)).clip(0, 0.2), np.ones(60), "same")
    chance = 1 / len(unrest) + unrest**4 / (unrest**4).sum()
    for middle in random.choice(len(rr_s), count, p=chance / chance.sum()):
        rows = np.arange(max(middle - LENGTH // 2, 0), min(middle + LENGTH // 2, len(rr_s)))
        rows = rows[(rr_s[rows] < 3) & (conducted[rows] | (random.random() < 0.6))]
        if len(rows) <= 20:
            continue
        yield _cells(*_varied(rr_s[rows], truth[rows], random), random)
        if (truth[rows] == 1).any():  # the rarer class counts twice
            yield _cells(*_varied(*_as_episode(rr_s[rows], truth[rows], random), random), random)


def _as_episode(rr_s, truth, random):
    """In one case of three, a brief part of the stretch amid steady beats."""
    if random.random() > 1 / 3:
        return rr_s, truth
    length, slower = random.integers(16, 80), random.uniform(0.95, 1.6)
    steady = slower * np.median(rr_s) * np.exp(random.normal(0, 0.008, (2, 40)).cumsum(axis=1))
    return np.r_[steady[0], rr_s[:length], steady[1]], np.r_[[0] * 40, truth[:length], [0] * 40]


def _varied(rr_s, truth, random):
    rr_s = rr_s * random.uniform(0.85, 1.2)
    if random.random() < 0.25:
        rr_s = _with_ectopy(rr_s, truth == 1, random)
    if random.random() < 0.2:  # a detector that misplaces its marks, in a hurried heart too
        rr_s = rr_s * (1 if np.nansum(truth) else random.uniform(0.4, 1))
        rr_s = np.maximum(
            rr_s + np.diff(random.normal(0, random.uniform(0, 0.015), len(rr_s) + 1)), 0.2
        )
    if random.random() < 0.15:
        rr_s, truth = _with_detection_faults(rr_s, truth, random)
    if random.random() < 0.3:
        length = round(np.exp(random.uniform(np.log(7), np.log(70))))
        start = random.integers(max(len(rr_s) - length, 1))
        rr_s, truth = rr_s[start : start + length], truth[start : start + length]
    return rr_s, truth


def _with_ectopy(rr_s, in_af, random):
    """Up to a third of the beats come early, singly, with a full pause or a reset sinus node."""
    rr_s, share = rr_s.copy(), random.uniform(0.04, 0.5)
    coupling, scatter = random.uniform(0.5, 0.85), random.uniform(0.01, 0.08)
    made_up, row = random.choice([0.2, 0.5, 1.0]), 0
    while row < len(rr_s) - 1:
        if random.random() < share:
            usual_s = np.median(rr_s[max(row - 10, 0) : row + 10]) if in_af[row] else rr_s[row]
            early_s = usual_s * np.clip(random.normal(coupling, scatter), 0.35, 0.95)
            lost = max(rr_s[row] - early_s, 0)
            rr_s[row] -= lost
            rr_s[row + 1] += made_up * lost
            row += 1
        row += 1
    return rr_s


def _with_detection_faults(rr_s, truth, random):
    time_s = np.cumsum(rr_s)
    kept = time_s[random.random(len(time_s)) > random.uniform(0, 0.25)]
    extra = random.uniform(0, time_s[-1], int(random.choice([0, 0.03, 0.08]) * len(time_s)))
    found = np.sort(np.concatenate([kept, extra]))
    found = found[np.diff(found, prepend=0) > 0.15]
    return np.diff(found, prepend=0), truth[np.searchsorted(time_s, found)]


def _sinus_arrhythmia(random):
    """A young heart that follows uneven breaths of three to twelve beats, by up to a third."""
    beats_a_breath = np.exp(random.uniform(np.log(2.8), np.log(12)))
    breaths = beats_a_breath * random.lognormal(0, random.uniform(0.03, 0.2), LENGTH)
    phase = np.interp(np.arange(LENGTH), np.cumsum(breaths) - breaths[0], np.arange(LENGTH))
    depth = random.lognormal(0, 0.25, LENGTH)[phase.astype(int)]
    wave = np.sin(2 * np.pi * phase + random.uniform(0, 0.6) * np.sin(2 * np.pi * phase))
    slow = np.convolve(random.normal(0, 1, LENGTH), np.hanning(9), "same") / 1.7
    changes = depth * wave + random.uniform(0.1, 0.6) * slow + random.normal(0, 0.15, LENGTH)
    return random.uniform(0.55, 1.3) * np.exp(random.uniform(0.03, 0.2) * changes)


def _cells(rr_s, truth, random):
    inputs = describe(rr_s)
    truth = truth[middles(len(truth))]
    cells = random.permutation(np.flatnonzero(np.isfinite(truth)))[:CELLS_A_STRETCH]
    return inputs[cells], truth[cells]
