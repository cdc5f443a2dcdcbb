"""The paper's matrices for a study, as a job."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from ...arrays import Arrays
from ...solving import dataset, matrices
from ...solving.templates import blank, first_point
from ...study import fingerprint
from ...study.blocks import Region
from ...study.grid import Grid
from ...study.variables import OrderWindow, Variable
from .base import Job, Size, Work


@dataclass(frozen=True)
class _MatricesWork(Work):
    def compute(self) -> tuple[OrderWindow, Arrays]:
        result = matrices.paper_dataset(self.grid)
        arrays = {str(name): variable.data for name, variable in result.data_vars.items()}
        return OrderWindow(), arrays | {
            Matrices.marker: np.ones(tuple(self.grid.sizes.values()), np.uint8)
        }


class Matrices(Job):
    stage, marker = "matrices", "solved"

    def __init__(self, grid: Grid) -> None:
        self.grid, self.sizes = grid, grid.sizes
        self.fingerprint = fingerprint.of_grid(grid)
        size = matrices.point_bytes(grid)
        self.size = Size(2e-3, 2e-3, size, size)

    def template(self, window: OrderWindow) -> xr.Dataset:
        one = first_point(self.grid)
        example = matrices.paper_dataset(one)
        marker = np.zeros(tuple(one.sizes.values()), np.uint8)
        example[self.marker] = tuple(self.sizes), marker, Variable("1 once solved").attrs
        variables = {str(name): array.variable for name, array in example.data_vars.items()}
        coords = {name: c.variable for name, c in example.coords.items()} | dataset.coordinates(
            self.grid
        )
        attrs = example.attrs | dataset.attributes(self.grid)
        return xr.Dataset(blank(variables, self.sizes, self.marker, 0), coords, attrs)

    def work(self, region: Region) -> Work:
        return _MatricesWork(self.grid.select(region))
