"""The part of `.hrv` that measures entropy, scaling and recurrence."""

from functools import partial

import polars as pl

from hrvframe.errors import OptionError, check_number
from hrvframe.expressions.hrv.base import Intervals
from hrvframe.kernels.hrv import entropy, fluctuation, nonlinear, phase_space
from hrvframe.kernels.hrv.fluctuation import Boxes


class Complexity(Intervals):
    """Indices without a unit, which suit any beat-to-beat series."""

    def sample_entropy(self, *, dimension: int = 2, tolerance: float = 0.2) -> pl.Expr:
        """ln(Cₘ / Cₘ₊₁), where Cₘ is the share of pairs of m-interval templates that match.

        m is `dimension`. Two templates match if no place differs by more than `tolerance` times
        the SD of the series. As in Kubios, Cₘ uses all N − m + 1 templates; Richman and Moorman
        (2000) leave out the last, which moves a five-minute value by up to 1 %. The count is exact
        and takes memory linear in N. Null with under 40 templates, no spread or no match.

        >>> noise = np.random.default_rng(0).normal(800, 30, 5000)
        >>> round(hf.from_rr(noise).select(pl.col("rr_ms").hrv.sample_entropy()).item(), 1)
        2.2
        """
        _check_templates(dimension, tolerance)
        kernel = partial(entropy.sample, dimension=dimension, tolerance=tolerance)
        return self._in_order(kernel).alias("sample_entropy")

    def approximate_entropy(self, *, dimension: int = 2, tolerance: float = 0.2) -> pl.Expr:
        """Φₘ − Φₘ₊₁ (Pincus, 1991), with the templates of `sample_entropy`.

        Φ is the mean logarithm of the share of templates that each matches, itself included.

        >>> beats = hf.from_rr([800, 850, 900] * 100)
        >>> abs(beats.select(pl.col("rr_ms").hrv.approximate_entropy()).item()) < 0.001
        True
        """
        _check_templates(dimension, tolerance)
        kernel = partial(entropy.approximate, dimension=dimension, tolerance=tolerance)
        return self._in_order(kernel).alias("approximate_entropy")

    def multiscale_entropy(
        self, *, scales: int = 20, dimension: int = 2, tolerance: float = 0.2
    ) -> pl.Expr:
        """Sample entropy of the means of 1, 2, … `scales` intervals (Costa et al., 2002).

        The tolerance stays that of the original series, and blocks start anew after a break.
        The Struct has the Lists `scale` and `entropy`, their sum `complexity_index`, and `reason`.
        A scale with too few blocks is null, and so is the sum then.

        >>> result = hf.simulate.rr(600).select(pl.col("rr_ms").hrv.multiscale_entropy(scales=3))
        >>> result.item()["scale"]
        [1, 2, 3]
        """
        _check_templates(dimension, tolerance)
        check_number("scales", scales, at_least=1, at_most=1000, whole=True)
        kernel = partial(
            entropy.multiscale, dimension=dimension, tolerance=tolerance, scales=scales
        )
        lists = {"scale": pl.List(pl.Int64), "entropy": pl.List(pl.Float64)}
        result = self._in_order(kernel, output={**lists, "complexity_index": pl.Float64})
        return result.alias("multiscale_entropy")

    def dfa(self, *, short: Boxes = (4, 12), long: Boxes = (13, 64)) -> pl.Expr:
        """Detrended fluctuation analysis (Peng et al., 1995): `alpha1`, `alpha2` and `reason`.

        The cumulative sum is cut into boxes that do not overlap, from the start and again after
        each break. F is the RMS about each box's line, and α the slope of log F against log size
        over every size in `short` or `long`, ends included. The defaults are those of Kubios. An
        exponent needs three of its largest boxes: 36 and 192 intervals.

        >>> noise = np.random.default_rng(0).normal(800, 30, 20_000)
        >>> round(hf.from_rr(noise).select(pl.col("rr_ms").hrv.dfa()).item()["alpha2"], 1)
        0.5
        """
        _check_boxes(short=short, long=long)
        kernel = partial(fluctuation.exponents, short=short, long=long)
        fields = dict.fromkeys(("alpha1", "alpha2"), pl.Float64)
        return self._in_order(kernel, output=fields).alias("dfa")

    def nonlinear(
        self,
        *,
        dimension: int = 2,
        tolerance: float = 0.2,
        short: Boxes = (4, 12),
        long: Boxes = (13, 64),
    ) -> pl.Expr:
        """`approximate_entropy`, `sample_entropy`, `alpha1`, `alpha2` and `reason` as one Struct.

        >>> hf.from_rr([800] * 300).select(pl.col("rr_ms").hrv.nonlinear()).item()["reason"]
        'constant'
        """
        _check_templates(dimension, tolerance)
        _check_boxes(short=short, long=long)
        kernel = partial(
            nonlinear.summary, dimension=dimension, tolerance=tolerance, short=short, long=long
        )
        fields = dict.fromkeys(nonlinear.FIELDS, pl.Float64)
        return self._in_order(kernel, output=fields).alias("nonlinear")

    def correlation_dimension(self, *, dimension: int = 10) -> pl.Expr:
        """D₂ (Grassberger and Procaccia, 1983): the slope of log C(r) against log r.

        A state is `dimension` successive intervals, and C(r) the share of pairs of states within
        the Euclidean distance r. We leave out pairs that share an interval, and fit where C is
        between 0.5 and 5 %. Null with under 200 states. Time grows with the square of the length.

        >>> beats = hf.from_rr(800 + 40 * np.sin(np.arange(2000) * 2.4))
        >>> round(beats.select(pl.col("rr_ms").hrv.correlation_dimension()).item(), 1)
        1.0
        """
        _check_dimension(dimension)
        kernel = partial(phase_space.correlation_dimension, dimension=dimension)
        return self._in_order(kernel).alias("correlation_dimension")

    def recurrence(self, *, dimension: int = 10, tolerance: float = 1.0) -> pl.Expr:
        """Measures of the recurrence plot (Marwan et al., 2007), as a Struct.

        Two states of `dimension` successive intervals recur within the Euclidean distance
        `tolerance` · √`dimension` · SD, as in Kubios. A line has at least two points, and the line
        of identity is no diagonal line. Time grows with the square of the length.

        | Field | Definition |
        |---|---|
        | `recurrence_pct` | share of the plot that recurs |
        | `determinism_pct`, `laminarity_pct` | share of the points in diagonal, in vertical lines |
        | `mean_line`, `max_line` | length of the diagonal lines, in beats |
        | `line_entropy` | Shannon entropy of those lengths, in nats |
        | `trapping_time` | mean length of the vertical lines, in beats |
        | `reason` | `too_short` under 40 states or without lines, or `constant` |

        >>> beats = hf.from_rr([700, 800, 900, 800] * 50)
        >>> round(beats.select(pl.col("rr_ms").hrv.recurrence()).item()["recurrence_pct"])
        25
        """
        _check_templates(dimension, tolerance)
        kernel = partial(phase_space.recurrence, dimension=dimension, tolerance=tolerance)
        fields = {**dict.fromkeys(phase_space.RECURRENCE_FIELDS, pl.Float64), "max_line": pl.Int64}
        return self._in_order(kernel, output=fields).alias("recurrence")


def _check_dimension(dimension: int) -> None:
    check_number("dimension", dimension, at_least=1, at_most=30, whole=True)


def _check_templates(dimension: int, tolerance: float) -> None:
    _check_dimension(dimension)
    check_number("tolerance", tolerance, above=0, at_most=3)  # in SDs; more is a value in ms


def _check_boxes(**ranges: Boxes) -> None:
    for name, sizes in ranges.items():
        if not isinstance(sizes, tuple | list) or len(sizes) != 2:
            raise OptionError(f"{name}={sizes!r} must be the smallest and the largest box size.")
        check_number(f"the smallest box of {name}", sizes[0], at_least=3, whole=True)
        check_number(f"the largest box of {name}", sizes[1], above=sizes[0], whole=True)
