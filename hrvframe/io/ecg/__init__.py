"""From the channels of a file to leads."""
