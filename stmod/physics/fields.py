"""E and H of one point, on both sides of the interface.

Every order shares the factor exp(i(k₀x − ωt)), so the rest depends only on u = x − Ωt and z.
"""

from dataclasses import dataclass

import numpy as np
import scipy

from ..arrays import UNKNOWN, Array
from ..threads import one_blas_thread
from . import flat, ladder, solver
from .methods import METHODS, chandezon
from .modes import cartesian_fields, continuous_fields
from .plane_waves import ABOVE, Surface
from .points import Points, order_numbers

_AIM = 1e-9
TRUSTED = 1e-4  # with more than this left in the outermost orders, the grooves are masked
_TAYLOR_TERMS = 14
_PROBED_DISTANCES = (0.05, 0.15, 0.5, 1.5, 5.0)


@dataclass(frozen=True)
class NearField:
    surface: Surface
    plane: Array  # potentials (side, channel, order) of the outgoing plane waves
    modal: list[chandezon.Expansion]
    error: float  # what the outermost orders leave on the surface
    holds_in_grooves: bool

    def evaluate(self, u: Array, z: Array) -> Array:
        """(E | H, component, u, z) for an incident amplitude of 1."""
        surface = self.surface
        bottom, top = (surface.amplitude * level for level in surface.point.profile.span)
        w = z - surface.amplitude * surface.point.profile.height(u)[:, None]
        phases = np.exp(1j * np.outer(u, order_numbers(surface.cutoff)))
        total = np.zeros((2, 3, *w.shape), complex)
        for side in surface.sides:
            level = np.maximum(z, bottom) if side == ABOVE else np.minimum(z, top)
            part = _plane_waves(
                surface, side, surface.outgoing(side), self.plane[side], phases, level
            )
            if side == ABOVE:
                incident = np.zeros_like(self.plane[side])
                incident[0, surface.cutoff] = 1
                part += _plane_waves(
                    surface, side, -surface.outgoing(side), incident, phases, level
                )
            inside = w >= 0 if side == ABOVE else w < 0
            total[..., inside] = part[..., inside]
            if self.modal and len(self.modal[side].mode_weights):
                rows = np.nonzero(inside)[0]
                continuous = _modes(surface, side, self.modal[side], phases, rows, w[inside])
                # Point by point, since 1/G has a far longer Fourier series than the fields do.
                eps, speed = complex(surface.eps(side)[surface.cutoff]), surface.mod_frequency
                slope = surface.amplitude * surface.point.profile.height(u, 1)[rows]
                inverse = 1 / (1 + (1 - eps * speed**2) * slope**2)
                total[..., inside] += cartesian_fields(
                    continuous, eps, speed, slope, inverse, np.multiply
                )
        if not self.holds_in_grooves:
            total[..., (z > bottom) & (z < top)] = UNKNOWN
        return total / surface.point.omega[0]


def _plane_waves(
    surface: Surface, side: int, kappa: Array, potentials: Array, phases: Array, z: Array
) -> Array:
    order = surface.orders
    across = order.frequency * np.array([-order.along_y, order.along_x, 0 * order.along_x])
    curl = np.array([-kappa * order.along_x, -kappa * order.along_y, order.k_along])
    vectors = np.zeros((2, 3, surface.size), complex)
    for channel, psi in enumerate(potentials):
        pair = [-curl / surface.eps(side), across] if surface.is_p(channel) else [across, curl]
        vectors += np.array(pair) * psi
    used = potentials.any(axis=0)
    return phases[:, used] @ (vectors[..., used, None] * np.exp(1j * np.outer(kappa[used], z)))


def _modes(
    surface: Surface, side: int, field: chandezon.Expansion, phases: Array, rows: Array, w: Array
) -> Array:
    """Step away from the surface by the matrix exponential, with a Taylor series between steps."""
    generator = 1j * field.modes.generator * (1 if side == ABOVE else -1)
    continuous = continuous_fields(surface, field.modes.basis)
    step = 1 / np.linalg.norm(generator, 2)
    advance = scipy.linalg.expm(generator * step)
    stations = np.rint(np.abs(w) / step).astype(int)
    result = np.zeros((6, len(w)), complex)
    weights, reached = field.mode_weights[:, 0], 0
    for station in np.unique(stations):
        while reached < station and np.abs(weights).max() > 1e-18:
            weights, reached = advance @ weights, reached + 1
        if reached < station:
            break
        terms = [weights]
        for j in range(1, _TAYLOR_TERMS):
            terms.append(generator @ terms[-1] / j)
        here = np.flatnonzero(stations == station)
        powers = (np.abs(w[here]) - station * step)[:, None] ** np.arange(_TAYLOR_TERMS)
        result[..., here] = (phases[rows[here]] @ (continuous @ np.transpose(terms)) * powers).sum(
            -1
        )
    return result


def _at_cutoff(surface: Surface, name: str) -> NearField:
    specular = np.array([surface.cutoff])
    if name != solver.DEEP.name:
        plane = METHODS[name].scatter(surface, specular)[..., 0, 0]
        sizes = [
            np.abs(plane[side] * surface.outgoing(side))
            * np.exp(surface.growth(surface.outgoing(side)))
            for side in surface.sides
        ]
        error = float(np.max(np.array(sizes)[..., surface.outermost]))
        valid = name != "thin_sheet" and METHODS[name].steepness(surface.point)[0] <= 1
        return NearField(surface, plane, [], error, bool(valid) and error <= TRUSTED)
    source = chandezon.incident_states(surface, specular)[:, :1]
    modal = chandezon.expand(surface, source)
    plane = np.zeros((2, surface.channels, surface.size), complex)
    for side, field in enumerate(modal):
        scale = np.exp(-surface.growth(surface.outgoing(side)[field.modes.plane]))
        plane[side][:, field.modes.plane] = field.plane_weights[..., 0] * scale
    # The series converges more slowly a little off the surface than on it.
    nearby = [
        field.modes.basis
        @ scipy.linalg.expm(1j * w * (1 - 2 * side) * field.modes.generator)
        @ field.mode_weights
        for side, field in enumerate(modal)
        for w in _PROBED_DISTANCES
    ]
    states = np.array([source, *(field.state for field in modal), *nearby]).reshape(
        -1, surface.size
    )
    tail = np.abs(states[:, surface.outermost]).max()
    mismatch = source + modal[0].state - sum(field.state for field in modal[1:])
    error = float(max(tail, np.abs(mismatch[surface.conditions]).max()))
    return NearField(surface, plane, modal, error, error <= TRUSTED)


def solve(point: Points, method: str, least_cutoff: int) -> NearField:
    """The near field needs more orders than the far field, so the cutoff is raised as needed."""
    channels = 1 + int(point.conical[0])
    with np.errstate(all="ignore"), one_blas_thread():
        if flat.is_flat(point)[0]:
            amplitudes = flat.solve(point, 0).amplitudes[:, :, 0]
            return NearField(Surface(point, 0, 1), amplitudes, [], 0.0, True)
        if method == "auto":
            method = (solver.DEEP if solver.DEEP.covers(point)[0] else solver.FAST).name
        rungs = [rung for rung in ladder.rungs(point.profile, channels) if rung > least_cutoff]
        best = _at_cutoff(Surface(point, least_cutoff, channels), method)
        if method != solver.DEEP.name and METHODS[method].steepness(point)[0] > 1:
            return best  # more plane waves would only diverge further
        misses = 0
        for cutoff in rungs[::-2][::-1]:
            if best.error <= _AIM or misses == 3:
                break
            field = _at_cutoff(Surface(point, cutoff, channels), method)
            best, misses = (best, misses + 1) if field.error >= best.error else (field, 0)
    return best
