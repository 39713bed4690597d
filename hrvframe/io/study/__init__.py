"""The files that describe a study: its segments and its subjects."""
