"""The median beat of a recording, and what is read from it."""
