"""Rough seconds and orders per point, for sizing blocks and cluster jobs."""

import numpy as np

from ..arrays import Array
from . import flat, ladder, solver
from .points import Points


def estimate(
    points: Points, method: str, cutoff: int | None, tolerance: Array
) -> tuple[Array, Array]:
    """Each point's seconds on one core, and its cutoff. Good to a factor of about three."""
    with np.errstate(all="ignore"):
        deep = np.full(len(points), method == solver.DEEP.name)
        if method == "auto":
            deep = solver.choose(points, cutoff is None)[1]
        cutoffs, rungs = np.full(len(points), float(cutoff or 0)), 1.0
        if cutoff is None:
            gentle = ~deep & (solver.FAST.steepness(points) <= solver.GENTLE)
            guess = ladder.expected_cutoff(points, tolerance, gentle)
            cutoffs = np.minimum(1.3 * guess + 2 * points.profile.degree, 228)
            rungs = 2.0
    size = 2 * (2 * cutoffs + 1) * (1 + points.conical)
    kernel = 1e-6 * (0.6 + 3e-3 * size**2 + 5e-5 * size**3) * (1 if points.profile.is_sine else 2)
    modes = 2e-3 + 2.5e-6 * size**2 + 4e-9 * size**3
    return np.where(deep & ~flat.is_flat(points), modes, kernel) * rungs, cutoffs
