"""Plane waves up to the surface, joined by Maxwell's exact conditions for a moving interface.

Theory, "Conditions at a moving interface" and "Plane waves".
"""

import numpy as np

from ...arrays import Array, Bool, Float
from ..lanes import Numbers, inlined, where
from ..orders import Harmonic, Wave, project
from ..points import Points
from ..stack import Face, Medium, Stack, largest, uniform
from .base import plane_wave_method

# Past Rayleigh's limit the waves cancel on the surface, and rounding grows exponentially with
# cutoff × (steepness − 1). Doubles keep 12 digits up to the first value, and pairs 9 to the second.
_PLAIN_REACH, _EXTENDED_REACH = 15.0, 90.0
_MOST_HARMONICS = 8  # with more, a profile's table of pairs takes seconds to make


@inlined
def rows(wave: Wave, harmonic: Harmonic) -> tuple[Numbers, Numbers]:
    """The potential, and its derivative along the normal of the moving surface."""
    weight = where(wave.is_p, 1.0 / wave.eps, 1.0)
    drift = wave.order.kx - wave.eps * (wave.mod_frequency * wave.order.frequency)
    return (
        harmonic.phase,
        (wave.kappa * weight) * harmonic.phase - (drift * weight) * harmonic.slope,
    )


@inlined
def conical_rows(wave: Wave, harmonic: Harmonic) -> tuple[Numbers, Numbers, Numbers, Numbers]:
    """The two rows of the wave's own polarization, then the two of the other."""
    order, speed, phase, slope = wave.order, wave.mod_frequency, harmonic.phase, harmonic.slope
    # An s wave has E = e and H = b; a p wave has H = e and D = −b.
    ex, ey = -order.frequency * order.along_y, order.frequency * order.along_x
    bx, by, bz = -wave.kappa * order.along_x, -wave.kappa * order.along_y, order.k_along
    own_potential, other_derivative = project(
        harmonic.row,
        phase * ex + slope * (by * speed),
        phase * ey - slope * (bx * speed),
        phase * bz - slope * bx,
    )
    other_potential, own_derivative = project(
        harmonic.row,
        phase * bx + slope * (bz - wave.eps * (ey * speed)),
        phase * by + slope * (wave.eps * (ex * speed)),
        slope * (wave.eps * ex),
    )
    weight, sign = where(wave.is_p, -1.0 / wave.eps, -1.0), where(wave.is_p, 1.0, -1.0)
    return (
        own_potential,
        own_derivative * weight,
        other_potential * (weight * sign),
        other_derivative * -sign,
    )


def steepness_of(points: Points, face: Face, *media: Medium) -> Float[Array, " #point"]:
    """The depth over the greatest at which plane waves hold inside the grooves.

    In the frame of the pattern a medium sees the grooves stretched by √(1 − εΩ²).
    """
    speed_squared = uniform(points.mod_frequency) ** 2
    given = (uniform(medium.eps) for medium in media)
    each = (eps if eps.imag.any() else eps.real for eps in given)  # a complex modulus is slow
    squares = largest(np.abs(1 - eps * speed_squared) for eps in each)
    stretch = np.sqrt(np.maximum(1, squares))
    return uniform(face.amplitude) * (stretch / face.profile.rayleigh_limit)


def steepness(points: Points) -> Float[Array, " point"]:
    return points.each(largest(steepness_of(points, *joint) for joint in points.stack.ripples))


def can_extend(stack: Stack) -> bool:
    """Whether pairs of doubles are to be had."""
    return not stack.patterned and stack.degree <= _MOST_HARMONICS


def highest_cutoff(steepness: Float[Array, " point"]) -> Float[Array, " point"]:
    """At which pairs of doubles still hold."""
    return _EXTENDED_REACH / np.maximum(steepness - 1, 1e-9)


def _needs_pairs(points: Points, cutoff: int) -> Bool[Array, " #point"]:
    if not points.stack.ripples:
        return np.zeros(1, bool)
    return (cutoff * (uniform(steepness(points)) - 1) > _PLAIN_REACH) & can_extend(points.stack)


METHOD = plane_wave_method(
    "rayleigh", 1, rows, steepness, conical_rows=conical_rows, needs_pairs=_needs_pairs
)
