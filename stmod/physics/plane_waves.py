"""Plane waves on the interface of one point, as NumPy matrices.

The kernel keeps no matrix, so whatever needs one builds it here from the same `rows`.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..arrays import UNKNOWN, Array
from .orders import Harmonic, Order, Wave, has_no_field
from .points import Points, order_numbers
from .profile import heights_and_slopes

Rows = Callable[[Wave, Harmonic], tuple[Any, ...]]
ABOVE, BELOW = 0, 1
_MOST_SAMPLES = 1 << 15


@dataclass(frozen=True)
class Surface:
    """One point at one cutoff. A state on it is laid out as (channel, row kind, order)."""

    point: Points
    cutoff: int
    channels: int

    @property
    def size(self) -> int:
        return 2 * self.cutoff + 1

    @property
    def sides(self) -> tuple[int, ...]:
        return (ABOVE,) if self.point.conductor else (ABOVE, BELOW)

    @property
    def amplitude(self) -> float:
        return float(self.point.amplitude[0])

    @property
    def mod_frequency(self) -> float:
        return float(self.point.mod_frequency[0])

    @cached_property
    def orders(self) -> Order:
        return Order(*(field[:, 0] for field in self.point.orders(order_numbers(self.cutoff))))

    @property
    def outermost(self) -> Array:
        """The orders next to the cutoff, whose size tells what it leaves out."""
        return np.abs(order_numbers(self.cutoff)) > self.cutoff - self.point.profile.stride

    def is_p(self, channel: int) -> bool:
        return bool(self.point.is_p[0]) ^ bool(channel)

    def eps(self, side: int) -> Array:
        return self.orders.eps_below if side == BELOW else self.orders.eps_above

    def outgoing(self, side: int) -> Array:
        """κ of the waves that leave the surface."""
        return -self.orders.kz_below if side == BELOW else self.orders.kz_above

    @cached_property
    def conditions(self) -> Array:
        """The entries of a state that must match: on a conductor, only tangential E."""
        held = np.ones((self.channels, 2, self.size), bool)
        if self.point.conductor:
            for channel in range(self.channels):
                held[channel, int(not self.is_p(channel))] = False
        return held.ravel()

    def growth(self, kappa: Array) -> Array:
        """The logarithm of a wave's largest modulus on the surface."""
        return np.max(-self.amplitude * np.multiply.outer(self.point.profile.span, kappa.imag), 0)

    def harmonics(self, indices: Array, kappa: Array) -> Harmonic:
        """As (row, wave), each wave divided by exp(growth) so that none overflows."""
        profile, amplitude = self.point.profile, self.amplitude
        strongest = np.abs(kappa).max(initial=0) * amplitude * profile.reach
        band = np.abs(kappa.real).max(initial=0) * amplitude * profile.steepest
        band += profile.degree * (9 * np.sqrt(strongest) + 9)
        samples = 1 << int(self.size + max(band, self.size)).bit_length()
        if samples > _MOST_SAMPLES:
            raise np.linalg.LinAlgError("the waves oscillate too fast along the surface")
        height, slope = amplitude * heights_and_slopes(profile, samples)[..., None]
        growth = self.growth(kappa)
        phase = np.exp(1j * kappa * height - growth)
        spectra = np.fft.fft([phase, slope * phase, slope**2 * phase], axis=1, norm="forward")
        n = np.arange(self.size)[:, None] - indices
        heights = amplitude * profile.padded_coefficients(self.size)[n + self.size]
        return Harmonic(
            Order(*(field[:, None] for field in self.orders)),
            (n == 0) * np.exp(-growth),
            heights * np.exp(-growth),
            *spectra[:, n, np.arange(len(indices))],
        )

    def wave(self, side: int, indices: Array, kappa: Array, eps: Array, channel: int) -> Wave:
        order = Order(*(field[indices] for field in self.orders))
        return Wave(order, kappa, eps, 1.0 - 2 * side, self.is_p(channel), self.mod_frequency)

    def columns(
        self, rows: Rows, side: int, indices: Array, kappa: Array, adjoint: bool = False
    ) -> Array:
        """The states of the waves (channel, index), each over exp(growth).

        `kappa` runs over all orders. The adjoint wave has κ* in a medium with ε*.
        """
        kappa, eps = kappa[indices], self.eps(side)[indices]
        if adjoint:
            kappa, eps = kappa.conj(), eps.conj()
        harmonic = self.harmonics(indices, kappa)
        states = []
        for channel in range(self.channels):
            entries = rows(self.wave(side, indices, kappa, eps, channel), harmonic)
            states.append(np.concatenate(entries[2:] + entries[:2] if channel else entries))
        return np.hstack(states)


def scatter(rows: Rows, surface: Surface, incident: Array) -> Array:
    """Potentials (side, channel, order, incident channel, incident) of a plane-wave method."""
    size, channels = surface.size, surface.channels
    present = np.flatnonzero(~has_no_field(surface.orders))
    held = surface.conditions & np.tile(np.isin(np.arange(size), present), 2 * channels)
    system = np.hstack(
        [
            (1 - 2 * side) * surface.columns(rows, side, present, surface.outgoing(side))
            for side in surface.sides
        ]
    )
    downward = -surface.outgoing(ABOVE)
    source = surface.columns(rows, ABOVE, incident, downward)
    potentials = np.zeros((2, channels, size, channels, len(incident)), complex)
    try:
        solved = np.linalg.solve(system[held], -source[held])
    except np.linalg.LinAlgError:
        return potentials + UNKNOWN
    solved = solved.reshape(-1, channels, len(present), channels, len(incident))
    for side in surface.sides:
        scale = (
            surface.growth(downward[incident])
            - surface.growth(surface.outgoing(side))[present, None, None]
        )
        potentials[side][:, present] = solved[side] * np.exp(scale)
    return potentials
