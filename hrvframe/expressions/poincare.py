"""`.poincare`: the spread of each RR interval plotted against the one before."""

import math

import polars as pl

from hrvframe.bridge.groups import all_groups
from hrvframe.expressions.successive import numbers, once, previous


class PoincareNamespace:
    """Indices of the Poincaré plot of ``rr_ms``. No pair is formed across a null or a hole.

    >>> hf.from_rr([800, 820, 790, 830]).select(pl.col("rr_ms").poincare.sd1()).columns
    ['sd1_ms']
    """

    def __init__(self, rr_ms: pl.Expr) -> None:
        self._input, self._rr = rr_ms, numbers(rr_ms)

    def sd1(self) -> pl.Expr:
        """Spread across the line of identity in ms, as Kubios has it: √(ΣΔ² / (2(n − 1))).

        Δ are the n successive differences. Null with fewer than two.

        >>> hf.from_rr([800, 820, 800, 820]).select(pl.col("rr_ms").poincare.sd1()).item()
        17.32...
        """
        steps = pl.element().drop_nulls()
        spread = pl.when(steps.len() > 1).then((steps**2).sum() / (2 * (steps.len() - 1.0)))
        return _exact_zero(once(self._rr - previous(self._rr), spread).sqrt()).alias("sd1_ms")

    def sd2(self) -> pl.Expr:
        """Spread along the line of identity in ms: the SD of (RRₙ + RRₙ₊₁) / √2.

        >>> hf.from_rr([800, 810, 820, 830]).select(pl.col("rr_ms").poincare.sd2()).item()
        14.14...
        """
        return _exact_zero((self._rr + previous(self._rr)).std() / math.sqrt(2)).alias("sd2_ms")

    def stress_score(self) -> pl.Expr:
        """1000 / SD2, in 1/s (Naranjo Orellana et al., 2015). Null where SD2 is 0.

        >>> hf.from_rr([800, 810, 820, 830]).select(pl.col("rr_ms").poincare.stress_score()).item()
        70.71...
        """
        return (1000 / _divisor(self.sd2())).alias("stress_score")

    def sps_ratio(self) -> pl.Expr:
        """The sympathetic to parasympathetic ratio: stress score / SD1. Null where either is 0.

        >>> hf.from_rr([800, 810, 820, 830]).select(pl.col("rr_ms").poincare.sps_ratio()).item()
        8.16...
        """
        return (self.stress_score() / _divisor(self.sd1())).alias("sps_ratio")

    def summary(self) -> pl.Expr:
        """Every index of the plot, as a Struct named ``poincare``.

        | Field | Definition |
        |---|---|
        | `sd1_ms`, `sd2_ms`, `stress_score`, `sps_ratio` | as their own expressions |
        | `sd1_sd2`, `sd2_sd1` | the two ratios |
        | `area_ms2` | π · SD1 · SD2 |
        | `csi`, `cvi` | SD2 / SD1 and log₁₀(16 · SD1 · SD2) (Toichi et al., 1997) |
        | `guzik_pct` | share of ΣΔ² that comes from decelerations (Δ > 0) |
        | `porta_pct` | share of accelerations (Δ < 0) among the Δ that are not 0 |
        | `reason` | `too_short`, or `constant` where SD1 or SD2 is 0 |

        >>> beats = hf.from_rr([800] * 60)
        >>> beats.select(pl.col("rr_ms").poincare.summary()).item()["reason"]
        'constant'
        """
        from hrvframe.kernels.hrv import poincare  # Numba is slow to import

        fields = dict.fromkeys(poincare.FIELDS, pl.Float64)
        return all_groups(poincare.indices, self._input, output=fields).alias("poincare")


def _exact_zero(spread: pl.Expr) -> pl.Expr:
    """Rounding leaves a constant series an SD of about 1e-13 ms, which must not be divided by."""
    return spread.round(10)


def _divisor(value: pl.Expr) -> pl.Expr:
    return value.replace(0, None)
