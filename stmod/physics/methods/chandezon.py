"""Curvilinear modes joined by the exact conditions, for grooves of any depth and for corners.

Theory, "Curvilinear modes" and "Corners".
"""

from functools import partial

import numpy as np
import scipy

from ...arrays import Array, Bool, Float, Int
from .. import recursion, responses, slices
from ..diagnostics import faster_than_light
from ..modes import curvilinear
from ..points import Points
from ..polyline import Polyline
from ..recursion import Field
from ..solution import Solution
from ..stack import Ridge, largest
from ..surface import Setting
from . import rayleigh
from .base import Method

_LEAST_PIVOT = 1e-9  # over the largest; below it the system may have lost rank


def _covers(points: Points) -> Bool[Array, " point"]:
    """The modes need one ε for all orders, which with motion means a real constant.

    On a surface faster than light their equation is singular. A pattern's own modes reach only
    a face that is smooth, and those of ridges only one that is flat.
    """
    stack = points.stack
    for face, layer in stack.ripples_on_patterns:
        if isinstance(face.profile, Polyline) or isinstance(layer.pattern, Ridge):
            return np.zeros(len(points), bool)
    media = {medium for joint in stack.ripples for medium in joint[1:]}
    varies = largest((each.eps.imag != 0) | (each.dispersion is not None) for each in media)
    varies = varies & ~slices.can_be_cut(points)
    return (points.mod_frequency == 0) | ~(varies | faster_than_light(points))


def _steepness(points: Points) -> Float[Array, " point"]:
    """Inside an index wave the modes are continued into the grooves, as plane waves would be."""
    pairs = points.stack.ripples_on_patterns
    return points.each(
        1.0 * largest(rayleigh.steepness_of(points, f, each.medium) for f, each in pairs)
    )


def _least_squares(system: Array, sources: Array) -> Array:
    """Orders too fine for the rows leave fewer unknowns than equations."""
    if system.shape[0] == system.shape[1]:
        factors, _, solved, failed = scipy.linalg.lapack.zgesv(system, sources)
        pivots = np.abs(np.diag(factors))
        if not failed and pivots.min() > _LEAST_PIVOT * pivots.max():
            return np.asarray(solved)
    return np.asarray(scipy.linalg.lstsq(system, sources, 1e-15, lapack_driver="gelsy")[0])


def expand(setting: Setting, incident: Int[Array, " incident"], channels: int) -> Field:
    rows = rayleigh.rows if setting.channels == 1 else rayleigh.conical_rows
    return recursion.solve(
        slices.cut(setting), rows, curvilinear, _least_squares, incident, channels
    )


def _solve(points: Points, cutoff: int, channels: int, room: Solution | None) -> Solution:
    return responses.solve(expand, points, cutoff, channels)


METHOD = Method(
    "chandezon", 2, _solve, expand, partial(responses.scatter, expand), _covers, _steepness
)
