"""`.spectral`: the power spectrum of any series, and its bands."""

from typing import Literal

import polars as pl

from hrvframe.bridge.groups import Column, per_group
from hrvframe.expressions.spectral.cross import CrossSpectral
from hrvframe.expressions.spectral.options import (
    HF,
    LF,
    VLF,
    Estimator,
    Tail,
    check_bands,
    checked_spectrum,
)
from hrvframe.kernels.cleaning.trend import Trend
from hrvframe.kernels.series.gaps import MAX_GAP_S, MIN_COVERAGE, GapRule
from hrvframe.kernels.spectrum.bands import FIELDS, Band, BandPowers


class SpectralNamespace(CrossSpectral):
    """Spectra of a beat-to-beat or evenly sampled series, in the square of its own unit.

    >>> hf.simulate.rr(300).select(pl.col("rr_ms").spectral.bands()).columns
    ['rr_ms_bands']
    """

    def __init__(self, values: pl.Expr) -> None:
        self._values = values

    def psd(
        self,
        *,
        method: Estimator = "welch",
        detrend: Trend | None = None,
        window_s: float | None = None,
        overlap: float | None = None,
        tail: Tail | None = None,
        order: int | None = None,
        points_per_hz: float | None = None,
        rate_hz: float = 4,
        preset: Literal["kubios"] | None = None,
        time: Column = "time_s",
        max_gap_s: float = MAX_GAP_S,
        min_coverage: float = MIN_COVERAGE,
    ) -> pl.Expr:
        """The one-sided power density: a Struct of the Lists `frequency_hz` and `density`.

        The density is in the input's unit squared per Hz, from 0 to half of `rate_hz`.

        Args:
            method: `welch` averages Hann-windowed periodograms of the series splined to `rate_hz`.
                `ar` fits one autoregressive model to that series by forward-backward least
                squares, and gives its mean around each frequency; if the model misses the variance
                by over 20 %, as on a pure sinusoid, it is fitted by Yule–Walker instead. `lomb`
                averages Lomb–Scargle periodograms of the values at their own times, each window
                less its mean, up to half the mean beat rate. Missing beats spread the power of
                slow waves over its whole spectrum, which inflates HF unless it is detrended.
            detrend: None removes only the mean; or `"linear"`; or the λ of smoothness priors.
            window_s: Length of a window, 300 s unless given. A shorter series is one window.
            overlap: Share of a window that the next repeats, 0.5 unless given.
            tail: `cover`, the default, overlaps the windows a little more so that they reach the
                end, as Kubios 4 does. `drop` leaves the rest out, as Kubios 2 does.
            order: Of the `ar` model, 16 unless given.
            points_per_hz: Density of the frequency grid; as `window_s` unless given.
            rate_hz: Rate of the cubic spline's samples. Where it swings below 0 in a positive
                series, it is held at 0.
            preset: `kubios` copies that program's habits, for RR in ms: the spline is held at
                10 ms, the density at 0 Hz is halved, the `ar` spectrum is read at the grid points
                only, and normalised units divide by total − VLF. Give the other options as its
                report states them.
            time: The times, in s.
            max_gap_s: Longer holes split the series. The stretches' spectra are averaged by
                duration; beside a longer stretch, those under 60 s are left out.
            min_coverage: Null with `low_coverage` if less of the time than this has values, or
                less of the values' time lies in stretches that are used.

        Examples:
            >>> spectrum = hf.simulate.rr(300).select(pl.col("rr_ms").spectral.psd())
            >>> spectrum.unnest("rr_ms_psd").explode("frequency_hz", "density").shape
            (601, 3)
        """
        gaps = GapRule(max_gap_s, min_coverage)
        spectrum = checked_spectrum(
            method, detrend, window_s, overlap, tail, order, points_per_hz, rate_hz, preset, gaps
        )
        lists = dict.fromkeys(("frequency_hz", "density"), pl.List(pl.Float64))
        return per_group(spectrum.table, self._values, time=time, output=lists).name.suffix("_psd")

    def bands(
        self,
        *,
        vlf: Band = VLF,
        lf: Band = LF,
        hf: Band = HF,
        method: Estimator = "welch",
        detrend: Trend | None = None,
        window_s: float | None = None,
        overlap: float | None = None,
        tail: Tail | None = None,
        order: int | None = None,
        points_per_hz: float | None = None,
        rate_hz: float = 4,
        preset: Literal["kubios"] | None = None,
        time: Column = "time_s",
        max_gap_s: float = MAX_GAP_S,
        min_coverage: float = MIN_COVERAGE,
    ) -> pl.Expr:
        """The power in the bands of the Task Force (1996), as a Struct named `<input>_bands`.

        `vlf`, `lf` and `hf` are the bands' edges in Hz; the other options are those of `psd`.

        | Field | Definition |
        |---|---|
        | `vlf`, `lf`, `hf` | area under the density, in the input's unit squared (ms² for RR) |
        | `total` | the same from 0 Hz to the top of HF, so with what is slower than VLF |
        | `lf_hf` | LF / HF |
        | `lf_nu`, `hf_nu` | 100 · band / (LF + HF) |
        | `vlf_pct`, `lf_pct`, `hf_pct` | 100 · band / total |
        | `vlf_peak_hz`, `lf_peak_hz`, `hf_peak_hz` | where the density is highest in the band |
        | `reason` | `too_short`, `low_coverage` or `constant` |

        Areas are trapezoids, interpolated at the edges. We ask for two cycles of a band's lower
        edge, or of a quarter of its upper edge if that is higher: 200 s for VLF, 50 s for LF and
        13 s for HF. With less, the band is null and so is what needs it.

        The default VLF starts at 0 Hz in a short series, and at 0.0033 Hz in one that holds two
        cycles of that (606 s). There, as at any lower edge of VLF that is given and fits twice,
        slower waves are removed before VLF is measured. `preset="kubios"` does neither.

        >>> beats = hf.from_rr(1000 + 40 * np.sin(2 * np.pi * 0.1 * np.arange(300)))
        >>> round(beats.select(pl.col("rr_ms").spectral.bands()).item()["lf"], -1)
        800.0
        """
        gaps = GapRule(max_gap_s, min_coverage)
        spectrum = checked_spectrum(
            method, detrend, window_s, overlap, tail, order, points_per_hz, rate_hz, preset, gaps
        )
        check_bands((vlf, lf, hf), spectrum)
        kernel = BandPowers(spectrum, (vlf, lf, hf))
        fields = dict.fromkeys(FIELDS, pl.Float64)
        return per_group(
            kernel, self._values, time=time, serial_if_short=True, output=fields
        ).name.suffix("_bands")
