"""Partly polarized light. Theory, "Polarization".

A coherency is the mean of ψψ† over the potentials of s and of p, in that order.
"""

import numpy as np

from ...arrays import Array, Complex, Float
from .order import admittance
from .points import Points, order_numbers

# Each Stokes parameter of a field E, by s and p, is E†σE.
STOKES = np.array([[[1, 0], [0, 1]], [[-1, 0], [0, 1]], [[0, 1], [1, 0]], [[0, -1j], [1j, 0]]])


def incident_stokes(points: Points) -> Float[Array, "point 4"]:
    field = np.column_stack([~points.is_p, points.is_p]) + 0j
    if jones := points.jones:
        field = np.where(jones.applies[:, None], np.column_stack([jones.s, jones.p]), field)
    stokes = (field.conj()[:, None, :, None] * STOKES * field[:, None, None]).sum(axis=(2, 3)).real
    return np.where(jones.unpolarized[:, None], [1.0, 0, 0, 0], stokes) if jones else stokes


def incident_coherencies(points: Points) -> Complex[Array, "point 4 2 2"]:
    """Those of a unit of each Stokes parameter."""
    scale = np.sqrt(points.each(points.stack.above.eps))[:, None, None] ** np.arange(2)
    return np.asarray(STOKES / 2 * scale[..., None] * scale[..., None, :])


def mueller(
    points: Points, coherencies: Complex[Array, "2 point order 4 2 2"]
) -> Float[Array, "2 16 point order"]:
    """From what leaves on each side for each of `incident_coherencies`."""
    order = points.orders(order_numbers(coherencies.shape[2] // (2 * points.cutoff2 + 1) // 2))
    kz, eps = (
        np.array([order.kz_above, order.kz_below]),
        np.array([order.eps_above, order.eps_below]),
    )
    ratio = order.frequency / (points.omega * points.incidence.kz)
    s, p = (np.sqrt(np.abs(ratio * admittance(kz, eps, is_p).real)) for is_p in (False, True))
    weights = np.stack([s, p * np.exp(-0.5j * np.angle(eps))], axis=-1).swapaxes(1, 2)[..., None, :]
    fields = coherencies * weights[..., None] * weights.conj()[..., None, :]
    matrices = (STOKES.swapaxes(1, 2)[:, None] * fields[..., None, :, :, :]).sum(axis=(-2, -1)).real
    matrices[..., 3, :] *= np.sign(order.frequency).T[
        ..., None
    ]  # a negative one turns the other way
    if points.stack.below.tensor:
        matrices[1] = np.nan
    return np.moveaxis(matrices.reshape(*matrices.shape[:3], 16), 3, 1) + 0.0
