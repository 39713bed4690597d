"""The command line of the scripts that read a public data set."""

import argparse
from pathlib import Path

from hrvframe.datasets import data_folder


def data_options(description: str | None, place: str) -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=description)
    fetched = data_folder() / place
    parser.add_argument(
        "data", type=Path, nargs="?", default=fetched, help="a copy of the data set"
    )
    parser.add_argument("folder", type=Path, help="where to write the tables and figures")
    options = parser.parse_args()
    if not options.data.is_dir():
        parser.error(f"{options.data} is absent; `hrvframe fetch {place}` brings the data")
    return options
