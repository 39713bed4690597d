"""A pipeline on files, for the command and the report."""
