"""Tests skip on what a partly filled folder lacks, and say how to get it."""

import pickle

import pytest

from tests.datasets.conftest import CONTENTS
from tests.datasets.partial import guarded


@pytest.fixture
def partial(server, folder):
    (folder / "ecg/one").mkdir(parents=True)
    for path in CONTENTS:
        if path.startswith("ecg"):
            (folder / path).write_bytes(CONTENTS[path])
    return guarded(folder)


def test_what_is_there_is_an_ordinary_path(partial, folder):
    try:
        found = partial / "ecg" / "one" / "1", sorted(partial.glob("ecg/one/*.hea"))
    except pytest.skip.Exception as skip:
        pytest.fail(str(skip))
    assert pickle.loads(pickle.dumps(found)) == (folder / "ecg/one/1", [folder / "ecg/one/1.hea"])


@pytest.mark.parametrize(
    ("reach", "advice"),
    [
        (lambda data: data / "rr" / "two", "`hrvframe fetch two`"),
        (lambda data: data / "rr/two/a.atr", "`hrvframe fetch two`"),
        (lambda data: data.glob("rr/two/*.atr"), "`hrvframe fetch two`"),
        (lambda data: data / "ecg/one/labels.csv", "ecg/one/labels.csv, which cannot be fetched"),
        (lambda data: data / "stats", "stats, which cannot be fetched"),
    ],
)
def test_what_is_absent_skips(partial, reach, advice):
    with pytest.raises(pytest.skip.Exception, match=advice):
        reach(partial)


def test_a_part_of_a_database_skips(partial, folder):
    (folder / "ecg/one/10.dat").unlink()
    with pytest.raises(pytest.skip.Exception, match="`hrvframe fetch one`"):
        partial / "ecg/one/1.hea"
