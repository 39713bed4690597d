"""From paths to lazy tables."""
