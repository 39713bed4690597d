import os
from pathlib import Path

import pytest

from tests.promises.record import RELEASES

# The maintainers keep a second record of each release, made apart from this repository.
ARCHIVE = Path(os.environ.get("HRVFRAME_RELEASED", Path(__file__).parents[3] / "shared/released"))
ABSENT = pytest.mark.skip(reason="no second record of the releases; set HRVFRAME_RELEASED")
ARCHIVED = sorted(ARCHIVE.glob("*/")) or [pytest.param(ARCHIVE, marks=ABSENT)]


@pytest.fixture(params=[*sorted(RELEASES.glob("*/")), *ARCHIVED], ids=lambda path: path.name)
def release(request):
    """The folder of one release."""
    return request.param
