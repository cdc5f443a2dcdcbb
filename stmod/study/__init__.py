"""What the user typed to a validated study, its grid, and a Dataset for any block of it."""
