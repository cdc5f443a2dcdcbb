"""The sweep of a study, and the paper's matrices for it, as jobs."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from ..study import dataset, evaluate, fingerprint, matrices
from ..study.blocks import Region
from ..study.grid import Grid
from ..study.templates import blank, fill_value, first_point, sweep_template
from .job import Arrays, Job, Size, Work


@dataclass(frozen=True)
class _SweepWork(Work):
    grid: Grid
    conical: bool
    window: int | None

    def compute(self) -> tuple[int, Arrays]:
        solution = evaluate.solve_points(self.grid, self.conical, self.window)
        variables = dataset.data_variables(self.grid, solution)
        return solution.window, {name: variable.data for name, variable in variables.items()}

    def widen(self, arrays: Arrays, window: int) -> Arrays:
        wider = arrays | {k: data for k, (_, data) in dataset.kinematics(self.grid, window).items()}
        for name, data in wider.items():
            if data.ndim > len(self.grid.sizes):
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


@dataclass(frozen=True)
class _MatricesWork(Work):
    grid: Grid

    def compute(self) -> tuple[int, Arrays]:
        result = matrices.paper_dataset(self.grid)
        arrays = {str(name): variable.data for name, variable in result.data_vars.items()}
        return 0, arrays | {Matrices.marker: np.ones(tuple(self.grid.sizes.values()), np.uint8)}


class Matrices(Job):
    stage, marker = "matrices", "solved"

    def __init__(self, grid: Grid) -> None:
        self.grid, self.sizes = grid, grid.sizes
        source = fingerprint.of_source("study/matrices.py")
        self.fingerprint = fingerprint.digest(fingerprint.of_grid(grid), source)
        size = matrices.point_bytes(grid)
        self.size = Size(2e-3, 2e-3, size, size)

    def template(self, window: int) -> xr.Dataset:
        one = first_point(self.grid)
        example = matrices.paper_dataset(one)
        marker = np.zeros(tuple(one.sizes.values()), np.uint8)
        example[self.marker] = tuple(self.sizes), marker, dataset.Variable("1 once solved").attrs
        variables = {str(name): array.variable for name, array in example.data_vars.items()}
        coords = {name: c.variable for name, c in example.coords.items()} | dataset.coordinates(
            self.grid
        )
        attrs = example.attrs | dataset.attributes(self.grid)
        return xr.Dataset(blank(variables, self.sizes, self.marker, 0), coords, attrs)

    def work(self, region: Region) -> Work:
        return _MatricesWork(self.grid.select(region))
