"""From ECG and RR recordings to a paper's tables, on lazy, validated Polars tables."""

import lazy_loader

from hrvframe import expressions as expressions  # registers .ecg, .tf, .hrv and the others

__version__ = "0.2.0"

# The public names are listed in __init__.pyi; each is imported on first use.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
