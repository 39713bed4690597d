"""The markers of repolarization, from series of dT and QT."""
