"""The modulation's work in grooves so steep that plane waves do not give the field on the face.

Theory, "Absorption in motion".
"""

from dataclasses import replace

import numpy as np

from ..arrays import Array, Float
from ..threads import one_blas_thread
from .components import cartesian_fields, continuous_fields
from .ladder import STEP
from .methods import chandezon
from .orders import admittance
from .points import Points
from .solution import Solution
from .status import Status
from .surface import Setting

_FIRST_CUTOFF, _TRIES = 14, 6


def _pressure(point: Points, cutoff: int) -> float:
    """The jump in the flux of energy through each face, from the curvilinear modes."""
    setting = Setting(point, cutoff, 1 + int(point.conical[0]))
    field = chandezon.expand(setting, np.array([cutoff]), 1)
    speed, total = setting.mod_frequency, 0.0
    for j, surface in enumerate(setting.surfaces):
        at, (_, slope) = surface.trace(2 * cutoff)
        continuous = (at.functions @ continuous_fields(setting, field.states[j]))[..., 0]
        sides = 1 if point.stack.conductor and j == len(setting.surfaces) - 1 else 2
        for sign, bulk in zip((1, -1), setting.bulks[j : j + sides], strict=False):
            eps = bulk.specular_eps
            inverse = 1 / (1 + (1 - eps * speed**2) * slope**2)
            e, h = cartesian_fields(continuous, eps, speed, slope, inverse, np.multiply)
            flow = np.cross(e, h.conj(), axis=0).real
            stored = (eps.real * np.abs(e) ** 2 + np.abs(h) ** 2).sum(axis=0) / 2
            total += sign * np.mean(flow[2] - slope * (flow[0] - speed * stored))
    incident = admittance(point.incidence.kz, point.stack.above.eps, point.is_p)[0]
    return float(total / (incident * point.omega[0]))


def _without_dispersion(points: Points) -> Points:
    stack = points.stack
    media = {each: replace(each, dispersion=None) for each in stack.media}
    layers = {each: replace(each, medium=media[each.medium]) for each in stack.layers}
    inside = tuple(layers[each] for each in stack.layers)
    stack = replace(stack, above=media[stack.above], layers=inside, below=media[stack.below])
    return replace(points, stack=stack)


def supply(
    points: Points, solution: Solution, rows: Array, tolerance: Float[Array, " point"]
) -> None:
    """Correct these rows, which so far absorb each photon at the incident frequency."""
    frozen = _without_dispersion(points)
    with one_blas_thread():
        for row in rows:
            point, cutoff, work = frozen.take(slice(row, row + 1)), _FIRST_CUTOFF, np.inf
            if (
                abs(point.mod_frequency[0]) * solution.cutoff[row]
                <= tolerance[row] * point.omega[0]
            ):
                continue
            for _ in range(_TRIES):
                try:
                    before, work = work, _pressure(point, cutoff)
                except (np.linalg.LinAlgError, ValueError):
                    before = work = np.nan
                error, cutoff = 2 * abs(work - before), round(STEP * cutoff)
                if not error > tolerance[row]:
                    break
            solution.absorbed[row] += work - solution.work[row]
            solution.work[row] = work
            solution.error[row] = np.maximum(solution.error[row], np.nan_to_num(error))
            if not error <= tolerance[row]:
                solution.flag(slice(row, row + 1), Status.NOT_CONVERGED)
