"""The modes of one polarization in a layer whose ε varies along x or in time.

With σ = 1 and τ = ε for s, and σ = 1/ε and τ = 1 for p, their potential ψ obeys
β²σψ = (w τ w − k σ k)ψ, where β² = κ² + k_y². Theory, "Layers whose permittivity travels".

Across the moving wall of a ridge, ψ and σ∂ₓψ + Ωτ∂ₜψ are continuous. With ν = ω − Ωk, P = σ − τΩ²
and C = k − νΩ[τ/P], Li's rules then give β²[σ]ψ = (ν²[στ/P] − C[1/P]⁻¹C)ψ. Ridges give all orders
along that axis the ε of the incident frequency.
"""

from __future__ import annotations  # those of inner functions would cost time on every call

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from ...arrays import Array, Complex, Float
from ..batch import adjoint, for_distinct
from ..lattice.basis import FourierBasis
from ..lattice.harmonics import Harmonics
from ..sample.per_point import largest, smallest
from ..sample.stack import Layer
from . import permittivity
from .spaces import Openings, Period


class Derivatives(NamedTuple):
    """The derivatives of the modes' potentials ψ along x and in time, which give the fields."""

    slope: Complex[Array, "point function mode"]  # −i∂xψ
    rate: Complex[Array, "point function mode"]  # i∂tψ
    along: Complex[Array, "point function mode"]  # −iσ∂xψ
    in_time: Complex[Array, "point function mode"]  # iτ∂tψ


class Eigenmodes(NamedTuple):
    """The eigenvalues and the potentials of a patterned layer's modes, in one polarization."""

    squares: Complex[Array, "point mode"]  # β²
    psi: Complex[Array, "point function mode"]
    weighted: Complex[Array, "point function mode"]  # σψ
    derivatives: Callable[[], Derivatives]  # which flat faces with no azimuth do without


class _Equation(NamedTuple):
    """The eigenproblem operator·ψ = β²·sigma·ψ."""

    operator: Complex[Array, "point own own"]
    sigma: Complex[Array, "#point own own"]
    derivatives: Callable[[Complex[Array, "point own mode"]], Derivatives]


def _of_wave(space: Period, layer: Layer, is_p: bool) -> _Equation:
    """The equation of a layer with index waves.

    Nothing jumps, so each order can keep the mean ε of its own frequency.
    """
    k, w = space.harmonics.rows.kx, space.harmonics.rows.frequency
    eps, one = permittivity.scalar(space.harmonics, layer, slice(None)), np.eye(space.size)[None]
    sigma, tau = (np.linalg.inv(eps), one) if is_p else (one, eps)
    operator = tau * (w * w.swapaxes(1, 2)) - sigma * (k * k.swapaxes(1, 2))
    return _Equation(
        operator, sigma, lambda f: Derivatives(k * f, w * f, sigma @ (k * f), tau @ (w * f))
    )


def _placed(space: Period, part: slice, values: Array) -> Complex[Array, "point function mode"]:
    whole = np.zeros((len(values), space.size, values.shape[2]), complex)
    whole[:, part] = values
    return whole


def _of_ridges(space: Period, layer: Layer, is_p: bool) -> _Equation:
    """The equation of ridges, by Li's rules: ψ and σ∂xψ + Ωτ∂tψ do not jump at a wall."""
    harmonics, (own, flux) = space.harmonics, space.parts(is_p)
    ridges = tuple(ridge for ridge in layer.ridges if not ridge.medium.conductor)
    orders, speed = permittivity.orders_of(harmonics, layer), harmonics.speed
    media = (
        permittivity.scalar(harmonics, x, orders) for x in layer.parts if not x.medium.conductor
    )
    eps = np.array(np.broadcast_arrays(*media))
    eps = eps if eps.imag.any() else eps.real
    one = np.broadcast_to(np.eye(harmonics.run), eps.shape)
    sigma, tau = (np.linalg.inv(eps), one) if is_p else (one, eps)
    per_p = np.linalg.inv(sigma - tau * speed**2)
    nu, k, matrix = _in_frame(harmonics), space.wavenumbers, partial(space.pieced, ridges)
    nu = np.tile(nu, (1, len(harmonics.basis.order_range), 1)) if harmonics.run > 1 else nu
    rate = nu.swapaxes(1, 2)
    drag, stored = speed * matrix(tau @ per_p), matrix(sigma @ tau @ per_p)[:, own, own]
    continuous = np.linalg.inv(matrix(per_p)[:, flux, flux]) @ (k - drag * rate)[:, flux, own]
    back = space.adjoint_wavenumbers[:, own, flux] - nu * drag[:, own, flux]

    def derivatives(f: Array) -> Derivatives:
        across, slope = continuous @ f, _placed(space, flux, k[:, flux, own] @ f)
        in_time = _placed(space, own, stored @ (nu * f) + drag[:, own, flux] @ across)
        turning, along = nu * _placed(space, own, f) + speed * slope, _placed(space, flux, across)
        return Derivatives(slope, turning, along + speed * in_time, in_time)

    operator = nu * stored * rate - back @ continuous
    return _Equation(operator, matrix(sigma)[:, own, own], derivatives)


def _in_frame(harmonics: Harmonics) -> Float[Array, "point run 1"]:
    """ν = ω − Ωk, which all orders along axis 0 share."""
    order = harmonics.problem.orders(harmonics.truncation.with_first(range(1)).index)
    return np.asarray((order.frequency - harmonics.problem.mod_frequency * order.kx).T[..., None])


def _dispersion(harmonics: Harmonics, layer: Layer) -> Float[Array, " point"] | float:
    """The most by which the orders' ε differ, among those that keep their own."""
    if layer.ridges and harmonics.run == 1:
        return 0.0
    orders = permittivity.orders_of(harmonics, layer)
    own = (harmonics.permittivity(each, harmonics.functions) for each in layer.media)
    return largest(np.ptp(each[:, orders].real, axis=1) for each in own)


def _least_eps(harmonics: Harmonics, layer: Layer) -> Float[Array, " #point"]:
    return smallest(each.real for each in layer.extreme_eps) - _dispersion(harmonics, layer)


def _largest_square(space: Period, layer: Layer) -> Float[Array, " point"]:
    """A bound on β² without loss. It is infinite where a pattern with corners outruns light."""
    harmonics = space.harmonics
    eps = largest(each.real for each in layer.extreme_eps).clip(0) + _dispersion(harmonics, layer)
    slower = 1 - eps * harmonics.problem.mod_frequency**2
    frequency = np.abs(_in_frame(harmonics)).max(axis=(1, 2))
    bound = np.where(slower > 0, eps * frequency**2 / slower, np.inf)
    if isinstance(harmonics.basis, FourierBasis):
        bound = np.minimum(bound, eps * (harmonics.functions.order.frequency**2).max(axis=1))
    return bound


def _hermitian_pairs(inverse: Array, sigma: Array) -> tuple[Array, Array]:
    if sigma.ndim == 1:  # it is 1
        return np.linalg.eigh(inverse)
    factor = np.linalg.cholesky(sigma)
    values, vectors = np.linalg.eigh(adjoint(factor) @ inverse @ factor)
    return values, adjoint(np.linalg.inv(factor)) @ vectors


def eigenmodes(space: Period, layer: Layer, is_p: bool) -> Eigenmodes:
    """The modes of a patterned, isotropic layer for s or p, in the functions of `space`."""
    harmonics, problem, (own, _) = space.harmonics, space.harmonics.problem, space.parts(is_p)
    lossy = problem.layer_absorbs(layer, harmonics.truncation) | bool(problem.continuation)
    equation = _of_ridges if layer.ridges else _of_wave
    operator, sigma, derivatives = equation(space, layer, is_p)
    definite = ~lossy & (not layer.carriers)  # then β² is real
    if is_p and definite.any():
        definite = definite & (_least_eps(harmonics, layer) > 0)
    bound = _largest_square(space, layer) if definite.all() else np.array([np.inf])
    hermitian = np.isfinite(bound).all()
    # Inverted, since the functions at corners have huge eigenvalues that would swamp the rest.
    shift = (1 + 2 * bound if hermitian else -1j * (1 + problem.omega**2))[:, None]

    def pairs(shifted: Array, sigma: Array) -> tuple[Array, Array]:
        if hermitian:
            return _hermitian_pairs(np.linalg.inv(shifted), sigma if is_p else np.ones(1))
        return np.linalg.eig(np.linalg.solve(shifted, sigma))

    values, psi = for_distinct(pairs, operator - shift[..., None] * sigma, sigma)
    squares = 1 / values + shift
    # So that rounding cannot amplify in a thick layer.
    squares = np.where(definite[:, None], squares.real + 0j, squares)
    weighted = sigma @ psi if is_p else psi
    if not harmonics.present.all() and not isinstance(space, Openings):
        # The constant potential has no field.
        ranks = np.argsort(np.argsort(np.abs(squares), axis=1, kind="stable"), axis=1)
        has_field = (ranks >= np.count_nonzero(~harmonics.present))[:, None]
        psi, weighted = psi * has_field, weighted * has_field
    return Eigenmodes(
        squares, _placed(space, own, psi), _placed(space, own, weighted), lambda: derivatives(psi)
    )


def on_faces(space: Openings, modes: Eigenmodes, is_p: bool) -> Eigenmodes:
    """The modes between conducting ridges in the basis, followed by the currents on their tops."""
    row, (own, flux) = space.harmonics.rows, space.parts(is_p)
    of_own, of_flux = space.link(own), space.link(flux)
    currents = np.broadcast_to(of_own.currents, (len(modes.psi), *of_own.currents.shape))

    def lifted(values: Array, is_magnetic: bool) -> Complex[Array, "point order mode"]:
        link = of_own.magnetic if is_magnetic else of_own.electric
        return np.concatenate([link @ values[:, own], currents * is_magnetic], axis=2)

    psi, weighted = lifted(modes.psi, is_p), lifted(modes.weighted, not is_p)
    squares = np.concatenate([modes.squares, -np.ones(currents.shape[::2])], axis=1)

    def derivatives() -> Derivatives:
        """At rest. Those along the normal follow from the others, by Maxwell's equations."""
        along = np.zeros_like(psi)
        link = of_flux.electric if is_p else of_flux.magnetic
        along[..., : modes.psi.shape[2]] = link @ modes.derivatives().along[:, flux]
        in_time = (row.kx * along + squares[:, None] * weighted) / row.frequency
        return Derivatives(row.kx * psi, row.frequency * psi, along, in_time)

    return Eigenmodes(squares, psi, weighted, derivatives)
