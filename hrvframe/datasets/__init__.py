"""The public recordings that the tests, the benchmarks and the tutorial read.

Only `data_folder` is public. `hrvframe fetch` fills that folder.
"""

import os
from pathlib import Path

import platformdirs

__all__ = ["data_folder"]


def data_folder() -> Path:
    """Where the public recordings are kept: `HRVFRAME_DATA`, or else the user's cache.

    Nothing is downloaded or created.

    >>> from hrvframe.datasets import data_folder
    >>> (data_folder() / "ecg/mitdb/100.hea").name
    '100.hea'
    """
    if chosen := os.environ.get("HRVFRAME_DATA"):
        return Path(chosen).expanduser()
    return platformdirs.user_cache_path("hrvframe", appauthor=False) / "data"
