import os
import signal

import polars as pl
import pytest

import hrvframe as hf
from hrvframe.cli import main
from tests.collection.cohort import EXPECTED, SIZE, mean_rr

distributed = pytest.importorskip("distributed", reason="needs the dask extra")


@pytest.fixture(scope="module")
def client():
    cluster = distributed.LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
    )
    with cluster, distributed.Client(cluster) as connected:
        yield connected


def test_a_killed_worker_costs_nothing(client, cohort, tmp_path):
    marker = tmp_path / "killed"

    def dies_once(ids):
        if "s030" in ids and not marker.exists():
            marker.write_text(str(os.getpid()))
            os.kill(os.getpid(), getattr(signal, "SIGKILL", signal.SIGTERM))
        return ids

    def query(beats):
        return mean_rr(beats).with_columns(pl.col("recording").map_batches(dies_once, pl.String))

    assert hf.map_recordings(cohort, query, executor=client).collect().equals(EXPECTED)
    assert int(marker.read_text()) != os.getpid()


def test_a_rerun_sees_changed_files_and_errors_name_their_file(client, cohort):
    table = hf.map_recordings(cohort, mean_rr, executor=client)
    assert table.collect().equals(EXPECTED)
    (cohort / "s001.txt").write_text("x" * 2400)
    with pytest.raises(hf.ReadError, match=r"s001\.txt"):
        table.collect()


def test_the_command_reaches_a_scheduler(client, cohort, tmp_path):
    output = tmp_path / "out.csv"
    options = ["--pipeline", "stress_score", "--scheduler", client.scheduler.address]
    with pytest.raises(SystemExit, match="0"):
        main(["analyze", str(cohort), *options, "-o", str(output)])
    assert pl.read_csv(output).height == SIZE
