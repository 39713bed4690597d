"""Whether intervals keep pace with their own clock. A steady factor means another unit."""

import warnings

import numpy as np

from hrvframe.arrays import Floats
from hrvframe.errors import HrvframeWarning, ReadError
from hrvframe.io.rr.units import typical

ROUNDING_S = 0.011  # of two times written to a hundredth of a second
LARGEST_STEP_BACK_S = 10.0

_NOTICED, _REFUSED = 0.01, 0.1  # as shares of the clock's time
_FEWEST_BEATS, _FEWEST_ARRIVALS = 10, 90
_STRETCH_S = 25  # long enough to outgrow the jitter, and short enough that most hold no hole
_JITTER_S = 1.5
_USUAL_CLOCKS_HZ = np.array([100, 125, 128, 200, 250, 256, 360, 500, 512, 1024, 2000, 2048])


def check_arrivals(arrival_s: Floats, rr_ms: Floats) -> None:
    """Report intervals that outlast their times of arrival, or are steadily out of pace."""
    steps = np.diff(arrival_s)
    moving = steps[steps > 0]
    elapsed, total = arrival_s[-1] - arrival_s[0], rr_ms[1:].sum() / 1000
    excess = total - elapsed - LARGEST_STEP_BACK_S - (2 * typical(moving) if len(moving) else 60)
    cause = f"the intervals add up to {total:.0f} s, but their times span {elapsed:.0f} s"
    is_reported = check_pace(arrival_s, rr_ms)
    if excess > _REFUSED * elapsed:
        raise ReadError(f"{cause}; rows are repeated or resampled, or the unit is another")
    if not is_reported and excess > _NOTICED * elapsed:
        _warn(f"{cause}. If they count 1/1024 s, pass unit='samples' and fs=1024")


def check_pace(time_s: Floats, rr_ms: Floats) -> bool:
    """Report a steady factor between the intervals and their times, and say if there was one."""
    steps, rr_s = np.diff(time_s), rr_ms / 1000
    if len(steps) < _FEWEST_BEATS:
        return False
    if any(np.mean(np.abs(steps - own) < 0.0011) > 0.3 for own in (rr_s[1:], rr_s[:-1])):
        return False
    exact = _beat_by_beat(steps, rr_s[1:]) or _beat_by_beat(steps, rr_s[:-1])
    factor = exact or _stretch_by_stretch(time_s, rr_s)
    if factor is None or abs(factor - 1) <= _NOTICED:
        return False
    nearest = _USUAL_CLOCKS_HZ[np.abs(_USUAL_CLOCKS_HZ - 1000 * factor).argmin()]
    cause = f"the intervals are steadily {factor:.3f} times as long as their own times show"
    if abs(nearest / (1000 * factor) - 1) < _NOTICED:
        cause += f". If they count 1/{nearest} s, pass unit='samples' and fs={nearest}"
    else:
        cause += ". One of the two is in another unit"
    # A logger that keeps one interval of each message also falls steadily behind its clock.
    may_be_losses = factor < 1 and not exact
    if abs(factor - 1) > _REFUSED and not may_be_losses:
        raise ReadError(f"{cause}; or else rows are repeated or resampled")
    _warn(cause + "; or else beats were lost throughout" * may_be_losses)
    return True


def _beat_by_beat(steps: Floats, rr_s: Floats) -> float | None:
    """The factor by which the steps follow each interval, if they are those of beat times."""
    known = ~np.isnan(rr_s)
    steps, rr_s = steps[known], rr_s[known]
    if len(steps) < _FEWEST_BEATS or (steps <= 0).any():
        return None
    scaled = typical(steps / rr_s) * rr_s
    fits = np.abs(steps - scaled) <= ROUNDING_S
    if fits.mean() < 0.6 or np.std((steps - scaled)[fits]) >= 0.5 * np.std(scaled[fits]):
        return None
    return float(rr_s[fits].sum() / steps[fits].sum())


def _stretch_by_stretch(time_s: Floats, rr_s: Floats) -> float | None:
    """The factor over stretches of beats, leaving out those with a hole or a delay."""
    known = ~np.isnan(rr_s)
    time_s, summed_s = time_s[known], np.cumsum(rr_s[known])
    if len(time_s) < _FEWEST_ARRIVALS:
        return None
    rows = min(int(np.searchsorted(summed_s, _STRETCH_S)) + 1, len(time_s) // 3)
    elapsed, total = (one[rows:] - one[:-rows] for one in (time_s, summed_s))
    fits = np.abs(elapsed - typical(elapsed / total) * total) <= _JITTER_S
    if fits.mean() < 0.6 or elapsed[fits].sum() <= 0:
        return None
    # Lost beats make some stretches longer; another unit makes nearly all of them so.
    factor = float(total[fits].sum() / elapsed[fits].sum())
    is_steady = fits.mean() > 0.8 and np.mean(elapsed[fits] > total[fits]) > 0.75
    return factor if factor > 1 or is_steady else None


def _warn(message: str) -> None:
    warnings.warn(f"In one recording {message}.", HrvframeWarning, stacklevel=3)
