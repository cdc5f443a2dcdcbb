"""The comparison of cutoffs, as a stage."""

import json
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import xarray as xr

from ...arrays import Arrays
from ...solving import convergence, dataset, evaluate
from ...solving.convergence import OF_STUDY, Plan
from ...solving.templates import blank
from ...study import options
from ...study.grid import CORNERED_DIMS, Grid
from ...study.tolerances import OF_PILLARS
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
from .base import Cost, Stage

_OWN = dict(zip(CUTOFFS, (OWN, OWN2), strict=True))


@dataclass(frozen=True)
class Convergence(Stage):
    name, marker = "convergence", "verdict"

    plan: Plan
    method: dict[str, Any]  # the tolerance, and how the points were chosen

    @classmethod
    def of(cls, study: Grid, keys: options.Convergence) -> Self:
        """The stage for a study's grid and the keys of its `convergence`."""
        study = replace(study, derivatives=())
        given = [keys.cutoffs, keys.cutoffs2][: len(study.cutoff_axes)]
        ladders = [each or convergence.default_ladders(study)[i] for i, each in enumerate(given)]
        grid = evaluate.with_all_orders(study.select(dict.fromkeys(CUTOFFS, 0)))
        is_loose = study.has_pillars and "tolerance" not in keys.model_fields_set
        tolerance = OF_PILLARS if is_loose else keys.tolerance
        method: dict[str, Any] = {"tolerance": tolerance, "grid_points": grid.size}
        if grid.size > keys.max_points:
            if len(grid.sizes) > CORNERED_DIMS:
                method |= {"sample_corners": "two corners"}
            grid = grid.at(grid.sample_indices(keys.max_points, keys.seed))
            method |= {"sample_points": grid.size, "sample_seed": keys.seed}
        return cls(study, grid, OrderWindow(), Plan.of(study, ladders), method)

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

    @cached_property
    def cost(self) -> Cost:
        grid, every = self.grid, self.plan.fixed
        sample = grid.at(grid.sample_indices(256))
        costs = [evaluate.estimate(evaluate.at_cutoffs(sample, each)) for each in every]
        costs += [evaluate.estimate(sample)] * len(self.plan.own) * grid.automatic
        hardest = max(costs, key=lambda cost: (cost.most_bytes, cost.most_cutoffs))
        return Cost(
            mean_seconds=2 * sum(cost.mean_seconds for cost in costs),
            most_seconds=2 * sum(cost.most_seconds for cost in costs),
            result_bytes=sum(evaluate.point_bytes(grid, each) for each in every),
            disk_bytes=8 * (len(every) + 4),
            work_bytes=hardest.most_bytes,
            most_cutoffs=hardest.most_cutoffs[: len(grid.cutoff_axes)],
        )

    def solve(self) -> tuple[OrderWindow, Arrays]:
        return OrderWindow(), convergence.compare(self.grid, self.plan, self.method["tolerance"])

    @property
    def is_padded(self) -> bool:
        return True
