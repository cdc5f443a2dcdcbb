"""A perfect conductor holds no field. What leaves a face into it is a current on that face."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...arrays import Array, Complex, Float
from .base import Anchored, Places
from .surface import Surface


@dataclass(frozen=True, eq=False)
class Currents:
    """Tangential E is zero, which is the potential of s and the derivative of p. H is free."""

    surface: Surface
    admittance = None

    @cached_property
    def states(self) -> Complex[Array, "point state member"]:
        lattice, rows = self.surface.lattice, []
        own = np.eye(lattice.channels * lattice.size).reshape(lattice.channels, lattice.size, -1)
        for channel in range(lattice.channels):
            is_p = np.broadcast_to(lattice.is_p(channel), (len(lattice.points), 1, 1))
            rows += [own[channel] * is_p, own[channel] * ~is_p]
        return lattice.joined(rows)

    @property
    def independence(self) -> Float[Array, " point"]:
        return np.ones(len(self.surface.lattice.points))

    def states_on(
        self, other: Surface, distance: Float[Array, "#point 1"]
    ) -> Complex[Array, "point state member"]:
        return np.zeros_like(self.states)

    def log_gauge(self, anchored: Anchored, thickness: Array | None) -> Complex[Array, " point"]:
        return np.zeros(len(self.surface.lattice.points), complex)

    def fields(
        self, weights: Complex[Array, " member"], places: Places
    ) -> Complex[Array, "2 3 place"]:
        return np.zeros((2, 3, len(places.up)), complex)
