"""From a Signal to the median beat of each recording."""

from collections.abc import Mapping
from functools import partial

import polars as pl

from hrvframe.beat_table import conformed
from hrvframe.columns import Frame
from hrvframe.extraction.each import each_recording, signal_leads
from hrvframe.extraction.source import EcgSource


def median_beats(signal: Frame) -> Frame:
    """A Signal with one beat per recording: the median of the beats of its dominant shape.

    It has the recording's own rate, ``time_s`` is 0 at the R peak, and each lead is 0 in the PR
    segment. It reaches from 0.5 s before the peak to 0.8 s after, or less if the heart is fast. A
    lead that is flat or unconnected is null. A recording without beats gives a warning and no rows.

    >>> beat = hf.median_beats(hf.simulate.ecg(10)[0])
    >>> beat.filter(time_s=0).height
    1
    """
    leads = dict.fromkeys(signal_leads(signal, "median_beats"), pl.Float32())
    schema = {"recording": pl.String(), "time_s": pl.Float64(), **leads}
    return each_recording(signal, partial(_median_of, schema), schema, "median_beats")


def _median_of(
    schema: Mapping[str, pl.DataType], recording: str, source: EcgSource
) -> pl.DataFrame:
    from hrvframe.extraction.typical import Typical

    typical = Typical(recording, source)
    if not len(typical.rows):
        return pl.DataFrame(schema=schema)
    beat = typical.beat
    columns = {"time_s": beat.time_s, **dict(zip(source.leads, beat.leads, strict=True))}
    table = pl.DataFrame({"recording": [recording] * len(beat.time_s), **columns}, nan_to_null=True)
    return conformed(table, schema)
