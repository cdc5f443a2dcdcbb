"""Join the sidebands: the field is that of the light, plus that of its own modulated part.

With G the static stack's answer to a source, and V the source that a field makes, GMRES solves
u − GVu = u₀.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from types import MappingProxyType
from typing import NamedTuple

import numpy as np

from ...arrays import Array, Complex, Float
from ..media.blocks import Matrix, times
from .gmres import gmres
from .permittivity import Field, mixed
from .slab import Slab
from .stack import Pair, StaticStack, Vector, Waves
from .views import ALL, of_sidebands

MOST_STEPS = 300  # their vectors are all kept, and a modulation of 50 % takes about 35


class ModulatedSheet(NamedTuple):
    """What joins the sidebands on a face."""

    shape: Matrix  # from a current that would flow everywhere to that which the sheet carries
    coupling: Complex[Array, "point sideband sideband"]  # from A to that current


class Sources(NamedTuple):
    """What drives a stack beside the incident light."""

    jumps: Sequence[Pair | None]  # across each face, as `StaticStack` takes them
    emitted: dict[int, Array]  # likewise, by the number of a layer that is not modulated
    inside: Mapping[int, Pair] = MappingProxyType({})  # in the others, as `Slab` takes them
    beneath: Pair | None = None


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
    rows: slice = field(default_factory=lambda: ALL)  # the sidebands that its stack and slabs have
    is_reused: bool = False  # whether its stack will be solved for other points too

    def _halves(self) -> list["Iteration"]:
        """The even sidebands, and then the odd ones.

        A sine drives each half by the other alone. To answer them in turn costs the same as to
        answer all at once, and halves the number of steps.
        """
        middle = self.weights.shape[1] // 2
        halves = [slice((middle + odd) % 2, None, 2) for odd in range(1 + (middle > 0))]
        return [
            replace(
                self,
                stack=of_sidebands(self.stack, rows),
                slabs={j: of_sidebands(each, rows) for j, each in self.slabs.items()},
                rows=rows,
            )
            for rows in halves
        ]

    def _parts(self, waves: Waves, inside: dict[int, Field]) -> list[Array]:
        """The arrays that make up the unknowns."""
        on_sheets = [waves.below[face].potential for face in self.sheets]
        return on_sheets + [each for own in inside.values() for each in own.values()]

    def _answer(
        self,
        incident: Vector,
        on_sheets: dict[int, Vector],
        inside: dict[int, Field],
        given: Sources | None = None,
    ) -> tuple[Waves, dict[int, Field]]:
        """The static stack's answer to the light, and to the modulated part of these fields."""
        rows, slabs, given = self.rows, self.slabs, given or Sources([None] * (self.layers + 1), {})
        sources = {j: slabs[j].eps.sources(each, rows) for j, each in inside.items()}
        driven = {j: slabs[j].driven(each, given.inside.get(j)) for j, each in sources.items()}
        leaving = {j: each.leaving for j, each in driven.items()} | given.emitted
        emitted, jumps = [leaving.get(j) for j in range(self.layers)], list(given.jumps)
        for face, potential in on_sheets.items():
            (shape, coupling), (a, h) = self.sheets[face], jumps[face] or (0, 0)
            current = times(of_sidebands(shape, rows), mixed(coupling[:, rows], potential))
            jumps[face] = Pair(a, h - current)
        once = not (slabs or self.sheets or self.is_reused)
        waves = self.stack.solve(incident[:, rows], emitted, jumps, given.beneath, once)
        return waves, {
            j: x.eps.acted_on(x.field(waves.arriving[j], driven.get(j)), sources.get(j), rows)
            for j, x in slabs.items()
        }

    def solve(
        self,
        incident: Vector,
        tolerance: float,
        given: Sources | None = None,
        start: Scattered | None = None,
    ) -> Scattered:
        """The field of this light and of the `given` sources, to a residual of `tolerance`.

        The iteration finds the difference from a `start`, which must be very near the answer.
        """
        on_sheets = (
            {face: start.waves.below[face].potential for face in self.sheets} if start else {}
        )
        first, inside = self._answer(incident, on_sheets, start.inside if start else {}, given)
        if not (parts := self._parts(first, inside)):
            return Scattered(first, {}, np.zeros(len(incident)))
        scales: list[Array | float] = [1.0] * len(self.sheets)
        scales += [self.slabs[j].eps.scale(key) for j, own in inside.items() for key in own]
        weights = [(self.weights / each)[..., 0] for each in scales]
        stops = np.cumsum([each[0, 0].size for each in parts])
        shape, dark, halves = (*incident.shape[:2], stops[-1]), 0 * incident, self._halves()

        def pack(arrays: list[Array], vector: Array, rows: slice) -> None:
            places = np.split(vector[:, rows], stops[:-1], axis=2)
            for each, weight, place in zip(arrays, weights, places, strict=True):
                np.multiply(each.reshape(*each.shape[:2], -1), weight[:, rows], out=place)

        def unpacked(vector: Array) -> tuple[dict[int, Vector], dict[int, Field]]:
            places = zip(np.split(vector, stops[:-1], axis=2), weights, parts, strict=True)
            arrays = ((x * (1 / weight)).reshape(like.shape) for x, weight, like in places)
            on_sheets = {face: next(arrays) for face in self.sheets}
            return on_sheets, {j: {key: next(arrays) for key in x} for j, x in inside.items()}

        def swept(vector: Array, some: list[Iteration] = halves) -> Array:
            vector = vector.reshape(shape).copy()
            for half in some:
                pack(self._parts(*half._answer(dark, *unpacked(vector))), vector, half.rows)
            return vector.reshape(len(vector), -1)

        direct, before = np.empty(shape, complex), np.zeros(shape, complex)
        pack(parts, direct, ALL)
        if start:
            alike = {j: {key: start.inside[j][key] for key in own} for j, own in inside.items()}
            pack(self._parts(start.waves, alike), before, ALL)
            direct -= before
        # A first sweep from zero: the even half is as the sources make it, and it drives the odd.
        is_even = np.zeros((shape[1], 1), bool)
        is_even[halves[0].rows] = True
        right = swept(direct * is_even, halves[1:]) + (direct * ~is_even).reshape(shape[0], -1)
        vector, residual = gmres(swept, right, tolerance, MOST_STEPS)
        found = unpacked(before + vector.reshape(shape))
        return Scattered(*self._answer(incident, *found, given), residual)
