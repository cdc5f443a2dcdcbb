"""Files and typed text to plain values."""
