"""Bringing the manifest's files into the data folder."""

from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from http.client import HTTPException
from pathlib import Path
from typing import Literal
from urllib.error import HTTPError, URLError
from urllib.parse import urlsplit
from urllib.request import urlopen

from hrvframe.datasets.manifest import File, measure
from hrvframe.errors import ReadError, WriteError
from hrvframe.files import replacing

_CONNECTIONS = 4
_TIMEOUT_S = 60


@dataclass(frozen=True)
class Outcome:
    state: Literal["kept", "fetched", "failed"]
    problem: str = ""


def _is_right(file: File, folder: Path) -> bool:
    try:
        return measure(file.path, (folder / file.path).read_bytes()) == (file.size, file.sha256)
    except OSError:
        return False


def fetch_files(files: Iterable[File], folder: Path) -> Iterator[Outcome]:
    """Fetch each file that is absent or wrong, and tell in order what became of it."""
    unreachable: dict[str, str] = {}

    def fetch(file: File) -> Outcome:
        if _is_right(file, folder):
            return Outcome("kept")
        try:
            # The scratch file is made first, so that nothing is downloaded that cannot be kept.
            with replacing(folder / file.path) as scratch, scratch.open("wb") as written:
                written.write(_checked(file, _download(file, unreachable)))
        except (ReadError, WriteError) as error:
            return Outcome("failed", str(error))
        return Outcome("fetched")

    pool = ThreadPoolExecutor(_CONNECTIONS)
    try:
        yield from pool.map(fetch, files)
    finally:
        pool.shutdown(cancel_futures=True)


def _download(file: File, unreachable: dict[str, str]) -> bytes:
    """A host that cannot be reached is noted, so that thousands of files do not each wait."""
    host = urlsplit(file.url).netloc
    if host in unreachable:
        raise ReadError(unreachable[host])
    try:
        with urlopen(file.url, timeout=_TIMEOUT_S) as response:
            # Text with CRLF is at most twice its listed size.
            return bytes(response.read(2 * file.size + 1))
    except HTTPError as error:
        error.close()
        raise ReadError(f"{file.path}: {file.url} answered {error.code} {error.reason}") from error
    except URLError as error:
        message = unreachable.setdefault(host, f"{host} cannot be reached: {error.reason}")
        raise ReadError(message) from error
    except (OSError, HTTPException) as error:
        raise ReadError(f"{file.path}: the download from {file.url} broke off: {error}") from error


def _checked(file: File, content: bytes) -> bytes:
    size, sha256 = measure(file.path, content)
    if size < file.size:
        cause = f"only {size} of {file.size} bytes"
    elif size > file.size:
        cause = f"more than the listed {file.size} bytes"
    elif sha256 != file.sha256:
        cause = f"the checksum {sha256} in place of {file.sha256}"
    else:
        return content
    raise ReadError(f"{file.path}: {file.url} gave {cause}; it was not kept")
