"""The functions of u in which fields are expanded: harmonics, or their like around corners.

Each is periodic, with the factor exp(ik₀u) taken out, and they are orthonormal over a period.
Theory, "Corners".
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np
import scipy

from ..arrays import Array, Complex, Float, Int
from .points import order_numbers
from .polyline import TURN, Polyline
from .profile import Profile

CROWDING = 0.9999  # η: at a corner, points lie closer than their mean by the factor 1 − η
_SAME_PLACE = 1e-13


class Quadrature(NamedTuple):
    u: Float[Array, " sample"]
    functions: Complex[Array, "sample order"]
    projection: Complex[Array, "order sample"]  # from values at the samples to coefficients


@dataclass(frozen=True, eq=False)
class Harmonics:
    """exp(imu), for a stack in which everything is smooth."""

    cutoff: int

    @property
    def numbers(self) -> Int[Array, " order"]:
        """The eigenvalues of −i d/du."""
        return order_numbers(self.cutoff)

    def functions(self, u: Float[Array, " u"]) -> Complex[Array, "u order"]:
        return np.exp(1j * np.outer(u, self.numbers))

    def quadrature(self, band: float) -> Quadrature:
        """Good for the products of two functions with one that has harmonics up to `band`."""
        samples = scipy.fft.next_fast_len(3 * len(self.numbers) + int(band))
        u = np.arange(samples) * (TURN / samples)
        functions = self.functions(u)
        return Quadrature(u, functions, functions.conj().T / samples)

    def trace(self, profile: Profile | Polyline, at: Quadrature) -> Float[Array, "2 sample"]:
        """h and h′ at the samples."""
        return np.array([profile.height(at.u), profile.height(at.u, 1)])

    def matrix(self, profile: Profile | Polyline, derivative: int) -> Complex[Array, "order order"]:
        """Of the product with h or h′."""
        assert isinstance(profile, Profile)
        reach = 2 * self.cutoff
        entries = (1j * order_numbers(reach)) ** derivative * profile.padded_coefficients(reach)
        return np.asarray(entries[reach + self.numbers[:, None] - self.numbers])

    def as_harmonics(self, weights: Complex[Array, "*part order wave"]) -> Array:
        return weights


def harmonics_at(u: Float[Array, " u"], first: int, count: int) -> Complex[Array, "u count"]:
    """exp(imu) from m = `first` on, by products, which are far quicker than exponentials."""
    powers = np.repeat(np.exp(1j * u)[:, None], count, axis=1)
    powers[:, 0] = np.exp(1j * first * u)
    return np.cumprod(powers, axis=1)


@cache
def _gauss(count: int) -> tuple[Float[Array, " node"], Float[Array, " node"]]:
    nodes, weights = scipy.special.roots_legendre(count)
    return (nodes + 1) / 2, weights / 2


def _crowded(s: Float[Array, "*shape"]) -> Float[Array, "*shape"]:
    return np.asarray(s - CROWDING * np.sin(TURN * s) / TURN)


class Stretched:
    """Harmonics in a coordinate v that crowds at the corners, combined so that d/du is diagonal.

    The combinations near order 0 are the plane waves. Those far from it sit at the corners.
    """

    def __init__(
        self,
        cutoff: int,
        kx: float,
        edges: Iterable[float],
        faces: list[tuple[float, Profile | Polyline]],
        wavenumber: float,
    ) -> None:
        """`edges` are the u of ridges' walls, and no wave on the faces exceeds `wavenumber`."""
        self.cutoff, self.kx = cutoff, kx
        corners = [profile.corners for _, profile in faces if isinstance(profile, Polyline)]
        places = np.sort(np.concatenate([list(edges), *corners]) % TURN)
        self.starts = places[np.diff(places, append=places[0] + TURN) > _SAME_PLACE]
        self.lengths = np.diff(self.starts, append=self.starts[0] + TURN)
        self._ends = {p: self._find_ends(p) for _, p in faces if isinstance(p, Polyline)}
        rises, band = 0 * self.lengths, abs(kx) + cutoff
        for amplitude, profile in faces:
            if isinstance(profile, Polyline):
                rises = np.maximum(rises, amplitude * np.abs(self._ends[profile][1]))
            else:
                swing = wavenumber * amplitude * profile.steepest
                band = max(band, abs(kx) + cutoff + swing + 6 * profile.degree * (1 + swing**0.5))
        shares = np.sqrt(np.hypot(self.lengths, rises))
        self.shares = shares * (TURN / shares.sum())
        phases = (2 * cutoff + abs(kx)) * self.shares + 2 * (
            band * self.lengths + wavenumber * rises
        )

        rules = [_gauss(8 * int(phase / 24) + 24) for phase in phases]
        self._segment = np.repeat(np.arange(len(rules)), [len(nodes) for nodes, _ in rules])
        s, weights = np.concatenate(rules, axis=1)
        self._along = _crowded(s)
        u = self.starts[self._segment] + self.lengths[self._segment] * self._along
        weights = weights * (1 - CROWDING * np.cos(TURN * s)) * (self.lengths / TURN)[self._segment]
        harmonics = self._harmonics(self._segment, s, u)
        overlaps = (harmonics.conj().T * weights) @ harmonics
        wavenumbers, self._mixing = scipy.linalg.eigh(
            np.diag(kx + order_numbers(cutoff)), overlaps, check_finite=False
        )
        whole = order_numbers(cutoff)
        self.numbers = np.where(np.abs(wavenumbers - kx - whole) < 1e-11, whole, wavenumbers - kx)
        functions = harmonics @ self._mixing
        self._quadrature = Quadrature(u, functions, functions.conj().T * weights)

    @cached_property
    def _v_starts(self) -> Float[Array, " segment"]:
        return np.asarray(self.starts[0] + np.cumsum(self.shares) - self.shares)

    def _harmonics(self, segment: Array, s: Array, u: Array) -> Complex[Array, "u order"]:
        v = self._v_starts[segment] + self.shares[segment] * s
        carrier = np.exp(1j * self.kx * (v - u))[:, None]
        return np.asarray(harmonics_at(v, -self.cutoff, 2 * self.cutoff + 1) * carrier)

    def _find_ends(
        self, profile: Polyline
    ) -> tuple[Float[Array, " segment"], Float[Array, " segment"]]:
        """h at the start of each segment, and its rise. A wall is too steep to be read off at u."""
        apart = np.abs((self.starts[:, None] - profile.corners + np.pi) % TURN - np.pi)
        own = np.array(profile.heights)[apart.argmin(axis=1)]
        first = np.where(apart.min(axis=1) <= 2 * _SAME_PLACE, own, profile.height(self.starts))
        return first, np.roll(first, -1) - first

    def functions(self, u: Float[Array, " u"]) -> Complex[Array, "u order"]:
        u = (u - self.starts[0]) % TURN + self.starts[0]
        segment = np.searchsorted(self.starts, u, "right") - 1
        along = (u - self.starts[segment]) / self.lengths[segment]
        s = np.full(len(u), 0.5)
        for step in 0.5 ** np.arange(2, 54):
            s += np.where(_crowded(s) < along, step, -step)
        return np.asarray(self._harmonics(segment, s, u) @ self._mixing)

    def quadrature(self, band: float) -> Quadrature:
        """The one that was made for all faces of the stack."""
        return self._quadrature

    def trace(self, profile: Profile | Polyline, at: Quadrature) -> Float[Array, "2 sample"]:
        if isinstance(profile, Profile):
            return np.array([profile.height(at.u), profile.height(at.u, 1)])
        first, rise = (part[self._segment] for part in self._ends[profile])
        return np.array([first + rise * self._along, rise / self.lengths[self._segment]])

    def matrix(self, profile: Profile | Polyline, derivative: int) -> Complex[Array, "order order"]:
        return self.product_with(self.trace(profile, self._quadrature)[derivative])

    def product_with(self, values: Float[Array, " sample"]) -> Complex[Array, "order order"]:
        return np.asarray((self._quadrature.projection * values) @ self._quadrature.functions)

    def as_harmonics(self, weights: Complex[Array, "*part order wave"]) -> Array:
        """In v, whose outermost ones tell what the cutoff leaves out."""
        return np.asarray(self._mixing @ weights)


Basis = Harmonics | Stretched
