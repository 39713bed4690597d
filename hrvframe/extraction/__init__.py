"""From samples to the Beats table."""
