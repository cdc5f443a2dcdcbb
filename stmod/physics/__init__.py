"""Arrays in reduced units (c = g = 1) to amplitudes. docs/theory.md has the equations."""
