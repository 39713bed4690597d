"""Checking the options of a spectrum and of its bands."""

from collections.abc import Sequence
from typing import Literal, get_args

from hrvframe.errors import OptionError, check_choice, check_number, refuse_inapplicable
from hrvframe.kernels.cleaning.trend import Trend
from hrvframe.kernels.series.gaps import GapRule
from hrvframe.kernels.spectrum.bands import NAMES, SHORT_TERM_VLF, Band
from hrvframe.kernels.spectrum.density import Spectrum

Estimator = Literal["welch", "ar", "lomb"]
Tail = Literal["cover", "drop"]

VLF, LF, HF = SHORT_TERM_VLF, (0.04, 0.15), (0.15, 0.4)
WINDOW_S = 300.0

_MOST_POINTS = 2**22


def checked_spectrum(
    method: Estimator,
    detrend: Trend | None,
    window_s: float | None,
    overlap: float | None,
    tail: Tail | None,
    order: int | None,
    points_per_hz: float | None,
    rate_hz: float,
    preset: Literal["kubios"] | None,
    gaps: GapRule,
) -> Spectrum:
    """The settings, with defaults for those that are None."""
    check_choice("method", method, get_args(Estimator))
    check_choice("preset", preset, (None, "kubios"))
    check_choice("tail", tail, (None, *get_args(Tail)))
    check_trend(detrend)
    context = f"method={method!r}"
    if method == "ar":
        refuse_inapplicable(context, window_s=window_s, overlap=overlap, tail=tail)
    else:
        refuse_inapplicable(context, order=order, preset=preset if method == "lomb" else None)
    window_s = WINDOW_S if window_s is None else window_s
    overlap = 0.5 if overlap is None else overlap
    order = 16 if order is None else order
    points_per_hz = window_s if points_per_hz is None else points_per_hz
    check_number("rate_hz", rate_hz, above=0, at_most=1000)
    check_number("window_s", window_s, at_least=16 / rate_hz, at_most=_MOST_POINTS / rate_hz)
    check_number("overlap", overlap, at_least=0, at_most=0.95)
    check_number("order", order, at_least=1, at_most=100, whole=True)
    # A grid coarser than the window resolves would step over narrow peaks.
    fewest = 2 * (order + 1) / rate_hz if method == "ar" else window_s
    check_number("points_per_hz", points_per_hz, at_least=fewest, at_most=_MOST_POINTS / rate_hz)
    points = round(points_per_hz * rate_hz)
    drop_tail, kubios = tail == "drop", preset == "kubios"
    return Spectrum(
        method, detrend, float(rate_hz), points, window_s, overlap, drop_tail, order, kubios, gaps
    )


def check_trend(detrend: Trend | None) -> None:
    """Refuse anything but None, ``"linear"`` or a λ."""
    if isinstance(detrend, str | bool) and detrend != "linear":
        raise OptionError(
            f"detrend={detrend!r} is not known; give None, 'linear', or the λ of smoothness "
            "priors, such as 500."
        )
    if detrend is not None and detrend != "linear":
        check_number("detrend", detrend, above=0, at_most=1e6)


def check_bands(bands: Sequence[Band], spectrum: Spectrum) -> None:
    """Refuse bands that overlap, or that the spectrum cannot show."""
    below = 0.0
    for name, band in zip(NAMES, bands, strict=True):
        if not isinstance(band, tuple | list) or len(band) != 2:
            raise OptionError(f"{name}={band!r} must be a pair of frequencies in Hz.")
        check_number(f"the lower edge of {name}", band[0], at_least=below)
        check_number(f"the upper edge of {name}", band[1], above=band[0])
        below = band[1]
        if below > spectrum.rate_hz / 2:
            raise OptionError(
                f"{name}={band!r} reaches above {spectrum.rate_hz / 2:g} Hz, the Nyquist frequency "
                f"of rate_hz={spectrum.rate_hz:g}; raise rate_hz."
            )
        resolution_hz = spectrum.step_hz if spectrum.method == "ar" else 1 / spectrum.window_s
        if band[1] - band[0] < resolution_hz:
            option = "points_per_hz" if spectrum.method == "ar" else "window_s"
            raise OptionError(
                f"{name}={band!r} is narrower than the resolution of {resolution_hz:.3g} Hz; "
                f"raise {option}."
            )
