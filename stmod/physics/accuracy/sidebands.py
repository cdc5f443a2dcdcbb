"""How many sidebands each point needs, as its own solution tells. Theory, "Sidebands"."""

from collections.abc import Iterator

import numpy as np

from ...arrays import Array, Bool, Float
from ..lattice.problem import Problem
from ..lattice.truncation import Cutoffs
from ..sample.per_point import largest
from ..sidebands import route
from ..solution import Solution
from ..status import Status
from .convergence import SAFETY, Rows
from .cutoffs import least_needed
from .methods import CHANDEZON

_LEFT_OUT, RESIDUAL = 0.25, 0.03  # of the tolerance: for other sidebands, and for the iteration
FOR_THE_PATTERN = 1 - _LEFT_OUT - RESIDUAL
_HIGHEST_Q = 1e6  # of a line that a sideband is taken to lie on, to within the safety
MOST_SIDEBANDS = 60  # to each side
_MOST_BYTES = 4e9  # the same on any machine, so that all give the same result


class Sidebands:
    """Solves points of `route.covers`, each with the sidebands that its last solution asked for."""

    def __init__(self, problem: Problem, tolerance: Float[Array, " point"]) -> None:
        self._problem, self._tolerance = problem, problem.each(tolerance)
        self._stride, self._gain = problem.stack.stride(1), problem.each(_resonant_gain(problem))
        likely = np.nan_to_num(least_needed(problem, 1, self._tolerance, every_order=True))
        self._cutoffs = likely.astype(int).clip(2 * self._stride, MOST_SIDEBANDS)
        if problem.stack.rides:  # it has only the first sidebands, and tests the second
            self._cutoffs[:] = 2
        self._is_first = np.ones(len(problem), bool)

    def solve(self, rows: Rows, at: Cutoffs) -> Solution:
        """The solution at the pattern's cutoffs in `at`. It is zero past a point's sidebands."""
        pending, pieces = np.arange(len(rows)), []
        while len(pending):
            least = int(self._cutoffs[rows[pending]].min())
            some = pending[self._cutoffs[rows[pending]] == least]
            part, is_done = self._attempt(rows[some], (at[0], least, *at[2:]))
            if is_done.any():
                pieces.append((some[is_done], part if is_done.all() else part.take(is_done)))
            pending = np.setdiff1d(pending, some[is_done], assume_unique=True)
        return joined(pieces, len(rows))

    def are_affordable(self, rows: Rows, cutoff: int) -> Bool[Array, " row"]:
        """Where this cutoff of the pattern leaves room for the sidebands that a point has."""
        at = np.full((len(rows), self._problem.rank), cutoff)
        at[:, 1] = self._cutoffs[rows]
        return np.asarray(route.cost(self._problem.take(rows), at)[1] <= _MOST_BYTES)

    def _attempt(self, rows: Rows, cutoffs: Cutoffs) -> tuple[Solution, Bool[Array, " row"]]:
        """A solution with the error of its sidebands, and where it is to be kept."""
        tolerance = self._tolerance[rows]
        residual = RESIDUAL * float(tolerance.min())
        found = CHANDEZON.solve(self._problem.take(rows), cutoffs, residual=residual)
        has_failed = found.status & (Status.NOT_CONVERGED | Status.SINGULAR) != 0
        if self._problem.stack.rides:
            found.error[:] = np.where(has_failed, np.inf, found.error + residual)
            return found, np.ones(len(rows), bool)
        left_out = np.where(has_failed, 0, self._gain[rows] * found.beyond)
        found.error[:] = np.where(has_failed, np.inf, left_out + residual)
        rate = -np.log(found.decay.clip(1e-9, 0.9))
        steps = np.nan_to_num(np.log(left_out / (_LEFT_OUT * tolerance)) / rate)
        # A step has room to spare, but sidebands fall off ever faster and a long one overshoots.
        steps = np.where(steps > 0, np.minimum(steps + 0.5, cutoffs[1] + 1), 0)
        steps = np.ceil(steps / self._stride) * self._stride
        self._cutoffs[rows] = np.minimum(cutoffs[1] + steps, MOST_SIDEBANDS)
        # A point's first solution only serves for comparison, and so needs no margin.
        will_do = self._is_first[rows] & (SAFETY * found.beyond <= _LEFT_OUT * tolerance)
        is_done = will_do | (self._cutoffs[rows] == cutoffs[1])
        self._is_first[rows[is_done]] = False
        return found, is_done


def _resonant_gain(problem: Problem) -> Float[Array, " #point"]:
    """How many times more than its neighbours foretell a sideband can take, if it is on a line.

    That is √Q, and no line is narrower than the loss in what is modulated allows.
    """
    parts = (part for layer in problem.stack.patterned for part in layer.parts)
    responses = [-1j * each.medium.eps for each in parts if each.all_modulations]
    sheets = (each for each in problem.stack.sheets if each.all_modulations)
    responses += [each.mean_conductance(problem.omega) for each in sheets]
    quality = largest(np.abs(each) / each.real.clip(0) for each in responses)
    return np.asarray(SAFETY * np.sqrt(np.fmin(quality, _HIGHEST_Q)))


def joined(pieces: list[tuple[Rows, Solution]], points: int) -> Solution:
    """One solution from pieces with different sidebands, which is zero beyond each point's own."""
    if len(pieces) == 1:
        return pieces[0][1]
    whole = Solution.joined(pieces, points, pieces[0][1].amplitudes.shape[1])
    is_left_out = ~whole.held(whole)
    whole.amplitudes[:, :, is_left_out], whole.power[:, is_left_out] = 0, 0
    return whole


def trimmed(solution: Solution, wanted: Bool[Array, " point"]) -> Iterator[tuple[Rows, Solution]]:
    """Some points of such a solution, in groups that have just their own sidebands."""
    cutoffs = solution.cutoffs[:, 1]
    for cutoff in np.unique(cutoffs[wanted]).tolist():
        rows = np.flatnonzero(wanted & (cutoffs == cutoff))
        part = solution if len(rows) == len(cutoffs) else solution.take(rows)
        if cutoff < part.truncation.cutoffs[1]:
            whole = [(np.arange(len(rows)), part)]
            part = Solution.joined(whole, len(rows), part.amplitudes.shape[1])
        yield rows, part
