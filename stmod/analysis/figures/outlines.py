"""Where the faces, ridges and index waves of one point lie. All lengths are in periods."""

from collections.abc import Iterable
from dataclasses import replace
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from ...arrays import Array, Bool, Complex, Float
from ...physics.lattice.problem import Problem
from ...physics.sample import modulation
from ...physics.sample.media import Medium
from ...physics.sample.modulation import Modulation, Sheet, is_standing
from ...physics.sample.per_point import map_arrays
from ...physics.sample.polyline import TURN, Polyline
from ...physics.sample.stack import Face, Layer, Ridge, Ripple, Stack
from ...study.grid import Grid
from ...study.reduced import Reduced
from ...study.stacks import Builder

_MOST_PERIODS = 200  # past which a picture cannot show a corner
_MOST_CORNERS = 500  # likewise; past it, as many points are spread evenly


class SecondPhase(NamedTuple):
    """v = slope·x + start, in turns, where x travels with the first wave."""

    slope: float = 0
    start: float = 0


_AT_ORIGIN = SecondPhase()


def point_of(grid: Grid) -> Problem:
    """The stack and the light of a grid with one point, never turned over."""
    return Builder(Reduced(grid)).upright()


def along(stack: Stack, axis: int) -> Stack:
    """The stack with only what varies along one lattice axis, which becomes axis 0."""

    def own(shapes: Iterable[Any]) -> tuple[Any, ...]:
        return tuple(replace(each, axes=(0,)) for each in shapes if axis in each.axes)

    @cache
    def medium(whole: Medium) -> Medium:
        is_foreign = whole.strain and whole.strain.axis != axis
        return replace(whole, strain=None) if is_foreign else whole

    @cache
    def face(whole: Face) -> Face:
        if (sheet := whole.sheet) is None:
            return Face(own(whole.declared))
        ribbons = None if axis else sheet.ribbons
        return Face(own(whole.declared), Sheet(None, own(sheet.all_modulations), ribbons=ribbons))

    @cache
    def layer(whole: Layer) -> Layer:
        ridges = () if axis else tuple(replace(each, modulations=()) for each in whole.ridges)
        carriers = whole.carriers
        carriers = carriers and replace(carriers, modulations=own(carriers.modulations))
        kept = carriers if carriers and carriers.modulations else None
        waves = own(whole.index_waves)
        return Layer(medium(whole.medium), whole.thickness, waves, ridges, kept, whole.coherent)

    if not (axis or any(stack.used_axes)):
        return stack
    faces, layers = tuple(map(face, stack.faces)), tuple(map(layer, stack.layers))
    return Stack(stack.above, faces, layers, medium(stack.below))


def _repeated(places: Float[Array, " place"], x: Float[Array, " x"]) -> Float[Array, " found"]:
    """In every period that `x` covers."""
    first = np.floor(x.min())
    periods = first + np.arange(min(np.ceil(x.max()) - first, _MOST_PERIODS))
    found = np.add.outer(periods, places % 1).ravel()
    return np.asarray(found[(found > x.min()) & (found < x.max())])


def matrix_of(part: Medium | Modulation) -> Complex[Array, "3 3"]:
    """The ε of a medium or the δε of a modulation, as a tensor."""
    return np.asarray(map_arrays(part, np.atleast_1d).matrices[0])


def depth_of(wave: Modulation) -> complex:
    """A modulation's depth, which for a tensor is its largest entry."""
    return complex(max(matrix_of(wave).flat, key=abs))


def marks(
    pattern: Ridge | Modulation, x: Float[Array, " x"], second: SecondPhase = _AT_ORIGIN
) -> Float[Array, " mark"]:
    """The x of the walls of ridges, or of the crests of an index wave's h."""
    if isinstance(pattern, Ridge):
        places = np.array([-0.5, 0.5] if 0 < pattern.fill < 1 else []) * pattern.fill
        return _repeated(places - pattern.phase / TURN, x)
    even = np.arange(512) / 512
    swing = np.cos(TURN * second.start) if is_standing(pattern) else 1
    crest = (swing * pattern.profile.height(TURN * even)).argmax()
    places = even[[crest] if pattern.depth else []] - pattern.phase / TURN
    if 0 in pattern.axes:
        return _repeated(places, x)
    slope, start = second
    return (_repeated(places, slope * x + start) - start) / slope if slope else np.zeros(0)


def with_corners(stack: Stack, x: Float[Array, " x"]) -> Float[Array, " more"]:
    """`x`, and both sides of every corner and wall, so that they are drawn sharp."""
    places = [
        _repeated((ripple.profile.corners - ripple.phase) / TURN, x)
        for face in set(stack.faces)
        for ripple in face.ripples
        if isinstance(ripple.profile, Polyline) and 0 in ripple.axes
    ]
    places += [marks(ridge, x) for ridge in stack.ridges]
    if len(corners := np.unique(np.concatenate([[], *places]))) > _MOST_CORNERS:
        return np.union1d(x, np.linspace(x.min(), x.max(), 2 * _MOST_CORNERS))
    return np.unique(np.concatenate([x, corners - 1e-9, corners + 1e-9]))


def height(
    shape: Ripple | Modulation, x: Float[Array, " x"], second: SecondPhase = _AT_ORIGIN
) -> Float[Array, " x"]:
    """The h of a ripple or a modulation, which is about 1 at its crests."""
    phases = TURN * np.array([x, second.slope * x + second.start])
    return np.asarray(
        modulation.height(replace(shape, phase=np.atleast_1d(shape.phase)), phases)[0]
    )


def ripples(
    stack: Stack, x: Float[Array, " x"], second: SecondPhase = _AT_ORIGIN
) -> Float[Array, "face x"]:
    """The height of each face above its own mean plane."""
    distinct = {
        face: sum((each.amplitude * height(each, x, second) for each in face.ripples), 0 * x)
        for face in set(stack.faces)
    }
    return np.array([distinct[face] for face in stack.faces]) / TURN


def thicknesses(stack: Stack) -> Float[Array, " layer"]:
    """Those of the layers, from the top."""
    return np.array([layer.thickness for layer in stack.layers]) / TURN


def in_ridge(ridge: Ridge, x: Float[Array, " x"]) -> Bool[Array, " x"]:
    """Whether each x lies in the ridge."""
    return np.asarray(ridge.covers(TURN * x) & (ridge.fill > 0))


def walls(
    patterns: Iterable[Ridge | Modulation],
    x: Float[Array, " x"],
    faces: Float[Array, "2 x"],
    second: SecondPhase = _AT_ORIGIN,
) -> Float[Array, "mark 2 2"]:
    """Lines from the upper face of a patterned layer to the lower, at these `marks`."""
    at = np.concatenate([marks(each, x, second) for each in patterns])
    return np.stack([np.column_stack([at, np.interp(at, x, face)]) for face in faces], axis=1)
