"""The command that starts a study file."""

import os
from pathlib import Path
from typing import Annotated

import typer

from hrvframe.cli import console
from hrvframe.errors import OptionError
from hrvframe.files import replacing


def init(
    folder: Annotated[Path, typer.Argument(help="The folder with the study's files.")] = Path(),
) -> None:
    """Look at a folder, and write a commented study.toml in it that runs.

    \b
    Examples:
      hrvframe init trial && hrvframe run trial/study.toml
    """
    from hrvframe.study.starter import starter

    folder = folder.expanduser()
    if not folder.is_dir():
        raise OptionError(f"{folder} is no folder.")
    if os.path.lexists(path := folder / "study.toml"):
        raise OptionError(f"{path} exists already; edit it, or remove it to start again.")
    text = starter(folder.resolve())
    with replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8", errors="replace")
    console.say("note", f"wrote {path}; read it, then: hrvframe run {path}")
