"""The formats of intervals and beat times, one to a module."""
