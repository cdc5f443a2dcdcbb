"""Potentials to field amplitudes and shares of the incident power."""

import numpy as np

from ..arrays import Array, Complex, Float
from .lanes import Numbers, abs2, inlined
from .orders import Incidence, Order, admittance
from .points import Points, order_numbers
from .solution import Solution


@inlined
def photon_share(
    point: Incidence, eps_incident: Numbers, psi: Numbers, kz: Numbers, eps: Numbers, is_p: Numbers
) -> Numbers:
    """Signed photons that a wave carries off, for each incident one. Times ω_m/ω it is power.

    Theory, "Orders".
    """
    return abs2(psi) * (
        admittance(kz, eps, is_p).real * (1.0 / admittance(point.kz, eps_incident, point.is_p))
    )


def _sum_in_order(shares: Float[Array, "*side order point"]) -> Float[Array, "*side point"]:
    """Over orders. `sum` would round differently for a batch of one point."""
    return np.asarray(np.cumsum(shares, axis=-2)[..., -1, :])


def fill_from_potentials(
    solution: Solution,
    points: Points,
    potentials: Complex[Array, "2 channel order point"],
    at_edge: Complex[Array, "2 channel order point"],
) -> None:
    """`potentials` are referred to the outer faces' mean planes, and `at_edge` to where their
    grooves end, which is where power is counted.
    """
    _, channels, size, count = potentials.shape
    order: Order = points.orders(order_numbers(size // 2))
    ratio = order.frequency / points.omega
    incident = points.stack.above.eps
    photons = np.zeros((2, size, count))
    media = [(order.kz_above, order.eps_above), (order.kz_below, order.eps_below)]
    for side, (kz, eps) in enumerate(media):
        for channel in range(channels):
            is_p = points.is_p ^ bool(channel)
            psi = at_edge[side, channel]
            photons[side] += photon_share(points.incidence, incident, psi, kz, eps, is_p)

    solution.amplitudes[:] = (potentials * ratio).swapaxes(-1, -2)
    solution.power[:] = (photons * ratio).swapaxes(-1, -2) + 0.0  # no negative zeros
    solution.defect[:] = _sum_in_order(photons[0] + photons[1]) - 1
    solution.reflected[:], solution.transmitted[:] = _sum_in_order(photons * ratio) + 0.0
