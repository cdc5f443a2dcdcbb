"""Curvilinear modes joined by the exact conditions, for grooves of any depth.

Theory, "Curvilinear modes".
"""

from dataclasses import dataclass

import numpy as np
import scipy

from ...arrays import UNKNOWN, Array, Bool, Complex, Float, Int
from ...threads import one_blas_thread
from .. import recursion
from ..diagnostics import faster_than_light
from ..modes import Curvilinear
from ..orders import admittance
from ..points import Points
from ..power import fill_from_potentials
from ..recursion import Field, Weighted
from ..solution import Solution
from ..stack import largest
from ..status import Status
from ..surface import Setting
from . import rayleigh
from .base import Method, Potentials

# An evanescent amplitude is kept if its error bound is below this, relative to 1 or to itself.
_AMPLITUDE_ACCURACY = 1e-7
# A field with this much left in the outermost harmonics has not been resolved.
_UNRESOLVED_TAIL = 1e-4


@dataclass(frozen=True)
class _Response:
    potentials: Complex[Array, "2 channel order source"]  # at the outer faces' mean planes
    at_edge: Complex[Array, "2 channel order source"]  # where their grooves end
    tail: Float[Array, " source"]
    field: Field | None


def _covers(points: Points) -> Bool[Array, " point"]:
    """The modes need one ε for all orders, which with motion means a real constant.

    On a surface faster than light their equation is singular.
    """
    media = {medium for joint in points.stack.ripples for medium in joint[1:]}
    varies = largest((each.eps.imag != 0) | (each.dispersion is not None) for each in media)
    return (points.mod_frequency == 0) | ~(varies | faster_than_light(points))


def _least_squares(system: Array, sources: Array) -> Array:
    """Orders too fine for the rows leave fewer unknowns than equations."""
    return np.asarray(scipy.linalg.lstsq(system, sources, 1e-15, lapack_driver="gelsy")[0])


def expand(setting: Setting, incident: Int[Array, " incident"], channels: int) -> Field:
    rows = rayleigh.rows if setting.channels == 1 else rayleigh.conical_rows
    return recursion.solve(setting, rows, Curvilinear(), _least_squares, incident, channels)


def _potentials_at_edge(
    leaving: Weighted, state: Complex[Array, "state source"]
) -> tuple[Complex[Array, "channel order source"], Float[Array, " order"]]:
    """Where the grooves end, by Green's theorem on the surface.

    Also the tail of the wave that each order was tested with, which has κ* in a medium with ε*.
    """
    family, surface, setting = (
        leaving.family,
        leaving.family.surface,
        leaving.family.surface.setting,
    )
    others = np.setdiff1d(np.flatnonzero(setting.present), family.modes.plane)
    kappa, eps = family.direction * family.bulk.kz[others], family.bulk.eps[others]
    tests = surface.columns(family.rows, others, kappa.conj(), eps.conj(), family.side)
    overlap = tests.conj().T @ setting.split(state)[:, ::-1].reshape(state.shape)
    potentials = np.zeros((setting.channels, setting.size, state.shape[1]), complex)
    for channel, part in enumerate(np.split(overlap, setting.channels)):
        flux = admittance(kappa, eps, setting.is_p(channel))
        potentials[channel, others] = part / (2 * flux[:, None])
    both_ways = family.growth + surface.growth(family.kappa.conj())
    potentials[:, family.modes.plane] = (
        family.split(leaving.weights)[0] * np.exp(-both_ways)[:, None]
    )
    tails = np.zeros(setting.size)
    tails[others] = _tail(setting, tests[:, : len(others)])
    return potentials, tails


def _tail(setting: Setting, states: Complex[Array, "state wave"]) -> Float[Array, " wave"]:
    """The size of the potential's outermost harmonics, for each state."""
    return np.asarray(np.abs(setting.split(states)[:, 0, setting.outermost]).max(axis=(0, 1)))


def _respond(setting: Setting, incident: Int[Array, " incident"], channels: int) -> _Response:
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
    states += [field.incident.family.states[:, :count], *field.states[1:]]
    states += field.states[:1] if len(field.states) > 1 else []
    tail = np.max([_tail(setting, state) for state in states], 0)
    for side, (family, _) in enumerate(outgoing):
        kappa = family.direction * family.bulk.kz
        at_edge[side], test_tails = edges[side]
        # Carrying an evanescent order back to the mean plane magnifies its error along with it.
        gain = np.exp(family.surface.growth(kappa.conj()))[:, None]
        carried = at_edge[side] * gain
        # The error of an overlap goes as the product of the two tails.
        overlap_error = 30 * tail * np.minimum(1, 30 * (tail + test_tails[:, None])) + 1e-14
        known = gain * overlap_error <= _AMPLITUDE_ACCURACY * np.maximum(1, np.abs(carried))
        known[:, family.modes.plane] = known[:, kappa.imag == 0] = True
        potentials[side] = np.where(known & np.isfinite(carried), carried, UNKNOWN)
    return _Response(potentials, at_edge, tail, field)


def _scatter(setting: Setting, incident: Int[Array, " incident"]) -> Potentials:
    response = _respond(setting, incident, setting.channels)
    potentials = np.where(response.tail > _UNRESOLVED_TAIL, UNKNOWN, response.potentials)
    growth = setting.surfaces[0].growth(-setting.bulks[0].kz[incident])
    return np.asarray(potentials.reshape(*potentials.shape[:3], -1, len(incident)) * np.exp(growth))


def _look_inside(field: Field, solution: Solution) -> None:
    """For a solution of one point, with layers."""
    setting = field.incident.family.surface.setting
    incident = setting.bulks[0].kz[setting.cutoff], setting.bulks[0].eps[setting.cutoff]
    fluxes = field.fluxes()[:, 0] / admittance(*incident, setting.is_p(0)).real
    solution.layer_absorbed[0] = -np.diff(fluxes)
    potentials = np.array([setting.split(state)[:, 0, :, 0] for state in field.states])
    solution.inner[0, 0] = (np.abs(potentials) ** 2).sum(axis=1).max(axis=0)
    solution.least_kz[0] = min(1, *(np.abs(bulk.kz).min() for bulk in set(setting.bulks[1:-1])))


def _solve(points: Points, cutoff: int, channels: int, room: Solution | None) -> Solution:
    layers = len(points.stack.layers)
    shape = (2, channels, 2 * cutoff + 1, len(points))
    potentials, at_edge = np.empty(shape, complex), np.empty(shape, complex)
    tails, solution = (
        np.empty(len(points)),
        Solution.allocate(len(points), cutoff, channels, layers),
    )
    for index in range(len(points)):
        one = slice(index, index + 1)
        with one_blas_thread():
            response = _respond(Setting(points.take(one), cutoff, channels), np.array([cutoff]), 1)
        potentials[..., one], at_edge[..., one] = response.potentials, response.at_edge
        tails[one] = response.tail
        if layers and response.field is not None:
            _look_inside(response.field, solution.take(one))
    fill_from_potentials(solution, points, potentials, at_edge)
    solution.discard(~np.isfinite(solution.defect), Status.SINGULAR)
    # Unless the medium below absorbs, counting the photons is the sharper test of the same thing.
    solution.flag((tails > _UNRESOLVED_TAIL) & (points.stack.below.eps.imag != 0), Status.TRUNCATED)
    return solution


METHOD = Method(
    "chandezon",
    2,
    _solve,
    expand,
    _scatter,
    _covers,
    steepness=lambda points: np.zeros(len(points)),
)
