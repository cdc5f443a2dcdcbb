"""A grid, or a block of one, to a Dataset."""
