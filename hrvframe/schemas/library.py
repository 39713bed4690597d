"""pandera, without the variables for Spark and Arrow that its import leaves in the environment."""

import os

_unset = {"SPARK_LOCAL_IP", "PYARROW_IGNORE_TIMEZONE"} - os.environ.keys()
try:
    import pandera.polars as pa
    from pandera.errors import SchemaErrors
finally:
    for _name in _unset:
        os.environ.pop(_name, None)

__all__ = ["SchemaErrors", "pa"]
