"""Waves on a smooth face, without sampling each of them. Theory, "Lattices".

Any function of the face's height a is interpolated between a few heights that all waves share, so
its Fourier coefficients are a short sum. They depend only on the step from a wave's order to a
row's. Unless the face is flat, the basis must be the plain harmonics.
"""

from functools import lru_cache

import numpy as np

from ...arrays import Array, Complex, Float, Int
from ..lattice.basis import Basis
from ..lattice.cell import along_each_axis
from ..lattice.truncation import Truncation
from .surface import Surface
from .tangential import tangential_of

_ENTRIES_AT_ONCE = 1 << 15  # with more, they would leave the cache
_MOST_GROWTH = 300.0  # e-folds; more could overflow, and beside so many the 1 does not count
_NEARLY_ZERO = 1e-100  # stands in for κ = 0, where (exp(iκa) − 1)/iκ is a


@lru_cache(maxsize=32)
def _to_steps(basis: Basis) -> Complex[Array, "step sample"]:
    """The matrix from samples to the coefficient of each step between two orders of a basis."""
    size, at = len(basis.order_range), basis.quadrature
    return np.asarray(np.exp(-1j * np.outer(np.arange(1 - size, size), at.u)) * at.weights)


@lru_cache(maxsize=16)
def _steps(truncation: Truncation) -> Int[Array, "order row"]:
    """The place of the step from each order to each row, in a box of twice the size."""
    doubled = [2 * each - 1 for each in truncation.shape]
    numbers = truncation.index - truncation.box.index[:, :1]
    # In the flat list of that box, places add and subtract as the numbers do.
    places = np.ravel_multi_index(tuple(numbers), doubled)
    return np.asarray(places - places[:, None] + np.prod(doubled) // 2)


class Interpolation:
    """Chebyshev's interpolation in the height of a face, for waves up to these wave numbers."""

    def __init__(self, surface: Surface, kappa: Complex[Array, "point wave"]) -> None:
        self._harmonics, (bottom, top) = surface.harmonics, surface.span
        self._is_flat = surface.is_flat
        middle, half = (top + bottom) / 2, (top - bottom) / 2
        radians = np.nan_to_num(np.abs(kappa) * half, posinf=0).max(initial=0)
        # The series of exp(i·radians·t) falls below rounding within so many terms.
        count = 1 if surface.is_flat else int(radians + 10 * np.cbrt(radians)) + 6
        angles, degrees = np.pi * (np.arange(count) + 0.5) / count, np.arange(count)
        self.heights: Float[Array, "#point height"] = middle + half * np.cos(angles)
        series = np.cos(np.outer(degrees, angles)) * np.where(degrees, 2, 1)[:, None] / count
        places = (surface.height - middle) / np.where(half > 0, half, 1)
        self._shares = np.polynomial.chebyshev.chebvander(places, count - 1) @ series

    def shares(self, *factors: Float[Array, "#point sample"]) -> Complex[Array, "#point step term"]:
        """The Fourier coefficients of each height's share in f(a), then times each of `factors`."""
        if self._is_flat:  # in any basis, there is then only the step 0
            steps = np.arange(2 * _steps(self._harmonics.truncation)[0, 0] + 1)
            return np.asarray(steps == steps[-1] // 2, complex)[None, :, None]
        samples = [self._shares, *(self._shares * each[..., None] for each in factors)]
        matrices = list(map(_to_steps, self._harmonics.cell.bases))
        return along_each_axis(matrices, np.concatenate(np.broadcast_arrays(*samples), axis=2))

    def coefficients(
        self,
        shares: Complex[Array, "#point step term"],
        values: Complex[Array, "point field wave term"],
        orders: Int[Array, "#point wave"],
    ) -> Complex[Array, "point field row wave"]:
        """The Fourier coefficients of fields in these orders, from their values for each share."""
        steps, (count, fields, waves, terms) = _steps(self._harmonics.truncation), values.shape
        # Points that have one face and the same orders share their matrices.
        groups = np.arange(len(shares))[:, None, None]
        kinds = max(len(shares), len(orders))
        columns = values.reshape(kinds, count // kinds * fields, waves, terms)
        found = np.empty((kinds, waves, columns.shape[1], len(steps)), complex)
        at_once = 1 + _ENTRIES_AT_ONCE // (kinds * len(steps) * terms)
        for some in (slice(first, first + at_once) for first in range(0, waves, at_once)):
            matrices = shares[groups, steps[orders[:, some]]]
            np.matmul(columns[:, :, some].swapaxes(1, 2), matrices.mT, out=found[:, some])
        return np.moveaxis(found, 1, 3).reshape(count, fields, len(steps), waves)


def _rises(
    surface: Surface, kappa: Complex[Array, "point wave"], orders: Int[Array, "#point wave"]
) -> Complex[Array, "point 1 row wave"]:
    """The coefficients of (exp(iκa) − 1)/iκ, over each wave's largest modulus."""
    interpolation, growth = Interpolation(surface, kappa), surface.growth(kappa)[..., None]
    rate = 1j * np.where(kappa == 0, _NEARLY_ZERO, kappa)[..., None]
    excess = (growth - _MOST_GROWTH).clip(0)
    values = np.expm1(rate * interpolation.heights[:, None] - excess)
    values *= np.exp(excess - growth) / rate
    return interpolation.coefficients(interpolation.shares(), values[:, None], orders)


def tangential_fields(
    surface: Surface,
    kappa: Complex[Array, "point wave"],
    orders: Int[Array, "#point wave"],
    terms: list[Complex[Array, "6 point channel wave"]],
) -> Complex[Array, "point kind order channel wave"]:
    """Those of plane waves in these orders. A kind is a channel and one of its two rows.

    `terms` has the factors of `PlaneWaves.continuous`. Let S be the coefficients of
    (exp(iκa) − 1)/iκ. Those of exp(iκa) follow at once, and so do those of a slope times exp(iκa),
    which is a derivative.
    """
    harmonics, (count, size) = surface.harmonics, kappa.shape
    level, *tilted = (each * harmonics.present[orders][:, None] for each in terms)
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
    fields = of_rows[..., used] @ of_waves[:, None, used]
    fields = fields.reshape(*fields.shape[:3], harmonics.channels, size)
    fields *= _rises(surface, kappa, orders)[:, :, :, None]

    point, on_plane = np.arange(count)[:, None], level * np.exp(-surface.growth(kappa))[:, None]
    own_rows = to_rows[point, :, orders] @ on_plane.transpose(1, 3, 0, 2)
    fields[point, :, orders, :, np.arange(size)] += own_rows
    return np.asarray(fields)
