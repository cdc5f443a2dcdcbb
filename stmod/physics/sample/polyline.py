"""A shape h(u) of straight segments."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ...arrays import Array, Complex, Float

TURN = 2 * np.pi
_VERTICAL = 1e-11
STEEPEST_WALL = 1e4  # the a′ past which rounding spoils the modes in curved coordinates


@dataclass(frozen=True)
class Polyline:
    """A periodic shape of straight lines, whose last corner joins the first a period later.

    Positions are in periods and never descend; two that are equal make a vertical wall.
    """

    positions: tuple[float, ...]
    heights: tuple[float, ...]
    # The root mean square of h less the shape that was given, if this is only a fit to that.
    misfit: float = 0.0

    is_sine = False
    degree = stride = 1
    rayleigh_limit = 1e-300  # plane waves never converge at a corner

    @classmethod
    def through(cls, corners: Any, misfit: float = 0.0) -> "Polyline":
        """The polyline through rows of (x, z) that span at most a period.

        z is scaled to a mean of 0 and a depth of 2, and points that are no corners are left out.
        """
        x, z = np.array(corners, float).T
        z = z * (2 / np.ptp(z))
        distinct = np.hypot(*_steps(x, z)) > 1e-13
        x, z = x[distinct], z[distinct]
        across, up = _steps(x, z)
        mean = (across * (z + up / 2)).sum()
        direction = np.arctan2(up, across)
        bent = np.abs(direction - np.roll(direction, 1)) > 1e-12
        return cls(tuple(x[bent].tolist()), tuple((z[bent] - mean).tolist()), misfit)

    @cached_property
    def steps(self) -> tuple[Float[Array, " segment"], Float[Array, " segment"]]:
        """The changes of u and of h from each corner to the next."""
        across, up = _steps(np.array(self.positions), np.array(self.heights))
        return TURN * across, up

    @cached_property
    def corners(self) -> Float[Array, " corner"]:
        """The value of u at each corner."""
        return TURN * np.array(self.positions)

    @cached_property
    def upside_down(self) -> "Polyline":
        """The shape −h(u)."""
        return Polyline(self.positions, tuple(0.0 - x for x in self.heights), self.misfit)

    @cached_property
    def is_stepped(self) -> bool:
        """Whether each segment is level or vertical, as those of a rectangle are."""
        across, up = self.steps
        return bool(((across < _VERTICAL) | (np.abs(up) < _VERTICAL)).all())

    def padded_coefficients(self, reach: int) -> Complex[Array, " harmonic"]:
        """The Fourier coefficients of h from −reach to reach."""
        (across, up), n = self.steps, np.arange(-reach, reach + 1)[:, None]
        of_slope = (np.sinc(n * across / TURN) * np.exp(-1j * n * (self.corners + across / 2))) @ up
        return np.asarray(-1j * of_slope / (TURN * np.where(n, n, np.inf)[:, 0]))

    def shifted(self, phase: float) -> "Polyline":
        """The shape h(u + phase)."""
        moved = tuple(x - phase / TURN for x in self.positions)
        return replace(self, positions=moved) if phase else self

    def widening(self, steepest: Float[Array, "*shape"] | float) -> Float[Array, "*shape segment"]:
        """How much of u each segment lacks to be no steeper than this."""
        across, up = self.steps
        lack = np.abs(up) / np.asarray(steepest)[..., None] - across
        return np.asarray(np.clip(lack, 0, np.minimum(*(np.roll(across, n) for n in (-1, 1))) / 2))

    def tilted(self, steepest: float) -> "Polyline":
        """A copy in which each wall that is steeper than this is turned about its middle."""
        if self.steepest <= steepest:
            return self
        lean = self.widening(steepest) / (2 * TURN)
        return replace(self, positions=tuple(self.positions - lean + np.roll(lean, 1)))

    def height(self, u: Float[Array, "*shape"], derivative: int = 0) -> Float[Array, "*shape"]:
        """h(u) or a derivative of it. At a corner, the segment that starts there counts."""
        starts, (across, up) = self.corners - self.corners[0], self.steps
        along = (u - self.corners[0]) % TURN
        segment = np.searchsorted(starts, along, "right") - 1
        slope = up[segment] / np.where(across > 0, across, np.inf)[segment]
        if derivative:
            return np.asarray(slope * (derivative == 1))
        return np.asarray(np.array(self.heights)[segment] + slope * (along - starts[segment]))

    @property
    def span(self) -> tuple[float, float]:
        """The lowest and the highest h."""
        return min(self.heights), max(self.heights)

    @property
    def reach(self) -> float:
        """The largest |h|."""
        return max(-self.span[0], self.span[1])

    @cached_property
    def steepest(self) -> float:
        """The largest |h′|, which is huge but finite for a vertical wall."""
        return float((np.abs(self.steps[1]) / np.maximum(self.steps[0], _VERTICAL)).max())


def _steps(x: Array, z: Array) -> tuple[Float[Array, " segment"], Float[Array, " segment"]]:
    return np.diff(x, append=x[0] + 1), np.diff(z, append=z[0])
