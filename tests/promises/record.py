"""Record a release: its surface, and simulated files in each stored format.

python -m tests.promises.record
"""

import datetime as dt
import json
import tempfile
from pathlib import Path

import numpy as np
import polars as pl

import hrvframe as hf
from tests.promises import surface

RELEASES = Path(__file__).parent / "releases"


def record(folder):
    folder.mkdir(parents=True)
    described = {
        "names": surface.names(),
        "commands": surface.commands(),
        "formats": surface.formats(),
    }
    _write_by_line(folder / "surface.json", described)
    _write_by_line(folder / "columns.json", surface.columns())

    signal, _ = hf.simulate.ecg(12, recording="007")
    beats = hf.extract_beats(signal, alternans=True, respiration=True).with_columns(
        timestamp=pl.lit(dt.datetime(2024, 5, 31, 12))
        + pl.duration(milliseconds=(1000 * pl.col("time_s")).round(), time_unit="us")
    )
    for suffix in ("parquet", "csv", "tsv", "xlsx"):
        hf.write_table(beats, folder / f"beats.{suffix}")
    hf.write_table(beats, folder / "beats-folder" / "beats-000000.parquet")
    for suffix in ("parquet", "csv"):
        hf.write_table(signal.select(signal.columns[:4]).head(200), folder / f"signal.{suffix}")
    hf.write_table(hf.pipelines.standard(beats), folder / "features.parquet")
    with tempfile.TemporaryDirectory() as scratch:
        files = write_recordings(Path(scratch))
        hf.map_recordings(files, hf.pipelines.standard, checkpoint=folder / "checkpoint").collect()


def write_recordings(folder):
    files = [folder / f"s{seed}.txt" for seed in range(3)]
    for seed, file in enumerate(files):
        np.savetxt(file, hf.simulate.rr(60, seed=seed)["rr_ms"][1:], fmt="%.0f")
    return files


def _write_by_line(path, described):
    """JSON with a line for each name, so that two releases can be compared."""

    def lines(value, depth):
        if not (isinstance(value, dict) and depth):
            return json.dumps(value)
        inner = (f"{json.dumps(key)}: {lines(one, depth - 1)}" for key, one in value.items())
        return "{\n" + ",\n".join(inner) + "\n}"

    path.write_text(lines(described, 2 if "names" in described else 1) + "\n", encoding="utf-8")


if __name__ == "__main__":
    record(RELEASES / hf.__version__)
