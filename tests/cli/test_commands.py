import io
import os

import polars as pl
import pytest

import hrvframe as hf
from hrvframe.cli import beats, console
from hrvframe.threads import core_count
from tests.cli.conftest import INTERVALS


def test_the_version_is_printed(run):
    assert run("--version") == (0, f"hrvframe {hf.__version__}\n", "")


@pytest.mark.parametrize("command", ["analyze", "beats", "report", "validate"])
def test_help_has_an_example(run, command):
    assert f"  hrvframe {command} " in run(command, "--help").out


def test_analyze_expands_a_glob_and_prints_only_the_table(run):
    done = run("analyze", "*.txt", "--name-pattern", "{subject}_{visit}")
    table = pl.read_csv(io.StringIO(done.out))
    assert (done.status, done.err, table.columns[0]) == (0, "", "recording")
    assert table.select("subject", "mean_rr_ms").rows() == [("s01", 800), ("s02", 800)]


def test_analyze_goes_on_past_a_bad_file_and_fails(run, tmp_path):
    (tmp_path / "empty.txt").write_text("")
    done = run("analyze", ".", "-o", "out/features.csv", "--checkpoint", ".done")
    assert (done.status, done.out) == (1, "")
    assert "empty.txt: the file is empty" in done.err
    assert "1 of 3 recordings failed" in done.err
    assert pl.read_csv("out/features.csv")["error"].is_null().to_list() == [False, True, True]


def test_segments_a_pipeline_and_jobs_are_heeded(run, tmp_path, monkeypatch):
    cores, original = [], hf.map_recordings
    monkeypatch.setattr(
        hf, "map_recordings", lambda *a, **k: cores.append(core_count()) or original(*a, **k)
    )
    (tmp_path / "phases.csv").write_text("phase,start,end\n$x_1,0:00,2:00\n=2+2,2:00,5:00\n")
    options = ["--segments", "phases.csv", "--pipeline", "stress_score", "--jobs", "1"]
    assert run("analyze", "s01_pre.txt", *options, "-o", "out.parquet").status == 0
    assert pl.read_parquet("out.parquet").select("segment", "n_beats").rows() == [
        ("$x_1", 150),
        ("=2+2", 225),
    ]
    assert set(cores) == {1}


def test_a_file_name_stays_text(run, tmp_path):
    (tmp_path / "=1+1.txt").write_text(INTERVALS)
    assert run("analyze", "=1+1.txt").out.splitlines()[1].startswith("'=1+1,")
    assert "[bold]x" in run("analyze", "[bold]x[/bold]").err


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        (["analyze", "absent.txt"], 1, "absent.txt: no such file"),
        (["analyze"], 2, "Missing argument"),
        (["analyze", "*.txt", "--fs", "fast"], 2, "--fs"),
        (["analyze", "*.txt", "--pipeline", "stress"], 2, "--pipeline='stress' is not known"),
        (["analyze", "*.txt", "--t-end", "tangent"], 2, "--t-end='tangent' does not apply"),
        (["analyze", "*.txt", "-o", "out.sav"], 2, "must end in"),
        (["analyze", "*.txt", "--segments", "absent.csv"], 1, "absent.csv: no such file"),
        (["beats", "*.txt", "-o", "."], 2, "new or empty folder"),
        (["report", "*.txt", "-o", "out.txt"], 2, "must end in .html"),
    ],
)
def test_a_mistake_gets_one_line(run, arguments, status, message):
    done = run(*arguments)
    assert (done.status, done.out, done.err.count("\n")) == (status, "", 1)
    assert message in done.err


@pytest.mark.parametrize("command", ["analyze", "beats", "validate"])
def test_an_input_is_never_overwritten(run, tmp_path, command):
    (tmp_path / "rr.csv").write_text(INTERVALS)
    done = run(command, "*.csv", "-o", tmp_path / "rr.csv")
    assert done.status == 2
    assert "is also an input" in done.err
    assert (tmp_path / "rr.csv").read_text() == INTERVALS


def test_stored_beats_give_the_same_features(run, tmp_path, monkeypatch):
    monkeypatch.setattr(beats, "_ROWS_PER_FILE", 500)
    assert run("beats", "*.txt", "-o", "set").status == 0
    assert len(list((tmp_path / "set").iterdir())) == 2
    assert hf.read_beats("set").equals(hf.read_beats("*.txt"))
    assert run("analyze", "set").out == run("analyze", "*.txt").out


def test_validate_gives_a_verdict_for_each_file(run):
    run("analyze", "*.txt", "-o", "features.csv")
    hf.from_rr([800, 810]).with_columns(label=pl.lit("N")).write_parquet("bad.parquet")
    done = run("validate", "s01_pre.txt", "features.csv", "bad.parquet")
    assert done.status == 1
    assert "3 rows break the rule" in done.err
    verdicts = pl.read_csv(io.StringIO(done.out)).select("schema", "rows").rows()
    assert verdicts == [("Beats", 401), ("Features", 2), ("Beats", None)]


def test_the_demo_writes_an_ecg_its_features_and_a_report(run, tmp_path):
    done = run("demo")
    folder = tmp_path / "hrvframe-demo"
    assert done.status == 0
    assert "stress_score" in done.out
    assert "simulated" in (folder / "report.html").read_text(encoding="utf-8")
    assert pl.read_csv(folder / "features.csv")["mean_hr_bpm"].item() == pytest.approx(65, abs=1)


def test_a_cohort_report_names_its_failures(run, tmp_path):
    (tmp_path / "empty.txt").write_text("")
    done = run("report", "*.txt")
    assert done.status == 1
    assert "empty.txt" in done.err
    assert "the file is empty" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_real_twelve_lead_records_get_their_markers(run, data):
    names = ("ptbdb/s0014lre.hea", "twadb/twa03.hea", "ptbdb/s0017lre.hea")
    done = run("analyze", *(data / "ecg" / name for name in names))
    markers = pl.read_csv(io.StringIO(done.out)).select("dt_deg", "dt_deg_lf_power", "stress_score")
    assert done.status == 0
    assert (markers.to_numpy() > 0).all()
    assert done.err.startswith("warning: ")
    assert "s0017lre.xyz" in done.err


@pytest.mark.parametrize("name", ["Nonexercise_01", "dose_None", "None"])
def test_only_a_null_is_printed_as_a_dash(capsys, name):
    console.print_upright(pl.DataFrame({"recording": [name], "reason": [None]}))
    assert capsys.readouterr().out.split() == ["recording", name, "reason", "-"]


@pytest.mark.parametrize("before", [None, "7"])
@pytest.mark.parametrize(("file", "status"), [("s01_pre.txt", 0), ("absent*.txt", 1)])
def test_jobs_leaves_the_environment_as_it_was(run, monkeypatch, before, file, status):
    monkeypatch.delenv("POLARS_MAX_THREADS", raising=False)
    if before is not None:
        monkeypatch.setenv("POLARS_MAX_THREADS", before)
    assert run("beats", file, "--jobs", 1).status == status
    assert os.environ.get("POLARS_MAX_THREADS") == before
