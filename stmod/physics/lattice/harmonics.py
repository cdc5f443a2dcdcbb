"""The orders that a batch of points is solved for, and the basis of its fields.

The tangential fields are the quantities that are continuous on a face: a potential and its
normal derivative. Their array axis, called "component", is laid out as (channel, kind of row,
order). With an azimuth the channels are s and p; without, there is only that of the incident
light.
"""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache, reduce
from typing import Any, NamedTuple

import numpy as np

from ...arrays import Array, Bool, Complex, Float, Int
from ..batch import agreed, collapsed
from ..sample.media import Medium
from ..sample.modulation import factors
from ..sample.per_point import largest, uniform
from ..sample.pillars import PILLAR_AXES
from ..sample.polyline import STEEPEST_WALL, Polyline
from ..sample.profile import Profile
from ..sample.stack import Ripple
from .basis import AdaptiveResolutionBasis, Basis, FourierBasis
from .cell import Cell
from .order import Order, has_no_field, seen_at, shifted
from .outlines import PlaneLattice, outlines_of, walls_of
from .problem import Gradient, Problem
from .truncation import Index, Truncation

_LARGEST_KEPT = 200  # orders; a larger basis takes too much memory to be kept for the next batch
_ORDERS_PER_STRETCH = 4.0  # of those that carry power; the best of 2, 4 and 8 on random gratings
_MOST_SAMPLES = 1 << 15
_SUMMED = 4  # times the cutoff; the rest of that sum is then known about as well as the reflectance
_NEARLY_PROPAGATING = 0.5  # the |K| below which an evanescent order still feels a Wood anomaly


class Orders(NamedTuple):
    """Waves along the faces: the orders themselves, or the functions of a basis in their place."""

    numbers: Index
    order: Order  # each field as (point, order)
    of_basis: bool
    anchors: Float[Array, "point order"]  # the frequencies, with no detuning


def outline(ripple: Ripple) -> tuple[float, Polyline]:
    """The amplitude of a ripple with corners, and its shape as it is solved."""
    assert isinstance(ripple.profile, Polyline)
    amplitude, phase = float(agreed(ripple.amplitude)), float(agreed(ripple.phase))
    return amplitude, ripple.profile.tilted(STEEPEST_WALL / amplitude).shifted(phase)


def _rounded_up(values: Float[Array, " #point"]) -> float:
    """The largest, in coarse steps so that the next batch can use the same basis."""
    return float(2 ** (np.ceil(2 * np.log2(max(values.max(), 8))) / 2))


def _resolution(problem: Problem, truncation: Truncation, axis: int) -> tuple[float, float]:
    """The harmonics that the smooth shapes on an axis add to the light, and the largest |κ|."""
    stack, first = problem.stack, truncation.ranges[0]
    index = truncation.index[:, np.isin(truncation.index[0], (first[0], 0, first[-1]))]
    band, rate = np.zeros(1), np.zeros(1)
    ripples = [
        (x, media) for face, *media in stack.rippled_joints for x in face.ripples if axis in x.axes
    ]
    for end in problem.ends if ripples else ():
        frequency, tangential = end.along_faces(index)
        for ripple, media in ripples:
            eps = [end.permittivity(medium, index) for medium in media]
            # In the middle of the box an order can travel straight along z.
            real = largest(np.abs(np.sqrt(e).real * frequency).max(axis=0) for e in eps)
            squares = (np.abs(e * frequency**2 - tangential).max(axis=0) for e in eps)
            rate = np.maximum(rate, np.maximum(real, np.sqrt(largest(squares))))
            if isinstance(profile := factors(ripple)[axis][0], Profile):
                amplitude = uniform(ripple.amplitude)
                spread = 9 * profile.degree * (1 + np.sqrt(rate * amplitude * profile.reach))
                band = np.maximum(band, real * amplitude * profile.steepest + spread)
    band = np.maximum(band, stack.degree(axis))
    if not (band < _MOST_SAMPLES).all():
        raise np.linalg.LinAlgError("the waves oscillate too fast along the surface")
    return _rounded_up(band), _rounded_up(rate)


@lru_cache(maxsize=32)
def _kept(kind: type[Basis], *arguments: Any) -> Basis:
    return kind(*arguments)


def _summed(problem: Problem, truncation: Truncation) -> Truncation:
    """The orders over which the power is summed that slanted grooves send into an absorber."""
    stack, first = problem.stack, truncation.ranges[0]
    if not (stack.faces[-1].has_corners and (stack.below.is_lossy & ~problem.is_faint).any()):
        return truncation
    return truncation.with_first(range(_SUMMED * first.start, _SUMMED * first[-1] + 1))


def _walls(problem: Problem, axis: int) -> tuple[float, ...]:
    """The phases at which an axis's basis crowds. One wall that slants or bends leaves none."""
    stack = problem.stack
    if not stack.pillars or axis not in PILLAR_AXES:
        return tuple(float(x) for each in stack.strips * (not axis) for x in agreed(each.walls))
    lattice = PlaneLattice.of(problem)
    walls = walls_of(sum((outlines_of(each, lattice) for each in stack.patterned), ()), lattice)
    return tuple(walls[bool(axis)]) if walls else ()


def _basis(problem: Problem, truncation: Truncation, axis: int) -> Basis:
    stack, order_range = problem.stack, truncation.ranges[axis]
    if len(order_range) == 1 and axis not in stack.used_axes:
        return _kept(FourierBasis, order_range, 1)
    band, rate = _resolution(problem, truncation, axis)
    make = _kept if len(order_range) <= _LARGEST_KEPT else _kept.__wrapped__
    cornered = (x for x in stack.ripples if isinstance(x.profile, Polyline) and not axis)
    walls, outlines = _walls(problem, axis), tuple(map(outline, cornered))
    if not walls and not outlines:
        # The modes of one face are products of two series on the next.
        extra = max(int(band), len(order_range) * (1 + bool(stack.layers)))
        return make(FourierBasis, order_range, len(order_range) + extra)
    band += (_summed(problem, truncation).shape[0] - len(order_range)) / 2
    doublings = np.log2(problem.lit_orders.max(axis=0) / _ORDERS_PER_STRETCH).clip(0, 6)
    stretch = 1 << int(agreed(doublings.astype(int)))
    fineness = band, rate, stretch, problem.is_for_slopes
    return make(AdaptiveResolutionBasis, order_range, walls, outlines, *fineness)


@dataclass(frozen=True, eq=False)
class Harmonics:
    """The orders of a batch of points within one truncation, and the functions that carry them."""

    problem: Problem
    truncation: Truncation
    channels: int
    own_light: bool = False  # whether modes that a mirror hides from the light may be left out

    @cached_property
    def cell(self) -> Cell:
        """The product of the bases along all lattice axes."""
        stack, axes = self.problem.stack, range(self.problem.rank)
        bases = tuple(_basis(self.problem, self.truncation, axis) for axis in axes)
        is_lone = not any(stack.used_axes)  # even a flat group in a rippled stack has a tail then
        strides = (stack.stride(x) * (x in stack.used_axes or (is_lone and not x)) for x in axes)
        return Cell(bases, tuple(strides), self.truncation)

    @property
    def basis(self) -> Basis:
        """The basis along axis 0. No other crowds at corners, but that along y of pillars."""
        return self.cell.bases[0]

    @property
    def run(self) -> int:
        """How many orders share a number along axis 0."""
        return self.truncation.step(0)

    @property
    def size(self) -> int:
        """How many orders there are."""
        return self.truncation.size

    @property
    def index(self) -> Int[Array, "axis order"]:
        """Each order's number along each lattice axis."""
        return self.truncation.index

    @property
    def specular(self) -> int:
        """The place of order 0."""
        return self.truncation.specular

    @cached_property
    def ky(self) -> Float[Array, "#point #order 1"]:
        """The wave number along y of each of the `functions`."""
        steps = (
            gradient.y * numbers.T[..., None]
            for gradient, numbers in zip(self.gradients, self.functions.numbers, strict=True)
            if gradient.y.any()
        )
        return np.asarray(reduce(shifted, steps, self.problem.incidence.ky[:, None, None]))

    @cached_property
    def gradients(self) -> list[Gradient]:
        """The gradient of each lattice vector's phase, to broadcast over (point, row, wave)."""
        return [
            Gradient(*(np.reshape(each, (-1, 1, 1)) for each in gradient))
            for gradient in self.problem.gradients
        ]

    @cached_property
    def speed(self) -> Float[Array, "#point 1 1"]:
        """The speed of the patterns along axis 0."""
        return collapsed(self.problem.mod_frequency)[:, None, None]

    def _orders(self, index: Index, of_basis: bool) -> Orders:
        problem = self.problem
        order = Order(*(np.ascontiguousarray(each.T) for each in problem.orders(index)))
        anchors = problem.frequencies(index).T if problem.continuation else order.frequency
        return Orders(index, order, of_basis, anchors)

    @cached_property
    def _ends(self) -> list["Harmonics"]:
        return [replace(self, problem=each) for each in self.problem.ends]

    @property
    def ends(self) -> list["Harmonics"]:
        """The same orders at each of the real frequencies that a choice must suit."""
        return self._ends if self.problem.continuation else [self]

    @cached_property
    def anchored(self) -> tuple["Harmonics", Int[Array, " point"]]:
        """The orders of the distinct points with no detuning, and which of those each point is."""
        problem = self.problem.detuned(np.broadcast_to(0j, len(self.problem)))
        first, which = problem.distinct()
        return replace(self, problem=problem.repeated(first)), which

    @cached_property
    def orders(self) -> Orders:
        """The orders themselves, which are plane waves."""
        return self._orders(self.index, all(isinstance(x, FourierBasis) for x in self.cell.bases))

    def summed_orders(self) -> Orders:
        """The orders over which the power into an absorber is summed; they may leave the box."""
        return self._orders(_summed(self.problem, self.truncation).index, False)

    @cached_property
    def _exact(self) -> dict[int, Bool[Array, "point order"]]:
        """For each axis that crowds, the orders whose factor along it is taken for a plane wave.

        Those that leave the stack get their order's own wave number, since near a Wood anomaly
        the square root would magnify a small error in it. The others must keep theirs, whose
        errors cancel.
        """
        if self.orders.of_basis:
            return {}
        orders = (end.orders.order for end in self.ends)
        squares = largest((kz**2).real for x in orders for kz in (x.kz_above, x.kz_below))
        box, found = squares.reshape(-1, *self.truncation.shape), {}
        for axis, basis in enumerate(self.cell.bases):
            if not isinstance(basis, FourierBasis):
                # Each sideband by itself, or a far one would spoil the carrier's functions.
                others = tuple(1 + x for x in range(self.problem.rank) if x not in (axis, 1))
                most = np.broadcast_to(box.max(axis=others, keepdims=True), box.shape)
                leaves = most.reshape(squares.shape) > -(_NEARLY_PROPAGATING**2)
                own = self.index[axis] - basis.order_range.start
                is_whole = basis.numbers == basis.order_range
                found[axis] = (basis.resolved[own] & leaves) | is_whole[own]
        return found

    @cached_property
    def exact(self) -> Bool[Array, "#point order"]:
        """True for the functions of the basis that are taken for their orders' plane waves."""
        return reduce(np.logical_and, self._exact.values(), np.ones((1, self.size), bool))

    @cached_property
    def functions(self) -> Orders:
        """The functions of the basis, as orders with their own wave numbers."""
        numbers = list(self.index)
        for axis, exact in self._exact.items():
            basis = self.cell.bases[axis]
            own = basis.numbers[numbers[axis] - basis.order_range.start]
            numbers[axis] = np.where(exact, numbers[axis], own).T
        return self._orders(numbers, True) if self._exact else self.orders

    @cached_property
    def in_time(self) -> "Harmonics":
        """One order of each sideband of a pattern at rest, which are the steps along axis 1.

        A medium's matrices over these hold for all the others.
        """
        ranges = (x if axis == 1 else range(1) for axis, x in enumerate(self.truncation.ranges))
        return Harmonics(self.problem, Truncation(tuple(ranges)), 1)

    def by_sideband(self, values: Array) -> Array:
        """Values over (point, order, …) as (point, sideband, function, …)."""
        first, sidebands, *_ = *self.truncation.shape, 1
        boxed = values.reshape(len(values), first, sidebands, -1).swapaxes(1, 2)
        return boxed.reshape(len(values), sidebands, -1, *values.shape[2:])

    def by_order(self, values: Array) -> Array:
        """The inverse of `by_sideband`."""
        boxed = values.reshape(*values.shape[:2], self.truncation.shape[0], -1).swapaxes(1, 2)
        return boxed.reshape(len(values), -1, *values.shape[3:])

    @cached_property
    def rows(self) -> Order:
        """The frequencies and wave numbers of `functions`, as (point, order, 1)."""
        return Order(*(each[..., None] for each in self.functions.order))

    @cached_property
    def present(self) -> Bool[Array, " order"]:
        """True for the orders that have a field. One with k∥ = ω = 0 has none."""
        return np.asarray(~agreed(has_no_field(self.orders.order)))

    @cached_property
    def live_rows(self) -> Int[Array, " component"]:
        """The indices of the tangential fields that belong to orders which are `present`."""
        return np.flatnonzero(np.tile(self.present, 2 * self.channels))

    def is_p(self, channel: int) -> Bool[Array, "#point 1 1"]:
        """Whether this channel holds p light."""
        is_p = uniform(self.problem.is_p) if self.channels == 1 else np.array([bool(channel)])
        return is_p[:, None, None]

    def permittivity(self, medium: Medium, waves: Orders) -> Complex[Array, "point order"]:
        """The ε that each of these orders sees in an isotropic medium."""
        eps = self.problem.permittivity(medium, waves.numbers).T
        return np.asarray(seen_at(waves.anchors, eps))

    def tensors(self, medium: Medium) -> Complex[Array, "3 3 point order"]:
        """The tensor ε that each function of the basis sees in a medium."""
        eps = self.problem.tensors(medium, self.functions.numbers).transpose(2, 3, 1, 0)
        return np.asarray(seen_at(self.functions.anchors, eps + 0j))

    def split(
        self, fields: Complex[Array, "point component wave"]
    ) -> Complex[Array, "point channel 2 order wave"]:
        """The tangential fields with separate axes for channel, kind of row and order."""
        return fields.reshape(len(fields), self.channels, 2, self.size, fields.shape[-1])

    def joined(
        self, rows: list[Complex[Array, "point order wave"]]
    ) -> Complex[Array, "point component wave"]:
        """The tangential fields, from the two kinds of row of each channel.

        An order with no field gets zeros.
        """
        fields = np.concatenate(rows, axis=1, dtype=complex)
        if not self.present.all():
            fields[:, ~np.tile(self.present, len(rows))] = 0
        return fields

    def tail(
        self, fields: Complex[Array, "point component wave"], kinds: int = 1
    ) -> Float[Array, "point wave"]:
        """The size of the outermost harmonics of the potential, or of both kinds of row."""
        outer = self.cell.outermost @ self.split(fields)[:, :, :kinds]
        return np.asarray(np.abs(outer).max(axis=(1, 2, 3)))
