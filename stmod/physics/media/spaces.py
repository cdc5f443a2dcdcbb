"""The functions of u in which the modes of a patterned layer are sought.

They are those of the basis, unless ridges of a perfect conductor part the layer into openings.

In an opening the potential is a series of sines for s, and of cosines for p. On the faces of the
layer, the tangential E is zero on the conductor, and H is matched only across the openings.
"""

from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
import scipy

from ...arrays import Array, Complex, Float
from ..batch import adjoint, diagonal
from ..lattice.basis import AdaptiveResolutionBasis, Basis, real_if_close
from ..lattice.cell import kronecker
from ..lattice.harmonics import Harmonics
from ..sample.polyline import TURN
from ..sample.stack import Layer, Ridge


class Period:
    """The functions in which a layer's modes are expanded, if those fill the whole period.

    A potential and its flux along x each have a part of the functions. Here both have all.
    """

    def __init__(self, harmonics: Harmonics) -> None:
        self.harmonics, self.size = harmonics, harmonics.size

    def parts(self, is_p: bool) -> tuple[slice, slice]:
        """Which functions the potential has, and which its flux has."""
        return slice(None), slice(None)

    def functions(self, phases: Float[Array, "axis place"]) -> Complex[Array, "place function"]:
        """The value of each function at these phases of the lattice vectors."""
        return self.harmonics.cell.at(phases)

    @property
    def overlaps(self) -> Float[Array, "function function"]:
        """The Gram matrix of the functions along lattice axis 0."""
        return np.eye(len(self.harmonics.basis.order_range))

    def regions(self, ridges: tuple[Ridge, ...]) -> list[Complex[Array, "function function"]]:
        """The matrices of the product with 1 in the grooves, and in each ridge, over all axes."""
        insides, second = list(map(self.inside, ridges)), np.eye(self.harmonics.run)
        return [np.kron(each, second) for each in (self.overlaps - sum(insides), *insides)]

    def rates(self, ridges: tuple[Ridge, ...]) -> list[Complex[Array, "point function function"]]:
        """The matrices of `regions`, applied after i d/dt."""
        return [
            each * self.harmonics.rows.frequency.swapaxes(1, 2) for each in self.regions(ridges)
        ]

    def pieced(self, ridges: tuple[Ridge, ...], values: Array | list[Array]) -> Array:
        """The convolution matrix of a quantity that steps at the walls of the ridges.

        `values` has a matrix over the other lattice axes for the grooves, and one for each
        ridge.
        """
        steps = (
            kronecker(self.inside(x), own - values[0])
            for x, own in zip(ridges, values[1:], strict=True)
        )
        return np.asarray(sum(steps, kronecker(self.overlaps, values[0])))

    def inside(self, ridge: Ridge) -> Complex[Array, "function function"]:
        """The matrix along lattice axis 0 of the product with 1 in the ridge and 0 elsewhere."""
        return _between(self.harmonics.basis, *ridge.walls[0].tolist())

    @property
    def wavenumbers(self) -> Complex[Array, "point function function"]:
        """The matrix of −i d/dx."""
        return diagonal(self.harmonics.functions.order.kx)

    @property
    def adjoint_wavenumbers(self) -> Complex[Array, "point function function"]:
        """The adjoint of `wavenumbers`, continued to a complex k_x."""
        return self.wavenumbers


@lru_cache(maxsize=8)
def _between(basis: Basis, start: float, stop: float) -> Complex[Array, "order order"]:
    return real_if_close(basis.between(start, stop))


class Link(NamedTuple):
    """The matrices from some functions of the openings to those of the basis, on a layer's face."""

    electric: Complex[Array, "order function"]  # E, which is zero on the conductor
    magnetic: Complex[Array, "order function"]  # H, which is known only in the openings
    currents: Complex[Array, "order current"]  # so any of these can be added to it


class Openings(Period):
    """The functions in which modes are expanded between ridges of a perfect conductor.

    They are sines of v, which vanish on the walls, and then cosines. Each kind is orthonormal.
    Its methods return what those of `Period` do, for these functions.
    """

    def __init__(self, harmonics: Harmonics, layer: Layer) -> None:
        basis = harmonics.basis
        assert isinstance(basis, AdaptiveResolutionBasis)
        self.harmonics, self._basis = harmonics, basis
        metal = np.any(
            [each.covers(basis.starts + basis.lengths / 2) for each in layer.conducting], 0
        )
        starts = basis.v_starts[~metal & np.roll(metal, 1)]
        stops = basis.v_starts[metal & ~np.roll(metal, 1)]
        widths = ((stops - starts[:, None]) % TURN).min(axis=1, initial=TURN)
        # As fine as the basis is, and no finer.
        counts = np.maximum(1, (harmonics.size * widths / TURN).astype(int))
        terms = [
            (start, width, j, shift)
            for shift, lowest in ((0, 1), (np.pi / 2, 0))
            for start, width, count in zip(starts, widths, counts, strict=True)
            for j in range(lowest, count)
        ]
        self._terms, self.size = np.reshape(terms, (-1, 4)).T, len(terms)
        self._sines = int(counts.sum()) - len(counts)
        raw, weights = self._raw(basis.v, 0), basis.quadrature.weights
        grams = ((raw[:, part].T * weights) @ raw[:, part] for part in self.parts(False))
        factors = (np.linalg.inv(np.linalg.cholesky(gram)).T for gram in grams)
        self._mixing = scipy.linalg.block_diag(*factors)
        self._samples = raw @ self._mixing

    def _raw(self, v: Float[Array, " v"], derivative: int) -> Float[Array, "v function"]:
        start, width, j, shift = self._terms
        along, rate = (v[:, None] - start) % TURN, np.pi * j / width
        values = rate**derivative * np.sin(rate * along + shift + derivative * np.pi / 2)
        return np.asarray(values * (along <= width))

    def parts(self, is_p: bool) -> tuple[slice, slice]:
        sines, cosines = slice(self._sines), slice(self._sines, None)
        return (cosines, sines) if is_p else (sines, cosines)

    def functions(self, phases: Float[Array, "axis place"]) -> Complex[Array, "place function"]:
        return np.asarray(self._raw(self._basis.v_at(phases[0]), 0) @ self._mixing)

    def _product(self, values: Array | float) -> Float[Array, "function function"]:
        return np.asarray(
            (self._samples.T * (self._basis.quadrature.weights * values)) @ self._samples
        )

    @cached_property
    def overlaps(self) -> Float[Array, "function function"]:
        return self._product(1.0)

    def inside(self, ridge: Ridge) -> Complex[Array, "function function"]:
        return self._product(ridge.covers(self._basis.quadrature.u))

    def _wavenumbers_in(self, where: Array | float) -> Complex[Array, "point function function"]:
        weighted = self._samples.T * (self._basis.v_weights * where)
        slopes = weighted @ self._raw(self._basis.v, 1) @ self._mixing
        kx = self.harmonics.problem.incidence.kx[:, None, None]
        return np.asarray(kx * self._product(where) - 1j * slopes)

    @property
    def wavenumbers(self) -> Complex[Array, "point function function"]:
        return self._wavenumbers_in(1.0)

    @property
    def adjoint_wavenumbers(self) -> Complex[Array, "point function function"]:
        kx = self.harmonics.problem.incidence.kx[:, None, None]
        return np.asarray(adjoint(self.wavenumbers) + 2j * kx.imag * self.overlaps)

    def rates(self, ridges: tuple[Ridge, ...]) -> list[Complex[Array, "point function function"]]:
        light, speed = self.harmonics.problem.incidence, self.harmonics.speed
        nu = (light.omega - light.mod_frequency * light.kx)[:, None, None]
        covered = [1.0 * ridge.covers(self._basis.quadrature.u) for ridge in ridges]
        return [
            nu * self._product(x) + speed * self._wavenumbers_in(x)
            for x in (1 - sum(covered), *covered)
        ]

    def link(self, part: slice) -> Link:
        """The matrices that take this part of the functions to those of the basis."""
        electric = self._basis.quadrature.projection @ self._samples[:, part]
        left, values, right = np.linalg.svd(electric)
        return Link(
            electric,
            (left[:, : len(values)] / values) @ right[: len(values)],
            left[:, len(values) :],
        )


def space_of(harmonics: Harmonics, layer: Layer) -> Period:
    """The functions for a layer's modes: `Openings` between conducting ridges, or else `Period`."""
    has_metal = any(ridge.fill[0] > 0 for ridge in layer.conducting)
    return Openings(harmonics, layer) if has_metal else Period(harmonics)
