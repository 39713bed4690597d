"""`.ecg`: markers of repolarization, from the wave columns of a Beats table."""

from functools import partial
from typing import Literal, get_args

import polars as pl

from hrvframe.bridge.groups import Column, as_expr, is_adjacent, per_group
from hrvframe.errors import check_choice, check_number, refuse_inapplicable
from hrvframe.expressions.successive import numbers
from hrvframe.expressions.typed import Expr, typed
from hrvframe.kernels.repolarization import prd, qtvi
from hrvframe.kernels.series.gaps import MAX_GAP_S, MIN_COVERAGE, GapRule
from hrvframe.kernels.spectrum import coherence

QtcMethod = Literal["bazett", "fridericia", "framingham", "hodges"]

_PRSA_STEP_S = 60.0
_RATE_BEATS = 9


class EcgNamespace:
    """Markers of repolarization. Each names the column that it is meant for.

    Those that take `max_gap_s` and `min_coverage` bridge holes up to the first, split the series at
    longer ones, and are null if values cover less than the second.

    >>> _, beats = hf.simulate.ecg(300, leads=[])
    >>> beats.select(pl.col("t_vector").ecg.dt_angle().ecg.prd()).columns
    ['prd_deg2']
    """

    def __init__(self, values: pl.Expr) -> None:
        self._values = values

    def dt_angle(self) -> Expr:
        """On `t_vector`: the angle to the beat before, in degrees, as `dt_deg`.

        After Rizas et al. (2014), but by atan2 of the cross and dot products, which unlike the arc
        cosine is exact for small angles. Null where either vector is null or zero, and after a
        hole. Apply `mask_abnormal` first, so that no angle is taken with an ectopic beat.

        >>> turn = pl.DataFrame({"t": [{"x": 1, "y": 0, "z": 0}, {"x": 1, "y": 1, "z": 0}]})
        >>> turn.select(pl.col("t").ecg.dt_angle())["dt_deg"].to_list()
        [None, 45.0]
        """
        x, y, z = (self._values.struct.field(axis).cast(pl.Float64) for axis in "xyz")
        u, v, w = x.shift(), y.shift(), z.shift()
        cross = ((y * w - z * v) ** 2 + (z * u - x * w) ** 2 + (x * v - y * u) ** 2).sqrt()
        dot = x * u + y * v + z * w
        size = x * x + y * y + z * z
        usable = size.is_finite() & (size > 0)
        angle = pl.when(is_adjacent(x) & usable & usable.shift()).then(
            pl.arctan2(cross, dot).degrees()
        )
        return typed(angle.alias("dt_deg"))

    def prd(
        self,
        *,
        time: Column = "time_s",
        max_gap_s: float = MAX_GAP_S,
        min_coverage: float = MIN_COVERAGE,
    ) -> pl.Expr:
        """On `dt_deg`: periodic repolarization dynamics in deg², as `prd_deg2`.

        After Rizas et al. (2014): dT is interpolated linearly at 2 Hz, and its wavelet coefficients
        are averaged over time and over frequencies up to 0.1 Hz. The paper leaves the rest open.
        Here the wavelet is the fourth derivative of a Gaussian with unit energy, the scales are 10
        to 40 (0.1 to 0.025 Hz), coefficients are squared and the ends are mirrored. There is no
        low-pass; remove outliers first with `.clean.correct(method="jump")`. Null under 100 s.

        **The paper's cut-off of 5.75 deg² does not apply**: these choices move the value
        severalfold. Compare within a cohort, at equal durations, and beside `noise_prd`.

        >>> time_s = np.arange(0, 1800, 0.5)
        >>> dt = pl.DataFrame({"time_s": time_s, "dt_deg": 3 + np.cos(2 * np.pi * 0.05 * time_s)})
        >>> round(dt.select(pl.col("dt_deg").ecg.prd()).item(), 1)
        6.0
        """
        kernel = partial(prd.prd, rule=GapRule(max_gap_s, min_coverage))
        return per_group(kernel, self._values, time=time).alias("prd_deg2")

    def noise_prd(
        self,
        *,
        noise: Column = "t_noise_uv",
        time: Column = "time_s",
        max_gap_s: float = MAX_GAP_S,
        min_coverage: float = MIN_COVERAGE,
    ) -> pl.Expr:
        """On `t_vector`: the PRD that noise alone would give, in deg², as `noise_prd_deg2`.

        This is the expected `prd` of a T vector that stands still, has the measured size, and has
        an independent Gaussian error of `noise` µV in each component. It is not in any paper. A
        PRD within a few times this value says little about the heart. It is a floor to compare
        with, not a term to subtract: noise adds differently to a vector that moves. It can exceed
        the PRD, as where the errors follow breathing and so are not independent.

        >>> _, beats = hf.simulate.ecg(300, leads=[])
        >>> floor = pl.col("t_vector").ecg.noise_prd()
        >>> quiet, noisy = (beats.with_columns(t_noise_uv=uv).select(floor).item() for uv in (2, 4))
        >>> round(noisy / quiet)
        4
        """
        size_mv = sum(self._values.struct.field(axis) ** 2 for axis in "xyz") ** 0.5
        error_deg = (as_expr(noise) / 1000 / size_mv).degrees()
        kernel = partial(prd.noise_prd, rule=GapRule(max_gap_s, min_coverage))
        return per_group(kernel, error_deg, time=time).alias("noise_prd_deg2")

    def prd_prsa(
        self,
        *,
        window_s: float | None = 300,
        summary: Literal["median", "min"] | None = None,
        time: Column = "time_s",
        max_gap_s: float = MAX_GAP_S,
        min_coverage: float = MIN_COVERAGE,
    ) -> pl.Expr:
        """On `dt_deg`: PRD by phase-rectified signal averaging, in degrees, as `prd_prsa_deg`.

        A beat is an anchor if the mean of nine beats from it exceeds that of the nine before. The
        value is the range of the mean course over 20 beats either side of the anchors. Left-out
        beats are filled linearly. Noise reads higher in short windows, so compare equal lengths.
        On a Series the counts are of rows, which gives another value.

        Args:
            window_s: Length of the windows, which start every 60 s. A series with no whole window,
                or any with None, is taken in one piece; it needs 100 s.
            summary: How the windows are joined: by their `"median"` unless `"min"` is given.

        Examples:
            >>> beat = np.arange(3000)
            >>> dt = pl.DataFrame({"time_s": 0.8 * beat, "dt_deg": 3 + np.sin(0.316 * beat)})
            >>> round(dt.select(pl.col("dt_deg").ecg.prd_prsa()).item(), 1)  # 4 / π
            1.3
        """
        if window_s is None:
            refuse_inapplicable("window_s=None", summary=summary)
        else:
            check_number("window_s", window_s, at_least=prd.SHORTEST_S)
        check_choice("summary", summary, ("median", "min", None))
        kernel = partial(
            prd.prsa,
            window_s=window_s,
            step_s=_PRSA_STEP_S,
            summary=summary or "median",
            rule=GapRule(max_gap_s, min_coverage),
        )
        return per_group(kernel, self._values, time=time).alias("prd_prsa_deg")

    def wavelet_spectrum(
        self,
        *,
        time: Column = "time_s",
        max_gap_s: float = MAX_GAP_S,
        min_coverage: float = MIN_COVERAGE,
    ) -> pl.Expr:
        """On `dt_deg`: the mean squared wavelet coefficient at each scale of 0.025 to 0.5 Hz.

        The Struct `wavelet_spectrum` holds the Lists `frequency_hz` and `power_deg2`, and `reason`.
        `prd` is the mean of the powers up to 0.1 Hz. The frequencies are the wavelet's conventional
        pseudo-frequencies, which lie 11 % above its true peaks.

        >>> _, beats = hf.simulate.ecg(300, leads=[])
        >>> spectrum = beats.select(pl.col("t_vector").ecg.dt_angle().ecg.wavelet_spectrum())
        >>> spectrum.item()["frequency_hz"][0]
        0.025
        """
        kernel = partial(prd.wavelet_spectrum, rule=GapRule(max_gap_s, min_coverage))
        fields = dict.fromkeys(("frequency_hz", "power_deg2"), pl.List(pl.Float64))
        return per_group(kernel, self._values, time=time, output=fields).alias("wavelet_spectrum")

    def qtc(self, method: QtcMethod = "fridericia", *, rr: Column = "rr_ms") -> Expr:
        """On `qt_ms`: QT corrected to 60 bpm by the interval before each beat, as `qtc_ms`.

        | `method` | With RR in s |
        |---|---|
        | `"fridericia"` | QT / ∛RR |
        | `"bazett"` | QT / √RR |
        | `"framingham"` | QT + 154 · (1 − RR) |
        | `"hodges"` | QT + 1.75 · (60 / RR − 60) |

        QT takes minutes to follow a change of rate; in exercise give a smoothed interval as `rr`.

        >>> beat = pl.DataFrame({"qt_ms": [360.0], "rr_ms": [640.0]})
        >>> beat.select(pl.col("qt_ms").ecg.qtc("bazett")).item()
        450.0
        """
        check_choice("method", method, get_args(QtcMethod))
        qt, rr_s = self._values.cast(pl.Float64), _positive(rr) / 1000
        formulas = {
            "fridericia": qt / rr_s.cbrt(),
            "bazett": qt / rr_s.sqrt(),
            "framingham": qt + 154 * (1 - rr_s),
            "hodges": qt + 1.75 * (60 / rr_s - 60),
        }
        return typed(numbers(formulas[method]).alias("qtc_ms"))

    def qtvi(
        self,
        *,
        against: Literal["hr", "rr"] = "hr",
        epoch_s: float = 256,
        rr: Column = "rr_ms",
        time: Column = "time_s",
        max_gap_s: float = MAX_GAP_S,
        min_coverage: float = MIN_COVERAGE,
    ) -> pl.Expr:
        """On `qt_ms`: the QT variability index (Berger et al., 1997), as `qtvi`.

        It is log₁₀[(var QT / mean² QT) / (var HR / mean² HR)], or with RR for HR if `against="rr"`.
        Both series are resampled at 4 Hz by cubic spline, and variances are taken about a straight
        line. A long series gives the median over epochs that overlap just enough to cover it; a
        short one is one epoch. Null under 100 s, or if either series is constant.

        >>> time_s = np.arange(256.0)
        >>> wave = np.sin(2 * np.pi * 0.1 * time_s)
        >>> beats = pl.DataFrame(
        ...     {"time_s": time_s, "qt_ms": 400 + 2 * wave, "rr_ms": 60_000 / (60 + 3 * wave)}
        ... )
        >>> round(beats.select(pl.col("qt_ms").ecg.qtvi()).item(), 2)
        -2.0
        """
        check_choice("against", against, ("hr", "rr"))
        check_number("epoch_s", epoch_s, at_least=30)
        rate = 60_000 / _positive(rr) if against == "hr" else _positive(rr)
        kernel = partial(qtvi.qtvi, epoch_s=epoch_s, rule=GapRule(max_gap_s, min_coverage))
        return per_group(kernel, self._values, rate, time=time).alias("qtvi")

    def max_alternans(self, *, below_bpm: float = 125, rr: Column = "rr_ms") -> pl.Expr:
        """On `twa_uv`: the largest alternans below a heart rate, in µV, as `max_alternans_uv`.

        After Rizas et al. (2014). The heart rate is that of the median of nine intervals around
        the beat, so that one pause does not admit a fast stretch. Noise alone gives a value above
        0, and cut-offs from commercial software do not apply.

        >>> beats = pl.DataFrame({"rr_ms": [800] * 9 + [400] * 9, "twa_uv": [20] * 9 + [70] * 9})
        >>> beats.select(pl.col("twa_uv").ecg.max_alternans()).item()
        20.0
        """
        check_number("below_bpm", below_bpm, above=0)
        usual_ms = _positive(rr).rolling_median(_RATE_BEATS, min_samples=1, center=True)
        in_order = is_adjacent(self._values).is_not_null()  # it raises if they are not
        slow = pl.when(in_order & (60_000 / usual_ms < below_bpm)).then(numbers(self._values))
        return slow.max().alias("max_alternans_uv")

    def respiratory_rate(
        self,
        *,
        time: Column = "time_s",
        max_gap_s: float = MAX_GAP_S,
        min_coverage: float = MIN_COVERAGE,
    ) -> pl.Expr:
        """On `respiration`, derived or recorded: breaths a minute, as `respiratory_rate_per_min`.

        It is the highest peak of Welch's spectrum (40 s windows) from 0.1 Hz to 1 Hz or half the
        heart rate. Null under 40 s, or if no peak reaches three times the band's median.

        >>> _, beats = hf.simulate.ecg(120, leads=[], breathing_hz=0.25)
        >>> round(beats.select(pl.col("respiration").ecg.respiratory_rate()).item(), 1)
        15.0
        """
        kernel = partial(coherence.respiratory_rate, rule=GapRule(max_gap_s, min_coverage))
        return per_group(kernel, self._values, time=time).alias("respiratory_rate_per_min")


def _positive(rr: Column) -> pl.Expr:
    interval = as_expr(rr).cast(pl.Float64)
    return pl.when(interval.is_finite() & (interval > 0)).then(interval)
