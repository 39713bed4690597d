"""Tests, fits, clustering and survival models: a Polars or pandas table in, a tidy one out.

The functions share these arguments:

- `values`: one column or several; each is analysed by itself, on its own complete rows.
- `between`: the column of independent groups.
- `within` and `subject`: the column of repeated conditions, and the one that says whose row it is.
  Beside `between` alone, `subject` checks that nobody is counted twice.
- `strata`: columns for whose every combination the analysis is repeated.
- `levels`: the groups to use and their order, as a list, or as `{column: list}` for any group or
  strata column. Without it an Enum keeps its order and anything else is sorted.

Tests are two-sided, intervals are 95 %, and whatever has a sign is `a` minus `b`. `n_dropped`
counts the rows (in repeated designs, the subjects) left out for a null or NaN. A number that the
data cannot give is null, and `reason` says why.
"""

import importlib as _importlib
import warnings as _warnings

import lazy_loader

# These two add warning filters when they are first imported, as nearly every module here would do.
with _warnings.catch_warnings():
    _importlib.import_module("scipy.special")
    _importlib.import_module("scipy.sparse")

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
