"""P waves, found on templates of the stretch before each QRS complex."""
