"""Wave boundaries, T vectors, alternans and respiration of detected beats."""
