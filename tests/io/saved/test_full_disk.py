"""A limit on the size of files stands in for a full disk."""

import pytest

from tests.collection.cohort import run_python, write_cohort

WRITES = """
import resource
from pathlib import Path
from hrvframe.cli import main
from hrvframe.reporting import page
folder, beats = Path(sys.argv[1]), hf.from_rr(range(600, 1600))
hf.pipelines.stress_score(beats)
page.render = lambda *_: "a page " * 1000
def attempt(write):
    try:
        write()
    except (hf.WriteError, SystemExit) as error:
        print(type(error).__name__, error)
sys.dont_write_bytecode = True  # or Python would cache a module cut short
resource.setrlimit(resource.RLIMIT_FSIZE, (1000, resource.RLIM_INFINITY))
for path in sorted(folder.glob("old.*")):
    if path.suffix == ".html":
        attempt(lambda: hf.report(beats, path, pipeline="stress_score"))
    else:
        attempt(lambda: hf.write_table(beats, path))
        attempt(lambda: hf.write_table(pl.concat([beats] * 30).lazy(), path))
attempt(hf.map_recordings(folder / "rr", lambda one: one, checkpoint=folder / "done").collect)
attempt(lambda: main(["beats", str(folder / "rr"), "-o", str(folder / "set")]))
"""


def test_every_write_gives_a_write_error_and_leaves_the_old_file(tmp_path):
    pytest.importorskip("resource")
    old = [tmp_path / f"old.{suffix}" for suffix in ("csv", "tsv", "parquet", "xlsx", "html")]
    for path in old:
        path.write_text("old")
    write_cohort(tmp_path / "rr", 2)
    done = run_python(WRITES, tmp_path)
    assert done.returncode == 0, done.stderr
    assert done.stdout.count("WriteError") == done.stdout.count("File too large") == 10
    assert done.stdout.endswith("SystemExit 1\n")
    assert "cannot be written: File too large" in done.stderr
    assert "Traceback" not in done.stderr, done.stderr
    assert {path.read_text() for path in old} == {"old"}
    assert set(tmp_path.iterdir()) == {*old, tmp_path / "rr", tmp_path / "done"}
    assert [path.name for path in (tmp_path / "done").iterdir()] == ["checkpoint.json"]
