"""The modes of a layer whose ε varies along u. Theory, "Layers whose permittivity travels"."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
import scipy

from ..arrays import Array, Complex, Float
from .basis import Stretched
from .components import continuous_on, states_of
from .orders import LEAST_KZ
from .stack import Layer, Modulation, Ridge, leaves
from .surface import Setting, Surface

_LEAST_SQUARE = 1e-8  # with an azimuth, the s and p modes are one where κ² + k_y² = 0


class _Products(NamedTuple):
    """What a potential ψ gives, with σ = 1 and τ = ε for s, and σ = 1/ε and τ = 1 for p."""

    plain: Complex[Array, "order order"]  # σψ
    along: Complex[Array, "order order"]  # −iσ∂xψ
    in_time: Complex[Array, "order order"]  # iτ∂tψ


def ridge_matrix(setting: Setting, ridge: Ridge) -> Complex[Array, "order order"]:
    """Of the product with 1 in the ridge and 0 in the groove."""
    basis = setting.basis
    assert isinstance(basis, Stretched)
    return basis.product_with(ridge.covers(basis.quadrature(0).u) * 1.0)


def permittivity_at(layer: Layer, u: Float[Array, " u"]) -> Complex[Array, " u"]:
    pattern, eps = layer.pattern, layer.medium.eps[0]
    if isinstance(pattern, Ridge):
        return np.where(pattern.covers(u), pattern.medium.eps[0], eps)
    assert pattern is not None
    return np.asarray(eps + pattern.depth[0] * pattern.profile.height(u + pattern.phase[0]))


def _of_wave(setting: Setting, layer: Layer, wave: Modulation, is_p: bool) -> _Products:
    """Nothing jumps, so each order can keep the mean ε of its own frequency."""
    shape = setting.basis.matrix(wave.profile.shifted(wave.phase[0]), 0)
    eps, one = np.diag(setting.row_eps(layer.medium)) + wave.depth[0] * shape, np.eye(setting.size)
    sigma, tau = (np.linalg.inv(eps), one) if is_p else (one, eps)
    return _Products(sigma, sigma * setting.functions.kx, tau * setting.functions.frequency)


def _of_ridge(setting: Setting, layer: Layer, ridge: Ridge, is_p: bool) -> _Products:
    """By Li's rules for a wall that moves, across which ψ and σ∂xψ + Ωτ∂tψ are continuous."""
    speed, one, inside = setting.mod_frequency, np.eye(setting.size), ridge_matrix(setting, ridge)

    def matrix(values: Complex[Array, " 2"]) -> Complex[Array, "order order"]:
        return np.asarray(values[0] * one + (values[1] - values[0]) * inside)

    eps = np.array([layer.medium.eps[0], ridge.medium.eps[0]])
    sigma, tau = (1 / eps, np.ones(2)) if is_p else (np.ones(2), eps)
    p = sigma - tau * speed**2
    nu = setting.point.omega[0] - speed * setting.point.incidence.kx[0]
    drag = speed * matrix(tau / p)
    continuous = np.linalg.solve(matrix(1 / p), np.diag(setting.functions.kx) - nu * drag)
    in_time = nu * matrix(sigma * tau / p) + drag @ continuous
    return _Products(matrix(sigma), continuous + speed * in_time, in_time)


@dataclass(frozen=True, eq=False)
class PatternModes:
    """Those of s and those of p. An azimuth only turns each about the x axis."""

    setting: Setting
    layer: Layer

    def _solved(self, is_p: bool) -> tuple[Complex[Array, " mode"], Complex[Array, "6 order mode"]]:
        """Each mode's β² = κ² + k_y², and its ψ, −i∂xψ and i∂tψ, without and with σ or τ."""
        setting, pattern, row = self.setting, self.layer.pattern, self.setting.rows
        assert pattern is not None
        products = (
            _of_ridge(setting, self.layer, pattern, is_p)
            if isinstance(pattern, Ridge)
            else _of_wave(setting, self.layer, pattern, is_p)
        )
        operator = row.frequency * products.in_time - row.kx * products.along
        # Inverted, since the functions at corners have huge eigenvalues that would swamp the rest.
        shift = -1j * (1 + setting.point.omega[0] ** 2)
        inverse = np.linalg.solve(operator - shift * products.plain, products.plain)
        values, psi = scipy.linalg.eig(inverse, overwrite_a=True)
        squares = 1 / values + shift
        ends = np.concatenate([end[:1] for end in self.layer.extreme_eps])
        lossless = not (setting.row_eps(self.layer.medium).imag.any() or ends.imag.any())
        if lossless and (not is_p or (ends.real > 0).all()):
            squares = squares.real + 0j  # so that rounding cannot amplify in a thick layer
        if not setting.present.all():  # the constant potential has no field
            kept = np.argsort(np.abs(squares))[1:]
            squares, psi = squares[kept], psi[:, kept]
        parts = [psi, row.kx * psi, row.frequency * psi, *(each @ psi for each in products)]
        return squares, np.array(parts)

    @cached_property
    def _channels(self) -> list[tuple[Complex[Array, " mode"], Complex[Array, "6 order mode"]]]:
        """Each mode's κ, going up, and its parts."""
        setting, ky = self.setting, self.setting.point.incidence.ky[0]
        least, channels = LEAST_KZ / max(1.0, self.layer.thickness[0]), []
        pattern = tuple(leaves(self.layer.pattern, np.ndarray.tobytes))
        for channel in range(setting.channels):
            is_p = setting.is_p(channel)
            key = (setting.basis, setting.row_eps(self.layer.medium).tobytes(), pattern, is_p)
            squares, parts = setting.shared(key, partial(self._solved, is_p))
            if ky:
                squares = np.where(np.abs(squares) < _LEAST_SQUARE, _LEAST_SQUARE, squares)
            kappa = np.sqrt(squares - ky**2)
            kappa = np.where(np.abs(kappa) < least, least, np.where(kappa.imag < 0, -kappa, kappa))
            channels.append((kappa, parts))
        return channels

    @cached_property
    def kappa(self) -> Complex[Array, " mode"]:
        return np.concatenate([kappa for kappa, _ in self._channels])

    def spectra(self, direction: int) -> Complex[Array, "4 3 order mode"]:
        """E, H, D and B."""
        ky, vectors = self.setting.point.incidence.ky[0], []
        for channel, (upward, parts) in enumerate(self._channels):
            kappa, (psi, slope, rate, plain, along, in_time) = direction * upward, parts
            square = kappa**2 + ky**2
            field, flux = (
                np.array([0 * each, kappa * each, -ky * each]) for each in (rate, in_time)
            )
            curl = np.array([-square * psi, ky * slope, kappa * slope])
            weighted = np.array([-square * plain, ky * along, kappa * along])
            is_p = self.setting.is_p(channel)
            own = np.array(
                [-weighted, field, -curl, flux] if is_p else [field, weighted, flux, curl]
            )
            vectors.append(own / np.linalg.norm(own[:2].reshape(-1, len(kappa)), axis=0))
        return np.concatenate(vectors, axis=-1)


@dataclass(frozen=True, eq=False)
class PatternFamily:
    """The modes that leave a face, each over its largest modulus there."""

    surface: Surface
    modes: PatternModes
    direction: int

    @cached_property
    def kappa(self) -> Complex[Array, " member"]:
        return self.direction * self.modes.kappa

    @cached_property
    def spectra(self) -> Complex[Array, "4 3 order member"]:
        return self.modes.spectra(self.direction)

    @property
    def least_kz(self) -> float:
        ky = self.surface.setting.point.incidence.ky[0]
        return float(np.abs(self.kappa**2 + ky**2 if ky else self.kappa).min())

    @cached_property
    def states(self) -> Complex[Array, "state member"]:
        return self.states_on(self.surface, 0)

    def at_height(self, z: Float[Array, " z"]) -> Complex[Array, "z member"]:
        return np.exp(1j * np.outer(z, self.kappa) - self.surface.growth(self.kappa))

    def states_on(self, other: Surface, distance: float) -> Complex[Array, "state member"]:
        setting, offset = other.setting, self.direction * distance
        if other.amplitude == 0:
            e, h, d, b = self.spectra * self.at_height(np.array([offset]))
            return states_of(setting, continuous_on(e, h, d, b, setting.mod_frequency, 0.0))
        swing = np.abs(self.kappa).max() * other.amplitude * other.profile.steepest
        at, (height, slope) = other.trace(
            min(swing + 9 * other.profile.degree * (1 + swing**0.5), 1e4)
        )
        e, h, d, b = (at.functions @ self.spectra) * self.at_height(offset + height)
        continuous = continuous_on(e, h, d, b, setting.mod_frequency, slope[:, None])
        return states_of(setting, at.projection @ continuous)

    def fields(
        self, weights: Complex[Array, " member"], u: Float[Array, " u"], z: Float[Array, " z"]
    ) -> Complex[Array, "2 3 u z"]:
        """E and H, with z from the face's mean plane."""
        functions = self.surface.setting.basis.functions(u)
        e, h, d, _ = functions @ (self.spectra @ (weights * self.at_height(z)).T)
        if isinstance(self.modes.layer.pattern, Ridge):  # D_x is the one that does not jump
            e[0] = d[0] / permittivity_at(self.modes.layer, u)[:, None]
        return np.array([e, h])


def frozen_share(setting: Setting, layer: Layer) -> Float[Array, " order"]:
    """By how much each order's ε is wrong, relative to it, since a pattern has one ε for all."""
    pattern = layer.pattern
    if isinstance(pattern, Modulation):
        lost = 2 * abs(pattern.depth[0].imag / layer.medium.eps[0])
        return np.asarray(lost * (setting.functions.frequency < 0))
    assert pattern is not None
    media = (layer.medium, pattern.medium)
    changes = [np.abs(setting.row_eps(each) / each.eps[0] - 1) for each in media]
    return np.asarray(np.minimum(1, np.maximum(*changes)))
