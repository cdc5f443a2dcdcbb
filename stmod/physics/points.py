"""A batch of points to solve, in reduced units."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Array
from .orders import ROUNDING, Incidence, Order, make_order, shifted
from .profile import Profile
from .stack import Dispersion, PerPoint, Stack, map_arrays


@dataclass(frozen=True)
class Points(PerPoint):
    """Light on a stack, with one entry of each array for each point."""

    omega: Array
    sin_theta: Array
    cos_theta: Array
    sin_azimuth: Array
    cos_azimuth: Array
    mod_frequency: Array
    is_p: Array
    frequency_scale: Array  # turns a reduced frequency into a dispersion's own unit
    stack: Stack

    @property
    def amplitude(self) -> Array:
        return self.stack.faces[0].amplitude

    @property
    def profile(self) -> Profile:
        return self.stack.faces[0].profile

    @property
    def eps_above(self) -> Array:
        return self.stack.above.eps

    @property
    def eps_below(self) -> Array:
        return self.stack.below.eps

    @property
    def dispersion_above(self) -> Dispersion | None:
        return self.stack.above.dispersion

    @property
    def dispersion_below(self) -> Dispersion | None:
        return self.stack.below.dispersion

    @property
    def conductor(self) -> bool:
        return self.stack.conductor

    def __len__(self) -> int:
        return len(self.omega)

    def take(self, rows: Array | slice) -> "Points":
        """The points at `rows`, which ascend."""
        if isinstance(rows, np.ndarray) and len(rows) == len(self):
            return self
        return map_arrays(self, lambda values: at_rows(values, rows))

    @cached_property
    def incidence(self) -> Incidence:
        wavenumber = np.sqrt(uniform(self.eps_above)) * self.omega
        tangential = wavenumber * self.sin_theta
        return Incidence(
            self.omega,
            whole_if_close(tangential * self.cos_azimuth),
            tangential * self.sin_azimuth,
            wavenumber * self.cos_theta,
            self.cos_azimuth,
            self.sin_azimuth,
            self.amplitude,
            self.mod_frequency,
            self.is_p,
        )

    @property
    def conical(self) -> Array:
        return np.broadcast_to(uniform(self.sin_azimuth) != 0, len(self))

    @property
    def dispersive(self) -> bool:
        return self.dispersion_above is not None or self.dispersion_below is not None

    @property
    def largest_eps(self) -> Array:
        return np.maximum(self.eps_above, np.abs(uniform(self.eps_below)))

    @property
    def largest_real_eps(self) -> Array:
        """One entry if no point differs."""
        return np.maximum(uniform(self.eps_above), uniform(self.eps_below).real)

    def frequencies(self, numbers: Array) -> Array:
        """ω_m, as (order, point)."""
        return shifted(self.omega, self.mod_frequency * numbers[:, None])

    def permittivities(self, numbers: Array) -> tuple[Array, Array]:
        """ε above and below at |ω_m|, as (order, point); one row if no order differs."""
        above, below = self.eps_above[None], self.eps_below[None]
        if self.dispersive and self.mod_frequency.any():
            frequency = np.abs(self.frequencies(numbers))
            if self.dispersion_above is not None:
                above = self.dispersion_above.permittivity(frequency, self.frequency_scale).real
            if self.dispersion_below is not None:
                below = self.dispersion_below.permittivity(frequency, self.frequency_scale)
        above, below = np.broadcast_arrays(above, below)
        return above, below

    def orders(self, numbers: Array) -> Order:
        """The orders with these numbers, each field as (order, point)."""
        with np.errstate(divide="ignore", invalid="ignore"):
            order = make_order(self.incidence, numbers[:, None], *self.permittivities(numbers))
        return Order(*np.broadcast_arrays(*order))


def at_rows(values: Array, rows: Array | slice) -> Array:
    """`values[rows]` for rows that ascend, with no copy if it is all of them or they are alike."""
    if isinstance(rows, np.ndarray) and (len(rows) == len(values) or values.strides == (0,)):
        return values[: len(rows)]
    return values[rows]


def uniform(values: Array) -> Array:
    """One entry for a parameter that is broadcast over the batch, which saves passes over it."""
    return values[:1] if values.strides == (0,) else values


def whole_if_close(kx: Array) -> Array:
    """So that a k_m which is zero to within rounding is exactly zero."""
    whole = np.rint(kx)
    return np.where(np.abs(kx - whole) <= ROUNDING * np.abs(whole), whole, kx)


def order_numbers(cutoff: int) -> Array:
    return np.arange(-cutoff, cutoff + 1)
