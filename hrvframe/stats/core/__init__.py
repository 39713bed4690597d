"""What every statistic shares: its design, its samples and its table of results."""
