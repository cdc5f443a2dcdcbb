"""A stack in each sideband by itself, which can be solved for one source after another."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from ...arrays import Array, Complex
from ..media.blocks import Blocks, Matrix, inverse, plus_one, scaled, times
from ..media.slab_modes import SlabModes
from .views import Batched

Vector: TypeAlias = Complex[Array, "point sideband row 1"]


class Pair(NamedTuple):
    """Something of the potential A along a face, and the same of h."""

    potential: Any
    magnetic: Any


class Waves(NamedTuple):
    """The field in a stack. Item j of each list belongs to face j, or to the medium under it."""

    below: list[Pair]  # the fields just below each face
    above: list[Pair]  # which differ only at a sheet
    arriving: list[Complex[Array, "point sideband mode 2"]]  # at each medium's top, and its bottom


@dataclass(frozen=True)
class _Face(Batched):
    """The conditions on one face, given all that lies under it."""

    allowed: Pair  # the fields just below it, for each wave that can go on down from it
    sheet: Matrix | None  # the matrix from A to the current
    downward: Pair  # the matrices from the fields just above it to the waves that arrive

    def above(self, below: Pair, jump: Pair | None = None) -> Pair:
        a, h = below
        h = h if self.sheet is None else h - times(self.sheet, a)
        return Pair(a, h) if jump is None else Pair(a + jump.potential, h + jump.magnetic)

    def arriving(self, above: Pair) -> Any:
        return times(self.downward.potential, above.potential) - times(
            self.downward.magnetic, above.magnetic
        )

    @cached_property
    def system(self) -> Matrix:
        return self.arriving(self.above(self.allowed))

    @cached_property
    def transmission(self) -> Matrix:
        return inverse(self.system)


class StaticStack(Batched):
    """The layers of a stack, joined from the bottom up by their reflection matrices."""

    def __init__(
        self,
        incoming: Pair,
        layers: Sequence[tuple[SlabModes, Array]],
        sheets: Sequence[Matrix | None],
        outgoing: Pair,
    ) -> None:
        """`layers` has the modes and the thickness of each.

        `incoming` takes the fields above the stack to the light that arrives, and `outgoing` has
        the fields of the waves that can leave below it.
        """
        self.modes, self._crossings = list[SlabModes](), list[Array]()
        self._reflections, self._faces = list[Matrix](), list[_Face]()
        allowed = outgoing
        for (modes, thickness), sheet in zip(layers[::-1], sheets[::-1], strict=False):
            to_flux = scaled(1 / modes.kappa, modes.from_magnetic)
            # Twice the amplitudes of the waves that go down.
            face = _Face(allowed, sheet, Pair(modes.from_potential, to_flux))
            total = times(times(modes.from_potential, allowed.potential), face.transmission)
            reflection = plus_one(total + total, -1)
            crossing = np.exp(1j * modes.kappa * thickness[:, None, None])
            at_top = scaled(crossing, reflection, crossing)
            magnetic = times(modes.magnetic, scaled(modes.kappa, plus_one(at_top, -1)))
            allowed = Pair(times(modes.potential, plus_one(at_top)), magnetic)
            self.modes.insert(0, modes)
            self._crossings.insert(0, crossing[..., None])
            self._reflections.insert(0, reflection)
            self._faces.insert(0, face)
        self._faces.insert(0, _Face(allowed, sheets[0], incoming))

    @property
    def systems(self) -> list[Matrix]:
        """For each face, the matrix from the waves that go on below it to those that arrive."""
        return [each.system for each in self._faces]

    def solve(
        self,
        incident: Vector,
        emitted: Sequence[Complex[Array, "point sideband mode 2"] | None],
        jumps: Sequence[Pair | None],
        beneath: Pair | None = None,
        once: bool = False,
    ) -> Waves:
        """The field of the incident light, of what each layer emits, and of each face's source.

        That is a jump: the fields just above the face, less those below and a static sheet's part.
        The fields `beneath` add to those of the waves that leave below.
        With `once`, no further source will follow, which saves an inverse.
        """
        zero, count = np.zeros(incident.shape, complex), len(self.modes)
        # On the way up: the fields that the sources below each face make there by themselves.
        rising, unexplained, sent_up = [beneath or Pair(zero, zero)], list[Vector](), list[Vector]()
        for j in reversed(range(count + 1)):
            face, own = self._faces[j], self._faces[j].above(rising[0], jumps[j])
            unexplained.insert(0, face.arriving(own))
            if j:
                modes, given = self.modes[j - 1], emitted[j - 1]
                falling = (
                    -unexplained[0] / 2 if given is None else given[..., 1:] - unexplained[0] / 2
                )
                up = times(modes.from_potential, own.potential) - unexplained[0] / 2
                sent_up.insert(0, up + times(self._reflections[j - 1], falling))
                up = self._crossings[j - 1] * sent_up[0] + (0 if given is None else given[..., :1])
                magnetic = times(modes.magnetic, modes.kappa[..., None] * up)
                rising.insert(0, Pair(times(modes.potential, up), magnetic))
        waves, falling = Waves([], [], []), incident
        for j, face in enumerate(self._faces):
            if once and not j and not isinstance(face.system, Blocks):
                onward = np.linalg.solve(face.system, 2 * falling - unexplained[j])
            else:
                onward = times(face.transmission, 2 * falling - unexplained[j])
            below = Pair(
                *(times(a, onward) + b for a, b in zip(face.allowed, rising[j], strict=True))
            )
            waves.below.append(below)
            waves.above.append(face.above(below, jumps[j]))
            if j < count:
                falling, given = self._crossings[j] * onward, emitted[j]
                up = times(self._reflections[j], falling) + sent_up[j]
                waves.arriving.append(np.concatenate([onward, up], axis=-1))
                falling = falling if given is None else falling + given[..., 1:]
        waves.arriving.append(np.concatenate([onward, zero], axis=-1))
        return waves
