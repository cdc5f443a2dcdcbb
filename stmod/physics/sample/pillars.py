"""Pillars: upright prisms of another medium, in a layer that is periodic along x and y."""

from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Array, Float
from .media import Medium
from .modulation import Modulation
from .per_point import PerPoint

# The lattice of a sample with pillars has three vectors: the first and the last are those of the
# pillars, and the one between is that of the second wave, which may be idle.
PILLAR_AXES = (0, 2)

Pair = tuple[Float[Array, " point"], Float[Array, " point"]]


@dataclass(frozen=True, eq=False)
class Pillar(PerPoint):
    """An ellipse or a polygon, which is turned from x towards y and then moved to its centre."""

    medium: Medium
    centre: Pair  # gx and gy
    rotation: Float[Array, " point"]  # in radians
    radii: Pair | None = None  # of an ellipse
    corners: tuple[Pair, ...] = ()  # of a polygon, from its centre, in either sense
    modulations: tuple[Modulation, ...] = ()  # of its ε, along lattice axis 1

    def mirrored(self) -> "Pillar":
        """The same pillar with y reversed."""
        centre, *corners = ((x, np.negative(y)) for x, y in (self.centre, *self.corners))
        return replace(self, centre=centre, rotation=-self.rotation, corners=tuple(corners))
