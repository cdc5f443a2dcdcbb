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


class _Unknowns(NamedTuple):
    """The fields that the modulation acts on."""

    on_sheets: dict[int, Vector]  # A, by the number of the face
    inside: dict[int, Field]  # by that of the layer


class _Packing:
    """How such fields make one vector for each sideband, in which all have about the size of E."""

    def __init__(self, like: _Unknowns, slabs: dict[int, Slab], weights: Array) -> None:
        self._like, parts = like, self._parts(like, like)
        scales: list[Array | float] = [1.0] * len(like.on_sheets)
        scales += [slabs[j].eps.scale(key) for j, own in like.inside.items() for key in own]
        self._weights = [(weights / each)[..., 0] for each in scales]
        self._shapes = [each.shape for each in parts]
        *self._stops, size = np.cumsum([each[0, 0].size for each in parts])
        self.shape = (*parts[0].shape[:2], size)

    @staticmethod
    def _parts(fields: _Unknowns, like: _Unknowns) -> list[Array]:
        inside = (fields.inside[j][key] for j, own in like.inside.items() for key in own)
        return [*fields.on_sheets.values(), *inside]

    def packed(self, fields: _Unknowns, vector: Array | None = None, rows: slice = ALL) -> Array:
        """A new vector of these fields, or the given one with them in some of its sidebands."""
        vector = np.empty(self.shape, complex) if vector is None else vector
        places, parts = np.split(vector[:, rows], self._stops, 2), self._parts(fields, self._like)
        for part, weight, place in zip(parts, self._weights, places, strict=True):
            np.multiply(part.reshape(*part.shape[:2], -1), weight[:, rows], out=place)
        return vector

    def unpacked(self, vector: Array) -> _Unknowns:
        """The fields of a vector."""
        places = zip(np.split(vector, self._stops, 2), self._weights, self._shapes, strict=True)
        parts = ((place * (1 / weight)).reshape(shape) for place, weight, shape in places)
        on_sheets = {face: next(parts) for face in self._like.on_sheets}
        inside = {j: {key: next(parts) for key in own} for j, own in self._like.inside.items()}
        return _Unknowns(on_sheets, inside)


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

    def _unknowns(self, waves: Waves, inside: dict[int, Field]) -> _Unknowns:
        return _Unknowns({face: waves.below[face].potential for face in self.sheets}, inside)

    def _answer(
        self, incident: Vector, fields: _Unknowns, given: Sources | None = None
    ) -> tuple[Waves, dict[int, Field]]:
        """The static stack's answer to the light, and to the modulated part of these fields."""
        rows, slabs, given = self.rows, self.slabs, given or Sources([None] * (self.layers + 1), {})
        sources = {j: slabs[j].eps.sources(each, rows) for j, each in fields.inside.items()}
        driven = {j: slabs[j].driven(each, given.inside.get(j)) for j, each in sources.items()}
        leaving = {j: each.leaving for j, each in driven.items()} | given.emitted
        emitted, jumps = [leaving.get(j) for j in range(self.layers)], list(given.jumps)
        for face, potential in fields.on_sheets.items():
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
        before = self._unknowns(start.waves, start.inside) if start else _Unknowns({}, {})
        waves, inside = self._answer(incident, before, given)
        if not (self.slabs or self.sheets):
            return Scattered(waves, {}, np.zeros(len(incident)))
        first, dark, halves = self._unknowns(waves, inside), 0 * incident, self._halves()
        packing = _Packing(first, self.slabs, self.weights)

        def swept(vector: Array, some: list[Iteration] = halves) -> Array:
            vector = vector.reshape(packing.shape).copy()
            for half in some:
                answer = half._answer(dark, packing.unpacked(vector))
                packing.packed(self._unknowns(*answer), vector, half.rows)
            return vector.reshape(len(vector), -1)

        offset = packing.packed(before) if start else 0
        direct = packing.packed(first) - offset
        # A first sweep from zero: the even half is as the sources make it, and it drives the odd.
        even = np.zeros_like(direct)
        even[:, halves[0].rows] = direct[:, halves[0].rows]
        right = swept(even, halves[1:]) + (direct - even).reshape(len(direct), -1)
        vector, residual = gmres(swept, right, tolerance, MOST_STEPS)
        found = packing.unpacked(offset + vector.reshape(packing.shape))
        return Scattered(*self._answer(incident, found, given), residual)
