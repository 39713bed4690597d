"""Where batches run: this machine's cores, any Executor, or a Dask cluster."""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import ExitStack, closing, contextmanager, suppress
from functools import lru_cache, partial
from typing import Any, NamedTuple, Protocol

from hrvframe.collection.job import Job, Outcome
from hrvframe.collection.processes import HelperPool
from hrvframe.errors import OptionError
from hrvframe.io.scan.batches import Recording
from hrvframe.threads import core_count, cores_taken

# A helper process takes a second or two to start, and 250 MB.
_RECORDINGS_PER_HELPER, _ECGS_PER_HELPER = 2000, 300


class DaskClient(Protocol):
    """The part of `distributed.Client` that is used."""

    def get_executor(self, **options: Any) -> Any: ...
    def nthreads(self) -> Any: ...


class Workers(NamedTuple):
    executor: Executor
    work: Callable[[Sequence[Recording]], Outcome]
    batches_per_slot: int = 2  # in flight


def check_executor(executor: object) -> None:
    """Refuse what cannot run batches."""
    if not (
        executor is None or isinstance(executor, Executor) or hasattr(executor, "get_executor")
    ):
        raise OptionError(
            f"executor={executor!r} must be a concurrent.futures.Executor or a Dask Client."
        )
    context = getattr(executor, "_mp_context", None)
    if (
        isinstance(executor, ProcessPoolExecutor)
        and context
        and context.get_start_method() == "fork"
    ):
        raise OptionError(
            "Polars hangs in forked processes. Make the pool with "
            'ProcessPoolExecutor(mp_context=multiprocessing.get_context("spawn")).'
        )


def slot_count(executor: Executor | DaskClient | None) -> int:
    """How many batches can run at once just now; a cluster may grow."""
    if executor is None:
        return core_count()
    if isinstance(executor, Executor):
        return int(getattr(executor, "_max_workers", None) or os.cpu_count() or 1)
    return max(1, int(sum(executor.nthreads().values())))


@contextmanager
def workers(
    executor: Executor | DaskClient | None, job: Job, batches: Sequence[Sequence[Recording]]
) -> Iterator[Workers]:
    """An executor and the function to give it. The user's own is left running."""
    if executor is None:
        with _local(job, batches) as local:
            yield local
        return
    # Without pure=False, Dask would answer a rerun with the results of the run before.
    pool = executor if isinstance(executor, Executor) else executor.get_executor(pure=False)
    work = job if isinstance(pool, ThreadPoolExecutor) else partial(_run_pickled, _pickled(job))
    fills_the_cores = min(len(batches), slot_count(executor)) >= core_count()
    yield Workers(pool, partial(_alone, work) if fills_the_cores else work)


@contextmanager
def _local(job: Job, batches: Sequence[Sequence[Recording]]) -> Iterator[Workers]:
    work: Callable[[Sequence[Recording]], Outcome] = job
    worth_one = _ECGS_PER_HELPER if job.reading.ecg_suffixes else _RECORDINGS_PER_HELPER
    helpers = min(core_count() - 1, sum(map(len, batches)) // worth_one)
    with ExitStack() as stack:
        if helpers:
            with suppress(OptionError):  # a query that cannot be pickled stays in threads
                work = stack.enter_context(closing(HelperPool(job, _pickled(job), helpers)))
        threads = ThreadPoolExecutor(core_count(), "hrvframe")
        # Not waiting, so that a reader who has enough is not held up.
        stack.callback(threads.shutdown, wait=False, cancel_futures=True)
        local = Workers(threads, partial(_alone, work) if len(batches) >= core_count() else work)
        # A helper loads its code in its first batch, and the others must go on meanwhile.
        yield local._replace(batches_per_slot=4) if helpers else local


def _alone(work: Callable[[Sequence[Recording]], Outcome], batch: Sequence[Recording]) -> Outcome:
    with cores_taken():
        return work(batch)


def _pickled(job: Job) -> bytes:
    import cloudpickle  # unlike pickle, it takes lambdas and a notebook's functions

    try:
        return bytes(cloudpickle.dumps(job))
    except Exception as error:
        raise OptionError(f"The query cannot be sent to other processes: {error}") from error


def _run_pickled(job: bytes, batch: Sequence[Recording]) -> Outcome:
    return _unpickled(job)(batch)


@lru_cache(maxsize=1)
def _unpickled(job: bytes) -> Job:
    import cloudpickle

    loaded: Job = cloudpickle.loads(job)
    return loaded
