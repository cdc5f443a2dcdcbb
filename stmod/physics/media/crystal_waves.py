"""The waves of a uniform crystal on a face."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...arrays import Array, Complex, Float, Int
from .crystal import CrystalModes
from .fourier_modal import FourierModes
from .smooth_face import Interpolation
from .surface import Surface
from .tangential import continuous_terms, tangential_of


class Envelope(NamedTuple):
    """What the two waves of some orders have in other orders, without their factor exp(iκz)."""

    orders: Int[Array, " order"]
    targets: Int[Array, " order"]
    vectors: Complex[Array, "3 3 point order 2 #z"]  # E, H and D


@dataclass(frozen=True, eq=False)
class CrystalWaves(FourierModes):
    """The `Modes` of a uniform crystal. Each lies in few orders, so it need not be sampled."""

    modes: CrystalModes

    @property
    def _rates(self) -> Float[Array, "point member"]:
        """The most that the logarithm of each member changes along z."""
        return np.asarray(np.abs(self.kappa))

    def _envelopes(self, z: Float[Array, "#point z"]) -> Iterator[Envelope]:
        """The parts of the members at these heights. In a bare crystal each has only one."""
        orders = np.arange(self.surface.harmonics.size)
        yield Envelope(orders, orders, self.modes.vectors(self.direction)[:3, ..., None])

    def _sampled(
        self, other: Surface, z: Float[Array, "#point sample"]
    ) -> Complex[Array, "4 3 point sample member"]:
        harmonics, carriers = other.harmonics, other.harmonics.cell.carriers(True).T[:, None]
        total = np.zeros((3, 3, len(self.kappa), harmonics.size, 2, z.shape[1]), complex)
        for orders, targets, vectors in self._envelopes(z):
            total[:, :, :, orders] += vectors * carriers[targets]
        e, h, d = total.swapaxes(3, 5).reshape(3, 3, len(self.kappa), z.shape[1], -1)
        return np.array([e, h, d, h])

    def _projected(
        self, other: Surface, offset: Float[Array, "#point 1"]
    ) -> Complex[Array, "point component member"]:
        harmonics, count = other.harmonics, len(self.kappa)
        # One axis has few samples, and a basis that crowds at corners has no plain steps.
        is_lone = not any(harmonics.problem.stack.used_axes)
        if not other.is_flat and (is_lone or not harmonics.orders.of_basis):
            return super()._projected(other, offset)
        interpolation = Interpolation(other, self._rates)
        shares, z = interpolation.shares(*other.slopes.values()), offset + interpolation.heights
        waves = self.at_height(z).reshape(count, -1, 2, harmonics.size).swapaxes(1, 3)
        gradients = [harmonics.gradients[axis] for axis in other.slopes]
        total = np.zeros((count, 6, 2, harmonics.size, harmonics.size), complex)
        for orders, targets, vectors in self._envelopes(z):
            e, h, d = (vectors * waves[:, orders]).reshape(3, 3, count, len(orders), -1)
            terms = np.array(continuous_terms(np.array([e, h, d, h]), gradients))
            values = terms.reshape(*terms.shape[:4], 2, -1).transpose(2, 1, 4, 3, 0, 5)
            values = values.reshape(count, 12, len(orders), -1)
            found = interpolation.coefficients(shares, values, targets[None])
            total[..., orders] += found.reshape(*total.shape[:4], -1)
        continuous = total.transpose(1, 0, 3, 2, 4).reshape(6, count, harmonics.size, -1)
        return tangential_of(harmonics, continuous)
