"""Parameters to a validated grid, and what identifies it."""
