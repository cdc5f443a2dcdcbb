"""A sample: media, the faces between them, and the layers' thicknesses.

Each array has an entry for each point. Parts that repeat are one and the same object, so that
the work and memory spent on them are spent once.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from ...arrays import Array, Complex, Float
from .media import Dispersion, Medium, Strain, Tensor
from .modulation import Carriers, Modulation, Shape, Sheet, Strips, extreme_eps, factors
from .per_point import PerPoint, largest, map_arrays, uniform
from .pillars import PILLAR_AXES, Pillar
from .polyline import Polyline
from .profile import Profile


@dataclass(frozen=True, eq=False)
class Sway(PerPoint):
    """How a surface wave of phase w moves a ripple sideways: u becomes u − Re(lag·exp(iw))."""

    lag: Complex[Array, " point"]  # in radians
    axis: int  # of the surface wave
    thins: bool = False  # whether, as a trial, the strain dilutes ridges and sheets
    relaxes: bool = False  # whether, as a trial, the walls of ridges do not follow the strain


@dataclass(frozen=True, eq=False)
class Ripple(PerPoint):
    """One corrugation of a face, with the height amplitude·h(u + phase). It is a `Shape`."""

    amplitude: Float[Array, " point"]  # gA
    phase: Float[Array, " point"]  # in radians
    profile: Profile | Polyline
    axes: tuple[int, ...] = (0,)
    sway: Sway | None = None

    @property
    def slope(self) -> Float[Array, " #point"]:
        """The largest |a′| along its own phase."""
        return uniform(self.amplitude) * self.profile.steepest


@dataclass(frozen=True, eq=False)
class Face(PerPoint):
    """The boundary between two media. Its height above its mean plane is the sum of its ripples."""

    declared: tuple[Ripple, ...] = ()  # at most one for each lattice axis; some may be flat
    sheet: Sheet | None = None

    @cached_property
    def ripples(self) -> tuple[Ripple, ...]:
        """The declared ripples, without those that are flat at every point."""
        return tuple(each for each in self.declared if uniform(each.amplitude).any())

    @property
    def height(self) -> Float[Array, " #point"]:
        """The largest distance |a| from its mean plane."""
        return sum((uniform(x.amplitude) * x.profile.reach for x in self.ripples), np.zeros(1))

    @property
    def has_corners(self) -> bool:
        """Whether the profile of any of its ripples has corners."""
        return any(isinstance(each.profile, Polyline) for each in self.ripples)


class Joint(NamedTuple):
    """A face with the media on its two sides."""

    face: Face
    upper: Medium
    lower: Medium


@dataclass(frozen=True, eq=False)
class Ridge(Strips):
    """Another medium over the share `fill` of a layer's period, centred where u + phase = 0."""

    medium: Medium
    fill: Float[Array, " point"]
    phase: Float[Array, " point"]  # in radians
    modulations: tuple[Modulation, ...] = ()  # of its ε, along the other lattice axes


@dataclass(frozen=True, eq=False)
class Layer(PerPoint):
    """A film between two faces, which is uniform or patterned by index waves or ridges."""

    medium: Medium  # under an index wave its mean, and between ridges that of the grooves
    thickness: Float[Array, " point"]  # between the mean planes of its faces
    modulations: tuple[Modulation, ...] = ()  # of that; between ridges, not along axis 0
    ridges: tuple[Ridge, ...] = ()
    carriers: Carriers | None = None  # the Drude term of `medium`, if it is modulated
    coherent: bool = True  # or else powers add across it; it is then isotropic and not patterned
    pillars: tuple[Pillar, ...] = ()  # in place of ridges

    @property
    def inclusions(self) -> tuple[Ridge | Pillar, ...]:
        """Its ridges or its pillars."""
        return *self.ridges, *self.pillars

    @property
    def is_patterned(self) -> bool:
        """Whether its ε varies along the faces or in time."""
        return bool(self.modulations or self.inclusions or self.carriers)

    @property
    def index_waves(self) -> tuple[Modulation, ...]:
        """The modulations of its own ε, and those of its inclusions."""
        return self.modulations + tuple(x for each in self.inclusions for x in each.modulations)

    @property
    def all_modulations(self) -> tuple[Modulation, ...]:
        """Its index waves, and the modulations of its carriers."""
        return self.index_waves + (self.carriers.modulations if self.carriers else ())

    @property
    def parts(self) -> tuple["Layer", ...]:
        """A layer for its grooves and one for each of its inclusions, as if each filled it."""
        if not self.inclusions:
            return (self,)
        others = (Layer(each.medium, self.thickness, each.modulations) for each in self.inclusions)
        return replace(self, ridges=(), pillars=()), *others

    @property
    def media(self) -> tuple[Medium, ...]:
        """Its own medium, and then those of its inclusions."""
        return self.medium, *(each.medium for each in self.inclusions)

    @property
    def is_anisotropic(self) -> bool:
        """Whether any of its media or index waves is a tensor."""
        return any(x.tensor for x in self.media) or any(x.tensor for x in self.index_waves)

    @property
    def conducting(self) -> tuple[Ridge, ...]:
        """Its ridges that are perfect conductors."""
        return tuple(ridge for ridge in self.ridges if ridge.medium.conductor)

    @property
    def extreme_eps(self) -> tuple[Complex[Array, " #point"], ...]:
        """The corners of the region in the complex plane in which its ε varies."""
        own = extreme_eps(self.medium, self.modulations)
        ridges = [each for each in self.ridges if not each.medium.conductor]
        for ridge in ridges:
            own = tuple(
                np.where(uniform(ridge.fill) == 1, uniform(ridge.medium.eps), x) for x in own
            )
        others = (
            (uniform(x.fill), eps) for x in ridges for eps in extreme_eps(x.medium, x.modulations)
        )
        in_pillars = (eps for x in self.pillars for eps in extreme_eps(x.medium, x.modulations))
        return *own, *(np.where(fill == 0, own[0], eps) for fill, eps in others), *in_pillars


@dataclass(frozen=True, eq=False)
class Stack(PerPoint):
    """The media, faces and layers of a sample, from the top.

    Layer j lies between the faces j and j + 1. A single interface has no layers.
    """

    above: Medium
    faces: tuple[Face, ...]
    layers: tuple[Layer, ...]
    below: Medium

    @property
    def conductor(self) -> bool:
        """Whether the medium below is a perfect conductor."""
        return self.below.conductor

    @cached_property
    def media(self) -> tuple[Medium, ...]:
        """All media from the top, so that face j lies between the media j and j + 1."""
        return (self.above, *(layer.medium for layer in self.layers), self.below)

    @cached_property
    def patterned(self) -> tuple[Layer, ...]:
        """The layers whose ε varies along x or in time, with each one that repeats given once."""
        return tuple(layer for layer in dict.fromkeys(self.layers) if layer.is_patterned)

    @cached_property
    def is_incoherent(self) -> bool:
        """Whether it has a layer across which powers add, and not amplitudes."""
        return not all(layer.coherent for layer in self.layers)

    @cached_property
    def groups(self) -> tuple["Stack", ...]:
        """Its coherent parts, between the layers that are not."""
        if not self.is_incoherent:
            return (self,)
        inner = (j + 1 for j, layer in enumerate(self.layers) if not layer.coherent)
        return tuple(
            Stack(self.media[a], self.faces[a:b], self.layers[a : b - 1], self.media[b])
            for a, b in pairwise([0, *inner, len(self.faces)])
        )

    def turned_over(self) -> "Stack":
        """The same stack rotated by 180° about x, so that the medium below is on top."""

        def turned(part: Any) -> Any:
            if isinstance(part, Tensor):
                return replace(
                    part, rotation=(*part.rotation[:3], *(-x for x in part.rotation[3:]))
                )
            if isinstance(part, Ripple):
                return replace(part, profile=part.profile.upside_down)
            return part.mirrored() if isinstance(part, Pillar) else part

        own = map_arrays(self, lambda values: values, turned)
        return Stack(own.below, own.faces[::-1], own.layers[::-1], own.above)

    @cached_property
    def is_anisotropic(self) -> bool:
        """Whether any ε in it is a tensor. Then s and p mix at any azimuth."""
        return bool(self.below.tensor) or any(layer.is_anisotropic for layer in set(self.layers))

    @cached_property
    def ridges(self) -> tuple[Ridge, ...]:
        """The ridges of all its distinct layers."""
        return tuple(ridge for layer in self.patterned for ridge in layer.ridges)

    @cached_property
    def pillars(self) -> tuple[Pillar, ...]:
        """The pillars of all its distinct layers."""
        return tuple(pillar for layer in self.patterned for pillar in layer.pillars)

    @cached_property
    def modulations(self) -> tuple[Modulation, ...]:
        """The modulations of all its distinct layers and sheets."""
        owners: list[Layer | Sheet] = [*self.patterned, *self.sheets]
        return tuple(wave for each in owners for wave in each.all_modulations)

    @cached_property
    def sheets(self) -> tuple[Sheet, ...]:
        """The conducting sheets on its distinct faces."""
        return tuple(face.sheet for face in dict.fromkeys(self.faces) if face.sheet)

    @cached_property
    def strips(self) -> tuple[Strips, ...]:
        """The ridges, and the ribbons of sheets."""
        return *self.ridges, *(each.ribbons for each in self.sheets if each.ribbons)

    @cached_property
    def rides(self) -> bool:
        """Whether it has strips, and its faces move with a surface wave along lattice axis 1."""
        is_moved = self.ripples and self.faces[0].declared[0].sway
        return bool(self.strips and is_moved and all(x.axes == (1,) for x in self.ripples))

    @cached_property
    def strains(self) -> tuple[Strain, ...]:
        """The strains of a surface acoustic wave, in the medium below and in the films."""
        return tuple(medium.strain for medium in dict.fromkeys(self.media) if medium.strain)

    @cached_property
    def is_uniform(self) -> bool:
        """Whether nothing but its ripples can diffract."""
        return not (self.patterned or self.modulations or self.strips or self.strains)

    @cached_property
    def shapes(self) -> tuple[Shape, ...]:
        """Its ripples and modulations, which are all that diffracts but strips and strain."""
        return *self.ripples, *self.modulations

    @cached_property
    def used_axes(self) -> tuple[int, ...]:
        """The lattice axes along which anything varies, ascending."""
        axes = {axis for shape in self.shapes for axis in shape.axes} | {0 for _ in self.strips}
        axes |= {axis for strain in self.strains for axis in strain.axes}
        return tuple(sorted(axes.union(PILLAR_AXES if self.pillars else ())))

    def profiles_along(self, axis: int) -> list[Profile | Polyline]:
        """The profiles that its shapes have along one lattice axis."""
        return [factors(shape)[axis][0] for shape in self.shapes if axis in shape.axes]

    def degree(self, axis: int) -> int:
        """The highest harmonic of any profile along a lattice axis."""
        return max((profile.degree for profile in self.profiles_along(axis)), default=1)

    def stride(self, axis: int) -> int:
        """The highest harmonic that is not faint, of any profile along a lattice axis."""
        own = max((profile.stride for profile in self.profiles_along(axis)), default=1)
        return max(own, 2 * self.is_cornered_drive(axis))  # a square wave has no even harmonics

    def is_cornered_drive(self, axis: int) -> bool:
        """Whether a modulation along this lattice axis has corners, as a square wave does."""
        return any(isinstance(x.profile, Polyline) and axis in x.axes for x in self.modulations)

    @cached_property
    def has_cornered_drive(self) -> bool:
        """Whether any modulation has corners. Its sidebands then fall off only as a power."""
        return any(isinstance(each.profile, Polyline) for each in self.modulations)

    @cached_property
    def levels(self) -> Float[Array, "#point face"]:
        """The height z of each face's mean plane, with the top one at 0."""
        depths = np.broadcast_arrays(np.zeros(1), *(uniform(x.thickness) for x in self.layers))
        return -np.cumsum(np.column_stack(depths), axis=1)

    @cached_property
    def substances(self) -> tuple[Medium, ...]:
        """The media, and those of the ridges and pillars."""
        inside = (each.medium for layer in self.patterned for each in layer.inclusions)
        return tuple(dict.fromkeys((*self.media, *inside)))

    @cached_property
    def dispersions(self) -> tuple[Dispersion, ...]:
        """The distinct frequency dependences of its substances."""
        return tuple(dict.fromkeys(x for medium in self.substances for x in medium.dispersions))

    @cached_property
    def has_corners(self) -> bool:
        """Whether it has ridges, ribbons, pillars or a ripple with corners."""
        has_walls = bool(self.strips or self.pillars)
        return has_walls or any(isinstance(each.profile, Polyline) for each in self.ripples)

    @cached_property
    def corners(self) -> int:
        """The most corners that a period can have, seen from above."""
        shapes = (each for each in {x.profile for x in self.ripples} if isinstance(each, Polyline))
        return sum(len(each.corners) for each in shapes) + 2 * len(self.strips)

    @cached_property
    def ripples_on_patterns(self) -> list[tuple[Face, Layer]]:
        """Each rippled face that bounds a patterned layer, with that layer."""
        rippled = {joint.face for joint in self.rippled_joints}
        pairs = (
            *zip(self.faces, self.layers, strict=False),
            *zip(self.faces[1:], self.layers, strict=True),
        )
        return [(f, layer) for f, layer in set(pairs) if layer.is_patterned and f in rippled]

    @cached_property
    def ripples_on_crystals(self) -> list[tuple[Face, Medium]]:
        """Each rippled face that bounds an anisotropic medium, with that medium."""
        return [
            (face, each) for face, *media in self.rippled_joints for each in media if each.tensor
        ]

    @cached_property
    def rippled_joints(self) -> tuple[Joint, ...]:
        """The faces that are not flat at every point, with each one that repeats given once."""
        joints = dict.fromkeys(map(Joint, self.faces, self.media, self.media[1:]))
        return tuple(joint for joint in joints if joint.face.ripples)

    @cached_property
    def ripples(self) -> tuple[Ripple, ...]:
        """The distinct ripples of all its faces."""
        return tuple(dict.fromkeys(x for joint in self.rippled_joints for x in joint.face.ripples))

    @property
    def rippled_media(self) -> list[Medium]:
        """The media on both sides of each rippled face."""
        return [medium for _, *media in self.rippled_joints for medium in media]

    @property
    def height(self) -> Float[Array, " #point"]:
        """The largest distance |a| of any face from its mean plane."""
        return largest(joint.face.height for joint in self.rippled_joints)

    def slope(self, axis: int) -> Float[Array, " #point"]:
        """The largest derivative of any ripple by the phase of a lattice axis."""
        return largest(each.slope for each in self.ripples if axis in each.axes) + 0.0

    @cached_property
    def profiles(self) -> list[Profile | Polyline]:
        """The profile of each of its `shapes`."""
        return [each.profile for each in self.shapes]
