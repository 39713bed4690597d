"""What any series needs: gaps, even grids, splines and running statistics."""
