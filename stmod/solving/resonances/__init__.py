"""Poles of a sample's response. Theory, "Modes"."""
