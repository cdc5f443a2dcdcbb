"""The Numba kernel behind the plane-wave methods."""
