"""Find where, and in which direction, zeros cross the boundary of the region."""
