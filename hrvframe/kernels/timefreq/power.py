"""Band power at each row of a series, and means over time."""

from dataclasses import dataclass

import numpy as np

from hrvframe.arrays import Floats
from hrvframe.errors import NoValue, OptionError, check_choice, check_number, refuse_inapplicable
from hrvframe.kernels.series.even import GRID_HZ, Stretch, even_stretches
from hrvframe.kernels.series.gaps import GapRule
from hrvframe.kernels.timefreq.cohen import Cohen
from hrvframe.kernels.timefreq.filters import variability
from hrvframe.kernels.timefreq.multitaper import Multitaper
from hrvframe.reasons import TOO_SHORT

SHORTEST_S = 60.0
HIGHPASS_HZ = {"wigner": 0.03, "multitaper": 0.04}


@dataclass(frozen=True)
class Analysis:
    """A checked way from a series of beats to its time-frequency distribution."""

    estimator: Cohen | Multitaper
    highpass_hz: float
    rule: GapRule

    def stretches(self, columns: list[Floats], time: Floats) -> list[Stretch]:
        """The high-passed columns, between their long holes."""
        return [
            Stretch(one.rows, one.time, [variability(x, self.highpass_hz) for x in one.series])
            for one in even_stretches(self.rule, columns, time, SHORTEST_S)
        ]

    def check_band(self, low: float, high: float) -> None:
        """Refuse a band whose power the high-pass or the grid would hide."""
        check_range(low, high)
        if low < self.highpass_hz:
            raise OptionError(
                f"low={low!r} lies below highpass_hz={self.highpass_hz:g}, which would remove part "
                "of the band; lower highpass_hz too."
            )


def check_range(low: float, high: float) -> None:
    """Refuse frequencies that the 4 Hz grid does not hold."""
    check_number("low", low, at_least=0)
    check_number("high", high, above=low, at_most=GRID_HZ / 2)


def analysis(
    method: str,
    rule: GapRule,
    *,
    highpass_hz: float | None = None,
    resolution_s: float | None = None,
    resolution_hz: float | None = None,
    tapers: int | None = None,
    taper_sd_s: float | None = None,
) -> Analysis:
    """Check the options of a method; one left as None takes the method's default."""
    check_choice("method", method, HIGHPASS_HZ)
    estimator: Cohen | Multitaper
    if method == "wigner":
        refuse_inapplicable("method='wigner'", tapers=tapers, taper_sd_s=taper_sd_s)
        estimator = Cohen(
            Cohen.resolution_s if resolution_s is None else resolution_s,
            Cohen.resolution_hz if resolution_hz is None else resolution_hz,
        )
    else:
        context = "method='multitaper'"
        refuse_inapplicable(context, resolution_s=resolution_s, resolution_hz=resolution_hz)
        estimator = Multitaper(
            Multitaper.tapers if tapers is None else tapers,
            Multitaper.taper_sd_s if taper_sd_s is None else taper_sd_s,
        )
    cutoff_hz = HIGHPASS_HZ[method] if highpass_hz is None else highpass_hz
    if cutoff_hz != 0:
        check_number("highpass_hz", cutoff_hz, at_least=0.001, at_most=1)
    return Analysis(estimator, float(cutoff_hz), rule)


def band_power(
    values: Floats, time: Floats, *, how: Analysis, low: float, high: float, trim_s: float
) -> Floats:
    """The power in a band at the time of each row."""
    power = np.full(len(time), np.nan)
    for stretch in how.stretches([values], time):
        each_second = how.estimator.band_power(stretch.series[0], low, high)
        power[stretch.rows] = at_rows(each_second, stretch, time, trim_s)
    return power


def at_rows(each_second: Floats, stretch: Stretch, time: Floats, trim_s: float) -> Floats:
    """A 1 Hz series read at the stretch's rows; NaN within ``trim_s`` of its ends."""
    at = time[stretch.rows]
    values = np.interp(at, stretch.time[::GRID_HZ], each_second)
    return np.where((at - at[0] < trim_s) | (at[-1] - at < trim_s), np.nan, values)


def time_mean(values: Floats, time: Floats, *, rule: GapRule) -> float:
    """The area under the straight lines between the values, over the time that they span."""
    stretches = rule.stretches(values, time)
    seconds = sum(at[-1] - at[0] for _, at in stretches)
    if seconds == 0:
        raise NoValue(TOO_SHORT)
    return float(sum(np.trapezoid(part, at) for part, at in stretches) / seconds)
