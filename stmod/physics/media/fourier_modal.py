"""The Fourier modal method, for patterned layers and crystals.

Theory, "Layers whose permittivity travels".
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from ...arrays import Array, Bool, Complex, Float
from ..batch import agreed, log_det
from ..lattice.harmonics import Harmonics
from ..lattice.order import LEAST_KZ
from ..sample.stack import Layer
from . import permittivity
from .eigenmodes import Eigenmodes, eigenmodes, on_faces
from .modes import Anchored, Places
from .spaces import Openings, Period, space_of
from .surface import UP, Surface
from .tangential import LEVEL, continuous_on, log_overlap, tangential_of

_LEAST_SQUARE = 1e-8  # with an azimuth, the s and p modes are one where κ² + k_y² = 0


class MediumModes(Protocol):
    """The solutions in a medium that vary as exp(iκz), in either direction."""

    layer: Layer
    space: Period

    @property
    def is_mode(self) -> Bool[Array, " member"]:
        """True for the members that are modes. The rest are currents, which stay on their face."""

    def kappa(self, direction: int) -> Complex[Array, "point member"]:
        """The wave number κ along z of each member that goes in this direction."""

    def on_plane(self, direction: int) -> Complex[Array, "point component member"]:
        """The tangential fields of those members on the plane z = 0."""

    def spectra(
        self, direction: int, on_faces: bool
    ) -> Complex[Array, "4 3 point function member"]:
        """E, H, D and B: with `on_faces` in the functions of the basis, or else of `space`."""

    def independence(self) -> Float[Array, " point"]:
        """How far the modes are from merging. Rounding errors grow as its inverse."""

    def log_volume(self) -> Complex[Array, " point"]:
        """log det of the modes of both directions on a plane, up to an analytic term."""


class Pattern:
    """The `MediumModes` of a patterned layer of isotropic media.

    It has modes of s and modes of p. An azimuth only turns each about x.
    """

    def __init__(self, harmonics: Harmonics, layer: Layer) -> None:
        self.harmonics, self.layer = harmonics, layer
        self.kinds = [bool(agreed(harmonics.is_p(x))) for x in range(harmonics.channels)]
        self.ky = harmonics.problem.incidence.ky[:, None]
        self.space = space_of(harmonics, layer)

    @cached_property
    def inside(self) -> list[Eigenmodes]:
        """The eigenmodes of each channel, in the functions of `space`."""
        return [eigenmodes(self.space, self.layer, is_p) for is_p in self.kinds]

    @cached_property
    def outside(self) -> list[Eigenmodes]:
        """The eigenmodes of each channel in the functions of the basis, as the faces see them."""
        if not isinstance(self.space, Openings):
            return self.inside
        return [on_faces(self.space, *each) for each in zip(self.inside, self.kinds, strict=True)]

    @cached_property
    def is_mode(self) -> Bool[Array, " member"]:
        counts = (
            (a.psi.shape[2], b.psi.shape[2]) for a, b in zip(self.inside, self.outside, strict=True)
        )
        return np.concatenate([np.arange(members) < modes for modes, members in counts])

    def _upward(self, modes: Eigenmodes) -> Complex[Array, "point mode"]:
        """κ of the modes that go up."""
        squares, least = modes.squares, LEAST_KZ / np.maximum(1.0, self.layer.thickness[:, None])
        is_merging = (self.ky != 0) & (np.abs(squares) < _LEAST_SQUARE)
        squares = np.where(is_merging, _LEAST_SQUARE, squares)
        kappa = np.sqrt(squares - self.ky**2)
        return np.where(np.abs(kappa) < least, least, np.where(kappa.imag < 0, -kappa, kappa))

    def kappa(self, direction: int) -> Complex[Array, "point member"]:
        return direction * np.hstack(list(map(self._upward, self.outside)))

    def on_plane(self, direction: int) -> Complex[Array, "point component member"]:
        harmonics = self.harmonics
        if harmonics.channels == 2:
            return tangential_of(harmonics, continuous_on(self.spectra(direction, True), LEVEL))
        (modes,) = self.outside
        return harmonics.joined([modes.psi, modes.weighted * self.kappa(direction)[:, None]])

    def independence(self) -> Float[Array, " point"]:
        kappa = self.kappa(UP)
        return np.asarray(np.abs(np.where(self.ky == 0, kappa, kappa**2 + self.ky**2)).min(axis=1))

    def log_volume(self) -> Complex[Array, " point"]:
        """log det of the modes of both directions on a plane, up to an analytic term.

        Where ε is a formula, p waves have a pole at its zeros: a double one, if they slant.
        """
        total = np.zeros(len(self.ky), complex)
        is_slanted = self.harmonics.rows.k_along.any(axis=(1, 2))
        for modes, is_p in zip(self.inside, self.kinds, strict=True):
            plain = weighted = log_det(modes.psi[:, self.space.parts(is_p)[0]])
            if is_p and not self.layer.ridges and self.layer.medium.dispersion:
                weighted = log_det(modes.weighted)
            total = total + weighted + np.where(is_slanted, weighted, plain)
            total = total + np.log(self._upward(modes)).sum(axis=1)
        return total

    def spectra(
        self, direction: int, on_faces: bool
    ) -> Complex[Array, "4 3 point function member"]:
        """E, H, D and B of each member. With no azimuth, each mode's potential is its ψ."""
        vectors = []
        for modes, is_p in zip(self.outside if on_faces else self.inside, self.kinds, strict=True):
            slope, rate, along, in_time = modes.derivatives()
            kappa, ky = direction * self._upward(modes)[:, None], self.ky[..., None]
            beta = np.where(ky == 0, kappa, np.sqrt(kappa**2 + ky**2))
            cos, sin = kappa / beta, ky / beta
            field, flux = (
                np.array([0 * each, cos * each, -sin * each]) for each in (rate, in_time)
            )
            curl = np.array([-beta * modes.psi, sin * slope, cos * slope])
            weighted = np.array([-beta * modes.weighted, sin * along, cos * along])
            vectors.append(
                [-weighted, field, -curl, flux] if is_p else [field, weighted, flux, curl]
            )
        return np.concatenate(vectors, axis=-1)


@dataclass(frozen=True, eq=False)
class FourierModes:
    """The `Modes` that leave a face into a pattern or a crystal, each over its largest modulus."""

    surface: Surface
    modes: MediumModes
    direction: int
    admittance = None

    kappa = cached_property(lambda self: self.modes.kappa(self.direction))
    spectra = cached_property(lambda self: self.modes.spectra(self.direction, False))
    _on_faces = cached_property(lambda self: self.modes.spectra(self.direction, True))
    _on_plane = cached_property(lambda self: self.modes.on_plane(self.direction))

    @property
    def independence(self) -> Float[Array, " point"]:
        return self.modes.independence()

    def at_height(self, z: Float[Array, "#point z"]) -> Complex[Array, "point z member"]:
        """The factor exp(iκz) of each member, over its largest modulus on the face."""
        kappa = self.kappa[:, None]
        return np.exp(1j * z[..., None] * kappa - self.surface.growth(self.kappa)[:, None])

    def _sampled(
        self, other: Surface, z: Float[Array, "#point sample"]
    ) -> Complex[Array, "4 3 point sample member"]:
        """E, H, D and B along a face that has these heights, without the factor exp(iκz)."""
        return other.harmonics.cell.sample(self._on_faces)

    def _projected(
        self, other: Surface, offset: Float[Array, "#point 1"]
    ) -> Complex[Array, "point component member"]:
        harmonics, z = other.harmonics, offset + other.height
        continuous = continuous_on(self._sampled(other, z), other.tilt)
        continuous *= self.at_height(z)
        return tangential_of(harmonics, harmonics.cell.project(continuous))

    @cached_property
    def tangential_fields(self) -> Complex[Array, "point component member"]:
        if self.surface.is_flat:
            return self._on_plane
        return self._projected(self.surface, np.zeros((1, 1)))

    def on(
        self, other: Surface, distance: Float[Array, "#point 1"]
    ) -> Complex[Array, "point component member"]:
        offset = self.direction * distance
        fields = (
            self._on_plane * self.at_height(offset)
            if other.is_flat
            else self._projected(other, offset)
        )
        fields[..., ~self.modes.is_mode] = 0
        return np.asarray(fields)

    def log_gauge(self, anchored: Anchored, thickness: Array | None) -> Complex[Array, " point"]:
        own = -self.surface.growth(self.kappa).sum(axis=1) + 0j
        if thickness is None:
            overlap = log_overlap(self.surface.harmonics, self._on_plane, anchored()._on_plane)
            return np.asarray(own + overlap)
        if self.direction == UP:
            return np.asarray(own)
        crossing = (self.kappa * self.modes.is_mode * thickness).sum(axis=1)
        return np.asarray(own + self.modes.log_volume() - 1j * crossing)

    def fields(
        self, weights: Complex[Array, " member"], places: Places
    ) -> Complex[Array, "2 3 place"]:
        modes, sizes = self.modes, weights * self.at_height(places.z[None])[0]
        in_depth = self.spectra[:3, :, 0] @ sizes[:, modes.is_mode].T
        e, h = modes.space.functions(places.phases) @ in_depth[:2]
        if (
            modes.layer.ridges and not self.surface.harmonics.problem.stack.pillars
        ):  # D_x is the one that does not jump
            harmonics, layer = self.surface.harmonics, modes.layer
            regions = [np.ones(len(e[0]), bool)]
            regions += [ridge.covers(places.phases[0]) for ridge in layer.ridges]
            for part, inside in zip(layer.parts, regions, strict=True):
                own = permittivity.across_walls(harmonics, layer, part, in_depth[:, :, None])
                e[0, inside] = modes.space.functions(places.phases[:, inside]) @ own[0]
        return np.array([e, h])[..., places.across, places.up]
