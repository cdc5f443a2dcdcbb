"""The waves that leave a face into a uniform medium. Theory, "Layers"."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Array, Complex, Float
from .modes import Modes, carry
from .surface import Bulk, Rows, Surface


@dataclass(frozen=True, eq=False)
class Family:
    """Plane waves by channel and order, each over its largest modulus on the face; then modes."""

    surface: Surface
    bulk: Bulk
    direction: int  # in which they travel or decay
    side: int  # of the face; only the incident wave has one against its direction
    modes: Modes
    rows: Rows

    @cached_property
    def kappa(self) -> Complex[Array, " wave"]:
        return self.direction * self.bulk.kz[self.modes.plane]

    @cached_property
    def growth(self) -> Float[Array, " wave"]:
        return self.surface.growth(self.kappa)

    @cached_property
    def states(self) -> Complex[Array, "state member"]:
        return np.hstack(
            [self._plane_states(self.surface, self.kappa, self.side), self.modes.basis]
        )

    @property
    def least_kz(self) -> float:
        return float(np.abs(self.bulk.kz).min())

    def _plane_states(
        self, surface: Surface, kappa: Complex[Array, " wave"], side: int
    ) -> Complex[Array, "state channel*wave"]:
        plane = self.modes.plane
        return surface.columns(self.rows, plane, kappa, self.bulk.eps[plane], side)

    def split(
        self, weights: Complex[Array, " member *source"]
    ) -> tuple[Complex[Array, "channel wave *source"], Complex[Array, " mode *source"]]:
        channels, count = self.surface.setting.channels, len(self.kappa)
        plane, rest = weights[: channels * count], weights[channels * count :]
        return plane.reshape(channels, count, *weights.shape[1:]), rest

    def at_height(
        self, z: Float[Array, "*level 1"] | float, scale: Float[Array, " wave"] | float = 0.0
    ) -> tuple[Complex[Array, "*level wave"], Complex[Array, "*level wave"]]:
        """Each plane wave at z, times exp(scale), as parts that go its own way and the opposite.

        The second is zero unless the wave's K had to be moved away from zero. Then it is the
        true K that carries ψ and ∂zψ through the layer.
        """
        same = np.exp(1j * self.kappa * z + (scale - self.growth))
        true_kz = self.bulk.true_kz[self.modes.plane]
        moved = true_kz != self.bulk.kz[self.modes.plane]
        if not moved.any():
            return same, np.zeros_like(same)
        kz, kappa = np.where(moved, true_kz, 0), self.kappa
        sine = 0.5j * z * np.sinc(kz * z / np.pi)
        same = np.where(moved, np.cos(kz * z) + sine * (kappa + kz**2 / kappa), same)
        return same, np.where(moved, sine * (kappa - kz**2 / kappa), 0)

    def states_on(self, other: Surface, distance: float) -> Complex[Array, "state member"]:
        """On the face at the far side of the layer."""
        offset, channels = self.direction * distance, self.surface.setting.channels
        same, opposite = self.at_height(offset, other.growth(self.kappa))
        plane = self._plane_states(other, self.kappa, -self.side) * np.tile(same, channels)
        if opposite.any():
            plane += self._plane_states(other, -self.kappa, -self.side) * np.tile(
                opposite, channels
            )
        modes = carry(self.modes, self.surface, other, offset, self.bulk.specular_eps)
        return np.hstack([plane, modes])
