"""From a kernel that returns arrays of its own length to a long table."""

import polars as pl

from hrvframe.bridge.groups import Kernel, per_group
from hrvframe.columns import Frame, collect_if_eager, group_keys


def long_table(frame: Frame, kernel: Kernel, inputs: list[str], fields: dict[str, str]) -> Frame:
    """The group keys beside the kernel's arrays; ``fields`` gives each of those its column name."""
    output = dict.fromkeys(fields, pl.List(pl.Float64))
    arrays = per_group(kernel, *inputs, time="time_s", output=output).alias("__arrays")
    lazy, keys = frame.lazy(), group_keys(frame)
    found = lazy.group_by(keys, maintain_order=True).agg(arrays) if keys else lazy.select(arrays)
    columns = {name: pl.col("__arrays").struct.field(field) for field, name in fields.items()}
    table = found.select(*keys, **columns).explode(*columns, empty_as_null=False, keep_nulls=False)
    return collect_if_eager(frame, table)
