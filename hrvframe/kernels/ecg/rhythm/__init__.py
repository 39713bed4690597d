"""What the timing of the beats tells: their rhythm, and which of them are premature."""
