"""Figures of curves over frequency. Each draws the result of an expression as it is."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import polars as pl
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hrvframe.arrays import Floats
from hrvframe.columns import Table
from hrvframe.errors import InputError, OptionError, check_number
from hrvframe.expressions.spectral.options import HF, LF, VLF
from hrvframe.plot import canvas as cv
from hrvframe.plot.labels import axis_label, describe
from hrvframe.plot.tables import collected, numbers

Band = tuple[float, float]

_BANDS = {"VLF": VLF, "LF": LF, "HF": HF}
_BAND_COLOURS = (cv.GREY, cv.ORANGE, cv.SKY, cv.GREEN, cv.PURPLE)
_PRD_BELOW_HZ = 0.1
_DECADES = 5


@dataclass(frozen=True)
class _Curves:
    name: str  # of the Struct, which starts with that of the series
    points: pl.DataFrame
    reason: str | None

    @property
    def frequency(self) -> Floats:
        return numbers(self.points, "frequency_hz")

    def explain_absence(self, ax: Axes) -> Figure:
        return cv.nothing_to_draw(ax, f"No spectrum ({self.reason or 'no values'})")


def spectrum(
    result: Table,
    *,
    bands: Mapping[str, Band] | None = None,
    log: bool = False,
    ax: Axes | None = None,
) -> Figure:
    """A power spectrum with its bands shaded, up to a quarter beyond the last band.

    Args:
        result: One row of `.spectral.psd()`.
        bands: Names and edges in Hz; by default VLF, LF and HF of the Task Force (1996).
        log: Whether the density is on a logarithmic axis, of at most five decades.
        ax: Axes to draw in, instead of a new figure.

    Examples:
        >>> psd = hf.simulate.rr().select(pl.col("rr_ms").spectral.psd())
        >>> hf.plot.spectrum(psd).axes[0].get_ylabel()
        'Power density (ms²/Hz)'
    """
    bands = _checked(_BANDS if bands is None else bands)
    curves = _curves(result, "density", "spectrum", ".spectral.psd()")
    ax = _frequency_axes(ax, density_label(describe(curves.name.removesuffix("_psd"))[1]))
    if curves.points.is_empty():
        return curves.explain_absence(ax)
    frequency, density = curves.frequency, numbers(curves.points, "density")
    top = 1.25 * max((high for _, high in bands.values()), default=0.4)
    shown = (frequency <= top) & (density > 0 if log else True)
    ax.plot(frequency[shown], density[shown], color=cv.INK, linewidth=1)
    ax.set(xlim=(0, top), ylim=(0, None))
    if log and shown.any():
        peak = density[shown].max()
        ax.set_ylim(max(density[shown].min() / 2, peak / 10**_DECADES), 2 * peak)
        cv.log_scale(ax, "y")
    areas = {
        f"{name} {band[0]:g}–{band[1]:g} Hz": _shade(ax, frequency, density, band, index)
        for index, (name, band) in enumerate(bands.items())
    }
    cv.legend(ax, areas, columns=3)
    return cv.figure_of(ax)


def wavelet_spectrum(result: Table, *, ax: Axes | None = None) -> Figure:
    """The wavelet spectrum of dT, with the range whose mean is PRD shaded.

    Args:
        result: One row of `.ecg.wavelet_spectrum()`.
        ax: Axes to draw in, instead of a new figure.

    Examples:
        >>> _, beats = hf.simulate.ecg(leads=[])
        >>> result = beats.select(pl.col("t_vector").ecg.dt_angle().ecg.wavelet_spectrum())
        >>> hf.plot.wavelet_spectrum(result).savefig("wavelet.png")
    """
    curves = _curves(result, "power_deg2", "wavelet_spectrum", ".ecg.wavelet_spectrum()")
    ax = _frequency_axes(ax, "Wavelet power of dT (deg²)")
    if curves.points.is_empty():
        return curves.explain_absence(ax)
    frequency, power = curves.frequency, numbers(curves.points, "power_deg2")
    ax.plot(frequency, power, color=cv.INK, linewidth=1)
    area = _shade(ax, frequency, power, (frequency[0], _PRD_BELOW_HZ), 1)
    ax.set(xlabel="Pseudo-frequency (Hz)", ylim=(0, None))
    cv.log_scale(ax, "x")
    cv.legend(ax, {f"PRD range, up to {_PRD_BELOW_HZ} Hz": area})
    return cv.figure_of(ax)


def transfer(result: Table, *, ax: Axes | None = None) -> Figure:
    """Gain on the left axis and squared coherence K² on the right, over the LF and HF bands.

    The gain axis fits the frequencies up to the top of HF at which K² is at least half its highest.

    Args:
        result: One row of `.spectral.transfer_spectrum()`. The gain is in the series' unit for
            each unit of the source: ms/ms for QT against RR.
        ax: Axes to draw in, instead of a new figure.

    Examples:
        >>> _, beats = hf.simulate.ecg(leads=[])
        >>> result = beats.select(pl.col("qt_ms").spectral.transfer_spectrum())
        >>> hf.plot.transfer(result).savefig("gain.png")
    """
    curves = _curves(result, "gain", "transfer", ".spectral.transfer_spectrum()")
    unit = describe(curves.name.removesuffix("_transfer_spectrum"))[1]
    ax = _frequency_axes(ax, f"Gain ({unit or 'unit'} per unit of the source)")
    if curves.points.is_empty():
        return curves.explain_absence(ax)
    (gain,) = ax.plot(curves.frequency, numbers(curves.points, "gain"), color=cv.BLUE)
    right = cv.second_axis(ax)
    (k2,) = right.plot(curves.frequency, numbers(curves.points, "k2"), "--", color=cv.VERMILION)
    right.set(ylabel="Squared coherence K²", ylim=(0, 1.02))
    ax.set(xlim=(0, curves.frequency[-1]), ylim=(0, 1.5 * _telling_gain(curves) or None))
    cv.legend(ax, {"gain": gain, "K²": k2, **_band_stripes(ax)})
    return cv.figure_of(ax)


def coherence(result: Table, *, ax: Axes | None = None) -> Figure:
    """The squared coherence of two series, such as dT and breathing, over the LF and HF bands.

    Args:
        result: One row of `.spectral.coherence_spectrum()`.
        ax: Axes to draw in, instead of a new figure.

    Examples:
        >>> _, beats = hf.simulate.ecg(leads=[])
        >>> result = beats.select(pl.col("rr_ms").spectral.coherence_spectrum("respiration"))
        >>> hf.plot.coherence(result).savefig("coherence.png")
    """
    curves = _curves(result, "coherence", "coherence", ".spectral.coherence_spectrum()")
    ax = _frequency_axes(ax, "Squared coherence")
    if curves.points.is_empty():
        return curves.explain_absence(ax)
    ax.plot(curves.frequency, numbers(curves.points, "coherence"), color=cv.BLUE)
    ax.set(xlim=(0, curves.frequency[-1]), ylim=(0, 1.02))
    cv.legend(ax, _band_stripes(ax))
    return cv.figure_of(ax)


def density_label(unit: str | None) -> str:
    """The name of an axis of power density, for a series in this unit."""
    return cv.literal(f"Power density ({unit or 'unit'}²/Hz)")


def _curves(result: Table, field: str, user: str, maker: str) -> _Curves:
    table = collected(result, [], user)
    wanted = {"frequency_hz", field}
    found = [
        name
        for name, dtype in table.schema.items()
        if isinstance(dtype, pl.Struct) and wanted <= {part.name for part in dtype.fields}
    ]
    if len(found) != 1 or table.height != 1:
        raise InputError(
            f"plot.{user} takes one row with one result of {maker}, as beats.select(...) gives; "
            f"this table has {table.height} rows and {len(found)} such columns."
        )
    parts = table[found[0]].item() or {}
    lists = {name: part for name, part in parts.items() if isinstance(part, list)}
    points = pl.DataFrame(lists).sort("frequency_hz") if lists else pl.DataFrame()
    return _Curves(found[0], points, parts.get("reason"))


def _checked(bands: Mapping[str, Band]) -> Mapping[str, Band]:
    if not isinstance(bands, Mapping) or any(np.shape(band) != (2,) for band in bands.values()):
        raise OptionError(f"bands={bands!r} must be like {{'LF': (0.04, 0.15)}}.")
    for name, (low, high) in bands.items():
        check_number(f"the lower edge of {name}", low, at_least=0)
        check_number(f"the upper edge of {name}", high, above=low)
    return bands


def _telling_gain(curves: _Curves) -> float:
    """The highest gain where K² is high; elsewhere the gain is noise, and can be huge."""
    in_bands = curves.frequency <= HF[1]
    gain, k2 = (np.nan_to_num(numbers(curves.points, name)[in_bands]) for name in ("gain", "k2"))
    return float(gain[k2 >= k2.max() / 2].max())


def _frequency_axes(ax: Axes | None, ylabel: str) -> Axes:
    ax = cv.canvas(ax, cv.PLAIN)
    ax.set(xlabel=axis_label("frequency_hz"), ylabel=ylabel)
    return ax


def _shade(ax: Axes, frequency: Floats, curve: Floats, band: Band, index: int) -> Artist:
    inside = np.unique(np.clip(frequency, *band))
    colour = _BAND_COLOURS[index % len(_BAND_COLOURS)]
    return ax.fill_between(
        inside, np.interp(inside, frequency, curve), color=colour, alpha=0.55, lw=0
    )


def _band_stripes(ax: Axes) -> dict[str, Artist]:
    return {
        name: ax.axvspan(*band, color=colour, alpha=0.15, linewidth=0, zorder=0)
        for name, band, colour in (("LF", LF, cv.ORANGE), ("HF", HF, cv.SKY))
    }
