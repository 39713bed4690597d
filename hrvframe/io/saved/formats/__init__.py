"""The formats of saved tables, one to a module."""
