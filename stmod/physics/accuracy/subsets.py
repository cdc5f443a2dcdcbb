"""Which stacks need only some of the orders within their cutoffs. Theory, "Lattices"."""

import numpy as np

from ...arrays import Array, Bool
from ..faces import exact
from ..lattice.problem import Problem
from ..sample.stack import Stack

_LEAST_APART = 0.55  # of the longer vector; with the ratio 2, the order (1, −2) is still specular


def _has_only_two_smooth_waves(stack: Stack) -> bool:
    """Whether it has no pattern, sheet or corner, whose modes and bases need a whole box."""
    needs_box = stack.patterned or stack.sheets or stack.has_corners or stack.is_incoherent
    return len(stack.used_axes) == 2 and not needs_box


def _standing(stack: Stack) -> list[bool]:
    """For each ripple and strain, whether it stands."""
    shapes = [each.axes for each in stack.ripples] + [each.axes for each in stack.strains]
    return [len(axes) == 2 for axes in shapes]


def reaches_only_even(stack: Stack) -> bool:
    """Whether all that diffracts is a standing sine, whose steps change both numbers by 1."""
    return _has_only_two_smooth_waves(stack) and all(_standing(stack)) and stack.degree(0) == 1


def suits_diamond(problem: Problem) -> Bool[Array, " #point"]:
    """The points at which the corners of the box are far the weakest of its orders.

    Each step must be along one axis. Two steps must not nearly cancel, or the orders that carry the
    light would lie along a diagonal. Past Rayleigh's limit, the higher cutoffs that a diamond needs
    would cost plane waves their digits.
    """
    stack = problem.stack
    if not _has_only_two_smooth_waves(stack) or any(_standing(stack)):
        return np.zeros(1, bool)
    first, second = (each.x + 1j * each.y for each in problem.gradients[:2])
    apart = np.minimum(np.abs(first - second), np.abs(first + second))
    differ = apart >= _LEAST_APART * np.maximum(np.abs(first), np.abs(second))
    return np.asarray(differ & (exact.steepness(problem) <= 1))
