"""Light of any polarization, from the Jones amplitudes of pure light.

docs/polarization.md defines the amplitudes that are stored.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ...arrays import UNKNOWN, Array, Bool, Complex, Float
from .. import mueller
from ..lattice.problem import Problem, at_rows
from ..solution import Pieces, Solution

# For plain s or p light, or for the one pure state `Problem.sources`; and a tolerance.
Solver = Callable[[Problem, Float[Array, " point"]], Pieces]


def solve(
    problem: Problem,
    tolerance: Float[Array, " point"],
    solver: Solver,
    mixes: Bool[Array, " point"],
) -> Pieces:
    """The solutions for the points' own light. `mixes` says where s and p feed each other.

    There they light up the same waves, so a pure state comes in as one source. Elsewhere, and for
    unpolarized light, the powers of s and of p add.
    """
    assert problem.jones is not None
    is_plain = ~problem.jones.applies
    interferes = mixes & ~problem.jones.unpolarized & ~is_plain
    if len(rows := np.flatnonzero(is_plain)):
        pieces = solver(replace(problem.take(rows), jones=None), at_rows(tolerance, rows))
        yield from ((rows[some], solution) for some, solution in pieces)
    if len(rows := np.flatnonzero(interferes)):
        yield rows, _of_pure_state(problem.take(rows), tolerance[rows], solver)
    if len(rows := np.flatnonzero(~interferes & ~is_plain)):
        some = problem.take(rows)
        # A polarization of no weight is replaced by the other, or its flags would count.
        is_p = np.column_stack([some.jones_vector[0] == 0, some.jones_vector[1] != 0])
        yield rows, _added(some, *_twice(some, is_p, tolerance[rows], solver))


def solve_with_mueller(
    problem: Problem,
    tolerance: Float[Array, " point"],
    solver: Solver,
    mixes: Bool[Array, " point"],
) -> Solution:
    """A coherent stack's solution as from `solve`, with Mueller matrices.

    It has the flags and the errors of both s and p.
    """
    s, p = _twice(problem, np.tile([False, True], (len(problem), 1)), tolerance, solver)
    solution = _added(problem, s, p)
    if problem.jones and len(rows := np.flatnonzero(mixes & problem.jones.is_pure)):
        pure = _of_pure_state(problem.take(rows), tolerance[rows], solver)
        pure.status[:] |= solution.status[rows]
        pure.error[:] = np.maximum(pure.error, solution.error[rows])
        pure.cutoffs[:] = np.minimum(pure.cutoffs, solution.truncation.cutoffs)
        solution.put(rows, pure)
    scales, sign = mueller.power_scales(problem, s.truncation)
    jones = np.moveaxis(_jones(problem, s, p), (1, 2), (-2, -1)) * scales[..., None]
    jones[..., 1, :] *= np.sqrt(problem.stack.above.eps)[:, None, None]
    # Powers are counted where the grooves end, unlike amplitudes, so they set the scale.
    share = (s.power + p.power)[:, None] / 2
    matrices = np.where(share == 0, 0, mueller.by_elements(mueller.of_jones(jones, sign)) * share)
    # An order too faint to matter may have no settled amplitudes.
    is_faint = (np.fmax(s.power, p.power) <= np.nan_to_num(tolerance)[:, None])[:, None]
    return replace(solution, mueller=np.where(is_faint & np.isnan(matrices), 0, matrices))


def _along_and_across(
    problem: Problem, amplitudes: Complex[Array, "2 2 point order"]
) -> Complex[Array, "2 2 point order"]:
    """The amplitudes along the incident Jones vector and across it, from those along s and p."""
    (a, b), (s, p) = (each[:, None] for each in problem.jones_vector), amplitudes.swapaxes(0, 1)
    return np.stack([a.conj() * s + b.conj() * p, b * s - a * p], axis=1)


def _of_pure_state(problem: Problem, tolerance: Float[Array, " point"], solver: Solver) -> Solution:
    problem = replace(problem, is_p=np.zeros(len(problem), bool))
    index = np.sqrt(problem.stack.above.eps)
    magnified = np.hypot(1, 1 / index)  # the most that the change of basis does to an error
    solution = Solution.joined(list(solver(problem, tolerance / magnified)), len(problem), 2)
    solution.amplitudes[:, 1] /= index[:, None]
    solution.amplitudes[:] = _along_and_across(problem, solution.amplitudes)
    solution.error[:] *= magnified
    return solution


def _twice(
    problem: Problem,
    is_p: Bool[Array, "point 2"],
    tolerance: Float[Array, " point"],
    solver: Solver,
) -> tuple[Solution, Solution]:
    """The solutions for two kinds of plain light, from one batch so that they share modes."""
    rows = np.arange(len(problem)).repeat(2)
    twice = replace(replace(problem, jones=None).repeated(rows), is_p=is_p.ravel())
    both = Solution.joined(list(solver(twice, tolerance[rows])), len(twice), 2)
    return both.take(slice(0, None, 2)), both.take(slice(1, None, 2))


def _jones(problem: Problem, s: Solution, p: Solution) -> Complex[Array, "2 2 2 point order"]:
    """The Jones matrices, by side, outgoing and incident light.

    p is counted as Z₀H over the incident medium's index.
    """
    index = np.sqrt(problem.stack.above.eps)[:, None]
    (ss, ps), (pp, sp) = s.amplitudes.swapaxes(0, 1), p.amplitudes.swapaxes(0, 1)
    return np.moveaxis(np.array([[ss, sp * index], [ps / index, pp]]), 2, 0)


def _added(problem: Problem, s: Solution, p: Solution) -> Solution:
    """The solution for the points' own light, where the powers of s and of p add."""
    solution, (a, b) = s.take(np.arange(len(problem))), problem.jones_vector
    share = np.abs(b) ** 2
    for name in Solution.QUADRATIC:
        of_s, of_p = getattr(s, name).T, getattr(p, name).T
        getattr(solution, name).T[:] = (1 - share) * of_s + share * of_p
    # An order that only one of them reached carries less than the tolerance in the other.
    parts = np.nan_to_num(s.power) * (1 - share[:, None]) + np.nan_to_num(p.power) * share[:, None]
    solution.power[:] = np.where(np.isnan(s.power) & np.isnan(p.power), np.nan, parts)
    jones = _jones(problem, s, p)
    leaving = jones[:, :, 0] * a[:, None] + jones[:, :, 1] * b[:, None]
    solution.amplitudes[:] = _along_and_across(problem, leaving)
    solution.amplitudes[np.isnan(solution.amplitudes)] = UNKNOWN
    solution.status[:] |= p.status
    solution.opaque[:] |= p.opaque
    solution.by_instants[:] &= p.by_instants
    for name in ("method", "cutoffs", "error", "inner"):
        np.maximum(getattr(s, name), getattr(p, name), out=getattr(solution, name))
    solution.discard(np.isnan(solution.reflected), 0)
    return solution
