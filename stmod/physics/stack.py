"""A sample: media, the faces between them, and the layers' thicknesses.

Each array has an entry for each point. Parts that repeat are one and the same object, so that
the work and memory spent on them are spent once.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol, TypeVar

import numpy as np

from ..arrays import Array, Bool, Complex, Float
from .profile import Profile

Tree = TypeVar("Tree")


class Dispersion(Protocol):
    """A permittivity that depends on frequency. `scale` is `Points.frequency_scale`."""

    def permittivity(
        self, frequency: Float[Array, "*shape"], scale: Float[Array, "#point"]
    ) -> Complex[Array, "*shape"]:
        """Finite ε at frequencies ≥ 0, even where `knows` is false."""

    def knows(
        self, frequency: Float[Array, "*shape"], scale: Float[Array, "#point"]
    ) -> Bool[Array, "*shape"]:
        """Whether `permittivity` is data there, and not a stand-in."""


class PerPoint:
    """A dataclass whose arrays run over the points."""


@dataclass(frozen=True, eq=False)
class Medium(PerPoint):
    eps: Complex[Array, " point"]  # at the incident frequency; real above, and 1 for a conductor
    dispersion: Dispersion | None = None


@dataclass(frozen=True, eq=False)
class Face(PerPoint):
    """The surface amplitude·h(u + phase), about its mean plane."""

    amplitude: Float[Array, " point"]  # gA
    phase: Float[Array, " point"]  # in radians
    profile: Profile


@dataclass(frozen=True, eq=False)
class Layer(PerPoint):
    medium: Medium
    thickness: Float[Array, " point"]  # between the mean planes of its faces


@dataclass(frozen=True, eq=False)
class Stack(PerPoint):
    """From the top. Layer j lies between the faces j and j + 1; one interface has no layers."""

    above: Medium
    faces: tuple[Face, ...]
    layers: tuple[Layer, ...]
    below: Medium
    conductor: bool = False

    @property
    def media(self) -> tuple[Medium, ...]:
        """Face j lies between the media j and j + 1."""
        return (self.above, *(layer.medium for layer in self.layers), self.below)


def map_arrays(tree: Tree, function: Callable[[Array], Array]) -> Tree:
    """A copy with `function` applied to each array. What was shared stays shared."""
    done: dict[int, Any] = {}

    def visit(part: Any) -> Any:
        if id(part) not in done:
            if isinstance(part, np.ndarray):
                done[id(part)] = function(part)
            elif isinstance(part, tuple):
                done[id(part)] = tuple(map(visit, part))
            elif isinstance(part, PerPoint):
                names = part.__dataclass_fields__  # type: ignore[attr-defined]
                done[id(part)] = type(part)(*(visit(getattr(part, name)) for name in names))
            else:
                return part
        return done[id(part)]

    copy: Tree = visit(tree)
    return copy
