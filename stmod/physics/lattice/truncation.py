"""The orders of a lattice of any rank, and which of them are kept. Theory, "Orders"."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from ...arrays import Array, Bool, Float, Int, Shaped
from ..sample.per_point import PerPoint
from .order import ROUNDING, shifted

Cutoffs: TypeAlias = tuple[int, ...]  # the highest |number| along each lattice axis
# Each order's number along each axis, as (order,) or (order, point). The functions of a basis
# that stand in for the orders have numbers that are not whole, and differ from point to point.
Index: TypeAlias = Sequence[Array] | Array


@dataclass(frozen=True, eq=False)
class LatticeVector(PerPoint):
    """The wave vector and frequency of a pattern, whose phase is gx·x + gy·y − frequency·t."""

    gx: Float[Array, " point"]
    gy: Float[Array, " point"]
    frequency: Float[Array, " point"]


class WaveVectors(NamedTuple):
    """The frequency and the wave vector along the faces, of the light or of its orders."""

    frequency: Array
    kx: Array
    ky: Array


def whole_if_close(kx: Float[Array, "*shape"]) -> Float[Array, "*shape"]:
    """A wave number that is whole to within rounding, made exactly so."""
    whole = np.rint(kx.real)
    return np.where(np.abs(kx - whole) <= ROUNDING * np.abs(whole), whole, kx)


def wave_vectors(light: WaveVectors, lattice: Sequence[LatticeVector], index: Index) -> WaveVectors:
    """The frequencies and wave vectors of the orders with these numbers.

    The numbers must broadcast against all other arrays. A sum that is zero to within rounding is
    exactly zero. Axis 0 comes last, since its g is whole.
    """
    frequency, kx, ky = light
    for vector, numbers in list(zip(lattice, index, strict=True))[::-1]:
        frequency = shifted(frequency, vector.frequency * numbers)
        kx = shifted(whole_if_close(kx), vector.gx * numbers)
        ky = shifted(ky, vector.gy * numbers) if vector.gy.any() else ky
    return WaveVectors(frequency, kx, ky)


@dataclass(frozen=True)
class Truncation:
    """Orders around order 0, in one flat list with the last axis running fastest.

    They fill a box, unless only its diamond or its even orders are kept.
    """

    ranges: tuple[range, ...]  # of the numbers along each lattice axis
    is_diamond: bool = False  # whether it keeps only those with Σ |number|/(cutoff + 1) ≤ 1
    only_even: bool = False  # whether it keeps only those whose numbers have an even sum

    @staticmethod
    @lru_cache(maxsize=256)
    def of(cutoffs: Cutoffs, is_diamond: bool = False, only_even: bool = False) -> "Truncation":
        """The orders from −cutoff to cutoff along each axis."""
        return Truncation(tuple(range(-each, each + 1) for each in cutoffs), is_diamond, only_even)

    @cached_property
    def box(self) -> "Truncation":
        """All the orders within its ranges."""
        return Truncation(self.ranges) if self.is_diamond or self.only_even else self

    @cached_property
    def kept(self) -> Int[Array, " order"] | slice:
        """The places of its orders in the list of the box."""
        if self.box is self:
            return slice(None)
        index = self.box.index
        is_odd = self.only_even & (index.sum(axis=0) % 2 == 1)
        return np.flatnonzero((self._room(index) >= 0) & ~is_odd)

    def _room(self, index: Int[Array, "axis order"]) -> Float[Array, " order"]:
        """How far orders are inside the diamond, as a share of its size. For a box it is 1."""
        shares = np.abs(index.T) / np.add(self.cutoffs, 1)
        return np.asarray(1 + ROUNDING - self.is_diamond * shares.sum(axis=1))

    def steps_to_edge(self, axis: int) -> Int[Array, " order"]:
        """The steps along an axis from each order to the nearer edge of the box or the diamond."""
        numbers, own = self.index[axis], self.ranges[axis]
        in_box = np.minimum(numbers - own.start, own[-1] - numbers)
        in_diamond = self._room(self.index) * (self.cutoffs[axis] + 1)
        return np.asarray(np.minimum(in_box, in_diamond.astype(int)))

    @cached_property
    def is_surrounded(self) -> Bool[Array, " order"]:
        """For each order of the box, whether it is kept and lies on no edge."""
        inner = np.zeros(self.box.size, bool)
        axes = (axis for axis, cutoff in enumerate(self.cutoffs) if cutoff)
        inner[self.kept] = np.all([self.steps_to_edge(axis) > 0 for axis in axes], axis=0)
        return inner

    def moved(self, orders: Int[Array, "*shape"], offsets: Array | int) -> Array:
        """The places of the orders that lie so far from these in the list of the box."""
        if isinstance(self.kept, slice):
            return orders + offsets
        return np.searchsorted(self.kept, self.kept[orders] + offsets)

    @cached_property
    def cutoffs(self) -> Cutoffs:
        """The highest |number| along each axis."""
        return tuple(max(-each.start, each[-1]) for each in self.ranges)

    @cached_property
    def shape(self) -> tuple[int, ...]:
        """How many numbers each axis has."""
        return tuple(map(len, self.ranges))

    @cached_property
    def size(self) -> int:
        """How many orders there are."""
        return math.prod(self.shape) if isinstance(self.kept, slice) else len(self.kept)

    @cached_property
    def index(self) -> Int[Array, "axis order"]:
        """Each order's number along each lattice axis."""
        starts = np.array([[each.start] for each in self.ranges])
        return np.indices(self.shape).reshape(len(starts), -1)[:, self.kept] + starts

    def step(self, axis: int) -> int:
        """The distance in the list of the box between two neighbours along an axis."""
        return math.prod(self.shape[axis + 1 :])

    @cached_property
    def specular(self) -> int:
        """The place of order 0 in the list."""
        return int(np.abs(self.index).sum(axis=0).argmin())

    def with_first(self, numbers: range) -> "Truncation":
        """The box that has these numbers along axis 0."""
        return Truncation((numbers, *self.ranges[1:]))

    def common(self, values: Shaped[Array, "*batch order"], other: "Truncation") -> Array:
        """A view of the values of those orders that two boxes share, with an axis for each axis."""
        parts = (
            slice(max(0, theirs.start - own.start), min(own.stop, theirs.stop) - own.start)
            for own, theirs in zip(self.ranges, other.ranges, strict=True)
        )
        key: Any = (..., *parts)
        return np.asarray(values.reshape(*values.shape[:-1], *self.shape)[key])
