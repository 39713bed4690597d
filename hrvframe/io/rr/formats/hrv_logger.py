"""HRV Logger: Unix arrival times in ms beside the intervals.

``since_start`` is only the sum of the intervals, which hides lost beats, so it is not used.
"""

from hrvframe.io.format import BeatFormat, Probe
from hrvframe.io.rr.recording import logged_series
from hrvframe.io.text.headings import words_of
from hrvframe.io.text.layout import head_layout


def _recognises(file: Probe) -> bool:
    layout = head_layout(file)
    names = set() if layout is None else {"".join(words_of(name)) for name in layout.names}
    return {"rr", "sincestart"} <= names and bool({"timestamp", "date"} & names)


FORMAT = BeatFormat(
    name="hrv_logger",
    suffixes=(".csv",),
    recognises=_recognises,
    rank=3,
    options=frozenset({"sheet"}),
    read=logged_series,
)
