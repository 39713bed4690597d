"""The files that describe a study: its segments, its subjects and its edits."""
