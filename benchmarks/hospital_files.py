"""A folder of hospital ECGs to one table: the share of the time that reading takes, and memory.

Run: python -m benchmarks.hospital_files [FILES]    (10,000 links to the public example files)
"""

import os
import shutil
import sys
import tempfile
from pathlib import Path

from benchmarks import measure
from benchmarks.measure import isolated, paired, show

FOLDERS = ("ge_muse", "ge_cardiosoft", "philips_sierra", "hl7_aecg", "dicom", "scp")


def cohort(folder, examples, count):
    folder.mkdir()
    for number in range(count):
        example = examples[number % len(examples)]
        os.link(example, folder / f"s{number}{example.suffix}")
    return folder


def read_all(folder):
    from hrvframe.io.format import ReadOptions
    from hrvframe.io.registry import identify

    for path in folder.iterdir():
        found, probe = identify(path, ReadOptions())
        samples = found.open(probe).samples
        samples.read(0, samples.n_samples)


def measure_all(folder):
    """As `hrvframe measure` does, but on one core."""
    from concurrent.futures import ThreadPoolExecutor

    from hrvframe.collection.measuring import measure_files

    with ThreadPoolExecutor(1) as one_core:
        table = measure_files(folder, {}, executor=one_core).collect()
    return table.height - table["error"].count()


def metadata(folder):
    import hrvframe as hf

    return hf.read_metadata(folder).height


def share_of_reading(name, folder, count):
    read_all(folder), measure_all(folder)
    reading_s, whole_s = paired(lambda: read_all(folder), lambda: measure_all(folder))
    figure = f"{reading_s / whole_s:.0%} of {1000 * whole_s / count:.0f} ms a file"
    show(f"Reading {name}, as a share of measuring it", figure, "under 50 %")


def main(scratch, count):
    examples = {
        name: [
            Path(shutil.copy(path, scratch / f"{name}-{path.name}"))
            for path in sorted((measure.DATA / "ecg/formats" / name).iterdir())
        ]
        for name in FOLDERS
    }
    for name, paths in examples.items():
        share_of_reading(name, cohort(scratch / name, paths, 30), 30)
    mixed = [path for paths in examples.values() for path in paths]
    for size in (count // 10, count):
        folder = cohort(scratch / str(size), mixed, size)
        for work in ("metadata", "measure_all"):
            rows, seconds, peak_mb = isolated("benchmarks.hospital_files", work, str(folder))
            show(f"{work}, {rows:,} files", f"{seconds:.0f} s, {peak_mb:.0f} MB", "flat memory")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(Path(temporary), int(sys.argv[1]) if len(sys.argv) > 1 else 10_000)
