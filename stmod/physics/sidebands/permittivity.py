"""A layer's τ = WεW, split into what each sideband sees by itself, and what joins them.

Across a wall D_x, E_y and E_z do not jump. By Li's rule, those three are therefore the fields that
a ridge's matrices act on. In a layer with no walls they act on E.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from ...arrays import Array, Complex, Float
from ..batch import adjoint
from ..media import slab_modes
from ..media.blocks import Blocks, Matrix, inverse, real_if_real, times
from ..media.slab_modes import Functions, SlabModes, X, Y, Z
from .views import ALL

# The matrix over the sidebands of each entry (row, column) of a tensor that is not zero.
Tensor: TypeAlias = dict[tuple[int, int], Complex[Array, "point sideband sideband"]]
# The field of each component that is solved for, over the functions along the faces and along z.
Field: TypeAlias = dict[Any, Complex[Array, "point sideband function depth"]]


def mixed(matrix: Array, field: Array) -> Array:
    """A field with a matrix over the sidebands applied to it."""
    product = times(matrix, field.reshape(*field.shape[:2], -1))
    return np.asarray(product).reshape(*product.shape[:2], *field.shape[2:])


def applied(tensor: Tensor, field: Field) -> Field:
    """The product of a tensor and a field, without the components that are zero."""
    product: Field = {}
    for (row, column), matrix in tensor.items():
        if row in field and column in field:
            term = mixed(matrix, field[column])
            product[row] = product[row] + term if row in product else term
    return product


def _pivoted(tau: Tensor) -> Tensor:
    """The tensor that gives (A_x, D_y, D_z) from (D_x, A_y, A_z). It is its own inverse."""
    pivot = np.linalg.inv(tau[X, X])
    row = {j: pivot @ each for (i, j), each in tau.items() if i == X != j}
    column = {i: each for (i, j), each in tau.items() if j == X != i}
    found = {key: each for key, each in tau.items() if X not in key} | {(X, X): pivot}
    found |= {(X, j): -each for j, each in row.items()}
    found |= {(i, X): each @ pivot for i, each in column.items()}
    return found | {(i, j): found.get((i, j), 0) - column[i] @ row[j] for i in column for j in row}


def _is_static(key: tuple[int, int]) -> bool:
    """An entry that tilts the tensor out of the faces is iterated, like a modulation."""
    return (key[0] == Z) == (key[1] == Z)


class Overlap(NamedTuple):
    """Two potentials whose product over one part of a layer counts towards its heat."""

    part: int
    inside: Complex[Array, "function function"]
    left: Field
    right: Field


class Region(NamedTuple):
    """The grooves of a layer, or one of its ridges."""

    inside: Complex[Array, "function function"] | None  # the product with 1 there; None for grooves
    tau: Tensor
    across: Complex[Array, "function function"] | None = None  # the same for x, if it differs

    def product(self, component: int) -> Any:
        """The matrix that multiplies a component of the field by 1 in the region."""
        return self.across if component == X and self.across is not None else self.inside


@dataclass(frozen=True, eq=False)
class Permittivity:
    """The τ of a uniform layer, which has one region, or of a layer of ridges."""

    at: Functions
    regions: list[Region]  # the grooves come first
    is_anisotropic: bool

    @cached_property
    def _is_pivoted(self) -> bool:
        return len(self.regions) > 1 and X in self.at.components

    @cached_property
    def _factorized(self) -> list[Tensor]:
        return [_pivoted(x.tau) if self._is_pivoted else x.tau for x in self.regions]

    def _diagonal(self, key: tuple[int, int]) -> list[Complex[Array, "point sideband 1"]]:
        """One entry of each region in each sideband by itself."""
        zero = 0 * self.at.frequency
        return [
            real_if_real(each[key].diagonal(0, 1, 2)[..., None]) if key in each else zero
            for each in self._factorized
        ]

    def _static(self, key: tuple[int, int]) -> Complex[Array, "point sideband function function"]:
        grooves, *ridges = (each[..., None] for each in self._diagonal(key))
        steps = (
            x.product(key[0]) * (own - grooves)
            for x, own in zip(self.regions[1:], ridges, strict=True)
        )
        return np.asarray(sum(steps, grooves * np.eye(self.at.size)))

    def _inverse(self, key: tuple[int, int]) -> Complex[Array, "point sideband function function"]:
        """That of `_static`. With one ridge, all points and sidebands share its eigenvectors."""
        if len(self.regions) > 2:
            return np.linalg.inv(self._static(key))
        shares, vectors = np.linalg.eigh(self.regions[1].product(key[0]))
        grooves, ridge = self._diagonal(key)
        scaled = adjoint(vectors) / (grooves + shares * (ridge - grooves))[..., None]
        return np.asarray(times(vectors, scaled))

    @cached_property
    def _across(self) -> Complex[Array, "point sideband function function"]:
        """τ_xx of ridges, by the inverse rule."""
        return self._inverse((X, X))

    @cached_property
    def _turning(self) -> dict[tuple[int, int], Array]:
        """The `_static` entries that join x and y, which each step of the iteration needs."""
        return {key: self._static(key) for key in ((X, Y), (Y, X))}

    @cached_property
    def tangential(self) -> Matrix:
        """τ_t in each sideband by itself."""
        own, one = self.at.components, np.ones(self.at.size)
        if len(self.regions) == 1:
            return Blocks.of(*([self._diagonal((i, j))[0] * one for j in own] for i in own))
        if len(own) == 1:
            return self._across if X in own else self._static((Y, Y))
        xy, yx = self._turning[X, Y], self._turning[Y, X] @ self._across
        return np.block([[self._across, -self._across @ xy], [yx, self._static((Y, Y)) - yx @ xy]])

    @cached_property
    def normal_inverse(self) -> Any:
        """τ_z⁻¹ in each sideband by itself."""
        if len(self.regions) > 1:
            return self._inverse((Z, Z))
        return inverse(Blocks.diagonal(self._diagonal((Z, Z))[0] * np.ones(self.at.size)))

    def modes(self, thickness: Float[Array, " point"]) -> SlabModes:
        """The modes of each sideband by itself."""
        at, own = (
            self.at,
            np.array([x.tau[Z, Z].diagonal(0, 1, 2) for x in self.regions])[..., None],
        )
        if self.is_anisotropic:
            largest = np.max(
                [abs(x).sum(axis=2) for each in self.regions for x in each.tau.values()], 0
            )
            return slab_modes.of_tensor(
                at, self.tangential, self.normal_inverse, largest[..., None], thickness
            )
        if len(self.regions) == 1:
            return slab_modes.of_film(at, own[0], thickness)
        across, bound = None, own.real.max(axis=0).clip(0)
        if self._is_pivoted:
            across, own = (
                (self._static((X, X)), self.normal_inverse),
                np.array([*own, *self._diagonal((X, X))]),
            )
        is_definite = not own.imag.any() and (across is None or (own.real > 0).all())
        return slab_modes.of_ridges(
            at, self._static((Y, Y)), across, bound if is_definite else None, thickness
        )

    def matrices(self, sidebands: slice) -> dict[tuple[int, int], Array]:
        """Each entry of τ over the functions, in some sidebands by themselves."""
        own = {(i, j): self._static((i, j))[:, sidebands] for i, j in np.ndindex(3, 3)}
        return _pivoted(own) if self._is_pivoted else own

    @property
    def steps(self) -> list[Region]:
        """Each ridge, with the step that the tensor which acts on the field takes at its walls."""
        (grooves, *ridges), zero = self._factorized, np.zeros(())
        return [
            x._replace(tau={k: own.get(k, zero) - grooves.get(k, zero) for k in own | grooves})
            for x, own in zip(self.regions[1:], ridges, strict=True)
        ]

    @cached_property
    def _couplings(self) -> list[Region]:
        """What the static τ leaves out: of the grooves, and of each ridge beyond that."""
        off = 1 - np.eye(self.at.frequency.shape[1])
        rest = [
            {k: x * off if _is_static(k) else x for k, x in each.items()}
            for each in self._factorized
        ]
        steps = [rest[0]] + [
            {
                key: own.get(key, 0 * off) - rest[0].get(key, 0)
                for key in own.keys() | rest[0].keys()
            }
            for own in rest[1:]
        ]
        kept = [{key: each for key, each in sorted(own.items()) if each.any()} for own in steps]
        return [x._replace(tau=own) for x, own in zip(self.regions, kept, strict=True) if own]

    @property
    def is_modulated(self) -> bool:
        """Whether the static τ leaves anything out."""
        return bool(self._couplings)

    def sources(
        self, field: Field, rows: slice = ALL, changes: list[Region] | None = None
    ) -> Field:
        """The part of D that the static τ leaves out, for a field as `acted_on` gives it.

        It has the sidebands in `rows`. With `changes`, it is the part that those would add.
        """
        total = {component: np.zeros((), complex) for component in field}
        for region in changes or self._couplings:
            tau = {key: each[:, rows] for key, each in region.tau.items()}
            for component, own in applied(tau, field).items():
                own = own if region.inside is None else times(region.product(component), own)
                total[component] = total[component] + own if total[component].ndim else own
        total = {key: own if own.ndim else 0 * field[key][:, rows] for key, own in total.items()}
        if self._is_pivoted:
            total[X] = times(self._minus_across[:, rows], total[X])
            if self.is_anisotropic:
                total[Y] = total[Y] + times(self._turning[Y, X][:, rows], total[X])
        return total

    @cached_property
    def _minus_across(self) -> Array:
        return -self._across

    def acted_on(self, potential: Field, sources: Field | None, rows: slice = ALL) -> Field:
        """The field that the regions' tensors act on, from A and its sources in some sidebands."""
        if not self._is_pivoted:
            return potential
        own = potential[X]
        if self.is_anisotropic:
            own = own - times(self._turning[X, Y][:, rows], potential[Y])
        flux = times(self._across[:, rows], own)
        return potential | {X: flux + sources[X] if sources else flux}

    def scale(self, key: object) -> Array | float:
        """The size of a component of `acted_on` for a potential of 1."""
        if key == X and self._is_pivoted:
            return np.asarray(1 / np.abs(self._diagonal((X, X))).max(axis=0)[..., None])
        return 1.0

    def overlaps(self, field: Field) -> Iterator[Overlap]:
        """A with itself in each region, from a field as `acted_on` gives it."""
        for part in range(len(self.regions)):
            own = applied(self._factorized[part], field) if self._is_pivoted else field
            potential = field | {X: own[X]} if self._is_pivoted else field
            for key, each in potential.items():
                ridges = [region.product(key) for region in self.regions[1:]]
                inside = ridges[part - 1] if part else np.eye(self.at.size) - sum(ridges)
                yield Overlap(part, inside, {key: each}, potential)
