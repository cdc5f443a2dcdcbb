"""Points that diffract nothing, in closed form. Their systems can be singular."""

import numpy as np

from ..arrays import UNKNOWN, Array
from .orders import admittance
from .points import Points, order_numbers
from .power import from_potentials
from .solution import Solution
from .status import Status


def no_interface(points: Points) -> Array:
    alike = points.dispersion_above == points.dispersion_below and not points.conductor
    return np.asarray((points.eps_above == points.eps_below) & alike)


def is_flat(points: Points) -> Array:
    """A plane interface, none at all, or grazing incidence, where everything is reflected."""
    return np.asarray((points.amplitude == 0) | (points.cos_theta == 0) | no_interface(points))


def solve(points: Points, cutoff: int) -> Solution:
    order = points.orders(order_numbers(0))
    above = admittance(order.kz_above[0], points.eps_above, points.is_p)
    below = admittance(order.kz_below[0], points.eps_below, points.is_p)
    grazing, absent = points.cos_theta == 0, no_interface(points)
    # The grooves of a conductor at rest guide p light that grazes along them, so its field
    # does not vanish as every other grazing field does.
    guided = (
        points.is_p & points.conductor & (points.cos_azimuth == 0) & (points.mod_frequency == 0)
    )
    guided &= points.amplitude != 0
    if points.conductor:
        r = np.where(guided | (points.is_p & (points.amplitude == 0)), 1.0, -1.0)
    else:
        total = grazing | (points.is_p & (points.eps_below == 0))
        r = np.where(absent, 0, np.where(total, -1, (above - below) / (above + below)))
    t = np.zeros(len(points)) if points.conductor else 1 + r
    potentials = np.array([r, t], complex)[:, None, None]
    specular = from_potentials(points, potentials, potentials)
    # Where the formula for power is 0/0, all of it goes one way.
    limit = grazing | absent | (points.eps_below == 0)
    specular.power[:, limit, 0] = [~absent[limit], absent[limit]]
    specular.defect[limit] = 0

    solution = Solution.allocate(len(points), cutoff, 1)
    solution.amplitudes[:] = solution.power[:] = 0
    solution.amplitudes[0, 0, guided] = UNKNOWN
    solution.amplitudes[..., cutoff] = specular.amplitudes[..., 0]
    solution.power[..., cutoff] = specular.power[..., 0]
    solution.defect[:] = specular.defect
    solution.reflected[:], solution.transmitted[:] = specular.power[..., 0]
    solution.discard(~np.isfinite(solution.defect), Status.SINGULAR)
    return solution
