"""The markers of repolarization, from series of T vectors, dT and QT."""
