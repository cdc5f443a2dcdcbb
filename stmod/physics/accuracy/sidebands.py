"""How many sidebands each point needs, as its own solutions tell. Theory, "Sidebands".

A sideband that is left out could lie on a narrow line, and take far more than its neighbours
foretell. So the first solve of a point is a survey, which goes on until even that would not matter.
Its cutoff is low and its lines are slightly out of place, but a sideband beside a line still stands
out. The later solves, which cost more, keep only the sidebands that the survey found to matter.
"""

from collections.abc import Iterator

import numpy as np

from ...arrays import Array, Bool, Float, Int
from ..lattice.problem import Problem
from ..lattice.truncation import Cutoffs
from ..sample.per_point import largest
from ..sidebands import route
from ..solution import Solution
from ..status import Status
from . import flags
from .convergence import SAFETY, Rows
from .cutoffs import least_needed
from .methods import CHANDEZON

Sizes = Float[Array, "point 2 number"]  # of the sidebands below and above the light, from 0 outward

_LEFT_OUT, RESIDUAL = 0.25, 0.03  # of the tolerance: for other sidebands, and for the iteration
FOR_THE_PATTERN = 1 - _LEFT_OUT - RESIDUAL
_HIGHEST_Q = 1e6  # of a line that a sideband is taken to lie on, to within the safety
_MISPLACED = 1e-2  # of its frequency: how far from its true place a survey may see a line
_SPARE = 2.0  # so that a solve need not be repeated where the sidebands have grown a little
_SLOWEST_DECAY = 0.9  # from one sideband to the next
_LONGEST_FIRST_STEP = 5
MOST_SIDEBANDS = 60  # to each side
_MOST_BYTES = 4e9  # the same on any machine, so that all give the same result
_FAILED = Status.NOT_CONVERGED | Status.SINGULAR


class Sidebands:
    """Solves points of `route.covers`, each with the sidebands that its last solution asked for."""

    def __init__(self, problem: Problem, tolerance: Float[Array, " point"]) -> None:
        self._problem, self._tolerance = problem, problem.each(tolerance)
        self._stride, self._gain = problem.stack.stride(1), problem.each(_resonant_gain(problem))
        likely = least_needed(problem, 1, self._tolerance / self._gain, every_order=True)
        self._cutoffs = np.nan_to_num(likely).astype(int).clip(2 * self._stride, MOST_SIDEBANDS)
        self._surveyed = np.zeros(len(problem), int)  # the cutoff of each point's latest survey
        self._seen: Sizes = np.zeros((len(problem), 2, MOST_SIDEBANDS + 2))  # and past it foretold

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

    def are_affordable(self, rows: Rows, at: Cutoffs) -> Bool[Array, " row"]:
        """Where these cutoffs of the pattern leave room for the sidebands that a point has."""
        own = np.tile(at, (len(rows), 1))
        own[:, 1] = self._cutoffs[rows]
        return np.asarray(route.cost(self._problem.take(rows), own)[1] <= _MOST_BYTES)

    def _residual(self, rows: Rows, cutoff: int) -> float:
        """Each step of the iteration reaches two more sidebands, so it must not end too soon."""
        tolerance = self._tolerance[rows]
        of_survey = (SAFETY * _LEFT_OUT * tolerance / self._gain[rows]).clip(route.FULL_ACCURACY)
        faintest = self._seen[rows, :, :cutoff].max(axis=1).min(axis=1)
        own = np.maximum(of_survey, faintest * (cutoff <= self._surveyed[rows]))
        return float(np.fmin(own, RESIDUAL * tolerance).min())

    def _attempt(self, rows: Rows, cutoffs: Cutoffs) -> tuple[Solution, Bool[Array, " row"]]:
        """A solution with the error of its sidebands, and where it is to be kept."""
        cutoff, residual = cutoffs[1], self._residual(rows, cutoffs[1])
        found = CHANDEZON.solve(self._problem.take(rows), cutoffs, residual=residual)
        has_failed, allowed = found.status & _FAILED != 0, _LEFT_OUT * self._tolerance[rows]
        sizes = _extended(_sizes(found), self._stride)
        is_survey = cutoff > self._surveyed[rows]
        self._seen[rows[is_survey]], self._surveyed[rows[is_survey]] = sizes[is_survey], cutoff
        left_out = self._left_out(rows, sizes, cutoff)
        found.error[:] = np.where(has_failed, np.inf, left_out[:, cutoff] + residual)
        is_done = has_failed | (left_out[:, cutoff] <= allowed) | (cutoff == MOST_SIDEBANDS)
        wanted = _first_below(left_out, allowed / _SPARE)
        # Sidebands fall off ever faster, so a long step overshoots.
        step = max(cutoff, _LONGEST_FIRST_STEP) + self._stride
        most = np.where(is_done, cutoff, min(cutoff + step, MOST_SIDEBANDS))
        least = np.where(is_done, 2 * self._stride, cutoff + self._stride)
        self._cutoffs[rows] = wanted.clip(least, most)
        return found, is_done

    def _left_out(self, rows: Rows, sizes: Sizes, cutoff: int) -> Float[Array, "row cutoff"]:
        """The error that each cutoff leaves, by the survey and by the `sizes` at this `cutoff`."""
        seen, gain = self._seen[rows], self._gain[rows, None, None]
        margin = np.maximum(SAFETY, _MISPLACED * gain)
        # A higher cutoff of the pattern can move the light onto a line, and all sidebands with it.
        edge, faint = slice(cutoff - self._stride, cutoff + 1), self._tolerance[rows, None, None]
        now, then = (x[..., edge].sum(-1, keepdims=True) + RESIDUAL * faint for x in (sizes, seen))
        is_seen = np.arange(seen.shape[-1]) <= self._surveyed[rows, None, None]
        most = np.fmax(SAFETY * sizes, now / then * seen * np.where(is_seen, margin, gain))
        return np.maximum.accumulate(most.max(axis=1)[:, :0:-1], axis=1)[:, ::-1]


class Riding:
    """Solves patterns that ride on sound, which have the first sidebands and test the second."""

    def __init__(self, problem: Problem, tolerance: Float[Array, " point"]) -> None:
        self._problem, self._tolerance = problem, problem.each(tolerance)

    def solve(self, rows: Rows, at: Cutoffs) -> Solution:
        """The solution at the pattern's cutoffs in `at`, with the error of its first order."""
        residual = RESIDUAL * float(self._tolerance[rows].min())
        found = CHANDEZON.solve(self._problem.take(rows), (at[0], 2), residual=residual)
        found.error[:] = np.where(found.status & _FAILED, np.inf, found.error + residual)
        return found

    def are_affordable(self, rows: Rows, at: Cutoffs) -> bool:
        """Always, since it has so few sidebands."""
        return True


def _sizes(found: Solution) -> Sizes:
    """The norm of each sideband's field, on the face where it is largest."""
    squares = np.fmax(found.inner[0], flags.intensity(found, slice(None), slice(None)))
    squares = np.moveaxis(squares.reshape(-1, *found.truncation.shape), 2, 1)
    sizes = np.sqrt(np.nansum(squares.reshape(*squares.shape[:2], -1), axis=2))
    middle = sizes.shape[1] // 2
    return np.stack([sizes[:, middle::-1], sizes[:, middle:]], axis=1)


def _extended(sizes: Sizes, stride: int) -> Sizes:
    """The sizes, and then those that the three outermost foretell, of which one may be a chance."""
    edge, inner, innermost = (
        sizes[..., ::-1][..., i * stride : (i + 1) * stride].max(axis=2, keepdims=True) + 1e-150
        for i in range(3)
    )
    last, before = np.minimum(1, edge / inner), np.minimum(1, inner / innermost)
    first = np.maximum(edge * last, inner * before**2 / 4)
    steps = np.arange(MOST_SIDEBANDS + 2 - sizes.shape[2]) // stride
    return np.concatenate([sizes, first * last.clip(None, _SLOWEST_DECAY) ** steps], axis=2)


def _first_below(errors: Float[Array, "row cutoff"], aim: Array) -> Int[Array, " row"]:
    """The first cutoff whose error is below the aim, since the errors never rise."""
    return np.asarray((errors > aim[:, None]).sum(axis=1))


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
