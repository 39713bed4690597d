"""Reading a stretch of samples from a binary file, and recordings that have holes in time."""

from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from hrvframe.arrays import Floats32, Ints
from hrvframe.errors import ReadError

# A damaged time must not turn a small file into gigabytes of NaN.
MAX_MISSING_SAMPLES = 100_000_000
_MISSING_FOR_EACH_HELD = 1000
_MISSING_IN_ANY_FILE = 5_000_000
# Recorded signals compress to a half or a tenth; only constant ones go much further.
_MAX_INFLATION = 100
_INFLATED_IN_ANY_FILE = 20_000_000


def read_bytes(path: Path, offset: int, count: int) -> bytes:
    """Exactly these bytes. Unlike a memory map, this keeps a long file out of memory."""
    with path.open("rb") as file:
        file.seek(offset)
        content = file.read(count)
    if len(content) < count:
        raise ReadError(f"{path.name} ends early: it is truncated, or changed while it was read")
    return content


def check_claim(name: str, size: int, claimed: int) -> None:
    """Refuse a file that is shorter than its header says."""
    if size < claimed:
        raise ReadError(
            f"{name} is truncated: the header claims {claimed:,} bytes, but it holds {size:,}"
        )


def decoded(text: bytes) -> str:
    """A label or note of a binary file, in UTF-8 or else Windows-1252."""
    try:
        return text.decode()
    except UnicodeDecodeError:
        return text.decode("cp1252", errors="replace")


def padded_text(field: bytes) -> str:
    """A text that ends at the first zero byte of its field."""
    return decoded(field.partition(b"\0")[0])


def calibrate(
    counts: NDArray[np.integer], zero: float, gain: float, missing: int | None, out: Floats32
) -> None:
    """Write (counts - zero) / gain into ``out``, with NaN for the count that means missing."""
    out[:] = counts
    absent = out == missing if missing is not None and out.min() <= missing else None
    with np.errstate(all="ignore"):
        if zero:
            out -= np.float32(zero)
        out /= np.float32(gain)
    if absent is not None:
        out[absent] = np.nan


def check_holes(held: int, spanned: float, n_channels: int = 1) -> None:
    """Refuse ``held`` samples that holes make ``spanned`` samples, over that many channels."""
    in_proportion = max(_MISSING_IN_ANY_FILE, _MISSING_FOR_EACH_HELD * held)
    limit = max(min(MAX_MISSING_SAMPLES * n_channels, in_proportion), held)
    if not spanned - held <= limit:
        raise ReadError(
            f"its times leave holes of {spanned - held:,.0f} samples in all, and the limit is "
            f"{limit:,}; a time is damaged, or it holds several recordings"
        )


def check_inflation(size: int, inflated: int) -> None:
    """Refuse compressed samples that would take far more bytes than any recording's do."""
    if inflated > max(_INFLATED_IN_ANY_FILE, _MAX_INFLATION * size):
        raise ReadError(
            f"its {size:,} bytes would unpack to {inflated:,}, and the limit is "
            f"{_MAX_INFLATION} times as many; it is damaged, or its signals are flat"
        )


def overlaps(starts: Ints, stops: Ints, start: int, stop: int) -> Iterator[tuple[int, int, int]]:
    """Each piece that has samples in the stretch, with the first and last of them plus one."""
    first = int(np.searchsorted(stops, start, side="right"))
    for piece in range(first, int(np.searchsorted(starts, stop))):
        low, high = max(start, int(starts[piece])), min(stop, int(stops[piece]))
        if low < high:
            yield piece, low, high


def read_with_holes(
    read: Callable[[Sequence[int], int, int], Floats32],
    starts: Ints,
    lengths: Ints,
    rows: Sequence[int],
    start: int,
    stop: int,
) -> Floats32:
    """A stretch of pieces that are stored end to end but begin at ``starts``; NaN between them."""
    stored = np.cumsum(lengths) - lengths
    values = np.full((len(rows), stop - start), np.nan, dtype=np.float32)
    for piece, low, high in overlaps(starts, starts + lengths, start, stop):
        shift = int(stored[piece] - starts[piece])
        values[:, low - start : high - start] = read(rows, low + shift, high + shift)
    return values
