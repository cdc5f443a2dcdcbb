"""The sweep of a study, as a job."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from ...arrays import UNKNOWN, Array, Arrays, Int, fill_value
from ...solving import dataset, evaluate
from ...solving.templates import sweep_template
from ...study import fingerprint
from ...study.blocks import Region
from ...study.grid import Grid
from ...study.reduced import Reduced
from ...study.variables import KINEMATIC
from .base import Job, Size, Work

_PER_ORDER = ("r", "t", "r_cross", "t_cross", "reflectance", "transmittance")


@dataclass(frozen=True)
class _SweepWork(Work):
    coupled: bool
    window: int | None
    derived = KINEMATIC

    def compute(self) -> tuple[int, Arrays]:
        reduced = Reduced(self.grid)
        solution = evaluate.solve_points(reduced, self.coupled, self.window)
        variables = dataset.data_variables(reduced, solution)
        return solution.window, {name: variable.data for name, variable in variables.items()}

    def least_window(self) -> int:
        return self.window or 0

    def windows(self, rows: Int[Array, " row"], arrays: Arrays) -> Int[Array, " row"]:
        grid = self.grid
        if grid.automatic:
            cutoffs = arrays["cutoff_used"]
        else:
            cutoffs = np.broadcast_to(grid.aligned("cutoff"), tuple(grid.sizes.values())).flat[rows]
        return np.asarray(cutoffs if self.window is None else np.minimum(cutoffs, self.window))

    def fitted(self, arrays: Arrays, window: int) -> Arrays:
        fitted = {}
        for name, data in arrays.items():
            if name in _PER_ORDER:
                extra = window - data.shape[-1] // 2
                padding = [(0, 0)] * (data.ndim - 1) + [(extra, extra)]
                if extra > 0:
                    data = np.pad(data, padding, constant_values=fill_value(data.dtype))
                elif extra < 0:
                    data = data[..., -extra:extra]
            if self.coupled or not name.endswith("_cross"):
                fitted[name] = data
        if self.coupled and "r_cross" not in fitted:
            for name, power in (("r_cross", "reflectance"), ("t_cross", "transmittance")):
                fitted[name] = np.where(np.isnan(fitted[power]), UNKNOWN, 0)
        return fitted

    def widen(self, arrays: Arrays, window: int) -> Arrays:
        kinematics = dataset.kinematics(Reduced(self.grid), window)
        return self.fitted(arrays, window) | {name: data for name, (_, data) in kinematics.items()}


class Sweep(Job):
    stage, marker = "sweep", "status"

    def __init__(self, grid: Grid) -> None:
        self.grid, self.sizes, self.fingerprint = grid, grid.sizes, fingerprint.of_grid(grid)
        self._coupled, self.window = grid.coupled, grid.window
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

    def has_orders(self, window: int, limit: int | None) -> bool:
        return limit == self.grid.orders if self.grid.automatic else window == self.window

    def work(self, region: Region) -> Work:
        return _SweepWork(self.grid.select(region), self._coupled, self.window)
