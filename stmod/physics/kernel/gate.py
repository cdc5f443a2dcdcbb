"""Which points the kernel accepts, and with how many digits. Asking does not load the compiler."""

from dataclasses import replace

import numpy as np

from ...arrays import Array, Bool, Float
from ..faces import exact
from ..faces.condition import Condition
from ..orders.order import shifted
from ..orders.points import Points
from ..sample.modulation import Rider
from ..sample.per_point import uniform
from ..sample.stack import Stack
from ..solution import Solution

_HIGHEST_CUTOFF = 256  # its work space grows to 300 MB here, since each lane has a system
_HIGHEST_FOR_INDEX_WAVES = 16  # past it, one decomposition is quicker than the doublings
# Past Rayleigh's limit the waves cancel on the surface, and rounding grows exponentially with
# cutoff × (steepness − 1). Doubles keep 12 digits up to the first value, and pairs 9 to the second.
_PLAIN_REACH, _EXTENDED_REACH = 15.0, 90.0
_MOST_HARMONICS = 8  # with more, a profile's table of pairs takes seconds to make


def _is_dense(stack: Stack) -> bool:
    return stack.is_anisotropic or bool(stack.sheets) or stack.is_incoherent


def accepts(points: Points, cutoff: int, channels: int) -> Bool[Array, " #point"]:
    """For plane waves on smooth faces."""
    stack = points.stack
    if _is_dense(stack) or any(layer.carriers for layer in stack.patterned):
        return np.zeros(1, bool)
    if points.wave2:  # it takes the second wave for the first, where there is no other
        if stack.carried[0] or stack.ripples or cutoff:
            return np.zeros(1, bool)
        return accepts(points.along(Rider.SECOND), points.cutoff2, channels)
    if not stack.patterned:
        return np.array([cutoff <= _HIGHEST_CUTOFF])
    if channels == 2 or cutoff > _HIGHEST_FOR_INDEX_WAVES or stack.ripples_on_patterns:
        return np.zeros(1, bool)
    light = points.incidence
    with np.errstate(all="ignore"):  # the one order that could have no field
        ratios = light.omega / light.mod_frequency, light.kx / light.spacing
        m = np.nan_to_num(np.rint(-np.where(light.spacing == 0, *ratios)), posinf=0, neginf=0)
    lacks_an_order = (shifted(light.kx, m * light.spacing) == 0) & (
        shifted(light.omega, m * light.mod_frequency) == 0
    )
    return np.asarray(~(lacks_an_order | points.loses_in_motion(cutoff)))


def takes_plain_faces(stack: Stack) -> bool:
    """Whether it has nothing but the ripples of one wave, between isotropic media."""
    return not (stack.patterned or _is_dense(stack) or stack.carried[1])


def can_extend(stack: Stack) -> bool:
    """Whether pairs of doubles are to be had."""
    return takes_plain_faces(stack) and stack.degree <= _MOST_HARMONICS


def highest_cutoff(steepness: Float[Array, " point"]) -> Float[Array, " point"]:
    """At which pairs of doubles still hold."""
    return _EXTENDED_REACH / np.maximum(steepness - 1, 1e-9)


def needs_pairs(
    condition: Condition, points: Points, cutoff: Array | int
) -> Bool[Array, " #point"]:
    if not (condition.is_exact and points.stack.ripples and can_extend(points.stack)):
        return np.zeros(1, bool)
    return np.asarray(cutoff * (uniform(exact.steepness(points)) - 1) > _PLAIN_REACH)


def solve(
    condition: Condition,
    points: Points,
    cutoff: int,
    channels: int,
    pairs: bool,
    room: Solution | None,
) -> Solution:
    """The result may be `room` itself, filled in place."""
    from . import driver  # commands that solve nothing should not wait for Numba

    if points.wave2:
        found = solve(condition, points.along(Rider.SECOND), points.cutoff2, channels, pairs, None)
        return replace(found, cutoff=found.cutoff2, cutoff2=found.cutoff, window2=found.window)
    working = condition.is_exact and bool(
        points.stack.ripples and points.loses_in_motion(cutoff).any()
    )
    return driver.run(condition, points, cutoff, channels, driver.Options(pairs, working), room)
