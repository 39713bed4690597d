"""Helper processes that share a large collection with this one.

On short recordings threads mostly wait for the GIL. Unlike those of `multiprocessing`, loky's
processes do not run the user's script again, so it needs no ``__main__`` guard.
"""

import os
import pickle
import signal
import threading
import time
import warnings
from collections.abc import Sequence
from concurrent.futures import Executor, Future
from contextlib import suppress
from functools import cache, partial
from queue import SimpleQueue

from hrvframe.allocator import keep_freed_memory
from hrvframe.collection.job import Job, Outcome
from hrvframe.io.scan.batches import Recording
from hrvframe.threads import core_count

_PARENT_CHECK_S = 0.5

_pickled_job: bytes  # set in a helper only


class HelperPool:
    """Runs each batch where there is room: here, or in a helper once that has started.

    A batch that a helper fails on is run here, so its error is raised as without helpers.
    """

    def __init__(self, job: Job, pickled_job: bytes, helpers: int) -> None:
        from joblib.externals.loky import ProcessPoolExecutor

        self._job = job
        # One entry for each free core: a helper, or None to run in the calling thread.
        self._free: SimpleQueue[Executor | None] = SimpleQueue()
        for _ in range(core_count() - helpers):
            self._free.put(None)
        # A pool for each helper, because loky gives up a whole pool when one process dies.
        self._pools: list[ProcessPoolExecutor] = []
        start = partial(_start_helper, pickled_job, os.getpid())
        for _ in range(helpers):
            try:
                pool = ProcessPoolExecutor(1, initializer=start, env={"POLARS_MAX_THREADS": "1"})
                self._pools.append(pool)
                pool.submit(_load_job).add_done_callback(partial(self._admit, pool))
            except Exception:  # no process may be started here, so a thread uses the core
                self._free.put(None)

    def _admit(self, helper: Executor, loaded: Future[None]) -> None:
        """If the helper could not load the job, a thread gets its core."""
        self._free.put(None if loaded.cancelled() or loaded.exception() else helper)

    def __call__(self, batch: Sequence[Recording]) -> Outcome:
        helper, answer = self._free.get(), None
        try:
            if helper is not None:
                with suppress(Exception):
                    answer = helper.submit(_run_in_helper, batch).result()
            if answer is None:
                return self._job(batch)
            outcome, warned = answer
            for warning in warned:
                warnings.warn(warning, stacklevel=1)
            return outcome
        finally:
            self._free.put(helper)

    def close(self) -> None:
        for pool in self._pools:
            pool.shutdown(kill_workers=True)


def _start_helper(pickled_job: bytes, parent: int) -> None:
    """It runs again when loky replaces a helper whose memory has grown."""
    global _pickled_job
    _pickled_job = pickled_job
    keep_freed_memory()
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the main process handles Ctrl-C
    if os.name == "posix":
        threading.Thread(target=_exit_with, args=(parent,), daemon=True).start()


@cache
def _helpers_job() -> Job:
    job: Job = pickle.loads(_pickled_job)
    return job


def _load_job() -> None:
    _helpers_job()


def _exit_with(parent: int) -> None:
    """loky's workers would wait for ever after their parent is killed."""
    while os.getppid() == parent:
        time.sleep(_PARENT_CHECK_S)
    os._exit(0)


def _run_in_helper(batch: Sequence[Recording]) -> tuple[Outcome, list[Warning | str]]:
    with warnings.catch_warnings(record=True) as warned:
        warnings.simplefilter("always")
        return _helpers_job()(batch), [one.message for one in warned]
