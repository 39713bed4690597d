"""What the benchmarks share: the data folder, paired timings, peak memory and printing."""

import json
import os
import statistics
import subprocess
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path

ROOT = Path(__file__).parent.parent


def __getattr__(name):
    """`DATA` is found on first use, so that a measured process need not import hrvframe."""
    if name != "DATA":
        raise AttributeError(name)
    from hrvframe.datasets import data_folder

    beside_checkout = ROOT.parent / "shared" / "data"
    if beside_checkout.is_dir() and not os.environ.get("HRVFRAME_DATA"):
        return beside_checkout
    return data_folder()


def seconds(work):
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def paired(ours, other, *, repeats=3):
    """Median seconds of each, run in turn so that a drift of the machine hits both.

    Warm both up first: compilation and imports are not what is compared.
    """
    times = [(seconds(ours), seconds(other)) for _ in range(repeats)]
    return tuple(statistics.median(column) for column in zip(*times, strict=True))


def isolated(module, function, *arguments, env=None):
    """Run a function in a new process: its JSON result, its seconds and the peak memory in MB.

    The memory includes that of the processes that it starts.
    """
    command = [sys.executable, "-m", "benchmarks.measure", module, function, json.dumps(arguments)]
    done = subprocess.run(
        command, cwd=ROOT, env=os.environ | (env or {}), stdout=subprocess.PIPE, check=True
    )
    return tuple(json.loads(done.stdout.splitlines()[-1]))


def show(work, measured, target):
    print(f"| {work} | {measured} | {target} |", flush=True)


def _watch_helpers(totals_mb):
    import psutil

    own = psutil.Process()
    while True:
        time.sleep(0.25)
        with suppress(psutil.Error):
            totals_mb.append(sum(one.memory_info().rss for one in [own, *own.children()]) / 2**20)


def _peak_mb():
    # Unlike getrusage, this does not inherit the parent's peak.
    status = Path("/proc/self/status").read_text()
    return int(status.split("VmHWM:")[1].split()[0]) / 1024


if __name__ == "__main__":
    import importlib

    work = getattr(importlib.import_module(sys.argv[1]), sys.argv[2])
    totals_mb = []
    threading.Thread(target=_watch_helpers, args=(totals_mb,), daemon=True).start()
    started = time.perf_counter()
    result = work(*json.loads(sys.argv[3]))
    print(json.dumps([result, time.perf_counter() - started, max([_peak_mb(), *totals_mb])]))
