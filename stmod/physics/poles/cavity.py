"""Samples as functions of a complex frequency, for the searches for poles."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, TypeVar

import numpy as np

from ...arrays import Array, Complex, Float, Int
from ..accuracy import thresholds as limits
from ..accuracy.methods import CHANDEZON, RAYLEIGH, Method, choose
from ..lattice.continuation import Continuation
from ..lattice.problem import Problem
from ..lattice.truncation import Cutoffs, Truncation
from ..sidebands import determinant as by_sectors
from ..solver.engine import array_in_parts
from ..solver.recursion import JoinedStack
from . import asking
from .determinant import log_determinant
from .secant import Zeros, refined

Result = TypeVar("Result")

_LONGEST_STEP = 0.03  # of the frequency, when a pole is followed to a higher cutoff


def method_for(problem: Problem, steepest: float = limits.FAR_FIELD_LIMIT) -> Method:
    """The method for complex frequencies: Chandezon's in deep grooves, or else Rayleigh's.

    There are no double-double numbers there to carry plane waves in deep grooves.
    """
    is_deep = choose(problem, True)[1] | (RAYLEIGH.steepness(problem) > steepest)
    return CHANDEZON if (is_deep & CHANDEZON.covers(problem)).any() else RAYLEIGH


@dataclass(frozen=True)
class Cavity:
    """Some samples with a method and cutoffs, ready to be solved at any complex frequency.

    `at` gives the points of some samples, by their numbers, each at a real frequency.
    """

    at: Callable[[Int[Array, " probe"], Float[Array, " probe"]], Problem]
    method: Method
    cutoffs: Cutoffs
    tangential: Float[Array, " sample"] | None = None  # k∥, if that is held in place of the angle
    only_growing: bool = False
    tally: list[int] | None = None  # gets the size of each batch
    only_lit: bool = False  # whether modes that a mirror hides from the light may be left out

    @property
    def truncation(self) -> Truncation:
        """The orders that its cutoffs keep."""
        return Truncation.of(self.cutoffs)

    def problem(self, probes: Array) -> Problem:
        """The problem that has a point at the complex frequency of each probe."""
        samples, anchors = probes["sample"], probes["anchor"]
        held = None if self.tangential is None else self.tangential[samples]
        continuation = Continuation(probes["at"] - anchors, probes["reach"], self.only_growing)
        return replace(self.at(samples, anchors), continuation=continuation, tangential=held)

    def near(self, frequencies: Array, sample: Any = 0) -> Problem:
        """The problem at these complex frequencies, each continued from its own real part."""
        return self.problem(asking.probes(frequencies, sample, frequencies.real, 0))

    def join(self, problem: Problem) -> JoinedStack:
        """The stack of a problem that this cavity made, ready to be solved."""
        return self.method.engine.join(problem, self.truncation, problem.channels)

    def each(self, probes: Array, read: Callable[[JoinedStack], Array]) -> Array:
        """What `read` takes from the stack at each probe, or NaN where the solving fails."""
        return self._each(probes, lambda some: read(self.join(some)))

    def _each(self, probes: Array, function: Callable[[Problem], Array]) -> Array:
        if self.tally is not None:
            self.tally.append(len(probes))
        return array_in_parts(self.problem(probes), function)

    def logarithm(self, probes: Array) -> Complex[Array, " probe"]:
        """The logarithm of the determinant at each probe. The determinant is zero at a mode."""

        def of_part(some: Problem) -> Array:
            if by_sectors.covers(some):
                return by_sectors.log_determinant(some, self.truncation, self.only_lit)
            return log_determinant(self.join(some))

        return self._each(probes, of_part)

    def run(self, searches: list[asking.Search[Result]]) -> list[Result]:
        """The results of these searches for zeros of the determinant, which share their batches."""
        return asking.run(asking.together(searches), self.logarithm)


class Tracked(NamedTuple):
    """Zeros of a cavity, each with a probe that says which sheet it is on."""

    cavity: Cavity
    zeros: Zeros
    sheets: Array
    singular: tuple[complex, ...] = ()

    def take(self, which: Array) -> "Tracked":
        """The zeros that a mask or some indices select."""
        return self._replace(zeros=self.zeros.take(which), sheets=self.sheets[which])

    def probes(self, z: Complex[Array, " probe"], zero: int) -> Array:
        """Probes at these places, on the sheet of that zero."""
        return asking.moved_to(self.sheets[zero], z)

    @property
    def past_cuts(self) -> Float[Array, " zero"]:
        """For a zero with a cut between it and its anchor, the distance to that branch point."""
        places, anchors = self.zeros.places, self.sheets["anchor"]
        distances = (
            np.abs(places - z) * ((places.real - z.real) * (anchors - z.real) < 0)
            for z in self.singular
        )
        return np.asarray(np.max([0 * anchors, *distances], axis=0))

    def anchored_nearer(self) -> "Tracked":
        """The same zeros on the same sheets, anchored at their real parts if no cut is between.

        What is frozen at an anchor, as a sound's δε is, then suits them.
        """
        places, anchors = self.zeros.places, self.sheets["anchor"]
        nearer = np.where(self.past_cuts > 0, anchors, places.real)
        return self._replace(sheets=asking.probes(places, 0, nearer, np.abs(places - nearer)))

    def moved(self, cavity: Cavity, aim: float) -> "Tracked":
        """The same zeros in a cavity that differs a little."""
        places = self.zeros.places
        guesses = asking.moved_to(self.sheets, places)
        search = refined(guesses, aim, _LONGEST_STEP * np.abs(places).max(), self.singular)
        return self._replace(cavity=cavity, zeros=cavity.run([search])[0])
