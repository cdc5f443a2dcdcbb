"""The modes of one layer in each sideband, as if nothing joined the sidebands.

With G = (k_x, k_y), C = (−k_y, k_x), h = (H_y, −H_x) and τ = ω²ε, the fields along the faces obey
∂z A = i(1 − G τ_z⁻¹ Gᵀ) h and ∂z h = i(τ_t − CᵀC) A.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ...arrays import Array, Bool, Complex, Float, Int
from ..batch import adjoint, diagonal, for_distinct
from ..lattice.order import LEAST_KZ
from .blocks import Blocks, Matrix, by_component, inverse, real_if_real, scaled, times

X, Y, Z = range(3)
_ALL = np.ones(1, bool)


@dataclass(frozen=True)
class Functions:
    """The wave numbers of the functions along the faces, and the components that are solved for."""

    frequency: Float[Array, "point sideband 1"]
    kx: Float[Array, "point sideband function"]
    ky: Float[Array, "point sideband #function"]
    components: tuple[int, ...]  # (Y,) for s light, (X,) for p, or both

    @property
    def size(self) -> int:
        """The number of functions."""
        return self.kx.shape[-1]

    @property
    def gradient(self) -> Blocks:
        """G, which takes a field along z to the components along the faces."""
        return Blocks.of(*([(self.kx, self.ky + 0 * self.kx)[each]] for each in self.components))

    @property
    def curl(self) -> Blocks:
        """C, which takes those components to the curl along z."""
        return Blocks.of([(0 * self.kx - self.ky, self.kx)[each] for each in self.components])


class SlabModes(NamedTuple):
    """A mode that goes up has A = potential·exp(iκz) and h = magnetic·κ·exp(iκz)."""

    kappa: Complex[Array, "point sideband mode"]
    potential: Matrix
    magnetic: Matrix
    from_potential: Matrix  # the inverses of those two
    from_magnetic: Matrix
    independence: Float[Array, " point"]  # rounding errors grow as its inverse


def _apart(squares: Array, thickness: Float[Array, " point"]) -> Array:
    """κ², kept from zero, where the waves that go up and down would be one."""
    least = (LEAST_KZ / np.maximum(1.0, thickness[:, None, None])) ** 2
    return np.where(np.abs(squares) < least, least, squares)


def _upward(squares: Array) -> Complex[Array, "point sideband mode"]:
    kappa = np.sqrt(squares + 0j)
    return np.where(kappa.imag < 0, -kappa, kappa)


def _least(values: Array) -> Float[Array, " point"]:
    return np.asarray(np.abs(values).min(axis=(1, 2)))


def _balanced(kappa: Array, sizes: Array, matrices: list[Matrix], independence: Array) -> SlabModes:
    """The modes, scaled to carry a flux of about 1. `sizes` is |potential|·|magnetic| of each."""
    weights = np.sqrt(np.abs(kappa * sizes))
    potential, magnetic = (scaled(None, each, 1 / weights) for each in matrices[:2])
    from_potential, from_magnetic = (scaled(weights, each) for each in matrices[2:])
    return SlabModes(kappa, potential, magnetic, from_potential, from_magnetic, independence)


def of_film(
    at: Functions, tau: Complex[Array, "point sideband 1"], thickness: Float[Array, " point"]
) -> SlabModes:
    """The plane waves of a uniform, isotropic layer."""
    along = np.sqrt(at.kx**2 + at.ky**2)
    squares = _apart(real_if_real(tau) - along**2, thickness)
    # The potential of p has this factor, and that of s has 1.
    sizes = [squares / real_if_real(tau) if each == X else along**0 for each in at.components]
    one = Blocks.diagonal(*(along**0 for _ in sizes))
    if len(sizes) == 2:
        x, y = (
            np.divide(k, along, out=0 * along + unit, where=along != 0)
            for k, unit in ((at.kx, 1), (at.ky, 0))
        )
        one = Blocks.of([x, -y], [y, x])
    kappa, size = np.tile(_upward(squares), len(sizes)), np.concatenate(sizes, axis=-1)
    matrices = [scaled(None, one, size), one, scaled(1 / size, one.mT), one.mT]
    return _balanced(kappa, size, matrices, _least(kappa))


def _eigen(
    operator: Array, weight: Array | None, bound: Array | None
) -> tuple[Array, Array, Array]:
    """β² and v with operator·v = β²·weight·v, and the inverse of weight·v.

    A `bound` on β² says that both are Hermitian, and the weight positive. The problem is inverted,
    since the functions at corners have huge eigenvalues that would swamp the rest.
    """
    one = np.eye(operator.shape[-1])[None, None]
    shift = np.array(-1j) if bound is None else 1 + 2 * bound

    def pairs(shifted: Array, own: Array) -> tuple[Array, Array, Array]:
        if bound is None:
            values, vectors = np.linalg.eig(np.linalg.solve(shifted, own))
            return values, vectors, np.linalg.inv(vectors if weight is None else own @ vectors)
        if weight is None:
            values, vectors = np.linalg.eigh(np.linalg.inv(shifted))
            return values, vectors, adjoint(vectors)
        factor = np.linalg.cholesky(own)
        solved = np.linalg.solve(shifted, factor)
        values, vectors = np.linalg.eigh(adjoint(factor) @ solved)
        vectors = np.linalg.solve(adjoint(factor), vectors)
        return values, vectors, adjoint(vectors)

    own = one if weight is None else weight
    values, vectors, dual = for_distinct(pairs, operator - shift[..., None] * own, own)
    return 1 / values + shift, vectors, dual


def of_ridges(
    at: Functions,
    direct: Complex[Array, "point sideband function function"],
    across: tuple[Array, Array] | None,
    bound: Float[Array, "point sideband 1"] | None,
    thickness: Float[Array, " point"],
) -> SlabModes:
    """The modes of isotropic ridges, of which those of s have no A_x, and those of p no h_y.

    `direct` is τ by Laurent's rule. `across` has the inverses of τ_xx and of that, unless the light
    is s. A `bound` on β² = κ² + k_y² says that every ε is real, and for p also positive.
    """
    k, ky = at.kx, at.ky[..., None]
    if Y in at.components:
        s_squares, psi, psi_inverse = _eigen(direct - diagonal(k * k), None, bound)
    if across:
        sigma, nu = across
        operator = np.eye(at.size) - k[..., None] * nu * k[..., None, :]
        p_squares, phi, dual = _eigen(operator, sigma, bound)
        p_squares = _apart(p_squares, thickness)
        of_p = [
            (sigma @ phi) * p_squares[..., None, :],
            phi,
            dual / p_squares[..., None],
            dual @ sigma,
        ]
    if at.components == (Y,):
        kappa = _upward(_apart(s_squares, thickness))
        return _balanced(kappa, np.ones(1), [psi, psi, psi_inverse, psi_inverse], _least(kappa))
    if at.components == (X,):
        kappa = _upward(p_squares)
        return _balanced(kappa, p_squares / at.frequency**2, of_p, _least(kappa))
    # An azimuth turns each mode about x, which makes the matrices triangular.
    s_squares = _apart(s_squares, thickness)
    squares = [_apart(each - at.ky**2, thickness) for each in (p_squares, s_squares)]
    ratio, zero = s_squares / squares[1], np.zeros(psi.shape)
    sideways = -ky * (nu @ (k[..., None] * phi))  # the A_y of p
    lengthways = ky * k[..., None] * psi / squares[1][..., None, :]  # the h_x of s
    to_s = psi_inverse / ratio[..., None]
    blocks = (
        [[of_p[0], zero], [sideways, psi]],
        [[phi, lengthways], [zero, psi * ratio[..., None, :]]],
        [[of_p[2], zero], [-psi_inverse @ sideways @ of_p[2], psi_inverse]],
        [[of_p[3], -of_p[3] @ lengthways @ to_s], [zero, to_s]],
    )
    kappa = _upward(np.concatenate(squares, axis=-1))
    sizes = np.concatenate([p_squares / at.frequency**2, ratio], axis=-1)
    turned = np.where(at.ky == 0, 1, np.concatenate([p_squares, s_squares], axis=-1))
    return _balanced(
        kappa, sizes, list(map(np.block, blocks)), np.minimum(_least(kappa), _least(turned))
    )


def _inverse_of_pairs(matrix: Array, partners: Int[Array, "point sideband mode"]) -> Array:
    """By real arithmetic, for a matrix in which each column is the conjugate of its partner."""
    half = np.linalg.inv(matrix.real + matrix.imag) / 2
    other = np.take_along_axis(half, partners[..., None], axis=-2)
    return np.asarray(half + other + 1j * (other - half))


def of_tensor(
    at: Functions,
    tangential: Matrix,
    normal_inverse: Matrix,
    bound: Float[Array, "point sideband 1"],
    thickness: Float[Array, " point"],
    is_mixed: Bool[Array, " #row"] = _ALL,
) -> SlabModes:
    """The modes of any layer, from its τ_t and τ_z⁻¹. No real κ² is above the `bound`.

    A row that the layer has not mixed with any other is a mode by itself.
    """
    gradient, curl = at.gradient, at.curl
    bending = curl.mT @ curl
    # The product of the two operators, without the term in GᵀCᵀ, which is zero.
    operator = tangential - gradient @ times(normal_inverse, gradient.mT @ tangential) - bending
    potential: Matrix
    invert: Callable[[Any], Any] = inverse
    if isinstance(operator, Blocks):
        squares, vectors = np.linalg.eig(operator.data)
        squares, potential = by_component(squares), Blocks(vectors)
        sizes = by_component(np.linalg.norm((tangential - bending).data @ vectors, axis=-2))
    else:
        one, shift, sizes = np.eye(operator.shape[-1]), 1 + 2 * bound, None
        rows = np.flatnonzero(is_mixed & np.ones(len(one), bool))
        shifted = (operator - shift[..., None] * one)[..., rows[:, None], rows]
        values, vectors = for_distinct(np.linalg.eig, np.linalg.inv(shifted))
        kind = np.result_type(operator, vectors)
        squares, potential = (
            operator.diagonal(0, -2, -1).astype(kind),
            one + np.zeros_like(operator, kind),
        )
        squares[..., rows], potential[..., rows[:, None], rows] = 1 / values + shift, vectors
        if operator.dtype != kind:
            partners = np.arange(len(one)) + np.zeros(squares.shape, int)
            partners[..., rows] = rows[np.arange(len(rows)) + np.sign(values.imag).astype(int)]
            invert = partial(_inverse_of_pairs, partners=partners)
    squares = _apart(squares, thickness)
    magnetic = times(tangential, potential) - curl.mT @ (curl @ potential)
    sizes = np.linalg.norm(magnetic, axis=-2) if sizes is None else sizes
    magnetic = scaled(None, magnetic, 1 / squares)
    matrices = [potential, magnetic, invert(potential), invert(magnetic)]
    return _balanced(_upward(squares), sizes / squares, matrices, _least(squares))
