"""What a column of numbers is: intervals or beat times, in seconds or milliseconds."""

from collections.abc import Callable

import numpy as np

from hrvframe.arrays import Floats
from hrvframe.errors import OptionError, ReadError, check_choice, refuse_inapplicable
from hrvframe.io.format import RR_UNITS, ReadOptions
from hrvframe.io.text.headings import seconds_per

Where = Callable[[int], str]  # a row's place, for a message: "line 12"

# Typical intervals that leave no doubt. Below 300, milliseconds could as well be heart rates, or
# sample counts of the usual Holter rates.
SURE_S = (0.2, 3.0)
SURE_MS = (300.0, 3000.0)
LONGEST_MS = 1e10

_POSSIBLE_MS = (20.0, 60_000.0)  # from a shrew's heart to a file that is one long dropout
_MS_PER = {"ms": 1.0, "s": 1000.0}


def typical(values: Floats) -> float:
    """The lower median of the values that are not NaN; there must be one."""
    present = values[values == values]
    middle = (len(present) - 1) // 2
    return float(np.partition(present, middle)[middle])


def stated_scale(options: ReadOptions, heading_unit: str | None = None) -> float | None:
    """Milliseconds per unit, if the user or else the heading names the unit."""
    if options.unit is not None:
        check_choice("unit", options.unit, RR_UNITS)
    unit = options.unit or heading_unit
    if unit != "samples":
        context = "intervals that are not in unit='samples' (for an ECG, pass format='ecg_text')"
        refuse_inapplicable(context, fs=options.fs)
        seconds = None if unit == "min" else seconds_per(unit)  # "RR min" is no unit
        return seconds and 1000 * seconds
    if options.fs is None:
        raise OptionError("sample counts need their sampling rate: pass fs= in Hz")
    return 1000 / options.fs


def intervals_ms(values: Floats, scale: float | None, where: Where) -> Floats:
    """Intervals in ms, from a stated ``scale`` or a unit that is beyond doubt. NaN stays NaN."""
    impossible = (values <= 0) | (values > LONGEST_MS)
    if impossible.any():
        row = int(impossible.argmax())
        raise ReadError(
            f"{where(row)}: {values[row]:g} is no RR interval, which is above 0"
            if values[row] <= 0
            else f"{where(row)}: {values[row]:g} is far too long for an RR interval"
        )
    middle = typical(values)
    if scale is None:
        scale = _sure_scale(middle)
    elif not _POSSIBLE_MS[0] <= middle * scale <= _POSSIBLE_MS[1]:
        raise ReadError(
            f"values near {middle:g} would be intervals of {middle * scale:g} ms in the stated "
            f"unit; pass unit={'s' if middle < _POSSIBLE_MS[0] else 'ms'!r} if that is theirs"
        )
    rr_ms = values if scale == 1 else np.round(values * scale, 6)
    if scale in _MS_PER.values():
        _refuse_mixed_units(values, middle, where)
    return rr_ms


def _sure_scale(middle: float) -> float:
    if SURE_S[0] <= middle <= SURE_S[1]:
        return _MS_PER["s"]
    if SURE_MS[0] <= middle <= SURE_MS[1]:
        return _MS_PER["ms"]
    if _POSSIBLE_MS[0] <= middle < SURE_MS[0]:
        raise ReadError(
            f"values near {middle:g} could be heart rates in bpm, sample counts or very short "
            "intervals. For sample counts pass unit='samples' and fs=, for milliseconds "
            "unit='ms'; heart rates are no RR series"
        )
    raise ReadError(
        f"values near {middle:g} are not human RR intervals in seconds or milliseconds; "
        "if they are intervals, pass unit= ('ms', 's' or 'samples')"
    )


def _refuse_mixed_units(values: Floats, middle: float, where: Where) -> None:
    """A value that would be a usual interval in the other unit is no dropout and no artefact."""
    if middle < _POSSIBLE_MS[0]:
        strange = (values > 700 * middle) & (values < 1400 * middle) & (values % 1 == 0)
    else:
        strange = values < middle / 300
        if strange.any():
            strange &= values % 1 != 0
    if strange.any():
        row = int(strange.argmax())
        raise ReadError(
            f"{where(row)}: {values[row]:g} among values near {middle:g}; "
            "seconds and milliseconds seem to be mixed"
        )


def mostly_rises(values: Floats) -> bool:
    """Whether the values run as times do, a few faults aside."""
    rises = int(np.count_nonzero(values[1:] > values[:-1]))
    return len(values) > 1 and rises > 0.9 * (len(values) - 1)


def are_beat_times(values: Floats, scale: float | None) -> bool:
    """Whether a lone column holds beat times rather than intervals; an error if either fits."""
    if not mostly_rises(values):
        return False
    step = typical(np.diff(values))
    ranges = [SURE_S, (60.0, SURE_MS[1])] if scale is None else [(60 / scale, SURE_MS[1] / scale)]
    steady = values.min() > 0 and values.max() < 4 * values.min()
    if not steady or not any(low <= values.min() <= high for low, high in ranges):
        return True
    # A handful of rising intervals is chance, and beats are not a whole number of seconds apart.
    if len(values) < 6 or (values % 1 == 0).all():
        return len(values) >= 6 and step > 60 and scale is not None
    if any(low <= step <= high for low, high in ranges):
        raise ReadError(
            f"values that rise from {values[0]:g} to {values[-1]:g} could be intervals or beat "
            "times; pass format='rr_text' for intervals or format='beat_times'"
        )
    return False


def beat_time_unit_s(values: Floats, scale: float | None) -> float:
    """The unit of beat times. Whole numbers need a stated unit: they may be sample indices."""
    step = typical(np.diff(values)) if len(values) > 1 else np.nan
    if scale is not None:
        if step * scale < _POSSIBLE_MS[0] or step * scale > _POSSIBLE_MS[1]:
            raise ReadError(f"in the stated unit, beats are {step * scale:g} ms apart; check unit=")
        return scale / 1000
    whole = bool((values % 1 == 0).all())
    if SURE_S[0] <= step <= SURE_S[1] and not whole:
        return 1.0
    if SURE_MS[0] <= step <= SURE_MS[1] and (not whole or values[0] > 1e11):
        return 0.001
    raise ReadError(
        f"values that rise in steps of about {step:g} could be beat times or sample indices; "
        "pass unit='ms' or 's' for times, or unit='samples' and fs= for indices"
    )
