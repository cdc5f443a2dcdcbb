"""A perfect conductor holds no field. What leaves a face into it is a current on that face."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...arrays import Array, Complex, Float
from .modes import Anchored, Places
from .surface import Surface


@dataclass(frozen=True, eq=False)
class Currents:
    """The `Modes` of a perfect conductor, which are currents on its face.

    Tangential E is zero, which is the potential of s and the derivative of p. H is free.
    """

    surface: Surface
    admittance = None

    @cached_property
    def tangential_fields(self) -> Complex[Array, "point component member"]:
        harmonics, rows = self.surface.harmonics, []
        own = np.split(np.eye(harmonics.channels * harmonics.size), harmonics.channels)
        for channel in range(harmonics.channels):
            is_p = np.broadcast_to(harmonics.is_p(channel), (len(harmonics.problem), 1, 1))
            rows += [own[channel] * is_p, own[channel] * ~is_p]
        return harmonics.joined(rows)

    @property
    def independence(self) -> Float[Array, " point"]:
        return np.ones(len(self.surface.harmonics.problem))

    def on(
        self, other: Surface, distance: Float[Array, "#point 1"]
    ) -> Complex[Array, "point component member"]:
        return np.zeros_like(self.tangential_fields)

    def log_gauge(self, anchored: Anchored, thickness: Array | None) -> Complex[Array, " point"]:
        return np.zeros(len(self.surface.harmonics.problem), complex)

    def fields(
        self, weights: Complex[Array, " member"], places: Places
    ) -> Complex[Array, "2 3 place"]:
        return np.zeros((2, 3, len(places.up)), complex)
