import tempfile
from typing import NamedTuple

import polars as pl
import pytest

from hrvframe.cli import main

INTERVALS = "790\n810\n820\n780\n" * 100


class Done(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def run(tmp_path, tmp_path_factory, monkeypatch, capsys):
    pl.thread_pool_size()  # starts the pool, so that --jobs cannot shrink it for later tests
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path_factory.mktemp("temporary")))
    monkeypatch.setattr("hrvframe.cli.console.explain_compilation", lambda: None)
    for name in ("s01_pre.txt", "s02_pre.txt"):
        (tmp_path / name).write_text(INTERVALS)

    def command(*arguments):
        with pytest.raises(SystemExit) as stopped:
            main([str(one) for one in arguments])
        return Done(stopped.value.code, *capsys.readouterr())

    return command
