"""Where Polars calls Python: for groups of rows, and as the source of a lazy table."""
