"""A LazyFrame whose rows come from a Python generator, with Polars's pushdown honoured."""

import atexit
import threading
import weakref
from collections.abc import Callable, Generator, Iterator, Mapping
from contextlib import closing
from dataclasses import dataclass
from functools import partial

import polars as pl
from polars.io.plugins import register_io_source

Tables = Generator[pl.DataFrame, None, None]


@dataclass(frozen=True)
class Request:
    """What the query will use. A producer may give more; the rest is cut afterwards."""

    columns: frozenset[str]
    terms: tuple[pl.Expr, ...] = ()  # a row is wanted only if all of these hold
    n_rows: int | None = None

    def filter_on(self, column: str) -> pl.Expr | None:
        """The part of the filter that depends on this column alone."""
        own = [term for term in self.terms if set(term.meta.root_names()) == {column}]
        return pl.all_horizontal(own) if own else None


def lazy_source(
    produce: Callable[[Request], Tables], schema: Mapping[str, pl.DataType], name: str
) -> pl.LazyFrame:
    """The tables that ``produce`` yields, one after another; it runs anew at each collect."""
    source = partial(_start, produce, list(schema))
    return register_io_source(source, schema=dict(schema), is_pure=True, explain_name=name)


def _start(
    produce: Callable[[Request], Tables],
    names: list[str],
    columns: list[str] | None,
    predicate: pl.Expr | None,
    n_rows: int | None,
    batch_size: int | None,
) -> Iterator[pl.DataFrame]:
    kept = names if columns is None else columns
    needed = frozenset([*kept, *([] if predicate is None else predicate.meta.root_names())])
    # The row limit counts rows before the filter, so with one nothing may be skipped.
    terms = () if predicate is None or n_rows is not None else tuple(_terms(predicate))
    return _Running(_trimmed(produce(Request(needed, terms, n_rows)), kept, predicate, n_rows))


def _trimmed(
    tables: Tables, columns: list[str], predicate: pl.Expr | None, n_rows: int | None
) -> Tables:
    with closing(tables):
        while n_rows != 0 and (table := next(tables, None)) is not None:
            if n_rows is not None:
                table = table.head(n_rows)
                n_rows -= table.height
            if n_rows == 0:
                tables.close()  # Polars asks for nothing more, so stop the work in flight now
            table = table if predicate is None else table.filter(predicate)
            yield table.select(columns) if columns else table


def _terms(predicate: pl.Expr) -> Iterator[pl.Expr]:
    """The parts of a filter that are joined by AND."""
    parts = predicate.meta.pop()
    if len(parts) == 2 and any((a & b).meta.eq(predicate) for a, b in (parts, parts[::-1])):
        for part in parts:
            yield from _terms(part)
    else:
        yield predicate


class _Running:
    """A generator that can be stopped from another thread.

    Polars reads ahead in a thread of its own. If that thread is still in Python when the
    interpreter exits, the process aborts.
    """

    def __init__(self, tables: Tables) -> None:
        self._tables, self._lock, self._stopped = tables, threading.Lock(), False
        _running.add(self)

    def __iter__(self) -> "_Running":
        return self

    def __next__(self) -> pl.DataFrame:
        with self._lock:
            if self._stopped:
                raise StopIteration
            return next(self._tables)

    def stop(self) -> None:
        self._stopped = True
        with self._lock:
            self._tables.close()


_running: weakref.WeakSet[_Running] = weakref.WeakSet()


@atexit.register
def _stop_all() -> None:
    for one in list(_running):
        one.stop()
