"""The τ of a layer in a stack with pillars, split as `Permittivity` splits that of ridges.

The inverse rule joins the sidebands through the inverse of a large matrix. So the D that it gives
are unknowns of the iteration too, under the keys (term, component).
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...arrays import Array, Complex, Float
from ..media import factorization, slab_modes
from ..media.blocks import real_if_real, times
from ..media.factorization import Rule
from ..media.slab_modes import Functions, SlabModes, X, Y, Z
from .permittivity import Field, Overlap, mixed
from .views import ALL


def _alone(matrices: list[Array]) -> list[Complex[Array, "point sideband 1 1"]]:
    return [real_if_real(each.diagonal(0, 1, 2))[..., None, None] for each in matrices]


@dataclass(frozen=True, eq=False)
class PillarPermittivity:
    """The τ of an isotropic layer in one sector."""

    at: Functions
    rule: Rule
    tau: list[Complex[Array, "point sideband sideband"]]  # of each part of the layer
    is_live: Array

    @cached_property
    def _inverses(self) -> list[Array]:
        return list(map(np.linalg.inv, self.tau))

    @cached_property
    def _factors(self) -> list[dict[int, Array]]:
        return factorization.factors(
            self.rule, _alone(self.tau), _alone(self._inverses), self.at.size
        )

    @cached_property
    def normal_inverse(self) -> Complex[Array, "point sideband function function"]:
        """τ_z⁻¹ in each sideband by itself."""
        return np.linalg.inv(
            factorization.stepped(self.rule.normal, _alone(self.tau), self.at.size)
        )

    @cached_property
    def tangential(self) -> Complex[Array, "point sideband row row"]:
        """τ_t in each sideband by itself."""
        return factorization.tangential(self.rule, self._factors, 1)

    def modes(self, thickness: Float[Array, " point"]) -> SlabModes:
        """The modes of each sideband by itself."""
        largest = self._largest[..., 0]
        return slab_modes.of_tensor(
            self.at, self.tangential, self.normal_inverse, largest, thickness, self.is_live
        )

    @cached_property
    def _largest(self) -> Float[Array, "point sideband 1 1"]:
        return np.asarray(np.abs(np.array(_alone(self.tau), complex)).max(axis=0))

    @cached_property
    def _couplings(self) -> list[list[Array]]:
        """What joins the sidebands in each part, in τ and then in its inverse."""
        off = 1 - np.eye(self.at.frequency.shape[1])
        return [[each * off for each in own] for own in (self.tau, self._inverses)]

    @property
    def is_modulated(self) -> bool:
        """Whether the static τ leaves anything out."""
        return any(each.any() for each in self._couplings[0])

    def _coupled(
        self, insides: dict[int, Array], is_inverse: bool, field: Array, rows: slice
    ) -> Array:
        between, *_ = own = [each[:, rows] for each in self._couplings[is_inverse]]
        steps = (times(x, mixed(own[i] - between, field)) for i, x in insides.items())
        return np.asarray(
            sum(steps, mixed(between, field) if between.any() else 0 * field[:, rows])
        )

    def sources(self, field: Field, rows: slice = ALL) -> Field:
        """The part of D that the static τ leaves out, and the same of the inverse rule's own."""
        total: Field = {X: 0 * field[X][:, rows], Y: 0 * field[Y][:, rows]}
        total[Z] = self._coupled(self.rule.normal, False, field[Z], rows)
        for number, term in enumerate(self.rule.terms):
            change: Field = {}
            given = {} if term.is_inverse else term.projected(field)
            for i, insides in term.insides.items():
                if term.is_inverse:
                    own = self._coupled(insides, True, field[number, i], rows)
                    own = total[number, i] = -times(self._factors[number][i][:, rows], own)
                else:
                    own = self._coupled(insides, False, given[i], rows)
                change[i] = term.weighted(own)
            for i, each in term.projected(change).items():
                total[i] += each
        return total

    def acted_on(self, potential: Field, sources: Field | None, rows: slice = ALL) -> Field:
        """A and the inverse rule's D, from A and the sources that gave it."""
        field = dict(potential)
        for number, term in enumerate(self.rule.terms):
            if term.is_inverse:
                given = term.projected(potential)
                for i, factor in self._factors[number].items():
                    own = times(factor[:, rows], given[i])
                    field[number, i] = own + sources[number, i] if sources else own
        return field

    def scale(self, key: object) -> Array | float:
        """The size of a part of `acted_on` for a potential of 1."""
        return self._largest if isinstance(key, tuple) else 1.0

    def overlaps(self, field: Field) -> Iterator[Overlap]:
        """The products whose sum is ∫A*·A over each part, as the rule weighs it."""

        def of_parts(
            insides: dict[int, Array], i: int, pair: list[Array], is_flux: bool
        ) -> Iterator[Overlap]:
            between = np.eye(self.at.size) - sum(insides.values())
            for part, inside in ({0: between} | insides).items():
                left, right = (mixed(self._inverses[part], x) if is_flux else x for x in pair)
                yield Overlap(part, inside, {i: left}, {i: right})

        yield from of_parts(self.rule.normal, Z, [field[Z]] * 2, False)
        for number, term in enumerate(self.rule.terms):
            for i, insides in term.insides.items():
                own = field[number, i] if term.is_inverse else term.projected(field)[i]
                yield from of_parts(insides, i, [own, term.weighted(own)], term.is_inverse)
