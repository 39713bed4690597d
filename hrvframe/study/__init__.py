"""A whole study from one file: its form, its run and its outputs."""
