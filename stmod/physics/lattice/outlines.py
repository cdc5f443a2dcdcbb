"""The outlines of pillars, seen from above. A place is the complex number x + iy.

Theory, "Pillars".
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from ...arrays import Array, Bool, Complex, Float
from ..batch import agreed, for_each
from ..sample.per_point import uniform
from ..sample.pillars import PILLAR_AXES, Pillar
from ..sample.polyline import TURN
from ..sample.stack import Layer, Ridge
from .basis import SAME_PLACE, gauss
from .problem import Problem

_TOUCHING = 1e-8  # pillars that reach no farther into each other only touch


class PlaneLattice(NamedTuple):
    """The reciprocal vectors (1, shear) and (0, step)."""

    shear: float
    step: float

    @classmethod
    def of(cls, problem: Problem) -> "PlaneLattice":
        """That of points which agree."""
        return cls(*(float(agreed(problem.lattice[axis].gy)) for axis in PILLAR_AXES))

    def phases(self, places: Complex[Array, " place"]) -> Float[Array, "2 place"]:
        """The phases of the two vectors at these places."""
        return np.array([places.real + self.shear * places.imag, self.step * places.imag])

    def places(self, u: Array, v: Array) -> Complex[Array, "*shape"]:
        """The inverse of `phases`."""
        return np.asarray(u + (1j - self.shear) * v / self.step)


@dataclass(frozen=True)
class Outline:
    """A polygon, or an ellipse by its centre and its two half axes."""

    points: tuple[complex, ...]
    is_ellipse: bool = False

    @property
    def centre(self) -> complex:
        """A place that any mirror which maps the outline onto another takes to that one's."""
        return self.points[0] if self.is_ellipse else complex(np.mean(self.points))

    @cached_property
    def _edges(self) -> Complex[Array, " edge"]:
        return np.roll(self.points, -1) - self.points

    @property
    def is_rectilinear(self) -> bool:
        """Whether all its walls run along x or y."""
        slants = np.minimum(np.abs(self._edges.real), np.abs(self._edges.imag))
        return not self.is_ellipse and bool((slants < SAME_PLACE).all())

    def wall(self, wavenumber: float) -> tuple[Complex[Array, " node"], Complex[Array, " node"]]:
        """Nodes that resolve this wave number, and at each the outward normal times its length."""
        if self.is_ellipse:
            centre, a, b = self.points
            count = 4 * int(0.3 * wavenumber * max(abs(a), abs(b)) + 12)
            angles = TURN * np.arange(count) / count
            nodes = centre + a * np.cos(angles) + b * np.sin(angles)
            steps = (b * np.cos(angles) - a * np.sin(angles)) * (TURN / count)
        else:
            rules = [gauss(8 * int(wavenumber * abs(x) / 24) + 24) for x in self._edges]
            parts = list(zip(self.points, self._edges, rules, strict=True))
            nodes = np.concatenate([start + edge * along for start, edge, (along, _) in parts])
            steps = np.concatenate([edge * weights for _, edge, (_, weights) in parts])
        return nodes, -1j * steps * np.sign((nodes.conj() @ steps).imag)

    def covers(self, places: Complex[Array, "*shape"]) -> Bool[Array, "*shape"]:
        """True for the places inside it."""
        if self.is_ellipse:
            centre, a, b = self.points
            along, across = (
                ((places - centre) * np.conj(x)).real * abs(y) ** 2 for x, y in ((a, b), (b, a))
            )
            return np.asarray(np.hypot(along, across) < abs(a * b) ** 2)
        starts = np.array(self.points) - places[..., None]
        return np.asarray(np.abs(np.angle((starts + self._edges) * starts.conj()).sum(-1)) > np.pi)

    def covers_repeated(self, lattice: PlaneLattice, places: Array) -> Bool[Array, "*shape"]:
        """True for the places inside it or inside any of its copies."""
        return np.asarray(self.covers(places[..., None] + _shifts(lattice, self, places)).any(-1))


def _shifts(lattice: PlaneLattice, outline: Outline, places: Array) -> Complex[Array, " shift"]:
    """The lattice's translations that can take any of these places into an outline."""
    own, given = (lattice.phases(x.ravel()) / TURN for x in (outline.wall(0)[0], places))
    ends = zip(own.min(1) - given.max(1), own.max(1) - given.min(1), strict=True)
    u, v = np.meshgrid(*(np.arange(np.floor(low), np.ceil(high) + 1) for low, high in ends))
    return lattice.places(TURN * u, TURN * v).ravel()


def _numbers(pillar: Pillar) -> Float[Array, "#point number"]:
    pairs = (pillar.centre, *([pillar.radii] if pillar.radii else pillar.corners))
    columns = (pillar.rotation, *(each for pair in pairs for each in pair))
    return np.column_stack(np.broadcast_arrays(*map(uniform, columns)))


def _from_numbers(numbers: Float[Array, " number"]) -> Outline:
    turn, (centre, *others) = np.exp(1j * numbers[0]), numbers[1::2] + 1j * numbers[2::2]
    if len(others) == 1:
        return Outline((centre, turn * others[0].real, 1j * turn * others[0].imag), True)
    return Outline(tuple(centre + turn * each for each in others))


@lru_cache(maxsize=16)
def outlines_of(layer: Layer, lattice: PlaneLattice) -> tuple[Outline, ...]:
    """Those of a layer's inclusions, at points that agree. A ridge spans the cell along y."""

    def of_ridge(ridge: Ridge) -> Outline:
        (left, right), top = agreed(ridge.walls).tolist(), 1j * np.pi / lattice.step
        return Outline((left - top, right - top, right + top, left + top))

    pillars = (_from_numbers(agreed(_numbers(each))) for each in layer.pillars)
    return *map(of_ridge, layer.ridges), *pillars


@lru_cache(maxsize=16)
def walls_of(outlines: tuple[Outline, ...], lattice: PlaneLattice) -> list[list[float]] | None:
    """The phases of the walls across x and across y, or None if any runs in another direction."""
    if lattice.shear or not all(each.is_rectilinear for each in outlines):
        return None
    found: list[list[float]] = [[], []]
    for each in outlines:
        for walls, phases in zip(found, lattice.phases(np.array(each.points)), strict=True):
            if len(phases) > 4 or abs(np.ptp(phases) - TURN) > SAME_PLACE:
                walls += phases.tolist()
    return found


def along_wall(
    nodes: Complex[Array, " node"], weights: Array, lattice: PlaneLattice, reach: int
) -> Complex[Array, "*each m l"]:
    """The Fourier coefficients, from −reach to reach, of weights that sit at nodes."""
    u, v = np.exp(-1j * lattice.phases(nodes)[..., None] * np.arange(-reach, reach + 1))
    return np.asarray((u.T * weights[..., None, :]) @ v * (abs(lattice.step) / TURN**2))


def longest(lattice: PlaneLattice, reach: int) -> float:
    """The largest wave number among those coefficients."""
    return reach * float(np.hypot(1, abs(lattice.shear) + abs(lattice.step)))


@lru_cache(maxsize=256)
def coefficients(outline: Outline, lattice: PlaneLattice, reach: int) -> Complex[Array, "m l"]:
    """Those of the function that is 1 inside an outline, by Gauss's theorem."""
    nodes, normals = outline.wall(longest(lattice, reach))
    of_x, of_y = along_wall(nodes, np.array([normals.real, normals.imag]), lattice, reach)
    gx, second = np.ogrid[-reach : reach + 1, -reach : reach + 1]
    gy = lattice.shear * gx + lattice.step * second
    found = 1j * (gx * of_x + gy * of_y) / np.where((gx == 0) & (second == 0), 1, gx**2 + gy**2)
    found[reach, reach] = (nodes.conj() @ normals).real / 2 * abs(lattice.step) / TURN**2
    return np.asarray(found)


def _reaches_into(first: Outline, second: Outline, lattice: PlaneLattice, is_same: bool) -> bool:
    nodes, normals = first.wall(40)
    has_length = np.abs(normals) > 0
    inside = (nodes - _TOUCHING * np.sign(normals))[has_length]
    if not len(inside):
        return False
    shifts = _shifts(lattice, second, inside)
    return bool(second.covers(inside[:, None] + shifts[(shifts != 0) | (not is_same)]).any())


def _at_each_point(
    function: Callable[[tuple[Outline, ...], PlaneLattice], Any], problem: Problem, layer: Layer
) -> Array:
    """A function of a layer's pillars, which is evaluated once for points that have the same."""

    def at_point(shear: float, step: float, *numbers: Array) -> Any:
        return function(tuple(map(_from_numbers, numbers)), PlaneLattice(shear, step))

    vectors = (uniform(problem.lattice[axis].gy) for axis in PILLAR_AXES)
    return np.array(for_each(at_point, *vectors, *map(_numbers, layer.pillars)))


def overlap(problem: Problem, layer: Layer) -> Bool[Array, " #point"]:
    """Whether any two pillars of a layer overlap, or one and its own neighbour."""

    def of_cell(own: tuple[Outline, ...], lattice: PlaneLattice) -> bool:
        pairs = product(range(len(own)), repeat=2)
        return any(_reaches_into(own[i], own[j], lattice, i == j) for i, j in pairs)

    return _at_each_point(of_cell, problem, layer)


def fineness(problem: Problem, layer: Layer) -> Float[Array, " #point"]:
    """The share of a pattern's variance that lies beyond a cutoff, times that cutoff.

    It is large for slivers and narrow gaps, and zero where the basis crowds at the walls.
    """

    def of_cell(own: tuple[Outline, ...], lattice: PlaneLattice) -> float:
        share = sum(coefficients(each, lattice, 0).real.item() for each in own)
        if walls_of(own, lattice) is not None or not 0 < share < 1:
            return 0.0
        length = sum(np.abs(each.wall(0)[1]).sum() for each in own) * max(1, abs(lattice.step))
        return float(length / (np.pi * TURN**2 * share * (1 - share)))

    return _at_each_point(of_cell, problem, layer)
