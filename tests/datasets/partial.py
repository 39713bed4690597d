"""A data folder that `hrvframe fetch` has partly filled: a test skips where it meets a hole."""

from functools import cache
from itertools import takewhile
from pathlib import Path

import pytest

from hrvframe.datasets import manifest

# It cannot be fetched, so only the complete folder has it.
MARK_OF_COMPLETE = "rr/expected.csv"


def guarded(folder):
    """The folder as a path on which `/` and `glob` skip the test if they lead to absent files."""

    @cache
    def sets_lacking(place):
        return [
            one.name
            for one in manifest.data_sets().values()
            if any(file.lies_at(place) and not (folder / file.path).exists() for file in one.files)
        ]

    def check(path):
        parts = path.relative_to(folder).parts
        depth = 3 if parts[:2] == ("ecg", "formats") else 2
        # The whole database is asked for, because a figure over a part of it is another figure.
        if len(parts) >= depth and (names := sets_lacking("/".join(parts[:depth]))):
            pytest.skip(f"needs public recordings: run `hrvframe fetch {' '.join(names)}`")
        is_absent = not path.exists() and not any(path.parent.glob(f"{path.name}.*"))
        if is_absent and parts not in [("ecg",), ("rr",), ("ppg",), ("ecg", "formats")]:
            pytest.skip(f"needs {'/'.join(parts)}, which cannot be fetched; see docs/data.md")

    class Guarded(type(folder)):
        def __truediv__(self, name):
            check(Path(self, name))
            return Guarded(self, name)

        joinpath = lambda self, *names: self / Path(*names)  # noqa: E731

        def glob(self, pattern, **options):
            fixed = takewhile(lambda part: not set(part) & set("*?["), pattern.split("/"))
            check(Path(self, *fixed))
            return Path(self).glob(pattern, **options)

        def __reduce__(self):
            return Path, (str(self),)

    return Guarded(folder)
