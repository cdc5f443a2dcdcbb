"""Which points are solved by their sidebands, and the `Solution` of those."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from ...arrays import UNKNOWN, Array, Bool, Complex, Float
from ..batch import adjoint, at_most
from ..lattice import currents
from ..lattice.basis import Basis
from ..lattice.harmonics import Harmonics
from ..lattice.order import Order, admittance
from ..lattice.problem import Problem
from ..lattice.truncation import Truncation
from ..media import permittivity
from ..sample.per_point import largest, uniform
from ..sample.stack import Layer
from ..simd import abs2
from ..solution import Solution
from ..solver import engine, far_field
from ..status import Status
from .iteration import Scattered
from .matrices import times
from .modes import X
from .permittivity import Field, applied, mixed
from .sample import Sample
from .stack import Pair

FULL_ACCURACY = 1e-12  # the residual of a solve that has no tolerance
_THICKEST = 150.0  # radians across half of a modulated layer; each takes a polynomial
_UNKNOWNS_AT_ONCE = 1 << 16  # of all points in a batch; with more, they would leave the cache
# For each face and sideband: per entry of a matrix, and for the modes per cube of its rows.
_SECONDS_AT_REST, _SECONDS_MODULATED, _SECONDS_OF_MODES, _BYTES = 2e-7, 7e-7, 1e-9, 150
_KEPT = 100  # the iteration keeps as much as so many more columns would take
_NUDGE = 1e-9  # of a modulation's frequency, so that no sideband has the frequency 0


def covers(problem: Problem) -> Bool[Array, " #point"]:
    """The points with ridges or ribbons at rest, between flat faces, under at most one wave."""
    stack = problem.stack
    is_apart = stack.ripples or stack.strains or stack.is_incoherent or problem.rank > 2
    has_metal = any(layer.conducting for layer in stack.patterned)
    if is_apart or has_metal or not stack.strips or any(0 in x.axes for x in stack.modulations):
        return np.zeros(1, bool)
    radians = largest(
        np.sqrt(np.abs(uniform(medium.eps))) * problem.omega * layer.thickness / 2
        for layer in set(stack.layers)
        if layer.all_modulations or layer.is_anisotropic
        for medium in layer.media
    )
    return np.asarray((uniform(problem.mod_frequency) == 0) & (radians <= _THICKEST))


def cost(problem: Problem, cutoffs: Float[Array, "point axis"]) -> Float[Array, "2 point"]:
    """About the seconds and the bytes that one solve of each point takes."""
    rows, faces = (2 * cutoffs[:, 0] + 1) * problem.channels, len(problem.stack.faces)
    sidebands = (2 * cutoffs[:, 1:] + 1).prod(axis=1)
    each = rows**2 * np.where(sidebands > 1, _SECONDS_MODULATED, _SECONDS_AT_REST)
    each += rows**3 * _SECONDS_OF_MODES
    return sidebands * faces * np.array([each, _BYTES * rows * (rows + _KEPT * (sidebands > 1))])


def _without_zero_frequency(problem: Problem, truncation: Truncation) -> Problem:
    is_zero = (problem.frequencies(truncation.with_first(range(1)).index) == 0).any(axis=0)
    if not is_zero.any():
        return problem
    first, second = problem.lattice
    nudged = replace(second, frequency=second.frequency * (1 + _NUDGE * is_zero))
    return replace(problem, lattice=(first, nudged))


def solve(problem: Problem, truncation: Truncation, residual: float) -> Solution:
    """The solution of points that agree. Its iteration ends at this residual."""
    harmonics = Harmonics(
        _without_zero_frequency(problem, truncation), truncation, problem.channels
    )
    functions = len(harmonics.basis.order_range) * harmonics.channels
    at_most(
        _UNKNOWNS_AT_ONCE // (harmonics.run * functions * max(functions // 2, 16)), len(problem)
    )
    sample = Sample(harmonics)
    field = sample.iteration().solve(sample.incident, residual)
    found = _far_field(sample, field)
    found.flag(~(field.residual <= residual), Status.NOT_CONVERGED)
    found.independence[:] = np.min([x.independence for x in sample.modes.values()], 0, initial=1)
    found.beyond[:], found.decay[:] = _beyond(field.sizes, problem.stack.stride(1))
    return found


def _beyond(sizes: Float[Array, "point sideband"], stride: int) -> tuple[Array, Array]:
    """The size that the first sideband which is left out would have, and the ratio of neighbours.

    Both come from the three outermost, since one may vanish by chance.
    """
    middle = sizes.shape[1] // 2
    if middle < 2 * stride:
        return np.full(len(sizes), np.inf), np.ones(len(sizes))
    outward = np.stack([sizes[:, : middle + 1], sizes[:, : middle - 1 : -1]]) + 1e-150
    edge, inner, innermost = (
        outward[..., i * stride : (i + 1) * stride].max(axis=2) for i in range(3)
    )
    last, before = np.minimum(1, edge / inner), np.minimum(1, inner / innermost)
    beyond = np.maximum(edge * last, inner * before**2 / 4).max(axis=0)
    return beyond, last.max(axis=0) ** (1 / stride)


@lru_cache(maxsize=32)
def _overlaps(basis: Basis) -> Complex[Array, "order function"]:
    """The share of each plane wave in each function of the basis."""
    at = basis.quadrature
    return np.asarray(adjoint(at.harmonics) @ (at.weights[:, None] * at.functions))


def _channels(
    sample: Sample, order: Order, fields: Pair
) -> Complex[Array, "2 point sideband channel function"]:
    """The potential and its flux in each channel, from A and h along x and y."""
    back, w = sample.turn(order).mT, sample.at.frequency
    shape = (*order.kx.shape[:2], -1, order.kx.shape[2])
    a, h = ((back @ each).reshape(shape) for each in fields)
    if X in sample.at.components:
        a[:, :, 0], h[:, :, 0] = h[:, :, 0] / w, a[:, :, 0] * w
    return np.array([a, h])


def _leaving(sample: Sample, fields: Pair, side: int, tails: Array) -> Array:
    """The potentials that leave above or below, with NaN for those that are not resolved, and all.

    Both are (channel, point, order), with p first.
    """
    harmonics, orders = sample.harmonics, sample.order_of(sample.harmonics.orders)
    own = _channels(sample, sample.order, fields)[0] - (0 if side else sample.light)
    is_exact = sample.by_sideband(np.broadcast_to(harmonics.exact, harmonics.orders.anchors.shape))
    # Any other order is found by its overlap with the field, as Green's theorem has it.
    overlaps, size = _overlaps(harmonics.basis), sample.at.size
    projected = Pair(*((x.reshape(-1, size) @ overlaps.T).reshape(x.shape) for x in fields))
    potential, flux = _channels(sample, orders, projected)
    found = (
        potential + (-1) ** side * flux / np.stack(sample.admittances(orders, side), axis=2)
    ) / 2
    whole = np.where(is_exact[:, :, None], own, found)
    of_tests = np.abs(harmonics.basis.outermost(1) @ adjoint(overlaps)).max(axis=0)
    is_accurate = far_field.is_resolved(tails[:, None, None, None], of_tests, whole)
    propagates = (orders.kz_below if side else orders.kz_above).imag == 0
    kept = np.where((is_exact | propagates)[:, :, None] | is_accurate, whole, UNKNOWN)
    return np.moveaxis(
        sample.by_order(np.stack([kept, whole], axis=-1).swapaxes(2, 3)), (3, 2), (0, 1)
    )


def _photons(fields: Pair) -> Float[Array, "point sideband row"]:
    """Those that pass down through a face."""
    return np.asarray(-(fields.potential.conj() * fields.magnetic).real[..., 0])


def _far_field(sample: Sample, field: Scattered) -> Solution:
    harmonics, waves = sample.harmonics, field.waves
    problem, stack, truncation = harmonics.problem, harmonics.problem.stack, harmonics.truncation
    on_faces = np.array([_channels(sample, sample.order, each)[0] for each in waves.above])
    tails = np.abs(on_faces @ harmonics.basis.outermost(1).T).max(axis=(0, 2, 3, 4))
    if harmonics.run > 1:
        edges = np.r_[: stack.stride(1), -stack.stride(1) : 0]
        tails = np.maximum(tails, np.abs(on_faces[:, :, edges]).max(axis=(0, 2, 3, 4)))
    incident = admittance(problem.incidence.kz, stack.above.eps, problem.is_p).real
    above, photons_below = _leaving(sample, waves.above[0], 0, tails), None
    below = np.zeros_like(above)
    if sample.crystal:
        below[0], photons_below = _into_crystal(sample, waves.below[-1])
        photons_below /= incident[:, None]
    elif not stack.conductor:
        below[:] = _leaving(sample, waves.below[-1], 1, tails)
    both = np.stack([above, below], axis=1)  # whose first channel must be the light's own
    potentials, whole = np.where(problem.is_p[:, None], both, both[:, :, ::-1])
    found = engine.from_potentials(
        problem, truncation, potentials, whole, len(stack.layers), photons_below
    )

    over, under = (
        np.array([_photons(x).sum(axis=2) for x in each]) / incident[:, None]
        for each in (waves.above, waves.below)
    )
    ratios = sample.at.frequency[..., 0] / problem.omega[:, None]
    if photons_below is None:  # below a corner, the orders fall off too slowly to be summed
        np.copyto(found.transmitted, (under[-1] * ratios).sum(axis=1), where=stack.below.is_lossy)
    found.tail[:] = tails
    found.layer_absorbed[:] = (under[:-1] - over[1:]).sum(axis=2).T
    found.sheet_absorbed[:] = (over - under).sum(axis=(0, 2))
    inner = sample.by_order(abs2(on_faces).sum(axis=3).max(axis=0))
    found.inner[:, :, engine.held_in(found, truncation)] = inner
    for layer in stack.patterned if problem.moving.any() else ():
        found.frozen[:] += (engine.frozen_eps(harmonics, layer) * inner).sum(axis=1)
    if problem.loses_in_motion(truncation).any():
        heat = _of_sheets(sample, field) / incident
        for j, layer in enumerate(stack.layers):
            taken = under[j] - over[j + 1]
            if j in field.inside:
                own = taken.sum(axis=1) + _excess(sample, layer, field.inside[j]) / incident
            else:
                own = (taken * ratios).sum(axis=1)
            heat += own * problem.layer_absorbs(layer, truncation)
        found.work[:] = heat + found.reflected + found.transmitted - 1
    return found


def _into_crystal(sample: Sample, fields: Pair) -> tuple[Array, Float[Array, "point order"]]:
    """The potentials and the photons that leave into a crystal, summed within each order."""
    harmonics = sample.harmonics
    potential, flux = (
        np.moveaxis(sample.by_order(x.mT), 2, 0) for x in _channels(sample, sample.order, fields)
    )
    assert sample.crystal
    carries = (
        far_field.carrying(harmonics, sample.crystal.kappa(-1))
        .reshape(len(flux[0]), 2, -1)
        .any(axis=1)
    )
    photons = -(potential.conj() * flux).real.sum(axis=0) * carries
    lossy = harmonics.problem.absorbs(harmonics.problem.stack.below, harmonics.truncation)[:, None]
    return np.where(harmonics.exact | (carries & ~lossy), potential, UNKNOWN), photons


def _of_sheets(sample: Sample, field: Scattered) -> Float[Array, " point"]:
    """Joule's heat in all sheets, counted as photons of the incident frequency."""
    problem = sample.harmonics.problem
    heat = np.zeros(len(problem))
    for face, below in zip(problem.stack.faces, field.waves.below, strict=True):
        if face.sheet:
            e = sample.at.frequency[..., None] * below.potential
            own = times(
                sample.shape(face.sheet), mixed(currents.heating(sample.in_time, face.sheet), e)
            )
            heat += (e.conj() * own).real.sum(axis=(1, 2, 3)) / problem.omega
    return heat


def _excess(sample: Sample, layer: Layer, field: Field) -> Float[Array, " point"]:
    """The heat in a modulated layer, less the photons that it takes."""
    eps, w, omega = sample.layers[layer], sample.at.frequency, sample.harmonics.problem.omega
    total, ridges = np.zeros(len(omega)), [np.asarray(x.inside) for x in eps.regions[1:]]
    insides = [np.eye(sample.at.size) - sum(ridges), *ridges]
    for part, inside, potential in zip(layer.parts, insides, eps.potentials(field), strict=True):
        form = permittivity.loss(sample.in_time, part, slice(None)) * (
            w.mT / omega[:, None, None] - 1
        )
        if part.carriers:
            form = form + np.eye(3)[..., None, None, None] * permittivity.carriers_excess(
                sample.in_time, part.carriers
            )
        e = {key: w[..., None] * each for key, each in potential.items()}
        tensor = {(i, j): form[i, j] for i, j in np.ndindex(3, 3) if form[i, j].any()}
        for key, lost in applied(tensor, e).items():
            total += (e[key].conj() * times(inside, lost)).real.sum(axis=(1, 2, 3))
    return total * layer.thickness / 2
