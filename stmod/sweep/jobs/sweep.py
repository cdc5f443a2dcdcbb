"""The sweep of a study, as a job."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from ...arrays import Arrays, fill_value
from ...solving import dataset, evaluate
from ...solving.templates import sweep_template
from ...study import fingerprint
from ...study.blocks import Region
from ...study.grid import Grid
from ...study.reduced import Reduced
from .base import Job, Size, Work


@dataclass(frozen=True)
class _SweepWork(Work):
    grid: Grid
    conical: bool
    window: int | None

    def compute(self) -> tuple[int, Arrays]:
        reduced = Reduced(self.grid)
        solution = evaluate.solve_points(reduced, self.conical, self.window)
        variables = dataset.data_variables(reduced, solution)
        return solution.window, {name: variable.data for name, variable in variables.items()}

    def widen(self, arrays: Arrays, window: int) -> Arrays:
        kinematics = dataset.kinematics(Reduced(self.grid), window)
        wider = arrays | {name: data for name, (_, data) in kinematics.items()}
        for name, data in wider.items():
            if data.ndim > len(self.grid.sizes) and name != "layer_absorptance":
                extra = [(0, 0)] * (data.ndim - 1) + [(window - data.shape[-1] // 2,) * 2]
                wider[name] = np.pad(data, extra, constant_values=fill_value(data.dtype))
        return wider


class Sweep(Job):
    stage, marker = "sweep", "status"

    def __init__(self, grid: Grid) -> None:
        self.grid, self.sizes, self.fingerprint = grid, grid.sizes, fingerprint.of_grid(grid)
        self._conical, self._window = grid.conical, grid.window
        self.first_window = grid.window or 0
        self.padded = grid.automatic or grid.values["cutoff"].data.size > 1
        cost = evaluate.estimate(grid)
        widest = cost.most_cutoff if grid.window is None else grid.window
        stored = min(widest, round(cost.mean_cutoff))
        full_size = sum(
            len(dims) == len(grid.sizes) for dims in dataset.kinematic_dims(grid).values()
        )
        memory, disk = (
            evaluate.point_bytes(grid, w) + 8 * full_size * (2 * w + 1) for w in (widest, stored)
        )
        # Compression takes the padding out, and the zeros of evanescent orders.
        self.size = Size(
            cost.mean_seconds, cost.most_seconds, memory, disk * (0.7 if self.padded else 1)
        )

    def template(self, window: int) -> xr.Dataset:
        return sweep_template(self.grid, window)

    def work(self, region: Region) -> Work:
        return _SweepWork(self.grid.select(region), self._conical, self._window)
