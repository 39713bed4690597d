"""Writing a file so that it is either whole or absent."""

import os
import re
import secrets
import stat
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from hrvframe.errors import HrvframeError, WriteError

PathLike = str | os.PathLike[str]

_OS_ERROR = re.compile(r"\(os error (\d+)\)")  # all that Polars keeps of an OSError
_FAILED_FOOTER = "Invalid thrift: transport error"  # its only words for one in Parquet's footer


def write_error(target: object, error: Exception) -> WriteError:
    """The error for a failed write, with the system's own words for the cause."""
    number = _OS_ERROR.search(str(error))
    cause = os.strerror(int(number[1])) if number else getattr(error, "strerror", None) or error
    return WriteError(f"{target}: cannot be written: {cause}")


def require_writable(path: PathLike) -> None:
    """Fail now, and not after the work, if `replacing` could not write here. Nothing is left."""
    target = Path(path).expanduser()
    try:
        with suppress(FileNotFoundError):
            if stat.S_ISDIR(target.stat().st_mode):
                raise WriteError(f"{target}: cannot be written: it is a folder")
            if os.name == "nt":  # which does not replace a file that Excel has open
                target.open("r+b").close()
        folder = next(one for one in target.absolute().parents if os.path.lexists(one))
        with tempfile.TemporaryFile(prefix=".", dir=folder, buffering=0) as trial:
            trial.write(b"0")
    except OSError as error:
        raise write_error(target, error) from error


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """Give a scratch path to write to, and move it onto ``path`` only if all went well."""
    target = Path(path).expanduser()
    # Hidden, so that a scan of the folder never meets what a killed process left behind.
    scratch = target.with_name(f".{secrets.token_hex(6)}.partial")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        yield scratch
        with scratch.open("r+b") as written:
            os.fsync(written.fileno())
        scratch.replace(target)
    except OSError as error:
        raise write_error(target, error) from error
    except Exception as error:
        if _FAILED_FOOTER in str(error):
            raise WriteError(f"{target}: cannot be written: the disk took only a part") from error
        if isinstance(error, HrvframeError) or not _OS_ERROR.search(str(error)):
            raise
        raise write_error(target, error) from error
    finally:
        with suppress(OSError):
            scratch.unlink()
