"""What the solver needs to know of a method."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from ...arrays import UNKNOWN, Array, Bool, Float, Int
from .. import recursion, responses
from ..modes import Modes
from ..points import Points
from ..recursion import Field
from ..responses import Expand, Potentials
from ..solution import Solution
from ..surface import Bulk, Rows, Setting, Surface

PerPointFigure: TypeAlias = Callable[[Points], Float[Array, " point"]]

# Up to this steepness, plane waves give the field on a face well enough to tell its work.
FACE_FIELD_LIMIT = 1.5


@dataclass(frozen=True)
class Method:
    name: str
    code: int  # its value in `method_used`, and so part of the store format
    # From points, cutoff and channels. The last argument is room that it may use for the result.
    solve: Callable[[Points, int, int, Solution | None], Solution]
    expand: Expand
    # The potentials that leave, for these incident orders.
    scatter: Callable[[Setting, Int[Array, " incident"]], Potentials]
    covers: Callable[[Points], Bool[Array, " point"]]
    steepness: PerPointFigure  # above 1, the profile is too steep for the method
    own_defect: PerPointFigure | None = None  # None if it conserves photons exactly


def _plane_waves(surface: Surface, bulk: Bulk, direction: int) -> Modes:
    return Modes.only_plane(surface.setting)


def plane_wave_method(
    name: str,
    code: int,
    rows: Rows,
    steepness: PerPointFigure,
    *,
    conical_rows: Rows | None = None,
    own_defect: PerPointFigure | None = None,
    squares_slope: bool = False,
    needs_pairs: Callable[[Points, int], Bool[Array, " #point"]] | None = None,
) -> Method:
    """A method that the kernel runs. Only the exact one takes an azimuth, a conductor or layers."""
    by_channels = {1: rows, 2: conical_rows or rows}

    def solve(points: Points, cutoff: int, channels: int, room: Solution | None) -> Solution:
        if points.stack.patterned:
            return responses.solve(expand, points, cutoff, channels)
        from ..compiled import kernel  # commands that solve nothing should not wait for Numba

        margin = points.stack.degree if squares_slope else 0
        own = by_channels[channels]
        pairs = needs_pairs(points, cutoff) if needs_pairs else np.False_
        if pairs.all() or not pairs.any():
            working = points.loses_in_motion(cutoff) and bool(points.stack.ripples)
            options = kernel.Options(bool(pairs.any()), working and conical_rows is not None)
            solution = kernel.solve(own, points, cutoff, channels, margin, room, options)
            if working:  # the approximate methods' rows are not the fields on the face either
                solution.work[(steepness(points) > FACE_FIELD_LIMIT) | (conical_rows is None)] = (
                    np.nan
                )
            return solution
        whole = room or Solution.allocate(len(points), cutoff, channels, len(points.stack.layers))
        for some in map(np.flatnonzero, (~pairs, pairs)):
            whole.put(some, solve(points.take(some), cutoff, channels, None))
        return whole

    def expand(setting: Setting, incident: Int[Array, " incident"], channels: int) -> Field:
        own = by_channels[setting.channels]
        return recursion.solve(setting, own, _plane_waves, np.linalg.solve, incident, channels)

    def scatter(setting: Setting, incident: Int[Array, " incident"]) -> Potentials:
        shape = setting.channels, len(incident)
        potentials = np.zeros((2, setting.channels, setting.size, *shape), complex)
        try:
            field = expand(setting, incident, setting.channels)
        except np.linalg.LinAlgError:
            return potentials + UNKNOWN
        for side, (family, weights) in enumerate(field.outgoing):
            plane = family.split(weights.reshape(len(weights), *shape))[0]
            scale = field.incident.family.growth - family.growth[:, None, None]
            potentials[side][:, family.modes.plane] = plane * np.exp(scale)
        return potentials

    def covers(points: Points) -> Bool[Array, " point"]:
        if conical_rows is not None or points.stack.has_corners:
            return np.full(len(points), not points.stack.has_corners)
        return ~points.conical & (not points.stack.conductor and not points.stack.layers)

    return Method(name, code, solve, expand, scatter, covers, steepness, own_defect)
