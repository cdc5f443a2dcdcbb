"""The functions of u in which fields are expanded: harmonics, or their like around corners.

Each is periodic, with the factor exp(ik₀u) taken out, and they are orthonormal over a period. So a
basis does not depend on the light, and all points of a sweep share it.

A Fourier series converges slowly at a corner. Adaptive spatial resolution therefore changes to a
coordinate whose points crowd at every corner. Its harmonics are combined so that d/du is diagonal,
and all equations then hold with these functions in place of the orders.
"""

from functools import cache, cached_property
from typing import NamedTuple, TypeAlias

import numpy as np
import scipy

from ...arrays import Array, Bool, Complex, Float, Int
from ..sample.polyline import TURN, Polyline
from ..sample.profile import Profile

CROWDING = 0.99995  # η: at a corner, points lie closer than midway by the factor 1 − η
SAME_PLACE = 1e-10  # walls that are typed to 12 digits and meant to be one lie within this
_SHARE_STEP = 1.1
_EXACT = 1e-11  # a function whose wave number is this near a whole one is that order's plane wave
_RESOLVED = 0.05  # and this near, it can still stand for that plane wave
_ROUNDING = 1e-13  # the imaginary part that is left in the matrices of a symmetric sample

# Polylines, each with its amplitude.
Outlines: TypeAlias = tuple[tuple[float, Polyline], ...]


class Quadrature(NamedTuple):
    """A rule for integrals over one period, and a basis at its samples."""

    u: Float[Array, " sample"]
    weights: Float[Array, " sample"]  # of the mean over a period
    functions: Complex[Array, "sample order"]
    harmonics: Complex[Array, "sample order"]  # exp(imu)
    projection: Complex[Array, "order sample"]  # from values at the samples to coefficients


def harmonics_at(u: Float[Array, " u"], order_range: range) -> Complex[Array, "u order"]:
    """exp(imu) at each u, for each m in the range."""
    return np.exp(1j * np.outer(u, order_range))


def real_if_close(matrix: Complex[Array, "*shape"]) -> Array:
    """The real part if the rest is only rounding, and otherwise the matrix itself.

    Real matrices take a third of the time to decompose.
    """
    return matrix.real.copy() if np.abs(matrix.imag).max(initial=0) < _ROUNDING else matrix


class FourierBasis:
    """The harmonics exp(imu), for a stack in which everything is smooth."""

    def __init__(self, order_range: range, samples: int) -> None:
        self.order_range, self._samples = order_range, samples
        self.numbers = np.array(order_range, float)  # the eigenvalues of −i d/du
        self.resolved = np.ones(len(order_range), bool)

    def functions(self, u: Float[Array, " u"]) -> Complex[Array, "u order"]:
        """The value of each function of the basis at each u."""
        return harmonics_at(u, self.order_range)

    @cached_property
    def quadrature(self) -> Quadrature:
        """The rule of evenly spaced samples."""
        steps = np.arange(self._samples)
        u, weights = steps * (TURN / len(steps)), np.full(len(steps), 1 / len(steps))
        # From one table of roots, since the rounding of m·u would grow with the order.
        functions = np.exp(1j * u)[np.outer(steps, self.order_range) % len(steps)]
        return Quadrature(u, weights, functions, functions, functions.conj().T * weights)

    def trace(
        self, profile: Profile | Polyline, phase: Float[Array, " #point"], derivative: int
    ) -> Float[Array, "#point sample"]:
        """h(u + phase) or h′ at the samples."""
        return profile.height(self.quadrature.u + phase[:, None], derivative)

    def convolution(
        self, profile: Profile | Polyline, phase: Float[Array, " #point"], derivative: int
    ) -> Complex[Array, "#point order order"]:
        """The matrix that multiplies by h(u + phase) or h′. Its zeros are exact."""
        reach = len(self.order_range) - 1
        steps, places = np.arange(-reach, reach + 1), np.arange(reach + 1)
        entries = (1j * steps) ** derivative * profile.padded_coefficients(reach)
        turned = entries * np.exp(1j * np.outer(phase, steps))
        return np.take(turned, reach + places[:, None] - places, axis=1)

    def between(self, start: float, stop: float) -> Complex[Array, "order order"]:
        """The matrix that multiplies by 1 between two values of u, and by 0 elsewhere."""
        steps, share = np.subtract.outer(self.numbers, self.numbers), (stop - start) / TURN
        return np.asarray(share * np.sinc(steps * share) * np.exp(-0.5j * steps * (start + stop)))

    def mirrored(self, place: float) -> Complex[Array, " order"]:
        """The multiple of its opposite that each function becomes in a mirror at u = `place`."""
        return np.exp(2j * place * self.numbers)

    def outermost(self, count: int) -> Float[Array, "outer order"]:
        """The rows that take coefficients to the `count` harmonics at each end of the range."""
        return np.eye(len(self.order_range))[_ends(self.order_range, count)]


def _ends(order_range: range, count: int) -> Bool[Array, " order"]:
    places = np.arange(len(order_range))
    return np.minimum(places, places[::-1]) < count


@cache
def gauss(count: int) -> tuple[Float[Array, " node"], Float[Array, " node"]]:
    """The nodes and weights of the Gauss–Legendre rule from 0 to 1."""
    nodes, weights = scipy.special.roots_legendre(count)
    return (nodes + 1) / 2, weights / 2


def _crowded(s: Float[Array, " s"], stretch: int) -> tuple[Float[Array, " s"], Float[Array, " s"]]:
    """A map of [0, 1] onto itself, and its slope, which goes as 1 − η·cos(πs)^(2·stretch)."""
    j = np.arange(stretch + 1)
    series = CROWDING * scipy.special.binom(2 * stretch, stretch - j) / 4.0**stretch
    terms, angles = 2 * series[1:] / (1 - series[0]), TURN * np.outer(s, j[1:])
    return s - np.sin(angles) @ (terms / (TURN * j[1:])), 1 - np.cos(angles) @ terms


def distinct_places(places: Float[Array, " place"]) -> Float[Array, " distinct"]:
    """The distinct values of u within one period, ascending."""
    places = np.sort(places % TURN)
    return places[np.diff(places, append=places[0] + TURN) > SAME_PLACE]


class AdaptiveResolutionBasis:
    """Harmonics in a coordinate v that crowds at the corners, combined so that d/du is diagonal.

    The combinations near order 0 are the plane waves. Those far from it sit at the corners.
    """

    def __init__(
        self,
        order_range: range,
        walls: tuple[float, ...],
        outlines: Outlines,
        band: float,
        rate: float,
        stretch: int,
        in_steps: bool = False,
    ) -> None:
        """Its samples resolve `band` more harmonics of u, and waves with |κ| up to `rate`.

        A higher `stretch` crowds a shorter length, which leaves more functions for the orders.
        The error swings as a corner moves through the harmonics of v, which spoils slopes. With
        `in_steps`, each segment's share of v stays the same over small changes of its length.
        """
        self.order_range, self._stretch = order_range, stretch
        self.starts = distinct_places(np.concatenate([walls, *(p.corners for _, p in outlines)]))
        self.lengths = np.diff(self.starts, append=self.starts[0] + TURN)
        self._ends = {profile: self._find_ends(profile) for _, profile in outlines}
        rises = np.max([0 * self.lengths, *(a * np.abs(self._ends[p][1]) for a, p in outlines)], 0)
        shares = np.hypot(self.lengths, rises) ** (1 - 0.5 / stretch)
        if in_steps:
            shares = _SHARE_STEP ** np.round(np.log(shares) / np.log(_SHARE_STEP))
        self.shares = shares * (TURN / shares.sum())
        # With v − u zero on average, a sample that is even in u gets real matrices.
        v_starts = np.cumsum(self.shares) - self.shares
        lag = (self.starts + self.lengths / 2 - v_starts - self.shares / 2) @ self.lengths / TURN
        self.v_starts = v_starts + lag

        reach = max(-order_range.start, order_range.stop) + band
        phases = len(order_range) * self.shares + 2 * (reach * self.lengths + rate * rises)
        rules = [gauss(8 * int(phase / 24 + stretch / 2) + 24) for phase in phases]
        self._segment = np.repeat(np.arange(len(rules)), [len(nodes) for nodes, _ in rules])
        s, weights = np.concatenate(rules, axis=1)
        self._along, density = _crowded(s, stretch)
        u = self.starts[self._segment] + self.lengths[self._segment] * self._along
        self.v = self.v_starts[self._segment] + self.shares[self._segment] * s
        self.v_weights = weights * (self.shares / TURN)[self._segment]
        weights = weights * density * (self.lengths / TURN)[self._segment]

        in_v, in_u = harmonics_at(self.v, order_range), harmonics_at(u, order_range)
        whole = np.array(order_range)
        overlaps = real_if_close((in_v.conj().T * weights) @ in_v)
        numbers, mixing = scipy.linalg.eigh(np.diag(whole * 1.0), overlaps, check_finite=False)
        self.numbers = np.where(np.abs(numbers - whole) < _EXACT, whole, numbers)
        self.resolved = np.abs(numbers - whole) < _RESOLVED
        # Each function that stands for a plane wave gets its phase. The others get one that follows
        # the walls smoothly, from a sum with weights that no symmetry makes zero.
        alike = real_if_close(weights @ ((in_v @ mixing).conj() * in_u))
        summed = np.cos(whole**2 + whole / 2) @ mixing.conj()
        self._mixing = mixing * np.sign(np.where(self.resolved, alike, summed))
        functions = in_v @ self._mixing
        self.quadrature = Quadrature(u, weights, functions, in_u, functions.conj().T * weights)

    def _find_ends(
        self, profile: Polyline
    ) -> tuple[Float[Array, " segment"], Float[Array, " segment"]]:
        """h at the start of each segment, and its rise. A wall is too steep to be read off at u."""
        apart = np.abs((self.starts[:, None] - profile.corners + np.pi) % TURN - np.pi)
        own = np.array(profile.heights)[apart.argmin(axis=1)]
        first = np.where(apart.min(axis=1) <= 2 * SAME_PLACE, own, profile.height(self.starts))
        return first, np.roll(first, -1) - first

    def v_at(self, u: Float[Array, " u"]) -> Float[Array, " u"]:
        """The crowded coordinate v at each u."""
        u = (u - self.starts[0]) % TURN + self.starts[0]
        segment: Int[Array, " u"] = np.searchsorted(self.starts, u, "right") - 1
        along = (u - self.starts[segment]) / self.lengths[segment]
        s = np.full(len(u), 0.5)
        for step in 0.5 ** np.arange(2, 54):
            s += np.where(_crowded(s, self._stretch)[0] < along, step, -step)
        return np.asarray(self.v_starts[segment] + self.shares[segment] * s)

    def functions(self, u: Float[Array, " u"]) -> Complex[Array, "u order"]:
        """The value of each function of the basis at each u."""
        return np.asarray(harmonics_at(self.v_at(u), self.order_range) @ self._mixing)

    def trace(
        self, profile: Profile | Polyline, phase: Float[Array, " #point"], derivative: int
    ) -> Float[Array, "#point sample"]:
        """h(u + phase) or h′ at the samples. A polyline must have its phase built in."""
        if isinstance(profile, Profile):
            return profile.height(self.quadrature.u + phase[:, None], derivative)
        first, rise = (part[None, self._segment] for part in self._ends[profile])
        return rise / self.lengths[self._segment] if derivative else first + rise * self._along

    def convolution(
        self, profile: Profile | Polyline, phase: Float[Array, " #point"], derivative: int
    ) -> Complex[Array, "#point order order"]:
        """The matrix that multiplies by h(u + phase) or h′."""
        at = self.quadrature
        return (at.projection * self.trace(profile, phase, derivative)[:, None]) @ at.functions

    def between(self, start: float, stop: float) -> Complex[Array, "order order"]:
        """The matrix that multiplies by 1 between two of its walls, and by 0 elsewhere."""
        at = self.quadrature
        inside = (at.u - start) % TURN < stop - start
        return np.asarray(at.projection[:, inside] @ at.functions[inside])

    def mirrored(self, place: float) -> Complex[Array, " order"]:
        """As for harmonics. The factors have the modulus 1 only if the walls have that mirror."""
        at, image = self.quadrature, (2 * place - self.starts[0]) % TURN
        gaps = np.abs((self.starts - image + np.pi) % TURN - np.pi)
        v = self.v_starts[0] + self.v_starts[gaps.argmin()] - self.v
        opposite = (at.projection[::-1].T * (harmonics_at(v, self.order_range) @ self._mixing)).sum(
            0
        )
        return np.asarray(opposite * (gaps.min() <= 2 * SAME_PLACE))

    def outermost(self, count: int) -> Complex[Array, "outer order"]:
        """The rows that take coefficients to the `count` harmonics of v at each end of the range.

        Those tell what the cutoff leaves out.
        """
        return np.asarray(self._mixing[_ends(self.order_range, count)])


Basis: TypeAlias = FourierBasis | AdaptiveResolutionBasis
