"""Curvilinear modes joined by the exact conditions, for grooves of any depth."""

from dataclasses import dataclass

import numpy as np
import scipy

from ...arrays import UNKNOWN, Array
from ...threads import one_blas_thread
from ..diagnostics import faster_than_light
from ..modes import Modes, outgoing_modes
from ..orders import admittance
from ..plane_waves import ABOVE, Rows, Surface
from ..points import Points
from ..power import from_potentials
from ..solution import Solution
from ..status import Status
from . import rayleigh
from .base import Method

# An evanescent amplitude is kept if its error bound is below this, relative to 1 or to itself.
_AMPLITUDE_ACCURACY = 1e-7
# A field with this much left in the outermost harmonics has not been resolved.
_UNRESOLVED_TAIL = 1e-4


@dataclass(frozen=True)
class Expansion:
    """The outgoing field on one side. The last axis of each array is the incident wave."""

    modes: Modes
    plane_weights: Array  # (channel, plane wave), each wave over exp(growth)
    mode_weights: Array
    state: Array


def _covers(points: Points) -> Array:
    """The modes need one ε for all orders, which with motion means a real constant.

    On a surface faster than light their equation is singular.
    """
    one_eps = (points.eps_below.imag == 0) & (not points.dispersive)
    return (points.mod_frequency == 0) | (one_eps & ~faster_than_light(points))


def _rows(surface: Surface) -> Rows:
    return rayleigh.rows if surface.channels == 1 else rayleigh.conical_rows


def expand(surface: Surface, source: Array) -> list[Expansion]:
    """The fields that meet the conditions together with the incident states `source`."""
    modes = [outgoing_modes(surface, side) for side in surface.sides]
    bases = [
        np.hstack(
            [surface.columns(_rows(surface), side, some.plane, surface.outgoing(side)), some.basis]
        )
        for side, some in enumerate(modes)
    ]
    system = np.hstack([bases[0], *(-basis for basis in bases[1:])])
    held = surface.conditions
    # Least squares also absorbs an order with k = ω = 0, whose two columns are the same.
    weights = scipy.linalg.lstsq(system[held], -source[held], 1e-15, lapack_driver="gelsy")[0]
    expansions = []
    for some, basis, part in zip(
        modes, bases, np.split(weights, [bases[0].shape[1]]), strict=False
    ):
        plane, rest = np.split(part, [surface.channels * len(some.plane)])
        plane = plane.reshape(surface.channels, len(some.plane), source.shape[1])
        expansions.append(Expansion(some, plane, rest, basis @ part))
    return expansions


def incident_states(surface: Surface, incident: Array) -> Array:
    return surface.columns(_rows(surface), ABOVE, incident, -surface.outgoing(ABOVE))


def _potentials_at_edge(surface: Surface, side: int, field: Expansion) -> tuple[Array, Array]:
    """(channel, order, incident), where the grooves end, by Green's theorem on the surface.

    Also the tail of the wave that each order was tested with.
    """
    kappa, plane = surface.outgoing(side), field.modes.plane
    others = np.setdiff1d(np.arange(surface.size), plane)
    tests = surface.columns(_rows(surface), side, others, kappa, adjoint=True)
    swapped = field.state.reshape(surface.channels, 2, surface.size, -1)[:, ::-1]
    overlap = tests.conj().T @ swapped.reshape(field.state.shape)
    potentials = np.empty((surface.channels, surface.size, field.state.shape[1]), complex)
    for channel, part in enumerate(np.split(overlap, surface.channels)):
        flux = admittance(kappa[others], surface.eps(side)[others], surface.is_p(channel))
        potentials[channel, others] = part / (2 * flux[:, None])
    both_ways = surface.growth(kappa[plane]) + surface.growth(kappa[plane].conj())
    potentials[:, plane] = field.plane_weights * np.exp(-both_ways)[:, None]
    tails = np.zeros(surface.size)
    tails[others] = _tail(surface, tests[:, : len(others)])
    return potentials, tails


def _tail(surface: Surface, states: Array) -> Array:
    """The size of the potential's outermost harmonics, for each state."""
    potential = np.abs(states.reshape(surface.channels, 2, surface.size, states.shape[1])[:, 0])
    return np.asarray(potential[:, surface.outermost].max(axis=(0, 1)))


def _respond(surface: Surface, incident: Array, count: int) -> tuple[Array, Array, Array]:
    """Potentials (side, channel, order, incident) at z = 0 and at the grooves' edge; the tail."""
    shape = (2, surface.channels, surface.size, count)
    potentials, at_edge = np.zeros(shape, complex), np.zeros(shape, complex)
    try:
        source = incident_states(surface, incident)[:, :count]
        fields = expand(surface, source)
        edges = [_potentials_at_edge(surface, side, field) for side, field in enumerate(fields)]
    except (np.linalg.LinAlgError, ValueError):  # ValueError is SciPy's for a matrix with NaN
        return potentials + UNKNOWN, at_edge + UNKNOWN, np.zeros(count)
    tail = np.max([_tail(surface, state) for state in (source, *(f.state for f in fields))], 0)
    for side, field in enumerate(fields):
        kappa = surface.outgoing(side)
        at_edge[side], test_tails = edges[side]
        # Carrying an evanescent order back to z = 0 magnifies its error along with it.
        gain = np.exp(surface.growth(kappa.conj()))[:, None]
        carried = at_edge[side] * gain
        # The error of an overlap goes as the product of the two tails.
        overlap_error = 30 * tail * np.minimum(1, 30 * (tail + test_tails[:, None])) + 1e-14
        known = gain * overlap_error <= _AMPLITUDE_ACCURACY * np.maximum(1, np.abs(carried))
        known[:, field.modes.plane] = known[:, kappa.imag == 0] = True
        potentials[side] = np.where(known & np.isfinite(carried), carried, UNKNOWN)
    return potentials, at_edge, tail


def _scatter(surface: Surface, incident: Array) -> Array:
    """Potentials (side, channel, order, incident channel, incident)."""
    potentials, _, tail = _respond(surface, incident, surface.channels * len(incident))
    potentials[..., tail > _UNRESOLVED_TAIL] = UNKNOWN
    growth = surface.growth(-surface.outgoing(ABOVE)[incident])
    return np.asarray(potentials.reshape(*potentials.shape[:3], -1, len(incident)) * np.exp(growth))


def _solve(points: Points, cutoff: int, channels: int, room: Solution | None) -> Solution:
    shape = (2, channels, 2 * cutoff + 1, len(points))
    potentials, at_edge = np.empty(shape, complex), np.empty(shape, complex)
    tails = np.empty(len(points))
    for index in range(len(points)):
        one = slice(index, index + 1)
        surface = Surface(points.take(one), cutoff, channels)
        with one_blas_thread():
            response = _respond(surface, np.array([cutoff]), 1)
        potentials[..., one], at_edge[..., one], tails[one] = response
    solution = from_potentials(points, potentials, at_edge)
    solution.discard(~np.isfinite(solution.defect), Status.SINGULAR)
    # Without loss the photon defect is the sharper test of the same thing.
    solution.flag((tails > _UNRESOLVED_TAIL) & (points.eps_below.imag != 0), Status.TRUNCATED)
    return solution


METHOD = Method(
    "chandezon", 2, _solve, _scatter, _covers, steepness=lambda points: np.zeros(len(points))
)
