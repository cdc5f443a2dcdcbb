"""Solutions and matrices for a batch of points, in parts that agree and that fit in the cache."""

from __future__ import annotations  # those of inner functions would cost time on every call

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...arrays import UNKNOWN, Array, Complex, Float, Int
from ...memory import require_memory
from ...threads import one_blas_thread
from ..batch import at_most, in_agreement
from ..faces.condition import Condition
from ..lattice.harmonics import Harmonics
from ..lattice.order import admittance, photon_share
from ..lattice.problem import Problem
from ..lattice.truncation import Cutoffs, Truncation
from ..media import permittivity
from ..media.chandezon import ChandezonModes
from ..media.surface import DOWN, UP
from ..sample.per_point import largest
from ..sample.stack import Layer
from ..simd import abs2
from ..solution import Solution
from . import absorption, far_field
from .expansion import Expansion
from .recursion import JoinedStack, StackField

_ENTRIES_AT_ONCE = 1 << 19  # in the systems of one face; with more, they would leave the cache
_MOST_ENTRIES = 1 << 23  # in those of all faces, for a stack of very many
_MARGIN = 3.0  # an order with the wrong sign of its loss also spoils its neighbours
_BYTES_PER_ENTRY = 100  # the waves of a face, its system and what is kept of the solution


class Engine(NamedTuple):
    """The general route, which solves a stack in NumPy with one expansion and its conditions."""

    condition: Condition
    curvilinear: bool  # whether the waves of a uniform medium follow the grooves of its face

    def join(
        self, problem: Problem, truncation: Truncation, channels: int, own_light: bool = False
    ) -> JoinedStack:
        """The stack in these orders, ready to be solved for any source, or for its `own_light`.

        The points must agree on every choice, so call it within `in_agreement`.
        """
        expansion = Expansion.of(problem, truncation, channels, *self, own_light)
        entries, faces = (2 * channels * truncation.size) ** 2, len(expansion.up)
        at_most(min(_ENTRIES_AT_ONCE, _MOST_ENTRIES // faces) // entries, len(problem))
        if entries * faces > _MOST_ENTRIES:
            what = f"{faces} faces with {truncation.size} orders"
            require_memory(_BYTES_PER_ENTRY * entries * faces, what)
        return JoinedStack(expansion)

    def solve(self, problem: Problem, truncation: Truncation, channels: int) -> Solution:
        """The solution for the points' own light, with as many orders to each side."""

        def of_part(some: Problem) -> Solution:
            return _solution(self.join(some, truncation, channels, own_light=True).lit())

        with one_blas_thread():
            return solution_in_parts(problem, of_part, truncation.cutoffs, channels)

    def scatter(
        self, problem: Problem, truncation: Truncation, channels: int, most_tail: float
    ) -> Complex[Array, "2 point channel order incident"]:
        """The potentials that leave for each incident order, unless its field is not resolved."""

        def of_part(some: Problem) -> Array:
            field = self.join(some, truncation, channels).lit(np.arange(truncation.size))
            tails, source = far_field.tail(field), field.incident.waves
            growth = source.growth - source.kappa.imag * field.expansion.cut.offsets[0]
            potentials = far_field.leaving(field, tails).potentials * np.exp(growth)[:, None, None]
            return np.where(tails[:, None, None] > most_tail, UNKNOWN, potentials).swapaxes(0, 1)

        shape = 2, channels, truncation.size, truncation.size
        return array_in_parts(problem, of_part, shape).swapaxes(0, 1)


def array_in_parts(
    problem: Problem, function: Callable[[Problem], Array], shape: tuple[int, ...] = ()
) -> Complex[Array, " point *shape"]:
    """The values of a `function` of points that agree, for all points. It is NaN where that fails.

    `shape` is that of a point's values, which is needed if all points fail.
    """
    with one_blas_thread():
        parts = list(in_agreement(lambda rows: function(problem.take(rows)), len(problem)))
    whole = np.full((len(problem), *(parts[0][1].shape[1:] if parts else shape)), UNKNOWN)
    for rows, part in parts:
        whole[rows] = part
    return whole


def solution_in_parts(
    problem: Problem, function: Callable[[Problem], Solution], cutoffs: Cutoffs, channels: int
) -> Solution:
    """The solution of all points, from a `function` of points that agree. Failures are flagged."""
    parts = list(in_agreement(lambda rows: function(problem.take(rows)), len(problem)))
    if parts and len(parts[0][0]) == len(problem):
        solution = parts[0][1]
    else:
        layers, mueller = len(problem.stack.layers), problem.stack.is_incoherent
        solution = Solution.missing(len(problem), cutoffs, layers, mueller, channels)
        for rows, part in parts:
            solution.put(rows, part)
    solution.discard_singular()
    return solution


def from_potentials(
    problem: Problem,
    truncation: Truncation,
    potentials: Complex[Array, "2 channel point order"],
    at_edge: Complex[Array, "2 channel point order"],
    layers: int = 0,
    photons_below: Float[Array, "point order"] | None = None,
) -> Solution:
    """The amplitudes and powers of the plane waves that leave with these potentials.

    `potentials` are referred to the outer faces' mean planes, and `at_edge` to where their grooves
    end, which is where power is counted. Orders that a lopsided box leaves out are evanescent,
    and those outside a diamond carry no power.
    """
    if problem.keeps_unresolved and not problem.stack.ripples:
        potentials = at_edge
    if (box := truncation.box) is not truncation:
        both = np.zeros((2, *potentials.shape[:-1], box.size), complex)
        both[..., truncation.kept] = potentials, at_edge
        potentials, at_edge = both
    solution = Solution.allocate(len(problem), truncation.cutoffs, potentials.shape[1], layers)
    order, light, above = problem.orders(box.index), problem.incidence, problem.stack.above.eps
    ratio, photons = order.frequency / problem.omega, np.zeros((2, box.size, len(problem)))
    media = [(order.kz_above, order.eps_above), (order.kz_below, order.eps_below)]
    for side, (kz, eps) in enumerate(media):
        for channel, psi in enumerate(at_edge[side]):
            is_p = problem.is_p ^ bool(channel)
            photons[side] += photon_share(light, above, psi.T, kz, eps, is_p)
    if photons_below is not None:
        photons[1, truncation.kept] = photons_below.T
    if truncation.is_diamond:  # carried back to the mean plane, these need not be small
        is_unknown = np.array([kz.T.imag != 0 for kz, _ in media])
        is_unknown[..., truncation.kept] = False
        potentials = np.where(is_unknown[:, None], UNKNOWN, potentials)

    power = (photons * ratio).swapaxes(1, 2) + 0.0  # no negative zeros
    solution.amplitudes[:], solution.power[:] = UNKNOWN, 0
    held = held_in(solution, box)
    solution.amplitudes[..., held], solution.power[..., held] = potentials * ratio.T, power
    solution.defect[:] = photons.sum(axis=(0, 1)) - 1
    solution.reflected[:], solution.transmitted[:] = power.sum(axis=2)
    return solution


def held_in(solution: Solution, truncation: Truncation) -> Int[Array, " order"] | slice:
    """The places of some orders in a solution. Their box can be lopsided only along axis 0."""
    first, kept = solution.truncation.specular - truncation.box.specular, truncation.kept
    return slice(first, first + truncation.size) if isinstance(kept, slice) else first + kept


def _solution(field: StackField) -> Solution:
    """The far field of a lit stack, and what it absorbs."""
    harmonics, problem, cut = field.harmonics, field.harmonics.problem, field.expansion.cut
    truncation, tails = harmonics.truncation, far_field.tail(field)
    incident = admittance(problem.incidence.kz, problem.stack.above.eps, problem.is_p).real
    *both, photons = far_field.leaving(field, tails)
    potentials, at_edge = np.array(both)[..., 0].swapaxes(2, 3)
    photons = None if photons is None else photons[..., 0] / incident[:, None]
    layers = len(cut.whole.layers)
    solution = from_potentials(problem, truncation, potentials, at_edge, layers, photons)
    opaque = problem.stack.below.is_lossy
    if photons is None and problem.stack.has_corners and opaque.any():
        np.copyto(solution.transmitted, far_field.power_below(field) / incident, where=opaque)
    add_inside(solution, field, tails, incident)
    if layers:
        solution.layer_absorbed[:] = absorption.by_medium(field)[:, 1:-1] / incident[:, None]
    if problem.loses_in_motion(truncation).any():
        heat, in_grooves = absorption.heat(field)
        solution.work[:] = (
            heat / incident + solution.reflected + solution.transmitted * ~in_grooves - 1
        )
    return solution


def add_inside(
    solution: Solution,
    field: StackField,
    tails: Float[Array, "point 1"],
    incident: Float[Array, " point"],
) -> None:
    """Add to a solution what the faces tell of a field, for this `incident` flux of photons."""
    harmonics, problem = field.harmonics, field.harmonics.problem
    np.maximum(solution.tail, tails[:, 0], out=solution.tail)
    for waves in {waves for waves, _ in field.down[: None if problem.stack.below.tensor else -1]}:
        np.minimum(solution.independence, waves.independence, out=solution.independence)
    potentials = np.array([harmonics.split(x)[:, :, 0, :, 0] for x in field.tangential_above])
    inner = abs2(potentials).sum(axis=2).max(axis=0)
    solution.inner[:, :, held_in(solution, harmonics.truncation)] += inner
    for layer in problem.stack.patterned if problem.moving.any() else ():
        solution.frozen[:] += (frozen_eps(harmonics, layer) * inner).sum(axis=1)
    if problem.moving.any() and field.expansion.curvilinear:
        solution.frozen[:] += _frozen_in_grooves(field)
    if problem.stack.sheets:
        solution.sheet_absorbed[:] += (field.fluxes(UP) - field.fluxes(DOWN)).sum(axis=1) / incident


def frozen_eps(harmonics: Harmonics, layer: Layer) -> Float[Array, "point order"]:
    """By how much each order's ε is wrong, relative to it, since a pattern has one ε for all."""
    lost = sum(2 * np.abs(wave.depth.imag / layer.medium.eps) for wave in layer.index_waves)
    wrong = np.reshape(lost, (-1, 1)) * (harmonics.functions.order.frequency < 0)
    if not layer.ridges:
        return np.asarray(wrong)
    orders, runs = permittivity.orders_of(harmonics, layer), len(harmonics.basis.order_range)
    own = (harmonics.permittivity(each, harmonics.functions) for each in layer.media)
    changes = largest(np.abs(x / np.tile(x[:, orders], runs) - 1) for x in own)
    return np.asarray(wrong + np.minimum(1, changes))


def _frozen_in_grooves(field: StackField) -> Float[Array, " point"]:
    """The error that curvilinear modes make by giving all orders one ε.

    An order's amplitude is about as wrong as its ε. The functions that crowd at a corner reach far
    beyond the orders, and act on them only through their intensity.
    """
    harmonics, errors = field.harmonics, [np.zeros(len(field.harmonics.problem))]
    is_far = (harmonics.functions.anchors < 0) != (harmonics.orders.anchors < 0)
    margin = np.where(harmonics.functions.order.frequency < 0, _MARGIN, 1)
    for tangential, *sides in zip(field.tangential_above, field.up, field.down, strict=True):
        sizes = np.abs(harmonics.split(tangential)[:, :, 0, :, 0])
        weights = np.where(is_far[:, None], sizes**2, margin[:, None] * sizes).sum(axis=1)
        for medium in (waves.medium for waves, _ in sides if isinstance(waves, ChandezonModes)):
            changes = np.abs(medium.functions.eps / medium.eps[..., 0] - 1)
            errors.append((changes * weights).sum(axis=1))
    return np.asarray(np.max(errors, axis=0))
