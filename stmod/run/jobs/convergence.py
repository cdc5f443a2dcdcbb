"""The comparison of cutoffs, as a job."""

import json
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import xarray as xr

from ...arrays import Arrays
from ...solving import convergence, dataset, evaluate
from ...solving.convergence import OF_STUDY, Plan
from ...solving.templates import blank
from ...study import fingerprint
from ...study.blocks import Region
from ...study.grid import CORNERED_DIMS, Grid
from ...study.options import Convergence
from ...study.variables import (
    CONVERGENCE_VARIABLES,
    CUTOFF2,
    CUTOFFS,
    OWN,
    OWN2,
    SECOND_LADDER_VARIABLES,
    OrderWindow,
    Verdict,
)
from .base import Job, Size, Work, agree

_OWN = dict(zip(CUTOFFS, (OWN, OWN2), strict=True))


@dataclass(frozen=True)
class _Work(Work):
    plan: Plan
    tolerance: float

    def compute(self) -> tuple[OrderWindow, Arrays]:
        return OrderWindow(), convergence.compare(self.grid, self.plan, self.tolerance)

    def agreement(self, old: Arrays, new: Arrays) -> Arrays:
        """An automatic cutoff may leave any error that is below the study's own tolerance."""
        errors: dict[str, Any] = dict.fromkeys(old, 0.0)
        errors |= {name: self.tolerance for name in old if "error" in name}
        if self.grid.automatic:
            errors["study_error"] += self.grid.aligned("tolerance")
            del errors["study_cutoff_ok"]
        return {name: agree(old[name], new[name], each) for name, each in errors.items()}


class ConvergenceJob(Job):
    stage, marker = "convergence", "verdict"
    padded = True

    def __init__(self, grid: Grid, options: Convergence) -> None:
        grid = replace(grid, derivatives=())
        self.study, self.tolerance = grid, options.tolerance
        given = [options.cutoffs, options.cutoffs2][: 1 + grid.two_waves]
        ladders = [each or convergence.default_ladders(grid)[i] for i, each in enumerate(given)]
        self.plan = Plan.of(grid, ladders)
        grid = evaluate.with_all_orders(grid.select(dict.fromkeys(CUTOFFS, 0)))
        self.method: dict[str, Any] = {"tolerance": self.tolerance, "grid_points": grid.size}
        if grid.size > options.max_points:
            if len(grid.sizes) > CORNERED_DIMS:
                self.method |= {"sample_corners": "two corners"}
            grid = grid.at(grid.sample_indices(options.max_points, options.seed))
            self.method |= {"sample_points": grid.size, "sample_seed": options.seed}
        self.grid, self.sizes = grid, grid.sizes
        self.fingerprint = fingerprint.digest(
            fingerprint.of_grid(evaluate.with_all_orders(self.study)),
            *given,
            self.method,
        )
        every, sample = self.plan.fixed, grid.at(grid.sample_indices(256))
        costs = [evaluate.estimate(evaluate.at_cutoffs(sample, each)) for each in every]
        costs += [evaluate.estimate(sample)] * len(self.plan.own) * grid.automatic
        self.cost = max(costs, key=lambda cost: (cost.most_bytes, cost.most_cutoffs))
        self.size = Size(
            2 * sum(cost.mean_seconds for cost in costs),
            2 * sum(cost.most_seconds for cost in costs),
            sum(evaluate.point_bytes(grid, each) for each in every),
            8 * (len(every) + 4),
        )

    def template(self, window: OrderWindow) -> xr.Dataset:
        coords = dataset.coordinates(self.grid)
        for name, ladder in zip(CUTOFFS, self.plan.ladders, strict=False):
            own, attrs = self.study.values[name], coords.pop(name).attrs
            coords[_OWN[name]] = xr.Variable([_OWN[dim] for dim in own.dims], own.data, attrs)
            coords[name] = xr.Variable(name, ladder, attrs)
        swept = tuple(_OWN[name] for name in CUTOFFS if name in self.study.sizes)
        extra = {"error": ("cutoff",), "error2": (CUTOFF2,)} | dict.fromkeys(OF_STUDY, swept)
        second = SECOND_LADDER_VARIABLES if self.grid.two_waves else {}
        example = {}
        for name, variable in (CONVERGENCE_VARIABLES | second).items():
            dims = (*self.sizes, *extra.get(name, ()))
            dtype = np.uint8 if name in ("study_cutoff_ok", "verdict") else float
            example[name] = xr.Variable(dims, np.zeros([1] * len(dims), dtype), variable.attrs)
        sizes = self.sizes | {dim: coords[dim].size for dim in (*CUTOFFS, *swept) if dim in coords}
        attrs = dataset.attributes(self.study) | {"convergence": json.dumps(self.method)}
        return xr.Dataset(blank(example, sizes, self.marker, Verdict.UNSOLVED), coords, attrs)

    def work(self, region: Region) -> Work:
        return _Work(self.grid.select(region), self.plan, self.tolerance)
