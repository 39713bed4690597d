"""All that a run of a study found."""

from dataclasses import dataclass

import polars as pl
from matplotlib.figure import Figure

from hrvframe.study.calls import Call
from hrvframe.study.form import UNSCREENED, Study
from hrvframe.study.measuring import Measured
from hrvframe.study.results import Results


@dataclass(frozen=True)
class Findings:
    study: Study
    rows: pl.DataFrame
    measured: Measured | None
    main: Results
    unscreened: Results | None
    flow: pl.DataFrame
    unscreened_flow: pl.DataFrame | None

    @property
    def versions(self) -> list[tuple[str, Results]]:
        """The results, each with the words that tell it from the other."""
        if self.unscreened is None:
            return [("", self.main)]
        return [("With the screen", self.main), ("Without the screen", self.unscreened)]

    @property
    def printed(self) -> list[Call]:
        """The analyses that have a table, in the order of the tables' numbers."""
        names = {name for _, results in self.versions for name in results.tables}
        return [call for call in self.study.analyses if call.name in names]

    @property
    def tables(self) -> dict[str, pl.DataFrame]:
        """Every table of numbers, by the name of its file."""
        tables = {"features": self.rows, "flow": self.flow, **self.main.results}
        if self.unscreened is None or self.unscreened_flow is None:
            return tables
        others = {"flow": self.unscreened_flow, **self.unscreened.results}
        return tables | {name + UNSCREENED: table for name, table in others.items()}

    @property
    def figures(self) -> dict[str, Figure]:
        others = self.unscreened.figures if self.unscreened else {}
        return self.main.figures | {name + UNSCREENED: one for name, one in others.items()}

    @property
    def failures(self) -> list[str]:
        """A sentence for each analysis or figure that could not be made."""
        return [
            f"{place}{f', {words.lower()}' * bool(words)}: {message}"
            for words, results in self.versions
            for place, message in results.errors.items()
        ]
