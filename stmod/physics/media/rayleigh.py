"""Plane waves in a uniform, isotropic medium. Theory, "Plane waves" and "Layers".

With J and S the Fourier coefficients of exp(iκa) and a′·exp(iκa), a wave of order m adds J_n and
σ(κJ_n − (k_m − εΩω_m)S_n) to the harmonic m + n of the two continuous quantities. Its amplitude is
ψ·ω_m/ω, and its share of the power is |ψ|²(ω_m/ω) Re Y_m/Y_0, with Y = σK.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ...arrays import Array, Complex, Float, Int
from ..lattice.harmonics import Harmonics, Orders
from ..lattice.order import LEAST_KZ, Order, RowsOfWave, Wave, admittance, layer_root
from ..sample.stack import Layer
from . import smooth_face
from .modes import Anchored, Places
from .surface import DOWN, UP, Surface
from .tangential import continuous_terms, tangential_of


@dataclass(frozen=True, eq=False)
class OrdersInMedium:
    """Some orders in one medium, before they are given a direction or a face."""

    indices: Int[Array, "#point wave"]  # their places in the lattice
    of_basis: bool  # whether they vary along u as the functions of the basis do
    order: Order
    eps: Complex[Array, "point wave"]
    kz: Complex[Array, "point wave"]
    true_kz: Complex[Array, "point wave"]  # which differs where a layer's is too near zero

    @classmethod
    def outside(cls, waves: Orders, side: int) -> "OrdersInMedium":
        """The orders in the half-space above (`UP`) or below (`DOWN`)."""
        order = waves.order
        eps = order.eps_above if side == UP else order.eps_below
        kz = order.kz_above if side == UP else order.kz_below
        return cls(np.arange(kz.shape[1])[None], waves.of_basis, order, eps, kz, kz)

    @classmethod
    def inside(cls, waves: Orders, harmonics: Harmonics, layer: Layer) -> "OrdersInMedium":
        """The orders in a uniform layer, with each K kept away from zero."""
        eps = harmonics.permittivity(layer.medium, waves)
        kz = layer_root(eps, waves.order)
        # The wrong K acts across the grooves, so deep ones need it smaller.
        least = LEAST_KZ / np.maximum(1.0, harmonics.problem.stack.height[:, None]) ** (2 / 3)
        too_alike = np.abs(kz) * np.maximum(1 / least, layer.thickness[:, None]) < 1
        indices = np.arange(harmonics.size)[None]
        return cls(indices, waves.of_basis, waves.order, eps, np.where(too_alike, least, kz), kz)

    def take(self, indices: Int[Array, "#point wave"]) -> "OrdersInMedium":
        """The orders with these indices, which may differ from point to point."""
        at = np.arange(len(self.kz))[:, None], indices
        order = Order(*(each[at] for each in self.order))
        eps, kz, true_kz = self.eps[at], self.kz[at], self.true_kz[at]
        return OrdersInMedium(indices, self.of_basis, order, eps, kz, true_kz)

    def conjugate(self) -> "OrdersInMedium":
        """The orders with K* in a medium with ε*, which are the test waves of Green's theorem."""
        kz = self.kz.conj()
        return replace(self, eps=self.eps.conj(), kz=kz, true_kz=kz)


class Spectra:
    """The Fourier coefficients of plane waves on a face, under the names of `Harmonic`.

    Each has the shape (point, row, wave), and is computed only if it is read.
    """

    def __init__(
        self, surface: Surface, beams: OrdersInMedium, kappa: Complex[Array, "point wave"]
    ) -> None:
        self.surface, self.kappa, self.row = surface, kappa, surface.harmonics.rows
        self.project = surface.harmonics.cell.project
        carriers = surface.harmonics.cell.carriers(beams.of_basis)
        self.carriers = carriers.take(beams.indices, axis=1).swapaxes(0, 1)
        self.samples = surface.waves(kappa, self.carriers)

    def times(self, factor: Float[Array, "#point sample"]) -> Complex[Array, "point row wave"]:
        """The Fourier coefficients of each wave on the face, times a function of the samples."""
        return self.project(factor[..., None] * self.samples)

    @cached_property
    def _slope(self) -> Float[Array, "#point sample"]:
        return self.surface.slopes.get(0, self.surface.height)  # which is then zero

    @cached_property
    def _plain(self) -> Complex[Array, "point sample wave"]:
        return np.asarray(self.carriers * np.exp(-self.surface.growth(self.kappa))[:, None])

    flat = cached_property(lambda self: self.project(self._plain))
    height = cached_property(
        lambda self: self.project(self.surface.height[..., None] * self._plain)
    )
    phase = cached_property(lambda self: self.project(self.samples))
    slope = cached_property(lambda self: self.times(self._slope))
    slope_squared = cached_property(lambda self: self.times(self._slope**2))


@dataclass(frozen=True, eq=False)
class PlaneWaves:
    """The `Modes` of Rayleigh's method: a plane wave for each channel and order.

    Each is divided by its largest modulus on the face.
    """

    surface: Surface
    beams: OrdersInMedium
    direction: int  # in which they travel or decay
    rows: RowsOfWave
    arriving: bool = False  # only the incident wave travels towards its face

    @cached_property
    def kappa(self) -> Complex[Array, "point wave"]:
        """The wave number along z, which is +K going up and −K going down."""
        return self.direction * self.beams.kz

    @cached_property
    def growth(self) -> Float[Array, "point wave"]:
        """The logarithm of the largest modulus on the face, by which each wave is divided."""
        return self.surface.growth(self.kappa)

    @property
    def independence(self) -> Float[Array, " point"]:
        return np.asarray(np.abs(self.beams.kz).min(axis=1, initial=np.inf))

    def fluxes(self, kappa: Complex[Array, "point wave"]) -> Complex[Array, "point channel wave"]:
        """The second tangential field of each wave on a plane: κ for s, and κ/ε for p."""
        harmonics, eps = self.surface.harmonics, self.beams.eps
        is_p = (harmonics.is_p(channel)[..., 0] for channel in range(harmonics.channels))
        return np.stack([admittance(kappa, eps, each) for each in is_p], axis=1)

    @cached_property
    def admittance(self) -> Complex[Array, "point channel order 1"] | None:
        every = self.beams.of_basis and self.kappa.shape[1] == self.surface.harmonics.size
        return self.fluxes(self.kappa)[..., None] if every and self.surface.is_flat else None

    def vectors(
        self, kappa: Complex[Array, "point wave"]
    ) -> Complex[Array, "4 3 point channel wave"]:
        """E, H, D and B, for a potential of 1."""
        harmonics, eps = self.surface.harmonics, self.beams.eps[:, None]
        frequency, _, cx, cy, k_along, *_ = (each[:, None] for each in self.beams.order)
        across = frequency * np.array([-cy, cx, 0 * cx])
        curl = np.array([-kappa[:, None] * cx, -kappa[:, None] * cy, k_along])
        is_p = harmonics.is_p(0) if harmonics.channels == 1 else np.array([[False], [True]])
        e, h = np.where(is_p, -curl / eps, across), np.where(is_p, across, curl)
        return np.array([e, h, eps * e, h])

    def wave(self, kappa: Complex[Array, "point wave"], side: int, channel: int) -> Wave:
        """The waves of one channel, in the form that the rows of a `Condition` take."""
        harmonics = self.surface.harmonics
        order = Order(*(each[:, None] for each in self.beams.order))
        eps, is_p = self.beams.eps[:, None], harmonics.is_p(channel)
        return Wave(order, kappa[:, None], eps, float(side), is_p, harmonics.speed)

    def continuous(
        self, surface: Surface, kappa: Complex[Array, "point wave"]
    ) -> list[tuple[Complex[Array, "6 point channel wave"], Float[Array, "#point sample"] | None]]:
        """The terms of the quantities that do not jump on a face, each as a factor and a slope.

        The quantities are exp(iκa) times the sum of the products. A slope of None stands for 1.
        """
        gradients = [surface.harmonics.gradients[axis] for axis in surface.slopes]
        terms = continuous_terms(self.vectors(kappa), gradients)
        return list(zip(terms, [None, *surface.slopes.values()], strict=True))

    def _on_any_ripples(self, surface: Surface, kappa: Complex[Array, "point wave"]) -> Array:
        """The exact tangential fields on any ripples. The rows of a `Condition` know only one."""
        spectra = Spectra(surface, self.beams, kappa)
        total = sum(
            factors[:, :, None]
            * (spectra.phase if slope is None else spectra.times(slope))[:, :, None]
            for factors, slope in self.continuous(surface, kappa)
        )
        harmonics = surface.harmonics
        return tangential_of(harmonics, np.reshape(total, (6, len(kappa), harmonics.size, -1)))

    def _tangential_fields(
        self, surface: Surface, kappa: Complex[Array, "point wave"], side: int
    ) -> Complex[Array, "point component member"]:
        harmonics, (count, waves) = surface.harmonics, kappa.shape
        has_other_axes = any(harmonics.problem.stack.used_axes) and not surface.is_flat
        if has_other_axes and harmonics.orders.of_basis:
            terms = [factors for factors, _ in self.continuous(surface, kappa)]
            fields = smooth_face.tangential_fields(surface, kappa, self.beams.indices, terms)
            return fields.reshape(count, 2 * harmonics.channels * harmonics.size, -1)
        fields = np.zeros(
            (count, harmonics.channels, 2, harmonics.size, harmonics.channels, waves), complex
        )
        if surface.is_flat and self.beams.of_basis:
            point, index, wave = np.arange(count)[:, None], self.beams.indices, np.arange(waves)
            for channel, flux in enumerate(self.fluxes(kappa).swapaxes(0, 1)):
                fields[point, channel, 0, index, channel, wave] = 1
                fields[point, channel, 1, index, channel, wave] = flux
        elif any(surface.slopes):  # some lie on other axes than 0, in a basis that crowds
            fields[:] = self._on_any_ripples(surface, kappa).reshape(fields.shape)
        else:
            spectra: Any = Spectra(surface, self.beams, kappa)
            for channel in range(harmonics.channels):
                for row, entries in enumerate(self.rows(self.wave(kappa, side, channel), spectra)):
                    fields[:, channel ^ (row // 2), row % 2, :, channel] = entries
        if not harmonics.present.all():
            fields[:, :, :, ~harmonics.present] = 0
            fields *= harmonics.present[self.beams.indices][:, None, None, None, None]
        return fields.reshape(count, 2 * harmonics.channels * harmonics.size, -1)

    @cached_property
    def tangential_fields(self) -> Complex[Array, "point component member"]:
        return self._tangential_fields(
            self.surface, self.kappa, UP if self.arriving else self.direction
        )

    def _at_height(self, z: Array, scale: Array | float = 0.0) -> tuple[Array, Array]:
        """Each wave at z, times exp(scale), as parts that go its own way and the opposite.

        The second is zero unless the wave's K had to be moved away from zero. Then it is the
        true K that carries ψ and ∂zψ through the layer.
        """
        same = np.exp(1j * self.kappa * z + (scale - self.growth))
        moved = self.beams.true_kz != self.beams.kz
        if not moved.any():
            return same, np.zeros_like(same)
        kz, kappa = np.where(moved, self.beams.true_kz, 0), self.kappa
        sine = 0.5j * z * np.sinc(kz * z / np.pi)
        same = np.where(moved, np.cos(kz * z) + (kappa + kz**2 / kappa) * sine, same)
        return same, np.where(moved, (kappa - kz**2 / kappa) * sine, 0)

    def on(
        self, other: Surface, distance: Float[Array, "#point 1"]
    ) -> Complex[Array, "point component member"]:
        parts = self._at_height(self.direction * distance, other.growth(self.kappa))
        same, opposite = (np.tile(part, other.harmonics.channels)[:, None] for part in parts)
        fields = self._tangential_fields(other, self.kappa, -self.direction) * same
        if opposite.any():
            fields += self._tangential_fields(other, -self.kappa, -self.direction) * opposite
        return fields

    def log_gauge(self, anchored: Anchored, thickness: Array | None) -> Complex[Array, " point"]:
        """log det of the matrix that takes waves which are analytic in ω to these.

        In a layer, cos κz and sin(κz)/κ are analytic. p waves have poles at ε = 0.
        """
        harmonics, beams, each = self.surface.harmonics, self.beams, -self.growth + 0j
        poles = beams.order.k_along != 0
        if thickness is not None and self.direction == DOWN:
            each, poles = each + np.log(beams.kz) + 1j * beams.kz * thickness, True
        poles = poles & harmonics.is_p(1)[..., 0]
        each = harmonics.channels * each - np.log(np.where(poles, beams.eps, 1))
        return np.asarray(each.sum(axis=1))

    def fields(
        self, weights: Complex[Array, " member"], places: Places
    ) -> Complex[Array, "2 3 place"]:
        harmonics, beams = self.surface.harmonics, self.beams
        by_channel, total = weights.reshape(harmonics.channels, -1), 0.0
        for sign, profile in zip((UP, DOWN), self._at_height(places.z[:, None]), strict=True):
            vectors = (self.vectors(sign * self.kappa)[:2, :, 0] * by_channel).sum(axis=2)
            total = total + vectors[..., None] * profile.T
        carriers = harmonics.cell.at(places.phases, beams.of_basis)
        return np.asarray(carriers[:, beams.indices[0]] @ total)[..., places.across, places.up]
