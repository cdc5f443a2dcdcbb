"""Solve each point at a series of cutoffs, and judge how its results settle.

Two waves have a series each, which is solved with the other wave at its highest cutoff.
"""

from dataclasses import dataclass, replace
from functools import cache
from itertools import chain, pairwise

import numpy as np

from ..arrays import Array, Arrays
from ..physics.accuracy import changes
from ..physics.accuracy.cutoffs import LARGEST_CUTOFF, MOST_ORDERS, ladder
from ..physics.accuracy.methods import CHANDEZON
from ..physics.solution import Solution
from ..physics.status import Status
from ..study.grid import Grid
from ..study.reduced import Reduced
from ..study.variables import CUTOFF2, CUTOFFS, Limits, OrderWindow, Verdict
from . import evaluate
from .batches import sample_batches

OF_STUDY = ("study_error", "study_cutoff_ok")
_OF_BOTH = {"study_error": np.maximum, "study_cutoff_ok": np.minimum, "verdict": np.maximum}
_OF_A_PLANE = [2, 3, 4, 6, 8, 10]
_CHEAP_ORDERS = 300  # of two waves; up to here a point takes about a second


@dataclass(frozen=True)
class Plan:
    """The cutoffs at which every point is solved."""

    ladders: list[list[int]]  # of each wave
    rungs: list[list[OrderWindow]]  # those of each wave, with the other's highest
    own: list[Limits]  # the study's, with None for `auto`
    own_shape: tuple[int, ...]  # of the dimensions along which it sweeps them

    @classmethod
    def of(cls, grid: Grid, ladders: list[list[int]]) -> "Plan":
        """The plan for a grid, with `ladders` as the ascending cutoffs of each wave."""
        dims = [name for name in CUTOFFS if name in grid.sizes]
        shape = tuple(grid.sizes[dim] for dim in dims)
        chosen = (grid.select(dict(zip(dims, at, strict=True))) for at in np.ndindex(shape))
        own = [evaluate.with_all_orders(each).limits for each in chosen]
        top = [each[-1] for each in ladders]
        rungs = [
            [grid.window_at(*top[:wave], rung, *top[wave + 1 :]) for rung in cutoffs]
            for wave, cutoffs in enumerate(ladders)
        ]
        return cls(ladders, rungs, own, shape)

    @property
    def fixed(self) -> list[OrderWindow]:
        """All pairs of cutoffs that are not automatic."""
        own = (OrderWindow.at_least(each) for each in self.own if None not in each)
        return sorted({*own, *chain(*self.rungs)})


_NOISE = 1e-10  # rounding makes changes up to this size, which can halve by chance


def _distance(a: Solution, b: Solution, wave: int) -> Array:
    lower, upper = sorted((a, b), key=lambda solution: evaluate.window_of(solution)[wave])
    near = np.where((a.method == CHANDEZON.code) | (b.method == CHANDEZON.code), -1, 1)
    with np.errstate(all="ignore"):
        size = changes.change(lower, upper, changes.wanted_amplitudes(upper, near)).size
    return np.where(np.isnan(size), np.inf, size)


def verdicts(steps: Array, tolerance: float) -> Array:
    """The `Verdict` of each point, from the changes (step, point) between successive cutoffs."""
    last, least = steps[-1], steps.min(axis=0)
    before = steps[:-1].min(axis=0, initial=np.inf)
    falls, rises = last < np.where(last <= _NOISE, 0.1, 0.5) * before, last > 10 * least
    return np.select(
        [np.isinf(least), last <= tolerance, rises, falls],
        [Verdict.FAILED, Verdict.CONVERGED, Verdict.DIVERGING, Verdict.IMPROVING],
        Verdict.STALLED,
    ).astype(np.uint8)


def _steps(ladders: list[list[Solution]], tolerance: float) -> list[Array]:
    """For each wave, the changes (step, point) between successive cutoffs."""
    found = [
        np.array([_distance(lower, upper, wave) for lower, upper in pairwise(rungs)])
        for wave, rungs in enumerate(ladders)
    ]
    small = min(tolerance, 1e-7)
    # What is left out is put down to the other wave, if that has not settled.
    to_blame = [each[-1] <= tolerance for each in found[::-1]] if len(ladders) > 1 else [True]
    for steps, rungs, blamed in zip(found, ladders, to_blame, strict=True):
        # Two cutoffs can agree merely because both leave out an order that matters.
        truncated = np.array([upper.status & Status.TRUNCATED != 0 for upper in rungs[1:]])
        steps[truncated & (steps <= small) & blamed] = max(1e-6, 2 * tolerance)
    return found


def _judge(
    wave: int, rungs: list[Solution], steps: Array, own: list[Solution], allowed: Array
) -> Arrays:
    """The variables of one wave, with errors measured from each point's best cutoff.

    That is the highest if it has settled, and else the one that moved least. `allowed` is the
    error at each cutoff, and then of each of the study's own solutions.
    """
    cutoffs, tolerance = np.array([evaluate.window_of(rung)[wave] for rung in rungs]), allowed[0]
    verdict = verdicts(steps, tolerance)
    best = np.where(
        verdict == Verdict.CONVERGED, len(steps), len(steps) - steps[::-1].argmin(axis=0)
    )
    uncertainty = steps[best - 1, np.arange(len(best))]

    errors = np.empty((len(best), len(rungs) + len(own)))
    for index in np.unique(best):
        rows = np.flatnonzero(best == index)
        reference = rungs[index].take(rows)
        for column, solution in enumerate(rungs + own):
            distance = _distance(solution.take(rows), reference, wave)
            # The best cutoff cannot vouch for itself: it is as uncertain as its last step.
            beyond = solution.cutoffs[rows, wave] >= cutoffs[index]
            errors[rows, column] = np.where(
                beyond, np.maximum(distance, uncertainty[rows]), distance
            )
    errors[np.isinf(errors)] = np.nan
    good = (errors <= allowed) & (uncertainty <= tolerance)[:, None]

    # A low cutoff that happens to be right counts only if all from it to the best are.
    fine = good[:, : len(rungs)] | (np.arange(len(rungs)) > best[:, None])
    from_here = np.logical_and.accumulate(fine[:, ::-1], axis=1)[:, ::-1]
    return {
        "error": errors[:, : len(rungs)],
        "best_cutoff": np.where(verdict == Verdict.FAILED, np.nan, cutoffs[best]),
        "required_cutoff": np.where(
            uncertainty <= tolerance, cutoffs[from_here.argmax(axis=1)], np.nan
        ),
        "study_error": errors[:, len(rungs) :],
        "study_cutoff_ok": good[:, len(rungs) :].astype(np.uint8),
        "verdict": verdict,
    }


def compare(grid: Grid, plan: Plan, tolerance: float) -> Arrays:
    """The variables of a convergence store, from solving the grid at all cutoffs of the plan."""

    @cache
    def solved(cutoffs: Limits) -> Solution:
        if None in cutoffs:
            return _automatic(grid, cutoffs)
        fixed = evaluate.at_cutoffs(grid, OrderWindow.at_least(cutoffs))
        return evaluate.solve_points(Reduced(fixed), grid.coupled, cutoffs)

    ladders, own = [list(map(solved, each)) for each in plan.rungs], list(map(solved, plan.own))
    share = tolerance / len(ladders)  # the errors of two cutoffs add
    arrays, *others = (
        _judge(wave, rungs, steps, own, np.repeat([share, tolerance], [len(rungs), len(own)]))
        for wave, (rungs, steps) in enumerate(zip(ladders, _steps(ladders, share), strict=True))
    )
    for second in others:
        for name, worse in _OF_BOTH.items():
            arrays[name] = worse(arrays[name], second.pop(name))
        arrays |= {f"{name}2": data for name, data in second.items()}
    shape = tuple(grid.sizes.values())
    return {
        name: data.reshape(shape + (plan.own_shape if name in OF_STUDY else data.shape[1:]))
        for name, data in arrays.items()
    }


def _automatic(grid: Grid, cutoffs: Limits) -> Solution:
    if grid.two_waves and cutoffs[1] is not None:
        given = grid.values[CUTOFF2]
        second = replace(given, data=np.full(given.data.shape, cutoffs[1]))
        grid = replace(grid, values=grid.values | {CUTOFF2: second})
    solution = evaluate.solve_points(Reduced(grid), grid.coupled, cutoffs)
    # Like a solution at a fixed cutoff, it counts the orders beyond its cutoff as zero.
    beyond = ~solution.held(solution)
    solution.amplitudes[..., beyond] = solution.mueller[..., beyond] = 0
    solution.power[:, beyond] = 0
    return solution


def default_ladders(grid: Grid) -> list[list[int]]:
    """The ascending cutoffs at which each wave is tried, unless the study names them.

    They end well above what is needed for one wave, and just above it for two.
    """
    needed = evaluate.estimate(grid).most_cutoffs
    stacks = [each.problem.stack for each in sample_batches(grid, 256)]

    def rungs(wave: int) -> list[int]:
        """Of the sample with the most harmonics, or nothing if the wave has no effect."""
        own = [each for each in stacks if wave in each.used_axes]
        roughest = max(own, key=lambda x: (x.stride(wave), x.degree(wave)), default=None)
        return ladder(roughest, wave) if roughest else []

    if not grid.two_waves:
        lone = [1, *(rungs(0) or _OF_A_PLANE), LARGEST_CUTOFF]
        return [lone[: np.searchsorted(lone, max(8, 1.3 * needed.first)) + 2]]

    def of_wave(wave: int, spare: int) -> list[int]:
        own = rungs(wave)
        return own[: max(2, int(np.searchsorted(own, needed[wave])) + 1 + spare)] or [0, 1]

    for spare in (2, 1, 0):
        ladders = [of_wave(wave, spare) for wave in range(2)]
        orders = grid.window_at(*(each[-1] for each in ladders)).orders
        if orders * (1 + grid.mixing) <= (_CHEAP_ORDERS if spare > 1 else MOST_ORDERS):
            break
    return ladders
