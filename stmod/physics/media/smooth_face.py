"""Plane waves on a smooth face with several ripples, without sampling each wave.

Let S be the Fourier coefficients of (exp(iκa) − 1)/iκ. Those of exp(iκa) follow at once, and so do
those of a slope times exp(iκa), which is a derivative. S depends only on the step from a wave's
order to a row's, and is interpolated between a few heights that all waves share.
"""

from functools import lru_cache

import numpy as np

from ...arrays import Array, Complex, Float, Int
from ..lattice.basis import Basis
from ..lattice.cell import along_each_axis
from .surface import Surface
from .tangential import tangential_of


@lru_cache(maxsize=32)
def _to_steps(basis: Basis) -> Complex[Array, "step sample"]:
    """The matrix from samples to the coefficient of each step between two orders of a basis."""
    size, at = len(basis.order_range), basis.quadrature
    return np.asarray(np.exp(-1j * np.outer(np.arange(1 - size, size), at.u)) * at.weights)


def _heights_needed(radians: float) -> int:
    """Chebyshev's series of exp(i·radians·t) falls below rounding within so many terms."""
    return int(radians + 10 * np.cbrt(radians)) + 6


def _shares(
    surface: Surface, count: int
) -> tuple[Float[Array, "#point height"], Complex[Array, "#point height step"]]:
    """Chebyshev's heights, and the Fourier coefficients of the share that each has in any f(a)."""
    bottom, top = surface.span
    middle, half = (top + bottom) / 2, (top - bottom) / 2
    angles, degrees = np.pi * (np.arange(count) + 0.5) / count, np.arange(count)
    series = np.cos(np.outer(degrees, angles)) * np.where(degrees, 2, 1)[:, None] / count
    places = (surface.height - middle) / np.where(half > 0, half, 1)
    shares = np.polynomial.chebyshev.chebvander(places, count - 1) @ series
    matrices = list(map(_to_steps, surface.harmonics.cell.bases))
    return middle + half * np.cos(angles), along_each_axis(matrices, shares).mT


def _coefficients(
    surface: Surface, kappa: Complex[Array, "point wave"], rows: Array, orders: Array
) -> Complex[Array, "point row wave"]:
    """S of waves in these `orders`, in the orders `rows`, over each wave's largest modulus."""
    (bottom, top), truncation = surface.span, surface.harmonics.truncation
    radians = np.nan_to_num(np.abs(kappa) * (top - bottom) / 2, posinf=0).max(initial=0)
    heights, shares = _shares(surface, _heights_needed(radians))
    exponents = 1j * kappa[..., None] * heights[:, None]
    # What grows is taken out of (exp(x) − 1)/x, since by itself it could overflow.
    grown = exponents * (exponents.real > 0)
    rest = exponents - 2 * grown
    rises = np.divide(np.expm1(rest), rest, out=1 + 0 * rest, where=rest != 0)
    rises *= heights[:, None] * np.exp(grown - surface.growth(kappa)[..., None])
    by_step = rises @ shares
    # The steps fill a box of twice the size, in whose flat list their places add and subtract.
    numbers = truncation.index - truncation.index[:, :1]
    places = np.ravel_multi_index(tuple(numbers), [2 * each - 1 for each in truncation.shape])
    firsts = np.arange(kappa.size).reshape(kappa.shape) * by_step.shape[2]
    return np.asarray(
        by_step.take((firsts + places[-1] - places[orders])[:, None] + places[rows, None])
    )


def tangential_fields(
    surface: Surface,
    kappa: Complex[Array, "point wave"],
    orders: Int[Array, "#point wave"],
    terms: list[Complex[Array, "6 point channel wave"]],
) -> Complex[Array, "point kind order channel wave"]:
    """Those of plane waves in these orders. A kind is a channel and one of its two rows.

    `terms` has the factors of `PlaneWaves.continuous`. The basis must be the plain harmonics.
    """
    harmonics, (count, size) = surface.harmonics, kappa.shape
    whole = np.zeros(
        (count, 2 * harmonics.channels, harmonics.size, harmonics.channels, size), complex
    )
    rows, waves = (
        np.flatnonzero(harmonics.present),
        np.flatnonzero(harmonics.present[orders].any(axis=0)),
    )
    kappa, orders = kappa[:, waves], orders[:, waves]
    level, *tilted = (each[..., waves] * harmonics.present[orders][:, None] for each in terms)
    units = np.broadcast_to(np.eye(6)[:, None, None], (6, count, harmonics.size, 6))
    to_rows = tangential_of(harmonics, units).reshape(count, -1, harmonics.size, 6)

    # A derivative multiplies by the row's number less the wave's, so each entry over S is a short
    # sum of products of something of its row and something of its wave.
    numbers = [harmonics.index[axis] for axis in surface.slopes]
    own = kappa[:, None] * level
    own -= sum(x * n[orders][:, None] for x, n in zip(tilted, numbers, strict=True))
    of_waves = 1j * np.concatenate([own, *tilted]).reshape(6 * len(terms), count, -1).swapaxes(0, 1)
    of_rows = np.concatenate([to_rows, *(to_rows * n[:, None] for n in numbers)], axis=3)
    used = of_waves.any(axis=(0, 2)) & of_rows.any(axis=(0, 1, 2))
    fields = of_rows[:, :, rows][..., used] @ of_waves[:, None, used]
    fields = fields.reshape(*fields.shape[:3], harmonics.channels, len(waves))
    fields *= _coefficients(surface, kappa, rows, orders)[:, None, :, None]
    if fields.shape == whole.shape:
        whole = fields
    else:
        whole[:, :, rows[:, None], :, waves] = fields.transpose(2, 4, 0, 1, 3)

    point, on_plane = np.arange(count)[:, None], level * np.exp(-surface.growth(kappa))[:, None]
    whole[point, :, orders, :, waves] += to_rows[point, :, orders] @ on_plane.transpose(1, 3, 0, 2)
    return whole
