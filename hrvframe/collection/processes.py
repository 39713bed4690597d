"""Helper processes that share a large collection with this one.

On short recordings threads mostly wait for the GIL. Unlike `multiprocessing`, these processes do
not run the user's script again, so it needs no ``__main__`` guard, and they end with their pipe.
"""

import os
import pickle
import signal
import subprocess
import sys
import threading
import warnings
from collections.abc import Sequence
from contextlib import suppress
from queue import SimpleQueue
from typing import IO, cast

from hrvframe.collection.job import Job, Outcome
from hrvframe.io.scan.batches import Recording
from hrvframe.threads import core_count

_START = "import sys; sys.path[:] = sys.argv[1:]; from {} import serve; serve()"


class Crew:
    """Runs each batch where there is room: here, or in a helper once that has started.

    A batch that a helper fails on is run here, so its error is raised as without helpers.
    """

    def __init__(self, job: Job, pickled_job: bytes, helpers: int) -> None:
        self._job = job
        self._idle: SimpleQueue[_Helper | None] = SimpleQueue()
        self._helpers: list[_Helper] = []
        with suppress(OSError):
            self._helpers.extend(_Helper() for _ in range(helpers))
        for _ in range(core_count() - len(self._helpers)):
            self._idle.put(None)
        for helper in self._helpers:
            threading.Thread(target=self._enlist, args=(helper, pickled_job), daemon=True).start()

    def __call__(self, batch: Sequence[Recording]) -> Outcome:
        helper = self._idle.get()
        try:
            if helper is not None and (answer := helper.ask(batch)) is not None:
                outcome, warned = cast(tuple[Outcome, list[Warning]], answer)
                for warning in warned:
                    warnings.warn(warning, stacklevel=1)
                return outcome
            return self._job(batch)
        finally:
            self._idle.put(helper)

    def close(self) -> None:
        for helper in self._helpers:
            helper.close()

    def _enlist(self, helper: "_Helper", pickled_job: bytes) -> None:
        # A helper that could not start still lends its turn, and its batches run here.
        helper.ask(pickled_job)
        self._idle.put(helper)


class _Helper:
    def __init__(self) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-c", _START.format(__name__), *sys.path],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | {"POLARS_MAX_THREADS": "1"},
        )
        self._to = cast(IO[bytes], self._process.stdin)
        self._from = cast(IO[bytes], self._process.stdout)

    def ask(self, message: object) -> object | None:
        """Its answer; None if it has none or has died."""
        try:
            _send(message, self._to)
            answer: object = pickle.load(self._from)
        except (OSError, EOFError, ValueError, pickle.UnpicklingError):
            return None
        return answer

    def close(self) -> None:
        self._process.kill()
        self._process.wait()
        for pipe in (self._to, self._from):
            with suppress(OSError):
                pipe.close()


def serve() -> None:
    """A helper's life: take the job, then answer batches until the pipe closes."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the main process decides
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # whatever the query prints must not get among the answers
    with suppress(Exception):
        job = pickle.loads(pickle.load(sys.stdin.buffer))
        _send(True, answers)
        while True:
            _send(_answer(job, pickle.load(sys.stdin.buffer)), answers)
    os._exit(0)


def _answer(job: Job, batch: Sequence[Recording]) -> object:
    with warnings.catch_warnings(record=True) as warned, suppress(Exception):
        warnings.simplefilter("always")
        return job(batch), [one.message for one in warned]
    return None


def _send(message: object, pipe: IO[bytes]) -> None:
    pipe.write(pickle.dumps(message))
    pipe.flush()
