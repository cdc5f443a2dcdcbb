"""A sample: media, the faces between them, and the layers' thicknesses.

Each array has an entry for each point. Parts that repeat are one and the same object, so that
the work and memory spent on them are spent once.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property, reduce
from typing import Any, NamedTuple, Protocol, TypeVar

import numpy as np

from ..arrays import Array, Bool, Complex, Float, Shaped
from .polyline import TURN, Polyline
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

    def matches(self, other: "Medium") -> Bool[Array, " #point"]:
        return (uniform(self.eps) == uniform(other.eps)) & (self.dispersion == other.dispersion)


@dataclass(frozen=True, eq=False)
class Face(PerPoint):
    """The surface amplitude·h(u + phase), about its mean plane."""

    amplitude: Float[Array, " point"]  # gA
    phase: Float[Array, " point"]  # in radians
    profile: Profile | Polyline

    @property
    def height(self) -> Float[Array, " #point"]:
        """The largest |a|."""
        return uniform(self.amplitude) * self.profile.reach

    @property
    def slope(self) -> Float[Array, " #point"]:
        """The largest |a′|."""
        return uniform(self.amplitude) * self.profile.steepest


class Joint(NamedTuple):
    """A face with the media on its two sides."""

    face: Face
    upper: Medium
    lower: Medium


@dataclass(frozen=True, eq=False)
class Modulation(PerPoint):
    """Adds depth·h(u + phase) to a layer's ε."""

    depth: Complex[Array, " point"]
    phase: Float[Array, " point"]  # in radians
    profile: Profile


@dataclass(frozen=True, eq=False)
class Ridge(PerPoint):
    """Another medium over the share `fill` of a layer's period, centred where u + phase = 0."""

    medium: Medium
    fill: Float[Array, " point"]
    phase: Float[Array, " point"]  # in radians

    def covers(self, u: Float[Array, " u"]) -> Bool[Array, " u"]:
        """For the ridge of one point."""
        return np.asarray(np.abs((u + self.phase + np.pi) % TURN - np.pi) <= np.pi * self.fill)


@dataclass(frozen=True, eq=False)
class Layer(PerPoint):
    medium: Medium
    thickness: Float[Array, " point"]  # between the mean planes of its faces
    pattern: Modulation | Ridge | None = None

    @property
    def extreme_eps(self) -> tuple[Complex[Array, " #point"], ...]:
        """The ends of the line in the complex plane along which its ε varies."""
        eps = uniform(self.medium.eps)
        if isinstance(self.pattern, Modulation):
            return tuple(eps + uniform(self.pattern.depth) * h for h in self.pattern.profile.span)
        if isinstance(self.pattern, Ridge):
            ridge, fill = uniform(self.pattern.medium.eps), uniform(self.pattern.fill)
            return np.where(fill == 1, ridge, eps), np.where(fill == 0, eps, ridge)
        return (eps,)


@dataclass(frozen=True, eq=False)
class Stack(PerPoint):
    """From the top. Layer j lies between the faces j and j + 1; one interface has no layers."""

    above: Medium
    faces: tuple[Face, ...]
    layers: tuple[Layer, ...]
    below: Medium
    conductor: bool = False

    @cached_property
    def media(self) -> tuple[Medium, ...]:
        """Face j lies between the media j and j + 1."""
        return (self.above, *(layer.medium for layer in self.layers), self.below)

    @cached_property
    def patterned(self) -> tuple[Layer, ...]:
        """The layers whose ε varies along x, with each one that repeats given once."""
        return tuple(layer for layer in dict.fromkeys(self.layers) if layer.pattern)

    @cached_property
    def ridges(self) -> tuple[Ridge, ...]:
        return tuple(each.pattern for each in self.patterned if isinstance(each.pattern, Ridge))

    @cached_property
    def modulations(self) -> tuple[Modulation, ...]:
        patterns = (layer.pattern for layer in self.patterned)
        return tuple(pattern for pattern in patterns if isinstance(pattern, Modulation))

    @cached_property
    def substances(self) -> set[Medium]:
        """The media, and those of the ridges."""
        return {*self.media, *(ridge.medium for ridge in self.ridges)}

    @cached_property
    def has_corners(self) -> bool:
        return bool(self.ridges) or any(isinstance(j.face.profile, Polyline) for j in self.ripples)

    @cached_property
    def ripples_on_patterns(self) -> list[tuple[Face, Layer]]:
        rippled = {joint.face for joint in self.ripples}
        pairs = (
            *zip(self.faces, self.layers, strict=False),
            *zip(self.faces[1:], self.layers, strict=True),
        )
        return [(face, layer) for face, layer in set(pairs) if layer.pattern and face in rippled]

    @cached_property
    def ripples(self) -> tuple[Joint, ...]:
        """The faces that are not flat at every point, with each one that repeats given once."""
        joints = dict.fromkeys(map(Joint, self.faces, self.media, self.media[1:]))
        return tuple(joint for joint in joints if uniform(joint.face.amplitude).any())

    @property
    def height(self) -> Float[Array, " #point"]:
        return largest(joint.face.height for joint in self.ripples)

    @property
    def slope(self) -> Float[Array, " #point"]:
        return largest(joint.face.slope for joint in self.ripples)

    @cached_property
    def profiles(self) -> list[Profile | Polyline]:
        """Of all that diffracts, but the ridges."""
        faces = [joint.face.profile for joint in self.ripples]
        return [*faces, *(modulation.profile for modulation in self.modulations)]

    @property
    def degree(self) -> int:
        return max((profile.degree for profile in self.profiles), default=1)

    @property
    def stride(self) -> int:
        return max((profile.stride for profile in self.profiles), default=1)


def uniform(values: Shaped[Array, " point"]) -> Shaped[Array, " #point"]:
    """One entry for a parameter that is broadcast over the batch, which saves passes over it."""
    return values[:1] if values.strides == (0,) else values


def largest(parts: Iterable[Shaped[Array, " #point"]]) -> Shaped[Array, " #point"]:
    """The maximum for each point, or of masks their union. With no parts it is zero."""
    parts = list(parts)
    return reduce(np.maximum, parts) if parts else np.zeros(1, bool)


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


def leaves(tree: Any, function: Callable[[Array], Any]) -> Iterator[Any]:
    """All that a part of a stack holds, with `function` applied to the arrays."""
    if isinstance(tree, PerPoint):
        tree = tuple(getattr(tree, name) for name in tree.__dataclass_fields__)  # type: ignore[attr-defined]
    if isinstance(tree, tuple):
        for part in tree:
            yield from leaves(part, function)
    else:
        yield function(tree) if isinstance(tree, np.ndarray) else tree
