"""Whether the two faces of a layer, or its ridges, pass through each other."""

from itertools import combinations

import numpy as np

from ...arrays import Array, Bool, Complex, Float
from .modulation import is_standing
from .per_point import largest
from .polyline import TURN, Polyline
from .profile import Profile
from .stack import Face, Ridge, Ripple

_TOUCHING = 1e-11  # lengths are typed to 12 digits, and faces that only touch are allowed
_SAMPLES_AT_ONCE = 1 << 20


def _harmonics(ripple: Ripple, degree: int) -> Complex[Array, "*shape harmonic"]:
    """The c_j in a = Re Σ c_j exp(iju), for j from 1."""
    assert isinstance(ripple.profile, Profile)
    shape = 2 * ripple.profile.padded_coefficients(degree)[degree + 1 :]
    turn = np.exp(1j * np.multiply.outer(ripple.phase, np.arange(1, degree + 1)))
    return np.asarray(ripple.amplitude)[..., None] * shape * turn


def _highest(harmonics: Complex[Array, "curve harmonic"]) -> Float[Array, " curve"]:
    """The maximum of each curve.

    Newton's steps, kept short, carry the nearest samples onto its crests.
    """
    numbers = np.arange(1, harmonics.shape[1] + 1)
    start = np.linspace(0, 2 * np.pi, 8 * len(numbers), endpoint=False)
    u = np.tile(start, (len(harmonics), 1))
    for _ in range(6):
        terms = harmonics[:, None] * np.exp(1j * u[..., None] * numbers)
        bend = terms.real @ numbers**2
        u -= np.clip(terms.imag @ numbers / np.where(bend > 0, bend, np.inf), -start[1], start[1])
    return np.asarray(terms.real.sum(axis=-1).max(axis=-1))


def _rise_with_corners(upper: Ripple, lower: Ripple) -> Float[Array, "*shape"]:
    """The most by which the lower ripple is above the upper, if either is a polyline.

    Between straight lines the gap is least beside a corner; against a curve it is sampled.
    """
    parts = np.broadcast_arrays(upper.amplitude, lower.amplitude, lower.phase - upper.phase)
    cases, which = np.unique(np.column_stack([*map(np.ravel, parts)]), axis=0, return_inverse=True)
    rises = []
    for above, below, phase in cases:
        shapes = upper.profile, lower.profile.shifted(phase)
        u = np.concatenate(
            [
                np.add.outer(each.corners, [-1e-12, 1e-12]).ravel()
                if isinstance(each, Polyline)
                else np.linspace(0, 2 * np.pi, 512 * each.degree)
                for each in shapes
            ]
        )
        rises.append((below * shapes[1].height(u) - above * shapes[0].height(u)).max())
    return np.array(rises)[which].reshape(parts[0].shape)


def crosses(upper: Face, lower: Face, thickness: Float[Array, "*#shape"]) -> Bool[Array, "*shape"]:
    """True where the two faces of a layer pass through each other.

    Both declare ripples on the same axes. All arrays need only broadcast against each other.
    """
    (above, below), *others = zip(upper.declared, lower.declared, strict=True)
    gap = thickness + _TOUCHING * np.maximum(above.amplitude, below.amplitude)
    for pair in others:  # somewhere the crests of all ripples meet
        gap = gap - (1 - _TOUCHING) * _rise(*pair, np.zeros(()))
    crossing = _rise(above, below, gap) > gap
    if is_standing(above):  # half a cycle later both are upside down
        crossing = crossing | (_rise(below, above, gap) > gap)
    return np.asarray(crossing)


def _rise(upper: Ripple, lower: Ripple, gap: Float[Array, "*#shape"]) -> Float[Array, "*shape"]:
    """The most by which the lower ripple is above the upper, or a bound within `gap`."""
    if isinstance(upper.profile, Polyline) or isinstance(lower.profile, Polyline):
        return _rise_with_corners(upper, lower)
    degree = max(upper.profile.degree, lower.profile.degree)
    difference = _harmonics(lower, degree) - _harmonics(upper, degree)
    rise = np.abs(difference).sum(axis=-1)  # a bound, and for sines the rise itself
    if degree > 1 and np.any(rise > gap):
        curves, which = np.unique(difference.reshape(-1, degree), axis=0, return_inverse=True)
        parts = np.array_split(curves, 1 + 8 * degree * curves.size // _SAMPLES_AT_ONCE)
        rise = np.concatenate([_highest(part) for part in parts])[which].reshape(rise.shape)
    return np.asarray(rise)


def overlap(ridges: tuple[Ridge, ...]) -> Bool[Array, "*#shape"]:
    """True where any two ridges of a layer overlap."""

    def of_pair(a: Ridge, b: Ridge) -> Bool[Array, "*#shape"]:
        apart = np.abs((a.phase - b.phase + np.pi) % TURN - np.pi)
        return np.asarray((apart + _TOUCHING < np.pi * (a.fill + b.fill)) & (a.fill * b.fill > 0))

    return largest(of_pair(*pair) for pair in combinations(ridges, 2))
