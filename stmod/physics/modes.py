"""Waves of one medium in the curved coordinate w = z − a(u), which vary as exp(iρw)."""

from dataclasses import dataclass

import numpy as np
import scipy  # loads scipy.linalg only when it is first used

from ..arrays import Array
from .orders import Order, project
from .plane_waves import ABOVE, Surface
from .points import order_numbers
from .schur import complex_schur


@dataclass(frozen=True)
class Modes:
    """What may leave the surface on one side: some plane waves, and a subspace that decays."""

    plane: Array  # indices of the orders taken as plane waves
    basis: Array  # orthonormal states
    generator: Array  # upper triangular: the state basis·c becomes basis·exp(i·generator·w)·c


def _slope_and_metric(surface: Surface, eps: complex) -> tuple[Array, Array]:
    """D, the Toeplitz matrix of a′, and the inverse of G = 1 + (1 − εΩ²)D²."""
    reach = surface.size - 1
    coefficients = surface.point.profile.padded_coefficients(reach)
    slopes = 1j * order_numbers(reach) * coefficients * surface.amplitude
    slope = scipy.linalg.toeplitz(slopes[reach:], slopes[reach::-1])
    metric = np.eye(surface.size) + (1 - eps * surface.mod_frequency**2) * (slope @ slope)
    return slope, np.linalg.inv(metric)


def _in_plane_generator(surface: Surface, side: int, eps: complex) -> Array:
    """ρ²Gf − ρ(QD + DQ)f − K²f = 0, as a first-order system in f and g = ρGf − DQf."""
    slope, inverse = _slope_and_metric(surface, eps)
    drift = surface.orders.kx - eps * surface.mod_frequency * surface.orders.frequency
    weight = eps if surface.is_p(0) else 1.0
    first = np.hstack([inverse @ (slope * drift), inverse * weight])
    second = (drift[:, None] * slope) @ first
    second[:, : surface.size] += np.diag(surface.outgoing(side) ** 2)
    return np.vstack([first, second / weight])


def continuous_fields(surface: Surface, states: Array) -> Array:
    """Fourier coefficients (6, order, state) of what does not jump at a surface w = const.

    These are the parts of E + v×B along the surface and along y with normal B, and then the
    same of H − v×D with normal −D.
    """
    order = surface.orders
    frequency, k_along, cx, cy = (
        part[:, None] for part in (order.frequency, order.k_along, order.along_x, order.along_y)
    )
    parts = np.zeros((2, 2, surface.size, states.shape[1]), complex)
    for channel, part in enumerate(states.reshape(surface.channels, 2, *parts.shape[2:])):
        parts[int(surface.is_p(channel))] = part

    def on_surface(potential: Array, along: Array) -> tuple[Array, Array, Array]:
        across = frequency * potential
        return cx * along - cy * across, cy * along + cx * across, k_along * potential

    return np.array([*on_surface(parts[0, 0], parts[1, 1]), *on_surface(parts[1, 0], -parts[0, 1])])


def cartesian_fields(
    continuous: Array, eps: complex, speed: float, slope: Array, inverse: Array, times: np.ufunc
) -> Array:
    """(E | H, component, …). `times` applies a′ and 1/G: as matrices, or point by point."""
    e_tangent, e_y, b_normal, h_tangent, h_y, d_normal = continuous
    ex = times(inverse, e_tangent + times(slope, d_normal / eps - speed * h_y))
    hx = times(inverse, h_tangent - times(slope, b_normal - speed * eps * e_y))
    tilted_e, tilted_h = times(slope, ex), times(slope, hx)
    return np.array(
        [
            [ex, e_y + speed * tilted_h, tilted_e - d_normal / eps],
            [hx, h_y - speed * eps * tilted_e, tilted_h + b_normal],
        ]
    )


def _conical_generator(surface: Surface, eps: complex) -> Array:
    """Maxwell's equations as d/dw of all four rows.

    The usual split into two scalar problems for E_y and H_y divides by εω² − k_y², which
    round-number angles make zero; this form divides by nothing that can vanish.
    """
    continuous = continuous_fields(surface, np.eye(4 * surface.size))
    slope, inverse = _slope_and_metric(surface, eps)
    electric, magnetic = cartesian_fields(
        continuous, eps, surface.mod_frequency, slope, inverse, np.matmul
    )
    row = Order(*(field[:, None] for field in surface.orders))
    ky = surface.point.incidence.ky[0]

    def derivative(field: Array, flux: Array) -> tuple[Array, Array]:
        return project(
            row,
            row.kx * field[2] + row.frequency * flux[1],
            ky * field[2] - row.frequency * flux[0],
            -(row.kx * flux[0] + ky * flux[1]),
        )

    s_potential, p_derivative = derivative(electric, magnetic)
    p_potential, s_derivative = derivative(magnetic, -eps * electric)
    s_rows, p_rows = [s_potential, -s_derivative], [p_potential, p_derivative]
    return np.vstack(p_rows + s_rows if surface.is_p(0) else s_rows + p_rows)


def _needs_no_modes(surface: Surface, side: int, eps: complex) -> bool:
    """A pattern that outruns light in a medium leaves only a few orders evanescent there.

    Plane waves are then complete on the surface, at any depth that keeps it slower than light.
    """
    outruns = eps.real * surface.mod_frequency**2 > 1
    return bool(outruns and surface.growth(surface.outgoing(side)).max() <= 3)


def _plane_wave_orders(surface: Surface, side: int, eps: complex) -> Array:
    """Orders that propagate or nearly do, if the rows can hold their waves on the surface.

    Their eigenvalues ±K lie on or near the real axis and meet at a Wood anomaly, so a Schur
    ordering cannot tell up from down. The line is drawn in the widest gap between decay
    rates, so that it never parts two equal eigenvalues.
    """
    kappa = surface.outgoing(side)
    decay = np.abs(kappa.imag)
    highest = 0.5 / max(1.0, surface.amplitude * surface.point.profile.reach / 2)
    marks = np.sort([0.2 * highest, highest, *decay[(decay > 0.2 * highest) & (decay < highest)]])
    widest = np.argmax(np.diff(marks))
    spread = np.abs(kappa.real) * surface.amplitude * surface.point.profile.steepest
    numbers = np.abs(order_numbers(surface.cutoff))
    held = (numbers + spread <= surface.cutoff + 1) | (numbers == 0)
    near = decay < marks[widest : widest + 2].mean()
    return np.flatnonzero((near | _needs_no_modes(surface, side, eps)) & held)


def outgoing_modes(surface: Surface, side: int) -> Modes:
    """An ordered Schur basis; the eigenvectors themselves are nearly parallel."""
    eps = complex(surface.eps(side)[surface.cutoff])
    plane = _plane_wave_orders(surface, side, eps)
    if _needs_no_modes(surface, side, eps):
        return Modes(plane, np.zeros((2 * surface.channels * surface.size, 0)), np.zeros((0, 0)))
    if surface.channels == 1:
        generator = _in_plane_generator(surface, side, eps)
    else:
        generator = _conical_generator(surface, eps)
    triangle, basis = complex_schur(generator)
    rho = np.diag(triangle)

    taken = np.zeros(len(rho), bool)
    kappa = surface.outgoing(side)[plane]
    for target in np.tile([*kappa, *-kappa], surface.channels):
        taken[np.argmin(np.where(taken, np.inf, np.abs(rho - target)))] = True
    # Eigenvalues left on the real axis stand for propagating orders too fine for the rows.
    # They are left out, and the match becomes a least-squares one.
    decay = np.where(taken, 0, rho.imag if side == ABOVE else -rho.imag)
    wanted = surface.channels * (surface.size - len(plane))
    count = min(wanted, int(np.sum(decay > 1e-7 * (1 + np.abs(rho)))))
    chosen = np.zeros(len(rho), np.int32)
    chosen[np.argsort(-decay)[:count]] = 1
    triangle, basis, *_ = scipy.linalg.lapack.ztrsen(chosen, triangle, basis, job="N")
    return Modes(plane, basis[:, :count], triangle[:count, :count])
