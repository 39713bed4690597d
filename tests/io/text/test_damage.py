"""A damaged header or cell gives a table or an HrvframeError, and nothing else."""

import gzip
import random

import pytest

import hrvframe as hf
from tests.io.rr.test_damage import DEBRIS, check_beats, own_complaints_only
from tests.io.text.exports import ECGS, INTERVALS, OTHERS, WATCHES

TEXTS = {
    **{f"watch, {name}": WATCHES[name] for name in ("German", "French", "Japanese")},
    **{f"ECG, {name}": text for name, (text, _) in ECGS.items()},
    **{f"RR, {name}": text for name, text in INTERVALS.items()},
    **{f"other, {name}": text for name, (text, _) in OTHERS.items()},
}
ROUNDS = 8


def damaged(text, draw):
    content = b"\n".join(text.encode().split(b"\n")[:130])
    for _ in range(draw.randint(1, 3)):
        place = draw.randrange(min(len(content), draw.choice([30, 100, 250, 5000])) + 1)
        inserted = draw.choice([b"", b"", b"=", b"/0", b" Hz", draw.randbytes(2), *DEBRIS])
        content = content[:place] + inserted + content[place + draw.choice([0, 1, 3, 12]) :]
    return content


@pytest.mark.parametrize("name", TEXTS)
def test_damaged_exports(save, name):
    draw = random.Random(name)
    for _ in range(ROUNDS):
        path = save(damaged(TEXTS[name], draw))
        if name.startswith("RR"):
            check_beats(path)
            continue
        with own_complaints_only():
            signal = hf.scan_ecg(path, fs=draw.choice([None, None, 500])).head(1000).collect()
            assert signal["time_s"].is_finite().all()


def test_damaged_gzip_files(save):
    draw, whole = random.Random(0), gzip.compress(INTERVALS["labels"].encode(), mtime=0)
    for place in (*range(12), *draw.sample(range(len(whole)), 20)):
        check_beats(save(whole[:place] + draw.randbytes(1) + whole[place + 1 :], f"{place}.txt.gz"))
