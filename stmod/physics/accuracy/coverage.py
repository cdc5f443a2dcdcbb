"""Which points each method can solve at all. Theory, "What each method covers"."""

import numpy as np

from ...arrays import Array, Bool, Float
from ..faces import exact
from ..lattice.basis import SAME_PLACE
from ..lattice.problem import Problem
from ..lattice.truncation import Truncation
from ..sample.per_point import largest, uniform
from ..sample.polyline import Polyline
from ..sample.stack import Layer, Ridge
from ..sidebands import route
from ..solver import slices
from . import flags
from .thresholds import FAR_FIELD_LIMIT

_ORDERS_THAT_MATTER = 40  # about as many as the deepest grooves have that plane waves can solve
_NOWHERE = np.zeros(1, bool)


def of_rayleigh(problem: Problem) -> Bool[Array, " #point"]:
    """The points that plane waves cover under the exact conditions, however steep they are."""
    return _of_sheets(problem) & (not problem.stack.has_corners)


def of_approximations(problem: Problem) -> Bool[Array, " #point"]:
    """The points that the approximate conditions cover: one smooth face, lit in its own plane."""
    stack = problem.stack
    has_more = stack.conductor or stack.layers or stack.sheets or any(stack.used_axes)
    return ~problem.coupled & (not (has_more or stack.has_corners))


def of_chandezon(problem: Problem) -> Bool[Array, " #point"]:
    """The points that curvilinear modes and the modes of patterns cover.

    Curvilinear modes give all orders one ε, so no ripple may move in a dispersive medium. On a
    surface faster than light their equation is singular. A pattern's own modes reach only a face
    that is smooth, and those of ridges only one that is flat or rides on sound.
    """
    stack, at_rest = problem.stack, problem.each(~problem.moving)
    if stack.rides:
        return route.covers(problem)
    if any(face.has_corners or layer.ridges for face, layer in stack.ripples_on_patterns):
        return _NOWHERE
    # Over grooves at rest the few sidebands of another axis share the ε, and the estimate tells.
    is_dispersive = any(medium.dispersions for medium in stack.rippled_media)
    varies = is_dispersive & ~slices.can_be_cut(problem) & (problem.mod_frequency != 0)
    covered = (at_rest | ~(varies | flags.faster_than_light(problem))) & _of_sheets(problem)
    if stack.pillars:
        covered &= _of_pillars(problem)
    if any(stack.used_axes):
        covered &= _of_other_axes(problem)
    if stack.is_anisotropic:
        covered &= _of_crystals(problem)
    if any(layer.conducting for layer in stack.patterned):
        touching = set(zip(stack.layers, stack.layers[1:], strict=False))
        differ = largest(_openings_differ(*pair) for pair in touching)
        covered &= (at_rest | ~problem.coupled) & ~differ
    return np.asarray(covered)


def prefers_chandezon(problem: Problem) -> Bool[Array, " point"]:
    """The points that curvilinear modes cover, and at which all orders that matter share one ε.

    An order of negative frequency sees the conjugate of a lossy ε.
    """
    media = problem.stack.rippled_media
    passes_zero = _ORDERS_THAT_MATTER * np.abs(problem.mod_frequency) > problem.omega
    return of_chandezon(problem) & ~(passes_zero & largest(each.is_lossy for each in media))


def steepness_without_modes(problem: Problem) -> Float[Array, " #point"]:
    """The steepness of the faces whose grooves take a pattern's or a crystal's modes."""
    stack = problem.stack
    pairs = [(face, layer.medium) for face, layer in stack.ripples_on_patterns]
    steepness = (exact.steepness_of(problem, *pair) for pair in pairs + stack.ripples_on_crystals)
    return largest(steepness) * ~slices.can_be_cut(problem)


def _of_sheets(problem: Problem) -> Bool[Array, " #point"]:
    """The points whose sheets are flat, or smooth and at rest, and whose ribbons rest flat."""
    stack = problem.stack
    rippled = [(face, face.sheet) for face, _, _ in stack.rippled_joints if face.sheet]
    ribboned = [each for each in stack.sheets if each.ribbons]
    if any(face.has_corners or sheet.ribbons for face, sheet in rippled):
        return _NOWHERE
    if any(ripple.axes != (0,) for face, _ in rippled for ripple in face.ripples):
        return _NOWHERE
    if any(0 in wave.axes for each in ribboned for wave in each.all_modulations):
        return _NOWHERE
    return (uniform(problem.mod_frequency) == 0) | (not (rippled or ribboned))


def _of_other_axes(problem: Problem) -> Bool[Array, " #point"]:
    """The points whose ripples all lie along x, and whose corners lie on axis 0 alone."""
    stack = problem.stack
    odd = (isinstance(x.profile, Polyline) and x.axes != (0,) for x in stack.ripples)
    if any(odd) or any(layer.conducting for layer in stack.patterned):
        return _NOWHERE
    along_x = ~problem.crossed | slices.can_be_cut(problem) | (not stack.rippled_joints)
    return np.asarray(
        along_x & (~problem.crossed | (problem.mod_frequency == 0) | (not stack.has_corners))
    )


def _of_pillars(problem: Problem) -> Bool[Array, " #point"]:
    """The points whose patterns are all isotropic. Only the sidebands' route tells their heat."""
    if any(layer.inclusions and layer.is_anisotropic for layer in problem.stack.patterned):
        return _NOWHERE
    return np.asarray(route.covers(problem) | ~problem.loses_in_motion(Truncation.of((0, 1, 0))))


def _of_crystals(problem: Problem) -> Bool[Array, " #point"]:
    """The points whose crystals have shallow faces, and upright walls at rest with no conductor."""
    stack, at_rest = problem.stack, problem.mod_frequency == 0
    ridged = [layer for layer in stack.patterned if layer.ridges and layer.is_anisotropic]
    if stack.has_corners and any(strain.axis == 0 for strain in stack.strains):
        return _NOWHERE
    if any(layer.conducting for layer in ridged):
        return _NOWHERE
    if any(face.has_corners for face, _ in stack.ripples_on_crystals):
        return np.asarray(slices.can_be_cut(problem) & at_rest & (not stack.conductor))
    shallow = steepness_without_modes(problem) <= FAR_FIELD_LIMIT
    return np.asarray(shallow & (at_rest | (not ridged)))


def _openings_differ(upper: Layer, lower: Layer) -> Bool[Array, " #point"]:
    """Where two layers of conducting ridges have different openings, and cannot be matched."""
    if not (upper.conducting and lower.conducting):
        return _NOWHERE
    if len(upper.conducting) != len(lower.conducting):
        return ~_NOWHERE

    def is_matched(a: Ridge) -> Bool[Array, " #point"]:
        turns = ((uniform(a.phase) - uniform(b.phase), b) for b in lower.conducting)
        return largest((a.fill == b.fill) & (np.abs(np.sin(x / 2)) < SAME_PLACE) for x, b in turns)

    return largest(~is_matched(ridge) for ridge in upper.conducting)
