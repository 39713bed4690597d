import errno
import os
import signal
from functools import partial

import polars as pl
import pytest

import hrvframe as hf
from tests.collection.cohort import EXPECTED, SIZE, mean_rr, run_python

BATCH = 5  # recordings of this cohort, at most
STOPPED_RUN = """
import os
from hrvframe.collection.checkpoint import Checkpoint
from tests.collection.cohort import mean_rr
save, saved = Checkpoint.save, []
def save_then_stop(*arguments):
    save(*arguments)
    saved.append(1)
    if len(saved) == 3:
        os.kill(os.getpid(), int(sys.argv[3]))
        __import__("time").sleep(1)
Checkpoint.save = save_then_stop
hf.map_recordings(sys.argv[1], mean_rr, checkpoint=sys.argv[2]).collect()
"""


@pytest.fixture
def run(cohort, tmp_path):
    def collected(query=mean_rr, **options):
        return hf.map_recordings(cohort, query, checkpoint=tmp_path / "done", **options).collect()

    return collected


def stored(folder):
    return set(pl.read_parquet(folder / "*.parquet")["recording"])


def scaled(factor):
    def query(beats):
        return mean_rr(beats).with_columns(
            pl.col("rr_ms").map_batches(lambda rr: factor * rr, float)
        )

    return query


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")
@pytest.mark.parametrize("name", ["SIGKILL", "SIGINT"])
def test_a_stopped_run_resumes_in_another_process(name, run, cohort, tmp_path, opened):
    done = run_python(STOPPED_RUN, cohort, tmp_path / "done", str(int(getattr(signal, name))))
    assert done.returncode == -getattr(signal, name), done.stderr
    finished = stored(tmp_path / "done")
    assert 0 < len(finished) < SIZE
    assert run().equals(EXPECTED)
    assert set(opened) >= set(EXPECTED["recording"]) - finished
    assert 0 < len(finished & set(opened)) < len(finished) / 2


def test_a_full_disk_loses_only_the_batch_in_hand(run, tmp_path, opened, monkeypatch):
    write, writes = pl.DataFrame.write_parquet, []

    def until_full(table, path, **options):
        writes.append(path)
        if len(writes) > 2:
            path.write_bytes(b"PAR1")
            raise OSError(errno.ENOSPC, "No space left on device")
        write(table, path, **options)

    with monkeypatch.context() as patch:
        patch.setattr(pl.DataFrame, "write_parquet", until_full)
        with pytest.raises(hf.WriteError, match="No space left"):
            run()
    assert len(list((tmp_path / "done").iterdir())) == 3
    assert run().equals(EXPECTED)


def test_only_changed_new_and_failed_files_are_done_again(run, cohort, opened):
    (cohort / "s010.txt").write_text("")
    run(on_error="record")
    opened.clear()
    before = (cohort / "s020.txt").stat()
    (cohort / "s020.txt").write_text("900\n900\n" * 300)
    os.utime(cohort / "s020.txt", ns=(before.st_atime_ns, before.st_mtime_ns))
    (cohort / "a.txt").write_text("500\n500\n")
    (cohort / "s030.txt").unlink()
    table = run(on_error="record")
    assert {"a", "s010", "s020"} < set(opened)
    assert len(opened) <= 3 + BATCH
    assert table.equals(hf.map_recordings(cohort, mean_rr, on_error="record").collect())


def test_a_damaged_batch_is_done_again(run, tmp_path, opened):
    run()
    opened.clear()
    next((tmp_path / "done").glob("*.parquet")).write_bytes(b"PAR1")
    assert run().equals(EXPECTED)
    assert 0 < len(opened) < SIZE


def segmented(end_s):
    phases = pl.DataFrame({"segment": ["rest"], "start_s": [0], "end_s": [end_s]})
    return lambda beats: mean_rr(hf.assign_segments(beats, phases))


def jump_free(max_gap_s):
    power = pl.col("rr_ms").tf.lf_power(max_gap_s=max_gap_s).mean()
    return lambda beats: beats.group_by("recording").agg(power)


def collecting(factor):
    return lambda beats: mean_rr(beats.collect()).with_columns(pl.col("rr_ms") * factor).lazy()


@pytest.mark.parametrize("query", [scaled, segmented, jump_free, collecting])
def test_a_changed_query_is_refused_and_an_equal_one_resumes(run, query, opened):
    first = run(query(5))
    opened.clear()
    assert run(query(5)).equals(first)
    assert 0 < len(opened) <= BATCH
    with pytest.raises(hf.OptionError, match="different query"):
        run(query(6))


def test_changed_options_are_refused(run):
    run()
    with pytest.raises(hf.OptionError, match="different set of options"):
        run(unit="ms")


def test_a_folder_with_other_files_is_refused(cohort):
    with pytest.raises(hf.OptionError, match="new or empty folder"):
        hf.map_recordings(cohort, mean_rr, checkpoint=cohort)


def test_every_pipeline_has_the_same_fingerprint_in_another_process(cohort, tmp_path):
    phases = pl.DataFrame({"segment": ["exercise"], "start_s": [0], "end_s": [400]})
    file = cohort / "s000.txt"
    for name in hf.pipelines.EXTRACTION:
        query = partial(getattr(hf.pipelines, name), segments=phases)
        hf.map_recordings(file, query, checkpoint=tmp_path / name).collect()
    done = run_python(
        "phases = pl.DataFrame({'segment': ['exercise'], 'start_s': [0], 'end_s': [400]})\n"
        "for name in reversed(hf.pipelines.EXTRACTION):\n"
        "    query = lambda beats: getattr(hf.pipelines, name)(beats, segments=phases)\n"
        "    hf.map_recordings(sys.argv[1], query, checkpoint=f'{sys.argv[2]}/{name}')",
        file,
        tmp_path,
    )
    assert done.returncode == 0, done.stderr


def test_another_version_is_named_as_the_only_cause(run, tmp_path, monkeypatch):
    run()
    monkeypatch.setattr(hf, "__version__", "99.0")
    with pytest.raises(hf.OptionError, match=r"different hrvframe version .*99\.0") as refusal:
        run(scaled(2))
    assert "query" not in str(refusal.value)
    batches = str(refusal.value).partition("pl.read_parquet('")[2].removesuffix("').")
    assert pl.read_parquet(batches).sort("recording").equals(EXPECTED)


def test_without_a_readable_plan_queries_are_still_told_apart(run, monkeypatch):
    monkeypatch.setattr(pl.LazyFrame, "serialize", lambda *_, **__: "a new form")
    first = run(scaled(2))
    assert run(scaled(2)).equals(first)
    with pytest.raises(hf.OptionError, match="different query"):
        run(scaled(3))


def test_a_table_without_a_readable_plan_is_compared_by_its_results(run, monkeypatch):
    monkeypatch.setattr(pl.LazyFrame, "serialize", lambda *_, **__: "a new form")

    def aged(age):
        ages = pl.LazyFrame({"age": [age]})
        return lambda beats: mean_rr(beats).join(ages, how="cross")

    assert run(aged(1)).equals(run(aged(1)))
    with pytest.raises(hf.OptionError, match="different query"):
        run(aged(2))
