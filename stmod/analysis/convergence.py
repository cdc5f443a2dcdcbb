"""Solve each point on a ladder of cutoffs, and judge how its results settle."""

import json
from dataclasses import dataclass, replace
from enum import IntEnum
from itertools import pairwise

import numpy as np
import xarray as xr

from ..physics import ladder
from ..physics.points import Array
from ..physics.solution import Solution
from ..physics.solver import DEEP
from ..physics.status import Status
from ..study import dataset, evaluate, fingerprint
from ..study.blocks import Region
from ..study.grid import Grid
from ..study.options import Convergence
from ..study.parameters import LARGEST_CUTOFF
from ..study.templates import blank
from ..sweep.job import Arrays, Job, Size, Work

OWN = "study_cutoff"


class Verdict(IntEnum):
    UNSOLVED = 0
    CONVERGED = 1
    IMPROVING = 2
    STALLED = 3
    DIVERGING = 4
    FAILED = 5


MEANINGS = {
    Verdict.CONVERGED: "The top rungs agree within the tolerance.",
    Verdict.IMPROVING: "The error still falls at the top rung. Add higher cutoffs to the ladder.",
    Verdict.STALLED: "The error has stopped falling above the tolerance. Loosen it, or try "
    "method: auto.",
    Verdict.DIVERGING: "Higher cutoffs make the result worse. Use method: auto or chandezon.",
    Verdict.FAILED: "No two rungs gave numbers. See the sweep's status flags.",
}

_VARIABLES = {
    "error": dataset.Variable("error against the best rung"),
    "best_cutoff": dataset.Variable("cutoff of the best rung"),
    "required_cutoff": dataset.Variable("smallest cutoff that meets the tolerance"),
    "study_error": dataset.Variable("error of the study's own cutoff"),
    "study_cutoff_ok": dataset.Variable(
        "1 if the study's own cutoff is shown to meet the tolerance"
    ),
    "verdict": dataset.Variable(
        "how the results settle",
        extra={
            "flag_values": [int(verdict) for verdict in Verdict],
            "flag_meanings": " ".join(verdict.name.lower() for verdict in Verdict),
        },
    ),
}


def _distance(a: Solution, b: Solution) -> Array:
    lower, upper = sorted((a, b), key=lambda solution: solution.window)
    with np.errstate(all="ignore"):
        return ladder.change(
            lower, upper, np.where((a.method == DEEP.code) | (b.method == DEEP.code), -1, 1)
        )


def verdicts(steps: Array, tolerance: float) -> Array:
    """From the changes (step, point) between neighbouring rungs."""
    last, least = steps[-1], steps.min(axis=0)
    before = steps[:-1].min(axis=0, initial=np.inf)
    return np.select(
        [np.isinf(least), last <= tolerance, last > 10 * least, last < 0.5 * before],
        [Verdict.FAILED, Verdict.CONVERGED, Verdict.DIVERGING, Verdict.IMPROVING],
        Verdict.STALLED,
    ).astype(np.uint8)


def judge(rungs: list[Solution], own: list[Solution], tolerance: float) -> Arrays:
    """The best rung is the top one if that has settled, and else the one that moved least."""
    cutoffs = np.array([rung.window for rung in rungs])
    steps = np.array([_distance(lower, upper) for lower, upper in pairwise(rungs)])
    for step, upper in zip(steps, rungs[1:], strict=True):
        # Two rungs can agree merely because both leave out an order that matters.
        blind = (upper.status & Status.TRUNCATED != 0) & (step <= min(tolerance, 1e-7))
        step[blind] = max(1e-6, 2 * tolerance)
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
            distance = _distance(solution.take(rows), reference)
            # The best rung cannot vouch for itself: it is as uncertain as its last step.
            beyond = solution.cutoff[rows] >= cutoffs[index]
            errors[rows, column] = np.where(
                beyond, np.maximum(distance, uncertainty[rows]), distance
            )
    errors[np.isinf(errors)] = np.nan
    good = (errors <= tolerance) & (uncertainty <= tolerance)[:, None]

    # A low rung that happens to be right counts only if all from it to the best are.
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


@dataclass(frozen=True)
class _Work(Work):
    grid: Grid
    cutoffs: list[int]
    own_cutoffs: list[int] | None  # if the study sweeps its cutoff
    tolerance: float

    def compute(self) -> tuple[int, Arrays]:
        grid, conical = self.grid, self.grid.conical
        own_cutoffs = self.own_cutoffs or (
            [] if grid.automatic else [int(grid.values["cutoff"].data)]
        )
        solved = {
            cutoff: evaluate.solve_points(grid.with_cutoff(cutoff), conical, cutoff)
            for cutoff in {*self.cutoffs, *own_cutoffs}
        }
        own = [solved[cutoff] for cutoff in own_cutoffs] or [self._automatic()]
        arrays = judge([solved[cutoff] for cutoff in self.cutoffs], own, self.tolerance)
        if self.own_cutoffs is None:
            arrays |= {name: arrays[name][:, 0] for name in ("study_error", "study_cutoff_ok")}
        shape = tuple(grid.sizes.values())
        return 0, {name: data.reshape(shape + data.shape[1:]) for name, data in arrays.items()}

    def _automatic(self) -> Solution:
        solution = evaluate.solve_points(self.grid, self.grid.conical, None)
        # Like a rung, it counts the orders beyond its cutoff as zero.
        beyond = np.abs(np.arange(-solution.window, solution.window + 1)) > solution.cutoff[:, None]
        solution.amplitudes[..., beyond] = solution.power[:, beyond] = 0
        return solution


def _default_ladder(grid: Grid) -> list[int]:
    needed = evaluate.estimate(grid).most_cutoff
    rungs = [0, 1, *ladder.rungs(grid.shape_of_interface.profile, 1), LARGEST_CUTOFF]
    top = int(np.searchsorted(rungs, max(8, 1.3 * needed)))
    return rungs[1 : top + 2]


class ConvergenceJob(Job):
    stage, marker = "convergence", "verdict"
    padded = True

    def __init__(self, grid: Grid, options: Convergence) -> None:
        self.study, self.tolerance = grid, options.tolerance
        self.cutoffs = options.cutoffs or _default_ladder(grid)
        self.own_cutoffs = grid.values["cutoff"].data.tolist() if "cutoff" in grid.sizes else None
        grid = replace(grid.select({"cutoff": 0}), orders=None)
        self.method = {"tolerance": self.tolerance, "grid_points": grid.size}
        if grid.size > options.max_points:
            grid = grid.at(grid.sample_indices(options.max_points, options.seed))
            self.method |= {"sample_points": grid.size, "sample_seed": options.seed}
        self.grid, self.sizes = grid, grid.sizes
        self.fingerprint = fingerprint.digest(
            fingerprint.of_grid(replace(self.study, orders=None)),
            self.cutoffs,
            self.method,
            fingerprint.of_source("analysis/convergence.py"),
        )
        every = sorted({*self.cutoffs, *(self.own_cutoffs or [])})
        sample = grid.at(grid.sample_indices(256))
        costs = [evaluate.estimate(each) for each in (sample, *map(sample.with_cutoff, every))]
        self.size = Size(
            2 * sum(cost.mean_seconds for cost in costs),
            2 * sum(cost.most_seconds for cost in costs),
            sum(evaluate.point_bytes(grid, cutoff) for cutoff in every),
            8 * (len(every) + 4),
        )

    def template(self, window: int) -> xr.Dataset:
        coords = dataset.coordinates(self.grid)
        own = coords.pop("cutoff")
        coords[OWN] = (
            own if self.own_cutoffs is None else xr.Variable(OWN, self.own_cutoffs, own.attrs)
        )
        coords["cutoff"] = xr.Variable("cutoff", self.cutoffs, own.attrs)
        extra = {
            "error": ("cutoff",),
            "study_error": coords[OWN].dims,
            "study_cutoff_ok": coords[OWN].dims,
        }
        example = {}
        for name, variable in _VARIABLES.items():
            dims = (*self.sizes, *extra.get(name, ()))
            dtype = np.uint8 if name in ("study_cutoff_ok", "verdict") else float
            example[name] = xr.Variable(dims, np.zeros([1] * len(dims), dtype), variable.attrs)
        sizes = self.sizes | {"cutoff": len(self.cutoffs), OWN: coords[OWN].size}
        attrs = dataset.attributes(self.study) | {"convergence": json.dumps(self.method)}
        return xr.Dataset(blank(example, sizes, self.marker, Verdict.UNSOLVED), coords, attrs)

    def work(self, region: Region) -> Work:
        return _Work(self.grid.select(region), self.cutoffs, self.own_cutoffs, self.tolerance)


def describe(result: xr.Dataset) -> list[str]:
    """A convergence store in a few sentences, the verdict first."""
    method = json.loads(result.attrs["convergence"])
    verdict = result["verdict"]
    totals = xr.Dataset(
        {each.name: (verdict == each).sum() for each in MEANINGS}
        | {
            "required": result["required_cutoff"].fillna(-1).max(),
            "ok": result["study_cutoff_ok"].sum(verdict.dims),
        }
    ).compute()
    lines = [
        f"{int(totals[each.name]):,} of {verdict.size:,} points {each.name.lower()}"
        + (f" to {method['tolerance']:g}." if each == Verdict.CONVERGED else f". {meaning}")
        for each, meaning in MEANINGS.items()
        if totals[each.name]
    ]
    if totals["required"] >= 0:
        lines.append(
            f"The highest cutoff that a point was found to need is {int(totals['required'])}."
        )
    for cutoff, good in zip(np.atleast_1d(result[OWN]), np.atleast_1d(totals["ok"]), strict=True):
        share = "all" if good == verdict.size else f"only {good:,} of {verdict.size:,}"
        lines.append(
            f"The study's cutoff {cutoff} is shown to meet the tolerance at {share} points."
        )
    if "sample_points" in method:
        lines.append(
            f"The points are a sample of {method['grid_points']:,}: every corner of the grid, and "
            f"the rest drawn with seed {method['sample_seed']}."
        )
    return lines
