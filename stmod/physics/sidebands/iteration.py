"""Join the sidebands: the field is that of the light, plus that of its own modulated part."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...arrays import Array, Complex, Float
from ..media.blocks import Matrix, times
from .gmres import gmres
from .permittivity import Field, mixed
from .slab import Slab
from .stack import Pair, StaticStack, Vector, Waves

MOST_STEPS = 300  # their vectors are all kept, and a modulation of 50 % takes about 70


class ModulatedSheet(NamedTuple):
    """What joins the sidebands on a face."""

    shape: Matrix  # from a current that would flow everywhere to that which the sheet carries
    coupling: Complex[Array, "point sideband sideband"]  # from A to that current


class Sources(NamedTuple):
    """What drives a stack beside the incident light."""

    jumps: list[Pair]  # across each face, as `StaticStack` takes them
    emitted: dict[int, Array]  # likewise, by the number of a layer that is not modulated


class Scattered(NamedTuple):
    """The field of the incident light, with all its sidebands."""

    waves: Waves
    inside: dict[int, Field]  # of each modulated layer, as `Permittivity.acted_on` gives it
    residual: Float[Array, " point"]


@dataclass(frozen=True)
class Iteration:
    """The unknowns are the fields in the modulated layers and on the modulated sheets."""

    stack: StaticStack
    slabs: dict[int, Slab]  # by the number of the layer
    sheets: dict[int, ModulatedSheet]  # by that of the face
    layers: int
    # Each sideband's frequency over the light's. The unknowns are E, which unlike A stays finite.
    weights: Float[Array, "point sideband 1 1"]

    def _parts(self, waves: Waves, inside: dict[int, Field]) -> list[tuple[Array, Array]]:
        """The arrays that make up the unknowns, each with its weight."""
        parts = [(waves.below[face].potential, self.weights) for face in self.sheets]
        for layer, field in inside.items():
            scale = self.slabs[layer].eps.scale
            parts += [(each, self.weights / scale(key)) for key, each in field.items()]
        return parts

    def _answer(
        self,
        incident: Vector,
        on_sheets: dict[int, Vector],
        inside: dict[int, Field],
        given: Sources | None = None,
    ) -> tuple[Waves, dict[int, Field]]:
        """The static stack's answer to the light, and to the modulated part of these fields."""
        driven = {j: self.slabs[j].driven(self.slabs[j].eps.sources(x)) for j, x in inside.items()}
        leaving = {j: each.leaving for j, each in driven.items()} | (given.emitted if given else {})
        emitted = [leaving.get(j) for j in range(self.layers)]
        jumps: list[Pair | None] = [*given.jumps] if given else [None] * (self.layers + 1)
        for face, potential in on_sheets.items():
            sheet, (a, h) = self.sheets[face], jumps[face] or (0, 0)
            jumps[face] = Pair(a, h - times(sheet.shape, mixed(sheet.coupling, potential)))
        waves = self.stack.solve(incident, emitted, jumps, once=not (self.slabs or self.sheets))
        return waves, {j: x.field(waves.arriving[j], driven.get(j)) for j, x in self.slabs.items()}

    def solve(self, incident: Vector, tolerance: float, given: Sources | None = None) -> Scattered:
        """The field of this light and of the `given` sources, to a residual of `tolerance`."""
        first, inside = self._answer(incident, {}, {}, given)
        if not (parts := self._parts(first, inside)):
            return Scattered(first, {}, np.zeros(len(incident)))
        count, sidebands = incident.shape[:2]
        stops = np.cumsum([0] + [each[0, 0].size for each, _ in parts])

        def packed(arrays: list[tuple[Array, Array]]) -> Array:
            whole = np.empty((count, sidebands, stops[-1]), complex)
            for (each, weight), start, stop in zip(arrays, stops, stops[1:], strict=False):
                np.multiply(
                    each.reshape(count, sidebands, -1), weight[..., 0], out=whole[..., start:stop]
                )
            return whole.reshape(count, -1)

        def unpacked(vector: Array) -> tuple[dict[int, Vector], dict[int, Field]]:
            whole = vector.reshape(count, sidebands, -1)
            arrays = (
                (whole[..., start:stop] * (1 / weight[..., 0])).reshape(each.shape)
                for (each, weight), start, stop in zip(parts, stops, stops[1:], strict=False)
            )
            on_sheets = {face: next(arrays) for face in self.sheets}
            return on_sheets, {j: {key: next(arrays) for key in x} for j, x in inside.items()}

        def scattered(vector: Array) -> Array:
            return packed(self._parts(*self._answer(0 * incident, *unpacked(vector))))

        vector, residual = gmres(scattered, packed(parts), tolerance, MOST_STEPS)
        return Scattered(*self._answer(incident, *unpacked(vector), given), residual)
