import multiprocessing
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import polars as pl
import pytest

import hrvframe as hf
from hrvframe.collection import plans
from tests.collection.cohort import EXPECTED, SIZE, mean_rr


def fails_on_s005(beats):
    def check(ids):
        if "s005" in ids:
            raise ZeroDivisionError("planted")
        return ids

    return mean_rr(beats).with_columns(pl.col("recording").map_batches(check, pl.String))


def test_results_come_in_the_order_of_the_files(cohort):
    assert hf.map_recordings(cohort, mean_rr).collect().equals(EXPECTED)
    backwards = sorted(cohort.iterdir(), reverse=True)
    assert hf.map_recordings(backwards, mean_rr).collect().equals(EXPECTED.reverse())


def test_an_unordered_group_by_gets_a_fixed_order_and_a_sort_is_kept(cohort):
    def windows(beats):
        return hf.assign_windows(beats, length_s=60).group_by("recording", "window").len()

    table = hf.map_recordings(cohort, windows).collect()
    assert table.equals(table.sort("recording", "window"))
    falling = hf.map_recordings(cohort, lambda beats: windows(beats).sort(-pl.col("window")))
    assert falling.collect().equals(table.sort("recording", -pl.col("window")))


def test_a_result_without_ids_is_computed_for_each_recording(cohort):
    result = hf.map_recordings(cohort, lambda beats: beats.select(pl.mean("rr_ms")))
    assert result.collect().equals(EXPECTED)


def test_a_data_set_may_split_and_interleave_recordings(cohort, tmp_path):
    beats = hf.read_beats(cohort).sort("time_s", maintain_order=True)
    for number, part in enumerate(beats.iter_slices(15_000)):
        hf.write_table(part, tmp_path / "set" / f"{number}.parquet")
    assert hf.map_recordings(tmp_path / "set", mean_rr).collect().equals(EXPECTED)


def test_a_bad_file_is_named_by_default(cohort):
    (cohort / "s031.txt").write_text("")
    with pytest.raises(hf.ReadError, match=r"s031\.txt: the file is empty"):
        hf.map_recordings(cohort, mean_rr).collect()


def test_a_failing_query_is_traced_to_its_file(cohort):
    with pytest.raises(hf.InputError, match=r"s005\.txt: .*ZeroDivisionError: planted"):
        hf.map_recordings(cohort, fails_on_s005).collect()


def test_a_failure_costs_that_recording_alone(cohort, opened):
    (cohort / "s006.txt").write_bytes(bytes(range(256)))
    hf.write_table(hf.from_ecg(np.zeros(5000), fs=250, recording="flat"), cohort / "z.parquet")
    files = [*sorted(cohort.iterdir()), cohort / "absent.txt"]
    with pytest.warns(hf.HrvframeWarning, match="no beats"):
        table = hf.map_recordings(files, fails_on_s005, on_error="record").collect()
    errors = dict(table.drop_nulls("error").select("recording", "error").rows())
    assert list(errors) == ["s005", "s006", "flat", "absent"]
    assert "planted" in errors["s005"]
    assert "s006.txt" in errors["s006"]
    assert "no beats" in errors["flat"]
    good = table.filter(pl.col("error").is_null()).drop("error")
    assert good.equals(EXPECTED.filter(~pl.col("recording").is_in(list(errors))))
    assert len(opened) == len(set(opened))


def test_a_thousand_short_files_with_one_empty_give_a_row_each_and_no_figure(tmp_path):
    from matplotlib import pyplot

    for n in range(1000):
        (tmp_path / f"{n:04}.txt").write_text("800\n810\n790\n" * 5 * (n != 500))
    figures = pyplot.get_fignums()
    table = hf.map_recordings(tmp_path, hf.pipelines.standard, on_error="record").collect()
    assert hf.validate(table, hf.schemas.Features).height == 1000
    assert table.drop_nulls("error")["recording"].to_list() == ["0500"]
    assert pyplot.get_fignums() == figures


def test_work_in_flight_is_bounded(cohort):
    class Counting(ThreadPoolExecutor):
        waiting = most = total = 0

        def submit(self, *work):
            self.waiting, self.total = self.waiting + 1, self.total + 1
            self.most = max(self.most, self.waiting)
            future = super().submit(*work)
            result = future.result
            future.result = lambda: setattr(self, "waiting", self.waiting - 1) or result()
            return future

    with Counting(2) as pool:
        assert hf.map_recordings(cohort, mean_rr, executor=pool).collect().equals(EXPECTED)
    assert pool.most == 4 < pool.total


def test_a_process_pool_takes_a_lambda(cohort):
    with ProcessPoolExecutor(1, mp_context=multiprocessing.get_context("spawn")) as pool:
        table = hf.map_recordings(cohort, lambda b: b.select(pl.mean("rr_ms")), executor=pool)
        assert table.collect().equals(EXPECTED)


@pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="no fork here")
def test_a_pool_that_would_hang_is_refused(cohort):
    pool = ProcessPoolExecutor(1, mp_context=multiprocessing.get_context("fork"))
    with pool, pytest.raises(hf.OptionError, match="spawn"):
        hf.map_recordings(cohort, mean_rr, executor=pool)


@pytest.mark.parametrize(
    ("query", "options", "message"),
    [
        (lambda beats: beats.collect(), {}, "must return a LazyFrame"),
        (lambda beats: beats.with_columns(recording=pl.lit("x")), {}, "must not change"),
        (mean_rr, {"on_error": "skip"}, "choose from 'raise', 'record'"),
        (mean_rr, {"executor": 4}, "Executor or a Dask Client"),
    ],
)
def test_wrong_use_is_named(cohort, query, options, message):
    with pytest.raises(hf.HrvframeError, match=message):
        hf.map_recordings(cohort, query, **options).collect()


def test_progress_shows_in_a_terminal_and_not_in_a_pipe(cohort, capsys, monkeypatch):
    hf.map_recordings(cohort, mean_rr).collect()
    assert capsys.readouterr().err == ""
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr("sys.stderr.isatty", lambda: True)
    hf.map_recordings(cohort, mean_rr).collect()
    assert f"{SIZE}/{SIZE}" in capsys.readouterr().err


def test_plans_that_are_not_understood_give_a_warning_and_the_same_rows(cohort, monkeypatch):
    understood = plans._explanations_are_understood.__wrapped__
    monkeypatch.setattr(plans, "_explanations_are_understood", understood)
    monkeypatch.setattr(pl.LazyFrame, "explain", lambda *_, **__: "a new form")
    with pytest.warns(hf.HrvframeWarning, match="not understood"):
        assert hf.map_recordings(cohort, mean_rr).collect().equals(EXPECTED)
