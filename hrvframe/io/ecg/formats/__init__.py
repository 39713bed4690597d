"""The formats of ECG samples and their annotations, one to a module."""
