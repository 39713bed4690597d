"""A table from each recording of a Signal, one recording at a time."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial

import polars as pl

from hrvframe.bridge.sources import Request, Tables, lazy_source
from hrvframe.columns import Frame, lead_columns, require_columns
from hrvframe.errors import InputError
from hrvframe.extraction.signal_table import signal_sources
from hrvframe.extraction.source import EcgSource

BATCH_ROWS = 200_000  # as scan_ecg gives them, so that they need no copy

Work = Callable[[str, EcgSource], pl.DataFrame]


def signal_leads(signal: Frame, user: str) -> list[str]:
    """The leads of what must be a Signal."""
    require_columns(signal, ("recording", "time_s"), user)
    if "rr_ms" in (schema := signal.collect_schema()):
        raise InputError(f"{user} takes a Signal, as hf.scan_ecg gives, and not Beats.")
    return lead_columns(schema)


def each_recording(
    signal: Frame, work: Work, schema: Mapping[str, pl.DataType], user: str
) -> Frame:
    """The tables that ``work`` makes, as one; lazy and streamed if the Signal is lazy."""
    signal_leads(signal, user)
    if isinstance(signal, pl.LazyFrame):
        return lazy_source(partial(_produce, signal, work), schema, user)
    batches: Iterator[pl.DataFrame] = signal.iter_slices(BATCH_ROWS)
    sources: Iterator[tuple[str, EcgSource]] = signal_sources(batches, spill=False)
    return pl.concat([pl.DataFrame(schema=schema), *(work(*one) for one in sources)], rechunk=True)


def streamed(signal: pl.LazyFrame, request: Request) -> Iterator[tuple[str, EcgSource]]:
    """The recordings that the query wants, each valid until the next is asked for."""
    wanted = request.filter_on("recording")
    signal = signal if wanted is None else signal.filter(wanted)
    return signal_sources(signal.collect_batches(chunk_size=BATCH_ROWS), spill=True)


def _produce(signal: pl.LazyFrame, work: Work, request: Request) -> Tables:
    yield from (work(*one) for one in streamed(signal, request))
