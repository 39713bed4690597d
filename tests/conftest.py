import pytest

from hrvframe.io.scan import reading as scan_reading
from tests.collection.cohort import write_cohort


@pytest.fixture
def cohort(tmp_path):
    return write_cohort(tmp_path / "cohort")


@pytest.fixture
def opened(monkeypatch):
    """The ids of the files that are read, in a list that grows."""
    names, read = [], scan_reading._read
    spy = lambda part, reading: names.append(part.file.recording) or read(part, reading)  # noqa: E731
    monkeypatch.setattr(scan_reading, "_read", spy)
    return names
