"""From the samples of an ECG to its beats and their waves."""
