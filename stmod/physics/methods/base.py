"""What the solver needs to know of a method."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...arrays import Array
from .. import plane_waves
from ..compiled import kernel
from ..plane_waves import Rows, Surface
from ..points import Points
from ..solution import Solution


@dataclass(frozen=True)
class Method:
    name: str
    code: int  # its value in `method_used`, and so part of the store format
    # From points, cutoff and channels. The last argument is room that it may use for the result.
    solve: Callable[[Points, int, int, Solution | None], Solution]
    scatter: Callable[[Surface, Array], Array]  # potentials for these incident orders
    covers: Callable[[Points], Array]
    steepness: Callable[[Points], Array]  # above 1, the profile is too steep for the method
    own_defect: Callable[[Points], Array] | None = None  # None if it conserves photons exactly


def plane_wave_method(
    name: str,
    code: int,
    rows: Rows,
    steepness: Callable[[Points], Array],
    *,
    conical_rows: Rows | None = None,
    own_defect: Callable[[Points], Array] | None = None,
    squares_slope: bool = False,
) -> Method:
    """A method that the kernel runs. Only the exact one has conical rows and takes a conductor."""
    by_channels = {1: rows, 2: conical_rows or rows}

    def solve(points: Points, cutoff: int, channels: int, room: Solution | None) -> Solution:
        margin = points.profile.degree if squares_slope else 0
        return kernel.solve(by_channels[channels], points, cutoff, channels, margin, room)

    def scatter(surface: Surface, incident: Array) -> Array:
        return plane_waves.scatter(by_channels[surface.channels], surface, incident)

    def covers(points: Points) -> Array:
        if conical_rows is not None:
            return np.ones(len(points), bool)
        return ~points.conical & (not points.conductor)

    return Method(name, code, solve, scatter, covers, steepness, own_defect)
