"""What the exports of hospital ECG machines have in common, and their decoders."""
