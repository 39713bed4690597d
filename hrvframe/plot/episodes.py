"""Episodes of rhythms other than sinus, as lanes above a figure over time."""

import numpy as np
import polars as pl
from matplotlib.axes import Axes

from hrvframe.plot import canvas as cv
from hrvframe.plot.tables import numbers

_LANES = {
    "af": ("AF", cv.PURPLE),
    "paced": ("paced", cv.SKY),
    "other": ("other", cv.INK),
    "unknown": ("unknown", cv.GREY),
}
_LANE_HEIGHT = 0.075  # of the axes


def draw_episodes(ax: Axes, beats: pl.DataFrame) -> None:
    """A named lane for each rhythm that occurs, between the axes and their legend."""
    rhythm = beats["rhythm"].cast(pl.String)
    present = [name for name in _LANES if (rhythm == name).any()]
    if not present:
        return
    height, limits = _LANE_HEIGHT * len(present), ax.get_xlim()
    lanes = ax.inset_axes((0, 1.01, 1, height), sharex=ax)
    time = numbers(beats, "time_s")
    # A beat's rhythm is that of the interval which it ends, but nothing is known of a gap.
    after_gap = beats["rr_status"].eq_missing("gap").to_numpy()
    since = np.where(after_gap, time, np.append(time[0], time[:-1]))
    for place, name in enumerate(present):
        inside = rhythm.eq_missing(name).to_numpy()
        goes_on = inside & np.append(False, inside[:-1]) & ~after_gap
        starts, ends = since[inside & ~goes_on], time[inside & ~np.append(goes_on[1:], False)]
        lanes.axhline(place, color=cv.PALE, linewidth=0.6, zorder=0)
        lanes.broken_barh(
            list(zip(starts, ends - starts, strict=True)),
            (place - 0.32, 0.64),
            color=_LANES[name][1],
            linewidth=0.3,  # keeps an episode of seconds visible in a day
            rasterized=len(starts) > cv.DENSE,
        )
    lanes.set_yticks(range(len(present)), [_LANES[name][0] for name in present], fontsize="small")
    lanes.set(xlim=limits, ylim=(len(present) - 0.5, -0.5), frame_on=False)
    lanes.tick_params(left=False)
    lanes.xaxis.set_visible(False)
    if (legend := ax.get_legend()) is not None:
        legend.set_bbox_to_anchor((1, 1.01 + height))
