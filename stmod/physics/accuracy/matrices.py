"""The matrices of a batch of points, from every incident order."""

from dataclasses import replace
from typing import cast

import numpy as np

from ...arrays import UNKNOWN, Array, Complex, Int
from ..batch import diagonal
from ..faces import surface_current
from ..lattice.order import Harmonic, admittance, has_no_field
from ..lattice.problem import Problem
from ..lattice.truncation import Truncation
from ..media.rayleigh import Spectra
from ..media.surface import DOWN, UP
from ..solver import planar
from ..solver.engine import array_in_parts
from ..solver.expansion import Expansion
from . import flat
from . import thresholds as limits
from .methods import BY_CODE, RAYLEIGH
from .routing import kinds


def _amplitude_per_potential(
    problem: Problem, truncation: Truncation, basis: str
) -> Complex[Array, "2 point 2 order"]:
    """The factor from a potential to an amplitude in this basis, by side and channel."""
    order = problem.orders(truncation.index)
    factors = np.tile(order.frequency.T[:, None], (2, 1, 2, 1)).astype(complex)
    if basis == "potential":
        return np.ones_like(factors)
    media = [(order.kz_above, order.eps_above), (order.kz_below, order.eps_below)]
    for side, (kz, eps) in enumerate(media[: 2 - problem.stack.conductor] * (basis == "E")):
        # The paper's impedance is |k|/(ε|ω|), which is 1/√ε for a wave that propagates.
        length = np.sqrt(np.abs(kz) ** 2 + order.k_along**2)
        of_p = (np.where(order.frequency < 0, -length, length) / eps).T
        factors[side, np.arange(len(problem)), 1 - problem.is_p] = (
            UNKNOWN if side and problem.stack.below.tensor else of_p
        )
    return factors


def _of_one_plane(
    problem: Problem, truncation: Truncation
) -> Complex[Array, "2 point order incident"]:
    """The potentials that leave one plane, or none. Its system is singular if an order grazes."""
    order, is_p, stack = problem.orders(truncation.index), problem.is_p, problem.stack
    above, below = (np.where(x == 0, planar.LEAST_KZ, x) for x in (order.kz_above, order.kz_below))
    u, w = planar.leaving(below, order.eps_below, is_p, stack.conductor)
    r, weight = planar.fresnel(admittance(above, order.eps_above, is_p), u, w)
    t = weight * u * np.exp(-1j * order.kz_above * stack.levels[:, -1]) * (not stack.conductor)
    return diagonal((np.array([r, t]) * ~has_no_field(order)).swapaxes(1, 2))


def scattering(
    problem: Problem, cutoff: int, codes: Int[Array, " point"], basis: str
) -> Complex[Array, "point 2 2 order incident"]:
    """The scattering matrices by side and channel, for each point's own polarization.

    `codes` names the method of each point.
    """
    truncation, problem = Truncation.of((cutoff,)), replace(problem, jones=None)
    size = truncation.size
    result = np.zeros((2, len(problem), 2, size, size), complex)
    for rows in kinds(problem):
        some = problem.take(rows)
        stack, channels = some.stack, some.channels
        bare = flat.no_interface(some) | (
            not (stack.rippled_joints or stack.layers or stack.sheets or stack.is_anisotropic)
        )
        plain = flat.has_no_ripple(some) & ~bare
        if len(at := np.flatnonzero(bare)):
            result[:, rows[at], 0] = _of_one_plane(some.take(at), truncation)
        if len(at := np.flatnonzero(plain)):
            mixed = 1 + stack.is_anisotropic
            result[:, rows[at], :mixed] = RAYLEIGH.engine.scatter(
                flat.flattened(some.take(at)), truncation, mixed, np.inf
            )
        for code, method in BY_CODE.items():
            if len(at := np.flatnonzero(~bare & ~plain & (codes[rows] == code))):
                most = limits.MOST_TAIL_OF_PATTERNS if stack.has_corners else limits.MOST_TAIL
                tail = most if method.curvilinear else np.inf
                result[:, rows[at], :channels] = method.engine.scatter(
                    some.take(at), truncation, channels, tail
                )
    result[:, ~np.isin(codes, list(BY_CODE))] = UNKNOWN
    factors = _amplitude_per_potential(problem, truncation, basis)
    incoming = np.where(factors[0, :, 0] == 0, np.nan, factors[0, :, 0])
    return (result * (factors[..., None] / incoming[:, None, None])).swapaxes(0, 1)


def paper(
    problem: Problem, cutoff: int, per_potential: bool
) -> Complex[Array, "point 3 4 row column"]:
    """M, N, L and L̃ of the incident, reflected and transmitted waves.

    Theory, "The paper's conditions".
    """
    truncation = Truncation.of((cutoff,))

    def of_part(some: Problem) -> Array:
        expansion = Expansion.of(some, truncation, 1, surface_current.CONDITION, False)
        surface = expansion.up[0].surface
        frequency = expansion.harmonics.orders.order.frequency[:, None]
        sets = []
        for side, direction in ((UP, DOWN), (UP, UP), (DOWN, DOWN)):
            waves = expansion.plane_waves(surface, expansion.outside[side][0], direction)
            wave = waves.wave(waves.kappa, side, 0)
            harmonic = cast(Harmonic, Spectra(surface, waves.beams, waves.kappa))
            blocks = np.array(surface_current.blocks(wave, harmonic))
            if not per_potential:
                blocks /= np.where(frequency == 0, np.nan, frequency)
                # M and L hold ω_m as a plain factor, so at ω_m = 1 they are the paper's own.
                unit = wave._replace(order=wave.order._replace(frequency=np.ones(frequency.shape)))
                blocks[::2] = surface_current.blocks(unit, harmonic)[::2]
            sets.append(blocks * np.exp(waves.growth)[:, None])
        return np.moveaxis(np.array(sets), 2, 0)

    return array_in_parts(problem, of_part, (3, 4, truncation.size, truncation.size))
