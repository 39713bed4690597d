"""hrvframe leaves its user's process as it found it."""

import pytest

from tests.collection.cohort import run_python

# SciPy sets filters for its own warnings when it is first imported, whoever imports it.
WATCH = """
import ctypes, importlib, os, pkgutil, warnings
import numpy as np, scipy.sparse, scipy.special

class Heap(ctypes.Structure):
    _fields_ = [(name, ctypes.c_size_t) for name in "a b c mapped e f g h i j".split()]

held = []

def maps_large_arrays():
    try:
        heap = ctypes.CDLL(None).mallinfo2
    except (AttributeError, TypeError):  # not glibc
        return None
    heap.restype = Heap
    before = heap().mapped
    held.append(np.empty(20 << 20, np.uint8))
    return heap().mapped > before

def state():
    return np.geterr(), dict(os.environ), list(warnings.filters), maps_large_arrays()

before = state()
"""


@pytest.fixture(autouse=True)
def _usual_allocator(monkeypatch):
    """A Dask cluster in an earlier test leaves this set, and glibc then never moves its limits."""
    monkeypatch.delenv("MALLOC_TRIM_THRESHOLD_", raising=False)


def test_importing_any_module_changes_nothing():
    done = run_python(
        WATCH
        + """
for module in pkgutil.walk_packages(hf.__path__, "hrvframe."):
    importlib.import_module(module.name)
    assert state() == before, module.name
hf.validate(hf.from_rr([800, 810]), hf.schemas.Beats)
assert state()[:3] == before[:3]
"""
    )
    assert done.returncode == 0, done.stderr


def test_the_allocator_changes_on_request():
    done = run_python(
        WATCH
        + """
from hrvframe.allocator import keep_freed_memory
keep_freed_memory()
assert (before[-1], maps_large_arrays()) in [(True, False), (None, None)]
"""
    )
    assert done.returncode == 0, done.stderr
