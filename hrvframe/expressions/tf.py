"""`.tf`: power that changes with time."""

from functools import partial
from typing import Literal

import polars as pl

from hrvframe.bridge.groups import Column, per_group, per_row
from hrvframe.errors import check_choice, check_number
from hrvframe.expressions.typed import Expr, typed
from hrvframe.kernels.series.gaps import MAX_GAP_S, MIN_COVERAGE, GapRule
from hrvframe.kernels.timefreq import decompose, power, uncoupling
from hrvframe.kernels.timefreq.cohen import RESOLUTION_HZ, RESOLUTION_S, Cohen
from hrvframe.kernels.timefreq.multitaper import TAPER_SD_S, TAPERS, Multitaper

Method = Literal["wigner", "multitaper"]
Bias = Literal["white", "shift"] | float

_LF_HZ = (0.03, 0.15)
_PARTS = ("related", "unrelated", "unrelated_fraction")
_DECOMPOSITION = ("total", *_PARTS, *(f"{part}_raw" for part in _PARTS), "bias")


class TfNamespace:
    """Time-frequency measures of any series, on Beats or on a Series table.

    All share the gap rule: a hole of up to `max_gap_s` is bridged, a longer one splits the series,
    and the result is null if values cover less than `min_coverage` of the time.

    >>> hf.simulate.rr(300).select(pl.col("rr_ms").tf.lf_power().tf.time_mean()).columns
    ['rr_ms_lf_power']
    """

    def __init__(self, values: pl.Expr) -> None:
        self._values = values

    def lf_power(
        self,
        *,
        trim_s: float = 0,
        time: Column = "time_s",
        max_gap_s: float = MAX_GAP_S,
        min_coverage: float = MIN_COVERAGE,
    ) -> Expr:
        """Power from 0.03 to 0.15 Hz at each row, in the input's unit squared.

        This is `band_power(0.03, 0.15)`, named `<input>_lf_power`. On dT it is the continuous PRD
        of Hernández-Vicente et al. (2021), whose values are not comparable with `.ecg.prd()`.

        >>> time_s = np.arange(600.0)
        >>> tone = pl.DataFrame({"time_s": time_s, "x": 10 * np.sin(2 * np.pi * 0.09 * time_s)})
        >>> round(tone.select(pl.col("x").tf.lf_power())["x_lf_power"][300])  # 88 % of 10² / 2
        44
        """
        how = power.analysis("wigner", GapRule(max_gap_s, min_coverage))
        return typed(self._power(how, *_LF_HZ, trim_s, time).name.suffix("_lf_power"))

    def band_power(
        self,
        low: float,
        high: float,
        *,
        method: Method = "wigner",
        highpass_hz: float | None = None,
        resolution_s: float | None = None,
        resolution_hz: float | None = None,
        tapers: int | None = None,
        taper_sd_s: float | None = None,
        trim_s: float = 0,
        time: Column = "time_s",
        max_gap_s: float = MAX_GAP_S,
        min_coverage: float = MIN_COVERAGE,
    ) -> Expr:
        """Power in a band at each row, in the input's unit squared, named `<input>_band_power`.

        The series is resampled at 4 Hz by cubic spline and high-passed by a fourth-order
        Butterworth filter run both ways. A stretch under 60 s is null. Both methods spread a tone
        over frequency, so a narrow band holds only part of its power; nothing is rescaled.

        Args:
            low: Lower edge in Hz, not below `highpass_hz`.
            high: Upper edge in Hz, at most 2.
            method: `"wigner"` is the Cohen's-class distribution of Hernández-Vicente et al.
                (2021). They give only its resolutions; the kernel used here is
                exp(−π·[(τ/τ₀)² + (ν/ν₀)²]^0.6). `"multitaper"` is the Hermite spectrogram of
                Orini et al. (2022), who give neither the number nor the width of the tapers.
            highpass_hz: Cut-off; 0.03 for `"wigner"` and 0.04 for `"multitaper"`. With 0 only the
                mean is removed.
            resolution_s: `"wigner"`: width at half maximum of an impulse's response, 11.7 s.
            resolution_hz: `"wigner"`: that of a tone's, 0.039 Hz. The product must reach 0.431.
            tapers: `"multitaper"`: how many, 4.
            taper_sd_s: `"multitaper"`: SD of the first, Gaussian, taper, 5 s.
            trim_s: Null this many seconds at each end of a stretch. `"wigner"` reads 37, 72, 92
                and 99 % of the power at 0, 5, 10 and 30 s from an end.
            time: The time of each row in seconds.
            max_gap_s: The longest hole that is bridged.
            min_coverage: The share of the time that values must cover.

        Examples:
            >>> beats = hf.simulate.rr(300, heart_rate_bpm=90, lf_ms=0, hf_ms=20)
            >>> hf_power = pl.col("rr_ms").tf.band_power(0.1, 0.5, method="multitaper")
            >>> round(beats.select(hf_power.tf.time_mean()).item() / 20**2, 1)
            1.0
        """
        how = power.analysis(
            method,
            GapRule(max_gap_s, min_coverage),
            highpass_hz=highpass_hz,
            resolution_s=resolution_s,
            resolution_hz=resolution_hz,
            tapers=tapers,
            taper_sd_s=taper_sd_s,
        )
        return typed(self._power(how, low, high, trim_s, time).name.suffix("_band_power"))

    def decompose(
        self,
        reference: Column = "rr_ms",
        *,
        bias: Bias = "white",
        low: float = _LF_HZ[0],
        high: float = _LF_HZ[1],
        resolution_s: float = RESOLUTION_S,
        resolution_hz: float = RESOLUTION_HZ,
        trim_s: float = 0,
        time: Column = "time_s",
        max_gap_s: float = MAX_GAP_S,
        min_coverage: float = MIN_COVERAGE,
    ) -> pl.Expr:
        """Band power at each row, split into what `reference` explains linearly and the rest.

        After Hernández-Vicente et al. (2021): the unrelated spectrum is (1 − γ²) times the total,
        with γ² the squared time-frequency coherence. Rows that lack either value are holes. The
        Struct is named `<input>_decomposition`; powers are in the input's unit squared.

        | Field | Definition |
        |---|---|
        | `total` | as `band_power(low, high)` |
        | `unrelated_raw`, `related_raw` | the integral of (1 − γ²)·spectrum, and the rest |
        | `unrelated`, `related` | `unrelated_raw` / (1 − `bias`), and the rest |
        | `unrelated_fraction`, `unrelated_fraction_raw` | each as a share of `total` |
        | `bias` | the γ² that unrelated series show; 0 where the reference is constant |

        The paper does not say how it corrects the bias. Corrected values are not clipped, since
        that would bias their mean: average them, as in single rows `unrelated` can exceed `total`
        and `related` fall below 0.

        Args:
            reference: The explaining series.
            bias: `"white"` is that of white noises, 0.40 at the default resolution. A peaked
                spectrum has more, which `"shift"` estimates from eight circular shifts of the
                reference by at least 60 s, or a third of a short series. That needs steady data,
                as one stage of a test. A number is used as it is.
            low: This and the other options are as in `band_power`.

        Examples:
            >>> beats = hf.simulate.rr(300).with_columns(copy=pl.col("rr_ms") / 10)
            >>> parts = beats.select(pl.col("copy").tf.decompose()).unnest("copy_decomposition")
            >>> round(parts["unrelated_fraction"].max(), 4)
            0.0
        """
        if isinstance(bias, str):
            check_choice("bias", bias, ("white", "shift"))
        else:
            check_number("bias", bias, at_least=0, below=1)
        check_number("trim_s", trim_s, at_least=0)
        cohen = Cohen(resolution_s, resolution_hz)
        how = power.Analysis(cohen, power.HIGHPASS_HZ["wigner"], GapRule(max_gap_s, min_coverage))
        check_number("low", low, at_least=how.highpass_hz)
        power.check_range(low, high)
        band = decompose.Band(cohen, low, high)
        kernel = partial(decompose.decompose, how=how, band=band, bias=bias, trim_s=trim_s)
        fields = dict.fromkeys(_DECOMPOSITION, pl.Float64)
        parts = per_row(kernel, self._values, reference, time=time, output=fields)
        return parts.name.suffix("_decomposition")

    def time_mean(
        self,
        *,
        time: Column = "time_s",
        max_gap_s: float = MAX_GAP_S,
        min_coverage: float = MIN_COVERAGE,
    ) -> pl.Expr:
        """The mean over time, by the trapezoid rule, under the input's name.

        A mean over beats gives more weight to the stretches where the heart is fast.

        >>> uneven = pl.DataFrame({"time_s": [0.0, 0.5, 1.0, 3.0], "x": [0.0, 0.0, 0.0, 3.0]})
        >>> uneven.select(pl.col("x").tf.time_mean()).item()
        1.0
        """
        kernel = partial(power.time_mean, rule=GapRule(max_gap_s, min_coverage))
        return per_group(kernel, self._values, time=time)

    def profile(
        self,
        *,
        cutoff_hz: float = 0.04,
        time: Column = "time_s",
        max_gap_s: float = MAX_GAP_S,
        min_coverage: float = MIN_COVERAGE,
    ) -> Expr:
        """The slow course of `rr_ms` at each row, as `profile_ms` (Orini et al., 2022).

        RR is resampled at 4 Hz and low-passed. The cubic spline, and the fourth-order Butterworth
        filter run both ways with mirrored ends, are our choices. A stretch under 25 s is null.

        >>> beats = hf.simulate.rr(300, heart_rate_bpm=60, lf_ms=0, hf_ms=40)
        >>> round(beats.select(pl.col("rr_ms").tf.profile())["profile_ms"][150])
        1000
        """
        check_number("cutoff_hz", cutoff_hz, at_least=0.001, at_most=1)
        rule = GapRule(max_gap_s, min_coverage)
        kernel = partial(uncoupling.profile, cutoff_hz=float(cutoff_hz), rule=rule)
        return typed(per_row(kernel, self._values, time=time).alias("profile_ms"))

    def uncoupling(
        self,
        *,
        low: float = 0.04,
        high: float = 0.5,
        tapers: int = TAPERS,
        taper_sd_s: float = TAPER_SD_S,
        time: Column = "time_s",
        max_gap_s: float = MAX_GAP_S,
        min_coverage: float = MIN_COVERAGE,
    ) -> pl.Expr:
        """The uncoupling index of an exercise test, from 0 to 2 (Orini et al., 2022).

        It is 1 less Spearman's correlation, over the seconds of the test, between the `profile` of
        `rr_ms` below `low` Hz and the multitaper `band_power` of the rest up to `high` Hz. It is
        near 0 when variability fades as the heart speeds up. The tapers are our choice, and move
        its level more than its ranking of subjects. The ends of the record are kept. Null under
        120 s or for a constant series. Remove ectopic beats first.

        >>> test = hf.simulate.rr(420, heart_rate_bpm=[(15, 70), (375, 150), (420, 110)])
        >>> test.select(pl.col("rr_ms").tf.uncoupling()).item() < 0.3
        True
        """
        check_number("low", low, at_least=0.001, at_most=1)
        power.check_range(low, high)
        kernel = partial(
            uncoupling.uncoupling,
            low=float(low),
            high=high,
            multitaper=Multitaper(tapers, taper_sd_s),
            rule=GapRule(max_gap_s, min_coverage),
        )
        return per_group(kernel, self._values, time=time).alias("uncoupling")

    def _power(
        self, how: power.Analysis, low: float, high: float, trim_s: float, time: Column
    ) -> pl.Expr:
        how.check_band(low, high)
        check_number("trim_s", trim_s, at_least=0)
        kernel = partial(power.band_power, how=how, low=low, high=high, trim_s=trim_s)
        return per_row(kernel, self._values, time=time)
