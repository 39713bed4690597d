"""The markers of the T vector, and of dT, the angle through which it turns."""

from functools import partial
from typing import Literal

import polars as pl

from hrvframe.bridge.groups import Column, as_expr, is_adjacent, per_group
from hrvframe.errors import check_choice, check_number, refuse_inapplicable
from hrvframe.expressions.ecg.base import Waves, length_mv
from hrvframe.expressions.typed import Expr, typed
from hrvframe.kernels.repolarization import axis, prd
from hrvframe.kernels.series.gaps import MAX_GAP_S, MIN_COVERAGE, GapRule

_PRSA_STEP_S = 60.0
_NOISE_OF = {"t_vector": "t_noise_uv", "t_fitted": "t_fitted_noise_uv"}


class TVector(Waves):
    """Markers of `t_vector` and `dt_deg`."""

    def axis_power(
        self,
        *,
        noise: Column | None = None,
        time: Column = "time_s",
        max_gap_s: float = MAX_GAP_S,
        min_coverage: float = MIN_COVERAGE,
    ) -> pl.Expr:
        """On `t_fitted` or `t_vector`: the power of the T axis's slow movement, less its noise.

        It is the variance of the axis's direction from 0.025 to 0.1 Hz, summed over the two
        directions across it, so a swing of ±1° gives 0.5 deg². **This marker is hrvframe's own,
        and has not been tested against outcomes.** The pipelines use `t_fitted`, since wander can
        pass for movement in `t_vector`. Wild beats are left out. Null under 80 s.

        The Struct `axis_power` holds `power_deg2`, which is not clipped at 0; its 95 % interval,
        `low_deg2` and `high_deg2`; `noise_deg2`, which was subtracted; and `reason`.

        Args:
            noise: The standard error of a component in µV; by default the vector's own column,
                `t_fitted_noise_uv` or `t_noise_uv`. Without one the noise is read from the median
                of the spectrum above 0.12 Hz, so a movement that is white then counts as noise.

        Examples:
            >>> time_s = np.arange(300.0)
            >>> swing = np.radians(np.sin(2 * np.pi * 0.05 * time_s))
            >>> beats = pl.DataFrame({"time_s": time_s, "x": 1.0, "y": swing, "z": 0.0})
            >>> found = beats.select(pl.struct("x", "y", "z").ecg.axis_power()).item()
            >>> round(found["power_deg2"], 1)
            0.5
        """
        if noise is None:
            own = _NOISE_OF.get(self._values.meta.output_name(raise_if_undetermined=False) or "")
            absent = pl.repeat(None, pl.len(), dtype=pl.Float64)
            # A pattern stands for no column where the table lacks this one.
            noise = absent if own is None else pl.coalesce(pl.col(f"^{own}$"), absent)
        kernel = partial(axis.axis_power, rule=GapRule(max_gap_s, min_coverage))
        parts = (self._values.struct.field(name) for name in "xyz")
        fields = dict.fromkeys(axis.FIELDS, pl.Float64)
        return per_group(kernel, *parts, noise, time=time, output=fields).alias("axis_power")

    def dt_angle(self) -> Expr:
        """On `t_vector`: the angle to the beat before, in degrees, as `dt_deg`.

        After Rizas et al. (2014), but by atan2 of the cross and dot products, which unlike the arc
        cosine is exact for small angles. Null where either vector is null or zero, and after a
        hole. Apply `mask_abnormal` first, so that no angle is taken with an ectopic beat.

        >>> turn = pl.DataFrame({"t": [{"x": 1, "y": 0, "z": 0}, {"x": 1, "y": 1, "z": 0}]})
        >>> turn.select(pl.col("t").ecg.dt_angle())["dt_deg"].to_list()
        [None, 45.0]
        """
        x, y, z = (self._values.struct.field(name).cast(pl.Float64) for name in "xyz")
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
        error_deg = (as_expr(noise) / 1000 / length_mv(self._values)).degrees()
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
