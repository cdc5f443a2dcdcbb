"""The methods that a user can name, which code solves each, and which one `auto` takes.

Theory, "What each method covers" and "Choosing method and cutoff".
"""

from dataclasses import dataclass
from functools import partial

import numpy as np

from ...arrays import Array, Bool, Float
from ..batch import agreed
from ..faces import exact, surface_current, thin_sheet
from ..faces.condition import Condition
from ..kernel import gate
from ..lattice.problem import Problem
from ..lattice.truncation import Cutoffs, Truncation
from ..sample.per_point import largest, uniform
from ..sidebands import nearby, route
from ..solution import Solution
from ..solver import incoherent
from ..solver.engine import Engine, solution_in_parts
from . import coverage, flags
from . import thresholds as limits
from .cutoffs import first_range, has_plasmons
from .subsets import reaches_only_even


@dataclass(frozen=True)
class Method:
    """One way to expand the field, with one set of conditions on the faces."""

    name: str
    code: int  # its value in `method_used`, and so part of the store format
    condition: Condition
    curvilinear: bool = False  # whether the waves of a uniform medium follow its grooves
    in_diamond: bool = False  # whether it leaves out the corners of the box of orders

    @property
    def engine(self) -> Engine:
        """The general route with its expansion and its conditions."""
        return Engine(self.condition, self.curvilinear)

    def covers(self, problem: Problem) -> Bool[Array, " point"]:
        """The points that it can solve at all."""
        if self.curvilinear:
            return problem.each(coverage.of_chandezon(problem))
        if self.condition.is_exact:
            return problem.each(coverage.of_rayleigh(problem))
        return problem.each(coverage.of_approximations(problem))

    def steepness(self, problem: Problem) -> Float[Array, " point"]:
        """The depth of each point's grooves, over the greatest at which the method holds."""
        if not self.curvilinear:
            return self.condition.steepness(problem)
        return problem.each(1.0 * coverage.steepness_without_modes(problem))

    def truncation(self, problem: Problem, cutoffs: Cutoffs) -> Truncation:
        """The orders that the general route takes at these cutoffs."""
        lowest, highest = agreed(first_range(problem, cutoffs[0])).tolist()
        return Truncation.of(cutoffs).with_first(range(lowest, highest + 1))

    def reached(self, problem: Problem, cutoffs: Cutoffs) -> Truncation:
        """Those of its orders that a coherent stack's own light reaches, and that matter."""
        only_even = not self.curvilinear and reaches_only_even(problem.stack)
        if self.in_diamond or only_even:
            return Truncation.of(cutoffs, self.in_diamond, only_even)
        return self.truncation(problem, cutoffs)

    def solve(
        self,
        problem: Problem,
        cutoffs: Cutoffs,
        out: Solution | None = None,
        residual: float = route.FULL_ACCURACY,
    ) -> Solution:
        """The solution at these cutoffs. It may be `out` itself, filled in place.

        A route that iterates ends at this `residual`. A neighbour that is to be solved to first
        order is NaN if it is out of its origin's reach.
        """

        def of_part(some: Problem) -> Solution:
            if self.curvilinear and agreed(route.covers(some)):
                return route.solve(some, self.truncation(some, cutoffs), residual)
            return self._by_best_route(some, cutoffs, out if some is problem else None)

        if problem.neighbours and nearby.covers(problem).all():
            layers = len(problem.stack.layers)
            solution = Solution.missing(len(problem), cutoffs, layers, channels=problem.channels)
            for piece in nearby.solve(problem, partial(self.truncation, cutoffs=cutoffs), residual):
                solution.put(*piece)
        else:
            solution = solution_in_parts(problem, of_part, cutoffs, problem.channels)
        solution.method[:] = self.code
        flags.apply_loss(problem, solution)
        return solution

    def _by_best_route(self, problem: Problem, cutoffs: Cutoffs, out: Solution | None) -> Solution:
        if problem.stack.is_incoherent:
            return incoherent.solve(self.engine, problem, self.truncation(problem, cutoffs))
        is_general = self.curvilinear or problem.stack.has_cornered_drive
        if is_general or not agreed(gate.accepts(problem, cutoffs)):
            return self.engine.solve(problem, self.reached(problem, cutoffs), problem.channels)
        double_double = bool(agreed(gate.needs_double_double(self.condition, problem, cutoffs[0])))
        solution = gate.solve(self.condition, problem, cutoffs, double_double, out)
        # With the kernel's orders, so that both routes agree to rounding.
        if solution is None:
            solution = self.engine.solve(problem, Truncation.of(cutoffs), problem.channels)
            solution.tail[:] *= bool(problem.stack.patterned)  # and so do their flags
        working = problem.loses_in_motion(solution.truncation)
        if problem.stack.rippled_joints and working.any():
            # The rows of the approximate conditions are not the fields on the face either.
            is_steep = self.steepness(problem) > limits.FACE_FIELD_LIMIT
            solution.work[(is_steep | (not self.condition.is_exact)) & working] = np.nan
        return solution


RAYLEIGH = Method("rayleigh", 1, exact.CONDITION)
CHANDEZON = Method("chandezon", 2, exact.CONDITION, curvilinear=True)
MODAL_METHODS = "the C method in grooves, and RCWA in ridges, ribbons and pillars"  # of CHANDEZON
_APPROXIMATE = (
    Method("surface_current", 3, surface_current.CONDITION),
    Method("thin_sheet", 4, thin_sheet.CONDITION),
)
METHODS = {method.name: method for method in (RAYLEIGH, CHANDEZON, *_APPROXIMATE)}
BY_CODE = {method.code: method for method in METHODS.values()}


def _quicker_in_double_double(problem: Problem) -> Float[Array, " point"]:
    """The steepness up to which plane waves with more digits are quicker than curvilinear modes."""
    waves = np.sqrt(problem.largest_real_eps) * problem.omega * problem.stack.height
    is_large = waves * problem.channels > limits.MOST_RADIANS_IN_DOUBLE_DOUBLE
    worth = limits.WORTH_DOUBLE_DOUBLE[problem.channels - 1]
    return np.where(has_plasmons(problem) | is_large, 0, worth)


def choose(
    problem: Problem, is_automatic: bool
) -> tuple[Bool[Array, " point"], Bool[Array, " point"]]:
    """The points that `method: auto` gives to plane waves first, and those for curvilinear modes.

    `is_automatic` says that the cutoff is `auto` too, so that a failure would show.
    """
    steepness, stack = RAYLEIGH.steepness(problem), problem.stack
    if stack.has_corners:
        return np.zeros(len(problem), bool), CHANDEZON.covers(problem)
    suits = steepness <= (limits.FAR_FIELD_LIMIT if is_automatic else 1)
    for face, *media in () if any(stack.used_axes) else stack.rippled_joints:
        decay = largest(np.abs(np.sqrt(uniform(medium.eps)).imag) for medium in media)
        suits = suits & (decay * problem.omega * face.height <= limits.SKIN_DEPTHS)
    if suits.all() and not stack.sheets:
        return suits, ~suits
    is_plain = is_automatic and not stack.layers and gate.takes_plain_faces(stack)
    last_resort = limits.PLAIN_LIMIT if is_plain else limits.FAR_FIELD_LIMIT
    if gate.can_extend(stack):
        last_resort = limits.EXTENDED_LIMIT
        if is_automatic:
            is_steep = steepness > limits.FAR_FIELD_LIMIT
            suits = suits | (is_steep & (steepness <= _quicker_in_double_double(problem)))
    is_preferred = suits | ~coverage.prefers_chandezon(problem)
    rayleigh = is_preferred & (steepness <= last_resort) & RAYLEIGH.covers(problem)
    return rayleigh, ~rayleigh & CHANDEZON.covers(problem)
