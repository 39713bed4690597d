"""What the parts of `.hrv` share."""

from functools import partial

import polars as pl

from hrvframe.bridge.groups import Kernel, Output, per_group
from hrvframe.kernels.hrv.series import with_breaks


class Intervals:
    """A column of RR intervals in ms."""

    def __init__(self, rr_ms: pl.Expr) -> None:
        self._rr = rr_ms

    def _in_order(self, kernel: Kernel, *others: pl.Expr, output: Output = pl.Float64) -> pl.Expr:
        """A kernel that reads successive intervals; it finds NaN at each null and hole."""
        broken = partial(with_breaks, kernel)
        return per_group(
            broken, self._rr, *others, adjacent=True, output=output, serial_if_short=True
        )
