"""The manifest agrees with itself, the manual and the recordings."""

from pathlib import Path

from hrvframe.datasets import manifest

SETS = manifest.data_sets().values()
FILES = [file for one in SETS for file in one.files]
LINES = Path(manifest.__file__).with_name("files.txt").read_text().splitlines()


def test_each_file_has_exactly_one_source():
    assert sorted(f"{file.sha256} {file.size} {file.path}" for file in FILES) == sorted(set(LINES))
    assert all(file.url.startswith("https://") and ".." not in file.path for file in FILES)


def test_copies_of_one_source_have_one_checksum():
    assert len({(file.url, file.sha256) for file in FILES}) == len({file.url for file in FILES})


def test_the_manual_names_every_set():
    page = (Path(__file__).parents[2] / "docs/data.md").read_text(encoding="utf-8")
    assert [one.name for one in SETS if f"`{one.name}`" not in page] == []


def test_the_recordings_are_those_of_the_manifest(data):
    assert all((data / file.path).is_file() for file in FILES)
    assert {manifest.entry(data, file.path) for file in FILES} == set(LINES)
