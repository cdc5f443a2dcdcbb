"""The tolerance of a study that gives none: what its sample reaches quickly."""

import numpy as np

from ..arrays import Array, Bool, Float
from ..inputs.values import Sweepable
from ..physics.lattice.problem import Problem
from ..physics.sample.media import Medium
from ..physics.sample.per_point import largest
from ..physics.sample.polyline import STEEPEST_WALL, Polyline
from .combinations import Combinations
from .grid import Grid, shortest
from .parameters import SMOOTH_TOLERANCE
from .reduced import Reduced
from .stacks import Builder

_CORNERS = 1e-5
_EDGES = 1e-4  # of ribbons and of perfect conductors, where E across them is infinite
_RIDING = 1e-4  # on sound, whose second order is left out and reaches this at about 0.5 nm
_CORNERED_DRIVE = 1e-3  # the error of a fast one falls only as 1/cutoff
_METAL_CORNERS = 1e-3  # likewise, and more strongly so
_TILTED_WALLS = 1e-3  # the tilt itself changes the result by up to a few 1e-4
OF_PILLARS = 1e-3  # whose work grows as the sixth power of the cutoff
_LIKE_A_METAL = 20.0  # the |ε| from which corners converge as slowly as a metal's


def _is_metal(medium: Medium) -> Bool[Array, "*#grid"]:
    ends = (medium.tensor.least, medium.eps) if medium.tensor else (medium.eps,)
    return largest((eps.real < 0) | (np.abs(eps) > _LIKE_A_METAL) for eps in ends)


def _of_points(points: Problem, lights_edges: Bool[Array, "*#grid"]) -> Float[Array, "*#grid"]:
    """`lights_edges` says where the light has an E across the grooves."""
    stack = points.stack
    least = _CORNERED_DRIVE * stack.has_cornered_drive
    if not stack.has_corners:
        return np.array(least or SMOOTH_TOLERANCE)
    shapes = [each.profile for each in stack.ripples]
    at_corners = [x for face, *media in stack.rippled_joints if face.has_corners for x in media]
    for above, layer, below in zip(stack.media, stack.layers, stack.media[2:], strict=False):
        at_corners += [above, *layer.media, below] if layer.ridges else []
    has_edges = any(x.conductor for x in at_corners) or any(x.ribbons for x in stack.sheets)
    is_metal = bool(at_corners) and largest(map(_is_metal, at_corners))
    across = np.where(is_metal, _METAL_CORNERS, _EDGES if has_edges else _CORNERS)
    # Only a stack whose faces are all stepped keeps its walls upright.
    has_walls = any(isinstance(x, Polyline) and x.steepest > STEEPEST_WALL for x in shapes)
    is_tilted = has_walls and not all(isinstance(x, Polyline) and x.is_stepped for x in shapes)
    least = max(least, _TILTED_WALLS * is_tilted, _RIDING * stack.rides)
    return np.maximum(np.where(lights_edges, across, _CORNERS), least)


def _may_have_corners(grid: Grid) -> bool:
    """Asked first, since it takes no time."""
    has_corners = any(any(each.cornered) for each in grid.profiles)
    return (
        has_corners
        or any(x.has_ridges for x in grid.layers.declared)
        or bool(grid.leaves("sheet_fill"))
    )


def following_the_sample(grid: Grid) -> Grid:
    """The grid with each point's default tolerance, along only those dimensions that change it."""
    if grid.has_pillars:
        own = Sweepable((), np.array(OF_PILLARS), grid.values["tolerance"].units, follows=True)
        return grid.with_values({"tolerance": own})
    if not _may_have_corners(grid):
        return grid
    reduced = Reduced(grid)
    lights_edges = ~reduced.is_labelled("s") | (reduced.azimuth[0] != 0)
    lights_edges = lights_edges | (grid.crossed or bool(grid.tensors) or grid.depolarizes)
    found = np.zeros((1,) * len(grid.sizes))
    for chosen, points in Combinations(grid, grid.choice_names):
        found = np.where(
            points, _of_points(Builder(reduced, chosen).upright(), lights_edges), found
        )
    found = shortest(found)
    dims = tuple(dim for dim, size in zip(grid.sizes, found.shape, strict=True) if size > 1)
    tolerance = Sweepable(dims, found.squeeze(), grid.values["tolerance"].units, follows=True)
    return grid.with_values({"tolerance": tolerance})


def for_a_search(grid: Grid) -> Grid:
    """The grid with the tightest default that it can afford, since a pole may be narrow."""
    if not (given := grid.values.get("tolerance")) or not given.follows or grid.has_pillars:
        return grid
    tolerance = Sweepable((), np.array(SMOOTH_TOLERANCE), given.units)
    return grid.with_values({"tolerance": tolerance})
