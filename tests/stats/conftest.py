import json
from pathlib import Path

import polars as pl
import pytest


class Reference:
    """The results of R 4.2.2, each beside the table that it was computed from."""

    def __init__(self, folder):
        self.folder = folder
        self.cases = json.loads((folder / "expected.json").read_text())

    def __call__(self, key):
        case = self.cases[key]
        table = case["data"] and pl.read_csv(self.folder / case["data"], infer_schema_length=None)
        return table, case


@pytest.fixture(scope="session", params=["simulated", "published"])
def reference(request):
    """Simulated tables, which `r/` makes, and the published data sets that come with R."""
    if request.param == "simulated":
        return Reference(Path(__file__).parent / "r" / "simulated")
    return Reference(request.getfixturevalue("data") / "stats")


@pytest.fixture(scope="session")
def models():
    """The simulated trial and cohort, and what `r/models.R` found in them."""
    folder = Path(__file__).parent / "r" / "simulated"
    tables = {name: pl.read_csv(folder / f"{name}.csv") for name in ("trial", "cohort")}
    return tables | json.loads((folder / "models.json").read_text())
