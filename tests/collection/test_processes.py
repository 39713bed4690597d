import os
import threading
import time
import warnings

import polars as pl
import pytest

import hrvframe as hf
from hrvframe.collection import executors
from tests.collection.cohort import EXPECTED, mean_rr


@pytest.fixture(autouse=True)
def one_helper(monkeypatch):
    monkeypatch.setenv("POLARS_MAX_THREADS", "2")
    monkeypatch.setattr(executors, "_RECORDINGS_PER_HELPER", 1)


def with_helper(marker, in_helper):
    """A query that waits in this process until a helper has had a batch."""
    main = os.getpid()

    def meet(ids):
        if os.getpid() != main:
            marker.touch()
            in_helper()
        deadline = time.monotonic() + 60
        while not marker.exists() and time.monotonic() < deadline:
            time.sleep(0.05)
        return ids

    return lambda beats: mean_rr(beats).with_columns(pl.col("recording").map_batches(meet, str))


def test_a_helper_shares_the_work_and_passes_on_its_warnings(cohort, tmp_path):
    def noisy():
        print("not an answer", flush=True)
        warnings.warn("from afar", hf.HrvframeWarning, stacklevel=1)

    with pytest.warns(hf.HrvframeWarning, match="from afar"):
        table = hf.map_recordings(cohort, with_helper(tmp_path / "met", noisy)).collect()
    assert table.equals(EXPECTED)


def test_the_batch_of_a_helper_that_dies_is_run_here(cohort, tmp_path):
    query = with_helper(tmp_path / "met", lambda: os._exit(1))
    assert hf.map_recordings(cohort, query).collect().equals(EXPECTED)
    assert (tmp_path / "met").exists()


def test_a_query_that_cannot_be_pickled_runs_in_threads(cohort):
    lock = threading.Lock()

    def query(beats):
        with lock:
            return mean_rr(beats)

    assert hf.map_recordings(cohort, query).collect().equals(EXPECTED)
