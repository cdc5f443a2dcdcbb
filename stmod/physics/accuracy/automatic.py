"""The far field of `cutoff: auto`. Theory, "Choosing method and cutoff"."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Protocol

import numpy as np

from ...arrays import UNKNOWN, Array, Bool, Float
from ..lattice.problem import Problem, at_rows
from ..lattice.truncation import Cutoffs, Truncation
from ..sidebands import route
from ..solution import Pieces, Solution
from ..status import Status
from . import changes, cutoffs, sidebands, slow
from . import thresholds as limits
from .convergence import SAFETY, Change, Rows, Sequences, Step, converge
from .methods import Method
from .subsets import suits_diamond

# More safety, since of the many amplitudes that need not settle, some agree by chance.
_SAFETY_OF_EXTRAS = 2.0
_PATIENCE_AT_CORNERS = 5  # their error falls by fits and starts, and their cutoffs end at about 60
_SETTLED_SIDEBANDS = 3  # of a drive with corners; the others fall off too slowly to settle
_MORE_IF_ITERATED = 6  # times the orders of one dense system take as long
_LEAST_AT_CORNERS = 8  # lower cutoffs can agree and yet all miss a thin layer or a narrow ridge


def _orders_to_settle(method: Method, problem: Problem) -> Float[Array, " point"]:
    """The highest number of an order whose amplitude must meet the tolerance even if evanescent."""
    stack, is_lone = problem.stack, not any(problem.stack.used_axes)
    if not method.curvilinear:
        return np.where((method.steepness(problem) <= limits.GENTLE) & is_lone, np.inf, 1)
    if stack.has_corners or not is_lone:
        return np.full(len(problem), -1.0)
    wavenumber = 1 + np.sqrt(np.maximum(stack.above.eps, -stack.below.eps.real)) * problem.omega
    return np.where(wavenumber * stack.height <= limits.CARRIED_E_FOLDS, 1, -1)


class _Chooser(Protocol):
    """What gives each point its own sidebands, while the loop raises the pattern's cutoffs."""

    def solve(self, rows: Rows, at: Cutoffs) -> Solution:
        """The solution at the pattern's cutoffs, whose error is that of its sidebands."""

    def are_affordable(self, rows: Rows, at: Cutoffs) -> Bool[Array, " row"] | bool:
        """Where the points may have these cutoffs of the pattern."""


@dataclass(frozen=True)
class FarField:
    """One method's solutions of a batch, as a sequence in the cutoffs."""

    method: Method
    problem: Problem
    tolerance: Float[Array, " point"]
    given: Sequence[int | None]  # the cutoffs that are not to be chosen
    is_frozen: bool = False  # whether the sidebands come from the instants of a slow drive

    @cached_property
    def _near(self) -> Float[Array, " point"]:
        return _orders_to_settle(self.method, self.problem)

    @cached_property
    def _fineness(self) -> Float[Array, " point"]:
        return changes.fineness(self.problem)

    @cached_property
    def _in_diamond(self) -> bool:
        """Whether the corners of the box are left out. A cutoff that is given keeps them."""
        is_free = not (self.method.curvilinear or any(self.given))
        return is_free and bool(suits_diamond(self.problem).all())

    @cached_property
    def _is_iterated(self) -> bool:
        """Whether the sidebands are joined by iteration, whose cost is linear in their number."""
        is_covered = self.method.curvilinear and bool(route.covers(self.problem).all())
        return is_covered and 1 in self.problem.stack.used_axes

    @cached_property
    def _sidebands(self) -> _Chooser | None:
        """What chooses the sidebands, unless the loop over the cutoffs does."""
        problem = self.problem
        if self.is_frozen:
            return slow.Instants(self.method, problem, self.tolerance, self._near, self.given[1])
        if self._is_iterated and self.given[1] is None and not problem.stack.has_cornered_drive:
            chooser = sidebands.Riding if problem.stack.rides else sidebands.Sidebands
            return chooser(problem, self.tolerance)
        return None

    def _wanted(self, rows: Rows, solution: Solution) -> Bool[Array, "2 1 point order"]:
        problem, lit = self.problem, None
        if problem.stack.has_corners:  # faint ones light very many orders, whose powers must do
            lit = np.where(problem.is_faint, 1 + problem.lit_orders.max(axis=0), np.inf)[rows]
        wanted = changes.wanted_amplitudes(solution, self._near[rows], lit)
        if problem.stack.has_cornered_drive:
            return wanted & (np.abs(solution.truncation.index[1]) <= _SETTLED_SIDEBANDS)
        return wanted

    def _evaluate(self, rows: Rows, at: Cutoffs) -> Solution:
        if min(at) < 0:  # there is nothing below a given cutoff of 0
            at = tuple(max(0, each) for each in at)
            return Solution.missing(len(rows), at, len(self.problem.stack.layers))
        if self._sidebands:
            return self._sidebands.solve(rows, at)
        residual = sidebands.RESIDUAL * float(at_rows(self.tolerance, rows).min())
        method = replace(self.method, in_diamond=self._in_diamond)
        return method.solve(self.problem.take(rows), at, residual=residual)

    def _change(self, rows: Rows, lower: Solution, upper: Solution) -> Change:
        size, details = changes.change(lower, upper, self._wanted(rows, upper))
        fineness = at_rows(self._fineness, rows)
        return Change(size * changes.caution(fineness, upper.truncation.cutoffs), details)

    def _least_error(self, rows: Rows, solution: Solution) -> Float[Array, " row"]:
        error = changes.rounding_error(self.problem.take(rows), solution)
        if self.method.condition.own_defect is None:
            error = np.fmax(error, np.abs(solution.imbalance) * solution.conserving)
        return np.where(solution.status & (Status.SINGULAR | Status.NOT_CONVERGED), np.nan, error)

    def are_affordable(self, rows: Rows, at: Cutoffs) -> bool:
        """Whether the points may have these cutoffs, if the loop chooses all of them."""
        channels = self.problem.channels
        if not self._is_iterated:
            return cutoffs.are_affordable(at, channels / (1 + self._in_diamond))
        is_smooth = not self.problem.stack.has_cornered_drive
        return is_smooth or cutoffs.are_affordable(at[:2], channels / _MORE_IF_ITERATED)

    def converged(self, last: Float[Array, " point"]) -> Pieces:
        """The best solution of each point, with its error. Axis 0 gets no cutoff above `last`."""
        problem, aim, given = self.problem, self.tolerance, self.given
        start = cutoffs.start(problem, aim, np.isinf(self._near))
        ladders = cutoffs.ladders(problem, given)
        if problem.stack.has_corners:
            start[:, 0] = start[:, 0].clip(_LEAST_AT_CORNERS)
        highest = cutoffs.highest(problem, start)
        highest[:, 0] = np.minimum(highest[:, 0], last)
        start = np.minimum(start, highest / cutoffs.STEP**2)
        if self._sidebands:
            ladders[1], aim = [0], aim * sidebands.FOR_THE_PATTERN
        elif len(problem.stack.used_axes) > 1 and not self._is_iterated:  # their orders multiply
            start = np.minimum(start, _largest_start(start, problem.channels))

        def allows(rows: Rows, at: Cutoffs) -> Bool[Array, " row"]:
            fits = (at <= highest[rows]) | [each is not None for each in given]
            return fits.all(axis=1) & (self._sidebands or self).are_affordable(rows, at)

        sequences = Sequences(
            self._evaluate, self._change, self._least_error, Solution.take, allows
        )
        if problem.stack.has_corners:
            sequences = replace(sequences, patience=_PATIENCE_AT_CORNERS)
        if changes.swings(problem.stack):
            sequences = replace(sequences, swinging=(0,))
        for step in converge(sequences, ladders, start, aim):
            solution, best = self._judged(step), step.is_best
            if self._sidebands:
                yield from ((step.rows[x], own) for x, own in sidebands.trimmed(solution, best))
            else:
                yield from _some(step.rows, solution, best)

    def _judged(self, step: Step[Solution]) -> Solution:
        """The solution of a step with its error, and with NaN for the amplitudes outside it."""
        rows, solution, index = step.rows, step.result, step.result.truncation.index
        wanted = self._wanted(rows, solution)
        error = np.nan_to_num(step.error, nan=np.inf, posinf=np.inf)
        errors, is_checked = np.zeros(()), np.ones(len(index[0]), bool)
        for amplitudes, lower in (each.details for each in step.changes.values()):
            errors = errors + SAFETY * _SAFETY_OF_EXTRAS * amplitudes
            # In steep grooves a new order can be small and still wrong.
            is_new = lower.cutoffs < np.abs(index).T
            is_new[:, 1:2] &= not self._sidebands  # those have their own estimate
            is_checked &= ~is_new.any(axis=1)
        if self._in_diamond:  # some orders on its edge are in both lower diamonds too
            diamond = Truncation.of(solution.truncation.cutoffs, is_diamond=True)
            is_checked &= diamond.is_surrounded
        # An error that the solution came with is one that no cutoff of the loop removes.
        own = np.nan_to_num(solution.error, posinf=np.inf)
        allowed = np.maximum(error, at_rows(self.tolerance, rows) - own)
        settled = (errors <= allowed[:, None]) & is_checked
        is_steep = self.method.steepness(self.problem.take(rows)) > limits.FAR_FIELD_LIMIT
        if is_steep.any():  # an error that is small in one order alone is so by chance
            inner = np.arange(len(is_checked)) - np.sign(index[0]) * solution.truncation.step(0)
            settled &= settled[..., inner] | ~is_steep[:, None]
        error = np.maximum(error, np.where(settled & ~wanted, errors, 0).max(axis=(0, 1, 3)))
        if self._in_diamond:  # an order that would propagate, and is left out, stays at 0
            settled |= solution.amplitudes == 0
        amplitudes = np.where(settled | wanted, solution.amplitudes, UNKNOWN)
        return replace(solution, amplitudes=amplitudes, error=error + own)


def converged(
    method: Method,
    problem: Problem,
    tolerance: Float[Array, " point"],
    given: Sequence[int | None],
    last: Float[Array, " point"],
) -> Pieces:
    """The best solution of each point. A slow drive is first tried by its frozen instants."""

    def of(rows: Rows, is_frozen: bool) -> Pieces:
        if len(rows):
            own = FarField(method, problem.take(rows), at_rows(tolerance, rows), given, is_frozen)
            yield from ((rows[some], each) for some, each in own.converged(last[rows]))

    frozen = list(of(np.flatnonzero(slow.suits(problem, tolerance)), True))
    error, is_replaced = np.full(len(problem), np.inf), np.zeros(len(problem), bool)
    for rows, solution in frozen:
        error[rows] = solution.error
    for rows, solution in of(np.flatnonzero(~(error <= tolerance)), False):
        is_replaced[rows] = ~(solution.error > error[rows])
        yield from _some(rows, solution, is_replaced[rows])
    for rows, solution in frozen:
        yield from _some(rows, solution, ~is_replaced[rows])


def _some(rows: Rows, solution: Solution, wanted: Bool[Array, " row"]) -> Pieces:
    if wanted.any():
        yield rows[wanted], solution if wanted.all() else solution.take(wanted)


def _largest_start(start: Float[Array, "point axis"], channels: int) -> Float[Array, "point axis"]:
    """The same cutoffs, shrunk alike where they would leave no room to be raised."""
    orders = channels * (2 * cutoffs.STEP**2 * start + 1).prod(axis=1, keepdims=True)
    axes = np.count_nonzero(start, axis=1, keepdims=True).clip(1)
    return np.asarray(start * (cutoffs.MOST_ORDERS / orders) ** (1 / axes))
