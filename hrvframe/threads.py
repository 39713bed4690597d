"""Spreading work over the cores, once: work that already runs in a worker stays there."""

import os
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")

_thread = threading.local()
# How many `cores_taken` blocks are open in the whole process. It is no thread-local, because a
# batch reaches `parallel_map` from Polars's threads, which serve other queries too.
_open_blocks = 0
_counting = threading.Lock()


def core_count() -> int:
    """The cores this process may use. ``POLARS_MAX_THREADS`` limits hrvframe as it does Polars."""
    limit = os.environ.get("POLARS_MAX_THREADS", "")
    if limit.isdigit() and int(limit) > 0:
        return int(limit)
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@contextmanager
def cores_taken() -> Iterator[None]:
    """Make `parallel_map` serial while batches fill the cores.

    That holds in every thread, so an unrelated query at the same time uses one core as well. Its
    results are the same.
    """
    global _open_blocks
    with _counting:
        _open_blocks += 1
    try:
        yield
    finally:
        with _counting:
            _open_blocks -= 1


def parallel_map(function: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
    """``[function(item) for item in items]`` on all cores; of use if it releases the GIL."""
    workers = min(core_count(), len(items))
    if workers < 2 or _open_blocks or getattr(_thread, "is_worker", False):
        return [function(item) for item in items]
    pool = ThreadPoolExecutor(workers, initializer=_mark_as_worker)
    try:
        return list(pool.map(function, items))
    finally:
        pool.shutdown(wait=False, cancel_futures=True)


def _mark_as_worker() -> None:
    _thread.is_worker = True
