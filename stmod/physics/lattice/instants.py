"""A sample that is driven in time alone, frozen at some instants of its cycle.

Theory, "Slow drives".
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import scipy

from ...arrays import Array, Bool, Complex, Float, Int
from ..sample.media import Medium, Tensor
from ..sample.modulation import Modulation, Sheet
from ..sample.per_point import map_arrays
from ..sample.pillars import Pillar
from ..sample.polyline import TURN, Polyline
from ..sample.stack import Layer, Ridge, Stack
from .basis import distinct_places, gauss
from .problem import Problem

_BESIDE = 1e-9  # radians from a corner, at which each of its sides is read
_ON_THE_WAY = 0.3  # of a jump; not a half, where a line is often placed
_DIGITS = 12  # instants whose heights agree to these share a solve

# The phase u of each instant, twice. Within a jump, they are those before it and after it.
Phases = Float[Array, "2 instant"]


def drives(stack: Stack) -> list[Modulation]:
    """The modulations along lattice axis 1."""
    return _in_time(stack.modulations)


def can_freeze(problem: Problem) -> Bool[Array, " #point"]:
    """The points at which only ε and conductances move, and those only in time.

    Across an incoherent layer, and in a crystal below, amplitudes do not give the powers.
    """
    stack = problem.stack
    if not drives(stack) or stack.is_incoherent or stack.below.tensor:
        return np.zeros(1, bool)
    weights = [each.all_modulations for each in stack.sheets]
    weights += [each.carriers.modulations for each in stack.patterned if each.carriers]
    is_plain = all(each.axes == (1,) for each in drives(stack)) and not (
        stack.strains or any(1 in x.axes for x in stack.ripples) or any(x[1:] for x in weights)
    )
    x, y, _ = problem.gradients[1]
    return np.asarray((x == 0) & (y == 0) & (problem.mod_frequency == 0) & is_plain)


def _height(wave: Modulation, phases: Phases) -> Float[Array, " instant"]:
    before, after = wave.profile.height(phases + wave.phase)
    return np.asarray(before + _ON_THE_WAY * (after - before))


def _in_time(waves: tuple[Modulation, ...]) -> list[Modulation]:
    return [each for each in waves if 1 in each.axes]


def _weight(waves: tuple[Modulation, ...], phases: Phases) -> Float[Array, " point"]:
    """What the modulations add to a weight of 1. Rounding may not make that negative."""
    return np.asarray(sum(x.depth.real * _height(x, phases) for x in waves)).clip(-1)


def _frozen_medium(
    part: Layer | Ridge | Pillar, omega: Float[Array, " point"], phases: Phases
) -> Any:
    medium, waves = part.medium, _in_time(part.modulations)
    others = tuple(each for each in part.modulations if each not in waves)
    if isinstance(part, Layer) and (free := part.carriers) and _in_time(free.modulations):
        of_carriers = -free.weight / (omega * (omega + 1j * free.damping))
        medium = Medium(medium.eps + of_carriers * _weight(free.modulations, phases))
        part = replace(part, carriers=None)
    if waves and (medium.tensor or any(each.tensor for each in waves)):
        eps = medium.matrices + sum(x.matrices * _height(x, phases)[:, None, None] for x in waves)
        entries = [Medium(eps[:, i, j]) for i, j in np.ndindex(3, 3)]
        medium = Medium.of_crystal(Tensor.of(entries, np.broadcast_to(np.eye(3), eps.shape)))
    elif waves:
        medium = Medium(medium.eps + sum(x.depth * _height(x, phases) for x in waves))
    return replace(part, medium=medium, modulations=others)


def _frozen_sheet(sheet: Sheet, phases: Phases) -> Sheet:
    if not _in_time(sheet.all_modulations):
        return sheet
    factor = 1 + _weight(sheet.all_modulations, phases)
    if free := sheet.carriers:
        return replace(sheet, carriers=replace(free, weight=free.weight * factor, modulations=()))
    return replace(sheet, conductance=sheet.conductance * factor, modulations=())


def frozen(problem: Problem, phases: Phases) -> Problem:
    """The points at rest, each as it is at its own instant. They must be of `can_freeze`."""

    def at_rest(part: Any) -> Any:
        if isinstance(part, Layer | Ridge | Pillar):
            return _frozen_medium(part, problem.omega, phases)
        return _frozen_sheet(part, phases) if isinstance(part, Sheet) else part

    stack = map_arrays(problem.stack, lambda values: values, at_rest)
    return replace(problem, stack=stack).with_idle_axes_at_rest()


@dataclass(frozen=True)
class Cycle:
    """The instants at which a cycle is sampled, in order, and how their values give harmonics.

    A smooth cycle has `count` evenly spaced instants. One with corners has as many Gauss nodes
    from each corner to the next. One of no weight at each corner shows what a jump passes.
    """

    waves: list[Modulation]  # of one point
    count: int

    @cached_property
    def _corners(self) -> Float[Array, " corner"]:
        found = [x.profile.corners - x.phase for x in self.waves if isinstance(x.profile, Polyline)]
        return distinct_places(np.concatenate(found)) if found else np.zeros(0)

    @cached_property
    def _lengths(self) -> Float[Array, " corner"]:
        return np.diff(self._corners, append=self._corners[0] + TURN)

    @cached_property
    def _phases(self) -> Phases:
        if not len(self._corners):  # so placed that a sine takes each of its values twice
            return np.tile(np.arange(self.count) * TURN / self.count - self.waves[0].phase, (2, 1))
        u = self._corners[:, None] + self._lengths[:, None] * np.append(0, gauss(self.count)[0])
        beside = _BESIDE * (np.arange(self.count + 1) == 0)
        return np.array([u - beside, u + beside]).reshape(2, -1)

    @cached_property
    def states(self) -> tuple[Phases, Int[Array, " instant"]]:
        """An instant for each distinct state of the sample, and the state of each instant."""
        heights = np.array([_height(each, self._phases) for each in self.waves]).round(_DIGITS)
        _, first, states = np.unique(heights + 0.0, True, True, axis=1)
        return self._phases[:, first], states.ravel()

    @cached_property
    def _to_legendre(self) -> Float[Array, "degree node"]:
        nodes, weights = gauss(self.count)
        values = np.polynomial.legendre.legvander(2 * nodes - 1, self.count - 1)
        return np.pad(
            (2 * np.arange(self.count) + 1)[:, None] * values.T * weights, ((0, 0), (1, 0))
        )

    def _series(self, values: Array) -> Complex[Array, "*batch corner degree"]:
        """The Legendre series after each corner, weighted by its share of the cycle."""
        pieces = values.reshape(*values.shape[:-1], len(self._corners), self.count + 1)
        return np.asarray(pieces @ self._to_legendre.T * (self._lengths / TURN)[:, None])

    def harmonics(
        self, values: Complex[Array, "*batch instant"], reach: int
    ) -> Complex[Array, "*batch harmonic"]:
        """The coefficients of exp(inu), for n from −reach to reach."""
        n = np.arange(-reach, reach + 1)
        if not len(self._corners):
            found = np.fft.fft(values, norm="forward")[..., n]
            return np.asarray(found * np.exp(-1j * n * self._phases[0, 0]))
        degrees, half = np.arange(self.count)[:, None], self._lengths[:, None, None] / 2
        means = (-1j) ** (degrees % 4) * scipy.special.spherical_jn(degrees, n * half)
        means = means * np.exp(-1j * n * (self._corners[:, None, None] + half))
        return np.tensordot(self._series(values), means, 2)

    def mean(self, values: Float[Array, "*batch instant"]) -> Float[Array, "*batch"]:
        """The mean over the cycle."""
        return self.harmonics(values, 0)[..., 0].real

    def tail(self, values: Complex[Array, "*batch instant"]) -> Float[Array, "*batch"]:
        """The size of the last quarter of the terms that the instants resolve, or of two."""
        if len(self._corners):
            last = self._series(values)[..., -max(2, self.count // 4) :]
            return np.asarray(np.abs(last).max(axis=-1).sum(axis=-1))
        first = 3 * self.count // 8
        last = np.fft.fft(values, norm="forward")[..., first : self.count - first + 1]
        return np.asarray(np.abs(last).max(axis=-1))
