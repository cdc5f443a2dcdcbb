"""The matrices of one point, from every incident order."""

import numpy as np

from ..arrays import UNKNOWN, Array
from . import flat
from .methods import BY_CODE, surface_current
from .orders import admittance, has_no_field
from .plane_waves import ABOVE, BELOW, Surface


def _amplitude_per_potential(surface: Surface, side: int, channel: int, basis: str) -> Array:
    order = surface.orders
    if basis == "potential":
        return np.ones(surface.size)
    if basis == "H" or not surface.is_p(channel) or side not in surface.sides:
        return np.asarray(order.frequency)
    # The paper's impedance is |k|/(ε|ω|), which is 1/√ε for a wave that propagates.
    length = np.sqrt(np.abs(surface.outgoing(side)) ** 2 + order.k_along**2)
    return np.asarray(np.where(order.frequency < 0, -length, length) / surface.eps(side))


def _fresnel(surface: Surface) -> Array:
    """Potentials (side, order, incident) of a plane, whose system can be singular."""
    is_p = surface.is_p(0)
    above, below = (
        admittance(np.asarray(kz), surface.eps(side), is_p)
        for side, kz in enumerate((surface.orders.kz_above, surface.orders.kz_below))
    )
    r = np.where(above == below, 0, (above - below) / (above + below))
    if surface.point.conductor:
        r = np.full(surface.size, 1.0 if is_p else -1.0)
    present = ~has_no_field(surface.orders)
    return np.array(
        [np.diag(r * present), np.diag((1 + r) * present * (not surface.point.conductor))]
    )


def scattering(surface: Surface, method_code: int, basis: str) -> Array:
    """(side, channel, order, incident order), for the point's own polarization coming in."""
    result = np.zeros((2, 2, surface.size, surface.size), complex)
    method = BY_CODE.get(method_code)
    if method is None:
        return result + UNKNOWN
    if surface.amplitude == 0 or flat.no_interface(surface.point)[0]:
        result[:, 0] = _fresnel(surface)
    else:
        result[:, : surface.channels] = method.scatter(surface, np.arange(surface.size))[..., 0, :]
    incoming = _amplitude_per_potential(surface, ABOVE, 0, basis)
    for side, channel in np.ndindex(2, 2):
        outgoing = _amplitude_per_potential(surface, side, channel, basis)
        result[side, channel] *= outgoing[:, None] / np.where(incoming == 0, np.nan, incoming)
    return result


def paper(surface: Surface, per_potential: bool) -> Array:
    """(incident | reflected | transmitted, M | N | L | L̃, row, column)."""
    indices, frequency = np.arange(surface.size), surface.orders.frequency
    waves = []
    for side, direction in ((ABOVE, -1), (ABOVE, 1), (BELOW, 1)):
        kappa = direction * surface.outgoing(side)
        wave = surface.wave(side, indices, kappa, surface.eps(side), 0)
        harmonic = surface.harmonics(indices, kappa)
        blocks = np.array(surface_current.blocks(wave, harmonic))
        if not per_potential:
            blocks /= np.where(frequency == 0, np.nan, frequency)
            # M and L hold ω_m as a plain factor, so at ω_m = 1 they are the paper's own.
            unit = wave._replace(order=wave.order._replace(frequency=np.ones(surface.size)))
            blocks[::2] = surface_current.blocks(unit, harmonic)[::2]
        waves.append(blocks * np.exp(surface.growth(kappa)))
    return np.array(waves)
