"""What `write_table` writes, and reading it back."""
