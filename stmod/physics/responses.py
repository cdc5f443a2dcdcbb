"""Amplitudes and powers from the waves that the recursion finds, one point at a time."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from ..arrays import UNKNOWN, Array, Complex, Float, Int
from ..threads import one_blas_thread
from . import absorption
from .lanes import abs2
from .orders import admittance
from .patterns import frozen_share
from .points import Points
from .power import fill_from_potentials
from .recursion import Field, Weighted
from .solution import Solution
from .stack import leaves, uniform
from .status import Status
from .surface import DOWN, Cut, Setting

Potentials: TypeAlias = Complex[Array, "2 channel order channel incident"]
# The waves in every medium, for these incident orders in so many channels.
Expand: TypeAlias = Callable[[Setting, Int[Array, " incident"], int], Field]

# An evanescent amplitude is kept if its error bound is below this, relative to 1 or to itself.
_AMPLITUDE_ACCURACY = 1e-7
# A field with this much left in the outermost harmonics has not been resolved.
_UNRESOLVED_TAIL = 1e-4
_UNRESOLVED_PATTERN = 3e-3


@dataclass(frozen=True)
class _Response:
    potentials: Complex[Array, "2 channel order source"]  # at the outer faces' mean planes
    at_edge: Complex[Array, "2 channel order source"]  # where their grooves end
    tail: Float[Array, " source"]
    field: Field | None


def _overlaps(
    setting: Setting,
    tests: Complex[Array, "state channel*wave"],
    state: Complex[Array, "state source"],
    kappa: Complex[Array, " wave"],
    eps: Complex[Array, " wave"],
) -> Complex[Array, "channel wave source"]:
    """How much of each wave a state holds, by Green's theorem."""
    overlap = tests.conj().T @ setting.split(state)[:, ::-1].reshape(state.shape)
    fluxes = [admittance(kappa, eps, setting.is_p(channel)) for channel in range(setting.channels)]
    by_channel = overlap.reshape(setting.channels, len(kappa), overlap.shape[-1])
    return np.asarray(by_channel / (2 * np.array(fluxes)[..., None]))


def _potentials_at_edge(
    leaving: Weighted, state: Complex[Array, "state source"]
) -> tuple[Complex[Array, "channel order source"], Float[Array, " order"]]:
    """Where the grooves end, by Green's theorem on the surface.

    Also the tail of the wave that each order was tested with, which has κ* in a medium with ε*.
    """
    family = leaving.family
    surface, setting = family.surface, family.surface.setting
    others = setting.others(family.modes.plane)
    kappa, eps = family.direction * family.bulk.kz[others], family.bulk.eps[others]
    tests = surface.columns(family.rows, others, kappa.conj(), eps.conj(), family.side)
    potentials = np.zeros((setting.channels, setting.size, state.shape[1]), complex)
    potentials[:, others] = _overlaps(setting, tests, state, kappa, eps)
    both_ways = family.growth + surface.growth(family.kappa.conj())
    potentials[:, family.modes.plane] = (
        family.split(leaving.weights)[0] * np.exp(-both_ways)[:, None]
    )
    tails = np.zeros(setting.size)
    tails[others] = setting.tail(tests[:, : len(others)])
    return potentials, tails


def _respond(
    expand: Expand, setting: Setting, incident: Int[Array, " incident"], channels: int
) -> _Response:
    count = channels * len(incident)
    shape = (2, setting.channels, setting.size, count)
    potentials, at_edge = np.zeros(shape, complex), np.zeros(shape, complex)
    try:
        field = expand(setting, incident, channels)
        outgoing = field.outgoing[: 2 - setting.point.stack.conductor]
        states = [family.states @ weights for family, weights in outgoing]
        edges = list(map(_potentials_at_edge, outgoing, states))
    except (np.linalg.LinAlgError, ValueError):  # ValueError is SciPy's for a matrix with NaN
        return _Response(potentials + UNKNOWN, at_edge + UNKNOWN, np.zeros(count), None)
    setting = field.incident.family.surface.setting
    states += [field.entering, *field.states[1:]]
    states += field.states[:1] if len(field.states) > 1 else []
    tail = np.max([setting.tail(state) for state in states], 0)
    for side, (family, _) in enumerate(outgoing):
        kappa = family.direction * family.bulk.kz
        at_edge[side], test_tails = edges[side]
        # Carrying an evanescent order back to the mean plane magnifies its error along with it.
        back = family.surface.growth(kappa.conj()) - 1j * kappa * setting.offsets[side]
        gain, carried = np.exp(back.real)[:, None], at_edge[side] * np.exp(back)[:, None]
        # The error of an overlap goes as the product of the two tails.
        overlap_error = 30 * tail * np.minimum(1, 30 * (tail + test_tails[:, None])) + 1e-14
        known = gain * overlap_error <= _AMPLITUDE_ACCURACY * np.maximum(1, np.abs(carried))
        known[:, family.modes.plane] = known[:, kappa.imag == 0] = True
        potentials[side] = np.where(known & np.isfinite(carried), carried, UNKNOWN)
    return _Response(potentials, at_edge, tail, field)


def scatter(expand: Expand, setting: Setting, incident: Int[Array, " incident"]) -> Potentials:
    response = _respond(expand, setting, incident, setting.channels)
    most = _UNRESOLVED_PATTERN if setting.point.stack.has_corners else _UNRESOLVED_TAIL
    potentials = np.where(response.tail > most, UNKNOWN, response.potentials)
    growth = setting.surfaces[0].growth(-setting.bulks[0].kz[incident])
    return np.asarray(potentials.reshape(*potentials.shape[:3], -1, len(incident)) * np.exp(growth))


def _by_whole_layer(
    field: Field, taken: Float[Array, " slice"], cut: Cut
) -> Float[Array, " layer"]:
    by_medium = np.zeros(len(cut.whole.point.stack.media))
    for index, (groove, ridge) in enumerate(cut.owners):
        share = (
            1.0
            if groove == ridge
            else absorption.ridge_share(field.down[index], field.up[index + 1])
        )
        by_medium[ridge] += share * taken[index]
        by_medium[groove] += (1 - share) * taken[index]
    return by_medium[1:-1]


def _look_inside(field: Field, solution: Solution) -> None:
    """For a solution of one point, with layers."""
    setting = field.incident.family.surface.setting
    fluxes = field.fluxes()[:, 0] / _incident_flux(setting)
    taken = -np.diff(fluxes)
    solution.layer_absorbed[0] = (
        _by_whole_layer(field, taken, setting.cut) if setting.cut else taken
    )
    potentials = np.array([setting.split(state)[:, 0, :, 0] for state in field.states])
    solution.inner[:, 0] = inner = (np.abs(potentials) ** 2).sum(axis=1).max(axis=0)
    solution.least_kz[0] = min(1, *(family.least_kz for family, _ in field.down[:-1]))
    if setting.mod_frequency:
        for layer in setting.point.stack.patterned:
            solution.frozen[0] += frozen_share(setting, layer) @ inner


def _power_below(field: Field) -> float:
    """Of all orders where the grooves end. Below a corner they fall off too slowly to be summed."""
    family, weights = field.down[-1]
    surface, setting = family.surface, family.surface.setting
    present = np.flatnonzero(setting.present)
    kappa, eps = -family.bulk.row_kz[present], family.bulk.row_eps[present]
    tests = surface.columns(family.rows, present, kappa.conj(), eps.conj(), DOWN, of_basis=True)
    potentials = _overlaps(setting, tests, family.states @ weights, kappa, eps)[..., 0]
    photons = sum(
        -abs2(psi) * admittance(kappa, eps, setting.is_p(channel)).real
        for channel, psi in enumerate(potentials)
    )
    power = photons @ setting.functions.frequency[present] / setting.point.omega[0]
    return float(power / _incident_flux(setting))


def _incident_flux(setting: Setting) -> float:
    above = setting.bulks[0]
    return float(admittance(above.kz[setting.cutoff], above.specular_eps, setting.is_p(0)).real)


def _settings(points: Points, cutoff: int, channels: int) -> Iterator[tuple[int, Setting]]:
    """Points that differ only in polarization and thicknesses come in turn, and share a memory."""
    stack = points.stack
    inside = tuple((layer.medium, layer.pattern) for layer in set(stack.layers))
    rest = points.incidence[:-1], points.frequency_scale, stack.above, stack.below
    arrays = leaves((tuple(rest), tuple(set(stack.faces)), inside), uniform)
    varying = [each for each in arrays if isinstance(each, np.ndarray) and len(each) > 1]
    groups = defaultdict(list)
    for index, values in enumerate(np.column_stack([np.zeros(len(points)), *varying])):
        groups[values.tobytes()].append(index)
    for indices in groups.values():
        memory: dict[Hashable, Any] = {}
        for index in indices:
            point = points.take(slice(index, index + 1))
            yield index, Setting(point, cutoff, channels, None, memory)


def solve(expand: Expand, points: Points, cutoff: int, channels: int) -> Solution:
    layers = len(points.stack.layers)
    shape = (2, channels, 2 * cutoff + 1, len(points))
    potentials, at_edge = np.empty(shape, complex), np.empty(shape, complex)
    tails, solution = (
        np.empty(len(points)),
        Solution.allocate(len(points), cutoff, channels, layers),
    )
    below, stack = np.full(len(points), np.nan), points.stack
    working = points.loses_in_motion(cutoff)
    taken, in_grooves = np.zeros(len(points)), np.zeros(len(points), bool)
    with one_blas_thread():
        for index, setting in _settings(points, cutoff, channels):
            one = slice(index, index + 1)
            response = _respond(expand, setting, np.array([cutoff]), 1)
            if stack.has_corners and stack.below.eps[index].imag and response.field:
                below[one] = _power_below(response.field)
            potentials[..., one], at_edge[..., one] = response.potentials, response.at_edge
            tails[one] = response.tail
            if response.field is not None and len(response.field.states) > 1:
                _look_inside(response.field, solution.take(one))
            if working and response.field is not None and setting.mod_frequency:
                power, in_grooves[index] = absorption.in_motion(response.field)
                taken[index] = power / _incident_flux(setting)
    fill_from_potentials(solution, points, potentials, at_edge)
    np.copyto(solution.transmitted, below, where=~np.isnan(below))
    if working:
        solution.work[:] = taken + solution.reflected + solution.transmitted * ~in_grooves - 1
    solution.discard(~np.isfinite(solution.defect), Status.SINGULAR)
    if stack.patterned or stack.has_corners:  # these keep the photons at any cutoff
        solution.flag(tails > _UNRESOLVED_PATTERN, Status.TRUNCATED)
    else:  # unless the medium below absorbs, counting the photons is the sharper test
        solution.flag((tails > _UNRESOLVED_TAIL) & (stack.below.eps.imag != 0), Status.TRUNCATED)
    return solution
