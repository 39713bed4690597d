"""Computing some finished recordings again, to see that a checkpoint is still this query's."""

from collections.abc import Sequence

import polars as pl
import polars.selectors as cs
from polars.testing import assert_series_equal

from hrvframe.collection.checkpoint import Checkpoint
from hrvframe.collection.executors import Workers
from hrvframe.errors import OptionError
from hrvframe.io.scan.batches import Recording

# Sums differ in their last digits with the order of their terms, and so between machines.
_RELATIVE_ERROR, _RELATIVE_ERROR_FLOAT32, _ABSOLUTE_ERROR = 1e-9, 1e-5, 1e-12


def recheck(store: Checkpoint, recordings: Sequence[Recording], limit: int, pool: Workers) -> None:
    """Refuse the checkpoint unless a batch of its recordings gives the stored rows again."""
    batch = _witnesses(store, recordings, limit)
    finished, stored = store.load(store.stamps(batch))
    if not finished:
        return
    batch = [one for one in batch if one.name in finished]
    tables, errors = pool.executor.submit(pool.work, batch).result()
    if not tables:
        difference: str | None = f"it now fails: {next(iter(errors.values()))}"
    elif any(table.schema != tables[0].schema for table in stored):
        difference = "the columns or their types differ"
    else:
        difference = _difference(pl.concat(stored), pl.concat(tables))
    if difference is not None:
        raise OptionError(
            f"checkpoint={str(store.folder)!r} holds results from a different query, which must "
            f"not be mixed with these: some recordings were computed again, and {difference}. "
            "Something that the query uses has changed, or it draws random numbers without a seed "
            "for each recording. Use a new folder, or delete this one."
        )


def _witnesses(store: Checkpoint, recordings: Sequence[Recording], limit: int) -> list[Recording]:
    """Finished recordings that weigh about ``limit`` together: the largest of each stretch.

    A change may touch only one group of a cohort, and a short recording's nulls would hide it.
    """
    known = [one for one in recordings if one.name in store.names]
    if not known:
        return []
    count = min(len(known), max(1, limit // max(1, *(one.weight for one in known))))
    chosen = []
    for part in range(count):
        stretch = known[len(known) * part // count : len(known) * (part + 1) // count]
        largest_first = sorted(stretch, key=lambda one: -one.weight)
        if unchanged := next(filter(store.holds, largest_first), None):
            chosen.append(unchanged)
    return chosen


def _difference(stored: pl.DataFrame, fresh: pl.DataFrame) -> str | None:
    """How the tables differ, in any order of their rows; None if they do not."""
    if stored.height != fresh.height:
        return f"they gave {fresh.height} rows where {stored.height} are stored"
    by_id = pl.col("recording").cast(pl.String)
    for keys in ([by_id], [by_id, ~(cs.float() | cs.nested()), cs.float()]):
        ours, theirs = (table.sort(keys, maintain_order=True) for table in (stored, fresh))
        name = next((one.name for one in ours if not _is_close(one, theirs[one.name])), None)
        if name is None:
            return None
    return f"their {name!r} differs"


def _is_close(stored: pl.Series, fresh: pl.Series) -> bool:
    relative = _RELATIVE_ERROR_FLOAT32 if "Float32" in str(stored.dtype) else _RELATIVE_ERROR
    try:
        assert_series_equal(
            stored, fresh, rel_tol=relative, abs_tol=_ABSOLUTE_ERROR, categorical_as_str=True
        )
    except AssertionError:
        return False
    return True
