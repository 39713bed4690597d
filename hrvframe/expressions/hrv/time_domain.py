"""The time-domain and geometric part of `.hrv`."""

from functools import partial

import polars as pl

from hrvframe.bridge.groups import Column, Kernel, all_groups, per_group
from hrvframe.errors import check_number
from hrvframe.expressions.hrv.base import Intervals
from hrvframe.expressions.successive import numbers, previous
from hrvframe.kernels.hrv import geometry, long_term, time_domain
from hrvframe.kernels.series.gaps import MAX_GAP_S, MIN_COVERAGE, GapRule


class TimeDomain(Intervals):
    """Indices after the Task Force (1996). Δ are the successive differences."""

    def mean_hr(self) -> pl.Expr:
        """60,000 / mean RR, in bpm. The mean of the beats' own rates would be higher.

        >>> hf.from_rr([500, 1000]).select(pl.col("rr_ms").hrv.mean_hr()).item()
        80.0
        """
        return numbers(60_000 / numbers(self._rr).mean()).alias("mean_hr_bpm")

    def sdnn(self) -> pl.Expr:
        """The SD of the intervals in ms, with divisor N − 1. Null with fewer than two.

        >>> hf.from_rr([790, 800, 810]).select(pl.col("rr_ms").hrv.sdnn()).item()
        10.0
        """
        return numbers(self._rr).std().round(10).alias("sdnn_ms")

    def rmssd(self) -> pl.Expr:
        """√mean(Δ²), in ms. Kubios first removes the mean of Δ, which is nearly 0.

        >>> hf.from_rr([800, 820, 800]).select(pl.col("rr_ms").hrv.rmssd()).item()
        20.0
        """
        return (self._steps() ** 2).mean().sqrt().alias("rmssd_ms")

    def sdsd(self) -> pl.Expr:
        """The SD of Δ in ms, with divisor n − 1 for n differences.

        >>> hf.from_rr([800, 800, 810, 830]).select(pl.col("rr_ms").hrv.sdsd()).item()
        10.0
        """
        return self._steps().std().round(10).alias("sdsd_ms")

    def pnn(self, *, threshold_ms: float = 50) -> pl.Expr:
        """The percentage of Δ larger in size than the threshold, named like `pnn50_pct`.

        The divisor is the number of differences, as in Kubios; NeuroKit2 divides by the number of
        intervals. `time_domain` also has the count.

        >>> hf.from_rr([800, 860, 800, 850, 840]).select(pl.col("rr_ms").hrv.pnn()).item()
        50.0
        """
        check_number("threshold_ms", threshold_ms, at_least=0)
        share = (self._steps().abs() > threshold_ms).mean()
        return (100 * share).alias(time_domain.fields(threshold_ms)[-1])

    def time_domain(self, *, threshold_ms: float = 50, hr_beats: int = 5) -> pl.Expr:
        """The short-term indices, as a Struct named `time_domain`.

        | Field | Definition |
        |---|---|
        | `mean_rr_ms`, `median_rr_ms` | of the intervals |
        | `mean_hr_bpm`, `sd_hr_bpm` | 60,000 / mean RR; the SD of 60,000 / RR |
        | `min_hr_bpm`, `max_hr_bpm` | over `hr_beats` successive intervals, as in Kubios 4 |
        | `sdnn_ms`, `rmssd_ms`, `sdsd_ms`, `pnn50_pct` | as their own expressions |
        | `nn50` | the number of Δ larger in size than `threshold_ms`, which is in both names |
        | `cv_pct` | 100 · SDNN / mean RR |
        | `iqr_ms` | the distance between the quartiles, which are interpolated linearly |
        | `mad_ms` | 1.4826 · the median distance from the median: the SD, for Gaussian data |
        | `reason` | `too_short` if a field is null |

        >>> hf.from_rr([800] * 60).select(pl.col("rr_ms").hrv.time_domain()).item()["rmssd_ms"]
        0.0
        """
        check_number("threshold_ms", threshold_ms, at_least=0)
        check_number("hr_beats", hr_beats, at_least=1, at_most=1000, whole=True)
        names = time_domain.fields(threshold_ms)
        kernel = partial(time_domain.summary, threshold_ms=threshold_ms, hr_beats=hr_beats)
        fields = {**dict.fromkeys(names, pl.Float64), names[-2]: pl.Int64}
        return all_groups(kernel, self._rr, output=fields).alias("time_domain")

    def sdann(
        self, *, segment_s: float = 300, time: Column = "time_s", min_coverage: float = MIN_COVERAGE
    ) -> pl.Expr:
        """The SD of the segments' mean intervals, in ms.

        Segments run from the first row's time. One counts if its intervals fill `min_coverage` of
        it. Null with fewer than two.

        >>> beats = hf.from_rr([1000] * 299 + [750] * 400)
        >>> round(beats.select(pl.col("rr_ms").hrv.sdann()).item())
        176
        """
        return self._by_segment(long_term.sdann, segment_s, time, min_coverage).alias("sdann_ms")

    def sdnn_index(
        self, *, segment_s: float = 300, time: Column = "time_s", min_coverage: float = MIN_COVERAGE
    ) -> pl.Expr:
        """The mean of the segments' SDNN, in ms. The segments are those of `sdann`.

        >>> hf.from_rr([790, 810] * 400).select(pl.col("rr_ms").hrv.sdnn_index()).item()
        10.01...
        """
        index = self._by_segment(long_term.sdnn_index, segment_s, time, min_coverage)
        return index.alias("sdnn_index_ms")

    def triangular_index(self, *, bin_ms: float = 7.8125) -> pl.Expr:
        """The number of intervals over the count in the fullest bin of their histogram.

        As in Kubios, the bins are equal, run from the shortest interval to the longest, and are as
        wide as they can be up to `bin_ms` (1/128 s). Null with under 20 intervals or no spread.

        >>> beats = hf.from_rr([780, 800, 800, 820] * 10)
        >>> beats.select(pl.col("rr_ms").hrv.triangular_index()).item()
        2.0
        """
        return self._of_histogram(geometry.triangular_index, bin_ms).alias("triangular_index")

    def tinn(self, *, bin_ms: float = 7.8125) -> pl.Expr:
        """The base, in ms, of the triangle that best fits the histogram of `triangular_index`.

        The apex is the top of the fullest bin, and each foot lies at the bin centre that gives the
        least squared error. Kubios reports other values under this name.

        >>> rr = np.random.default_rng(0).triangular(700, 800, 950, 100_000)
        >>> round(hf.from_rr(rr).select(pl.col("rr_ms").hrv.tinn()).item(), -1)
        250.0
        """
        return self._of_histogram(geometry.tinn, bin_ms).alias("tinn_ms")

    def baevsky_index(
        self,
        *,
        rate_hz: float = 4,
        time: Column = "time_s",
        max_gap_s: float = MAX_GAP_S,
        min_coverage: float = MIN_COVERAGE,
    ) -> pl.Expr:
        """The square root of Baevsky's stress index, as in Kubios: √(AMo / (2 · Mo · MxDMn)).

        Give it intervals with their trend: it detrends them itself, with λ = 500 at `rate_hz`.
        Mo is the median interval in s. With the detrended series put around Mo, AMo is the
        percentage in the fullest 50 ms bin and MxDMn the range in s. Null with under 20 intervals
        or no spread. Square it for the index as Baevsky gave it.

        >>> 5 < hf.simulate.rr(300).select(pl.col("rr_ms").hrv.baevsky_index()).item() < 20
        True
        """
        check_number("rate_hz", rate_hz, above=0, at_most=1000)
        gaps = GapRule(max_gap_s, min_coverage)
        kernel = partial(geometry.baevsky_index, rate_hz=rate_hz, gaps=gaps)
        return per_group(kernel, self._rr, time=time, serial_if_short=True).alias("baevsky_index")

    def _steps(self) -> pl.Expr:
        rr_ms = numbers(self._rr)
        return (rr_ms - previous(rr_ms)).round(6)  # float noise must not tip a threshold

    def _by_segment(
        self, kernel: Kernel, segment_s: float, time: Column, min_coverage: float
    ) -> pl.Expr:
        check_number("segment_s", segment_s, above=0)
        check_number("min_coverage", min_coverage, at_least=0, at_most=1)
        kernel = partial(kernel, segment_s=segment_s, min_coverage=min_coverage)
        return per_group(kernel, self._rr, time=time, serial_if_short=True)

    def _of_histogram(self, kernel: Kernel, bin_ms: float) -> pl.Expr:
        check_number("bin_ms", bin_ms, above=0)
        return per_group(partial(kernel, bin_ms=bin_ms), self._rr, serial_if_short=True)
