"""The parts into which the mirrors of a sample with pillars or ridges split its fields.

A mirror that the sample and the light share takes each function along the faces to another. Their
sums and their differences never mix, and each kind is solved by itself. Theory, "Pillars".
"""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from itertools import product
from typing import TYPE_CHECKING

import numpy as np
import scipy

from ...arrays import Array, Bool, Complex, Int
from ..batch import agreed, in_agreement
from ..sample.modulation import Modulation
from ..sample.per_point import largest, uniform
from ..sample.pillars import PILLAR_AXES
from ..sample.stack import Layer
from .basis import Basis, FourierBasis, real_if_close
from .harmonics import Harmonics
from .outlines import Outline, PlaneLattice, coefficients, outlines_of, walls_of
from .problem import Problem
from .truncation import Truncation

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_TESTED = 4  # the Fourier coefficients of ε that must have a mirror
_SYMMETRIC = 1e-11  # of their size; shapes are typed to 12 digits
_ALIKE = 1e-9  # a basis whose walls have no mirror misses its own image by more

Mirrors = tuple[float | None, float | None]  # the x of one plane and the y of the other, if any


def _reflected(lattice: PlaneLattice, axis: int, m: Array, second: Array) -> tuple[Array, Array]:
    """The numbers of the orders whose wave number along x (0) or y (1) is the opposite."""
    slant = round(2 * lattice.shear / lattice.step)
    return (m, -second - slant * m) if axis else (-m, second + slant * m)


@dataclass(frozen=True)
class Sector:
    """The fields that have one sign under each mirror, in one function for each set of images.

    A function on a mirror is its own image. Its components of the wrong sign are then dead: they
    stay in the arrays, where nothing feeds them.
    """

    bases: tuple[Basis, Basis]
    lattice: PlaneLattice
    is_round: bool  # whether the corners of the box of orders are left out
    mirrors: Mirrors
    signs: tuple[int, ...]  # of E_z
    is_rest: bool = False  # whether it has the orders that the others leave out

    @cached_property
    def numbers(self) -> Int[Array, "2 order"]:
        """Those of all orders in the box."""
        return np.reshape(np.meshgrid(*(x.order_range for x in self.bases), indexing="ij"), (2, -1))

    @cached_property
    def is_held(self) -> Bool[Array, " order"]:
        """True for the orders that are not left out. They have the symmetry of the lattice."""
        (m, second), cutoff = self.numbers, self.bases[0].order_range[-1]
        if self.lattice.shear:
            return np.asarray(np.abs(_reflected(self.lattice, 0, m, second)[1]) <= cutoff)
        return np.asarray((m**2 + second**2 <= cutoff * (cutoff + 1)) | (not self.is_round))

    def _images(self, axis: int, place: float) -> tuple[Int[Array, " order"], Array]:
        """The function to which a mirror takes each, and with which factor."""
        (first, second), (shear, step) = self.bases, self.lattice
        own, other = (self.numbers.T - self.numbers[:, 0]).T
        image = np.array(_reflected(self.lattice, axis, *self.numbers)).T - self.numbers[:, 0]
        if axis:
            factors = second.mirrored(step * place)[other]
            factors = factors * np.exp(2j * place * shear * self.numbers[0])
        else:
            factors = first.mirrored(place)[own]
        return (image @ [len(second.order_range), 1]) * self.is_held, factors

    @cached_property
    def kept(self) -> Int[Array, " function"]:
        """The function that stands for each set of images."""
        (m, second), is_kept = self.numbers, self.is_held ^ self.is_rest
        sides = m, second - _reflected(self.lattice, 1, m, second)[1]
        for place, side in zip(self.mirrors, sides, strict=True):
            is_kept = is_kept & ((side >= 0) | (place is None))
        return np.flatnonzero(is_kept)

    @property
    def rest(self) -> "Sector":
        """The orders that are left out."""
        return replace(self, mirrors=(None, None), is_rest=True)

    @cached_property
    def _spreads(self) -> list["csr_array"]:
        """For E_x, E_y and E_z: the matrix from its own functions to those of the box."""
        found, shape = [], (len(self.is_held), len(self.kept))
        mirrors = [
            (axis, *self._images(axis, x)) for axis, x in enumerate(self.mirrors) if x is not None
        ]
        for component in range(3):
            rows, values = self.kept[None], np.ones((1, len(self.kept)), complex)
            for axis, images, factors in mirrors:
                sign = self.signs[axis] * (-1 if axis == component else 1)
                values = np.vstack([values, sign * values * factors[rows]])
                rows = np.vstack([rows, images[rows]])
            # Images that coincide either add or cancel.
            alike = rows == rows[0]
            is_live = np.abs((values * alike).sum(axis=0)) > 0.5
            values = real_if_close(values * is_live / np.sqrt(len(rows) * alike.sum(axis=0)))
            columns = np.broadcast_to(np.arange(shape[1]), rows.shape)
            found.append(
                scipy.sparse.csr_array((values.ravel(), (rows.ravel(), columns.ravel())), shape)
            )
        return found

    @cached_property
    def is_live(self) -> Bool[Array, " row"]:
        """True for each function of E_x, and then of E_y, that is not dead."""
        return np.concatenate([abs(each).sum(axis=0) > 0 for each in self._spreads[:2]])

    def is_lit(self, problem: Problem) -> bool:
        """Whether the light of any point has a part in it."""
        along = np.array([problem.cos_azimuth, problem.sin_azimuth]) != 0
        has_part = np.where(problem.is_p, along, along[::-1]).any(axis=1) | bool(problem.sources)
        is_specular = self.kept == len(self.is_held) // 2
        return bool((self.is_live.reshape(2, -1) & is_specular)[has_part].any())

    def folded(self, matrix: Array, row: int, column: int) -> Complex[Array, "function function"]:
        """A matrix over the box that takes one component to another, in its own functions."""
        return real_if_close(self._spreads[row].conj().T @ (matrix @ self._spreads[column]))

    def spread(
        self, fields: Complex[Array, "*batch row wave"], components: slice = slice(2)
    ) -> Array:
        """Its own fields along x and y, or with other components, over the box."""
        matrices = self._spreads[components]
        parts = np.split(np.moveaxis(fields, -2, 0), len(matrices))
        found = [x @ part.reshape(len(part), -1) for x, part in zip(matrices, parts, strict=True)]
        return np.moveaxis(np.concatenate(found).reshape(-1, *parts[0].shape[1:]), 0, -2)


_kept_sector = lru_cache(maxsize=64)(Sector)


def _strength(modulations: tuple[Modulation, ...]) -> Complex[Array, " #point"]:
    return sum((uniform(x.depth) * np.exp(1j * uniform(x.phase)) for x in modulations), np.zeros(1))


@lru_cache(maxsize=16)
def _has_mirror(
    layer: Layer, outlines: tuple[Outline, ...], lattice: PlaneLattice, axis: int, place: float
) -> Bool[Array, " #point"]:
    """Whether a layer's ε and its modulation are both even about a plane."""
    m, second = np.mgrid[-_TESTED : _TESTED + 1, -_TESTED : _TESTED + 1].reshape(2, -1)
    shapes, reach = [], 2 * _TESTED
    turns = np.exp(2j * place * (lattice.shear * m + lattice.step * second if axis else m))
    for each in outlines:
        table = coefficients(each, lattice, reach)
        image = table[*(x + reach for x in _reflected(lattice, axis, m, second))]
        shapes.append(table[m + reach, second + reach] * turns - image)
    values = [
        [uniform(x.medium.eps) for x in layer.parts],
        [_strength(x.modulations) for x in layer.parts],
    ]
    found = np.ones(1, bool)
    for between, *inside in values:
        steps = np.column_stack(np.broadcast_arrays(*(each - between for each in inside)))
        found = found & (np.abs(steps @ shapes).max(1) <= _SYMMETRIC * np.abs(steps).max(1))
    return found


def _mirror(
    harmonics: Harmonics, outlines: dict[Layer, tuple[Outline, ...]], axis: int
) -> float | None:
    """The place of a plane across x (0) or y (1) that the sample and the light's orders share."""
    problem, basis = harmonics.problem, harmonics.cell.bases[PILLAR_AXES[axis]]
    along = problem.incidence.ky if axis else problem.incidence.kx
    of_wave = problem.gradients[1][axis] * (1 in problem.stack.used_axes)
    if problem.stack.is_anisotropic or agreed((along != 0) | (of_wave != 0)):
        return None
    lattice = PlaneLattice.of(problem)
    first = next(own for layer, own in outlines.items() if layer.pillars)
    centres = [(each.centre.real, each.centre.imag)[axis] for each in first]
    # In a hexagonal lattice the image may lie in the next row.
    shifts = (0, np.pi / (lattice.step if axis else 2))[: 1 + bool(lattice.shear)]
    for place in ((centres[0] + x) / 2 + shift for x in centres for shift in shifts):
        place = 0.0 if abs(place) < _SYMMETRIC else place
        factors = basis.mirrored(place * (lattice.step if axis else 1))
        has_mirror = (agreed(_has_mirror(*x, lattice, axis, place)) for x in outlines.items())
        if np.abs(factors).min() > 1 - _ALIKE and all(has_mirror):
            return place
    return None


def sectors_of(harmonics: Harmonics) -> list[Sector]:
    """The sectors of points that agree, which together hold every field."""
    problem, (first, _, second) = harmonics.problem, harmonics.cell.bases
    lattice, layers = PlaneLattice.of(problem), problem.stack.patterned
    outlines = {layer: outlines_of(layer, lattice) for layer in layers if layer.inclusions}
    is_round = all(walls_of(each, lattice) is None for each in outlines.values())
    mirrors = _mirror(harmonics, outlines, 0), _mirror(harmonics, outlines, 1)
    signs = product(*((1,) if each is None else (1, -1) for each in mirrors))
    return [_kept_sector((first, second), lattice, is_round, mirrors, each) for each in signs]


def sectors_of_strips(harmonics: Harmonics) -> list[Sector]:
    """The same for ridges and ribbons. There are none unless all are centred on the same mirror."""
    problem, stack = harmonics.problem, harmonics.problem.stack
    is_oblique = largest(
        [
            problem.incidence.kx != 0,
            *(x.x != 0 for x in problem.gradients[1:] if 1 in stack.used_axes),
        ]
    )
    if stack.is_anisotropic or stack.rides or agreed(is_oblique):
        return []
    phases = np.array([agreed(uniform(each.phase)) for each in stack.strips])
    if np.abs(np.sin(phases - phases[0])).max() > _SYMMETRIC:
        return []
    return _across_x(harmonics.basis, -float(phases[0]))


@lru_cache(maxsize=32)
def _across_x(basis: Basis, place: float) -> list[Sector]:
    if np.abs(basis.mirrored(place)).min() < 1 - _ALIKE:
        return []
    bases, lattice = (basis, FourierBasis(range(1), 1)), PlaneLattice(0.0, 1.0)
    return [Sector(bases, lattice, False, (place, None), (sign, 1)) for sign in (1, -1)]


def count_mirrors(problem: Problem) -> Int[Array, " point"]:
    """How many mirrors each point's sample and light share."""

    def of_rows(rows: Array) -> int:
        few = Harmonics(problem.take(rows), Truncation.of((_TESTED, 0, _TESTED)), 2)
        return sum(each is not None for each in sectors_of(few)[0].mirrors)

    counts = np.zeros(len(problem), int)
    for rows, count in in_agreement(of_rows, len(problem)):
        counts[rows] = count
    return counts
