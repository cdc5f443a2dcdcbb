"""The paper's matrices for a study, as a stage."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import xarray as xr

from ...arrays import Arrays
from ...solving import dataset, matrices
from ...solving.templates import blank, first_point
from ...study.grid import Grid
from ...study.variables import OrderWindow, Variable
from .base import Cost, Stage


@dataclass(frozen=True)
class Matrices(Stage):
    name, marker = "matrices", "solved"

    @classmethod
    def of(cls, study: Grid) -> Self:
        """The stage for a study's grid."""
        return cls(study, study, OrderWindow())

    def template(self, window: OrderWindow) -> xr.Dataset:
        one = first_point(self.grid)
        example = matrices.paper_dataset(one)
        marker = np.zeros(tuple(one.sizes.values()), np.uint8)
        example[self.marker] = tuple(self.sizes), marker, Variable("1 once solved").attrs
        variables = {str(name): array.variable for name, array in example.data_vars.items()}
        coords = {name: each.variable for name, each in example.coords.items()}
        coords |= dataset.coordinates(self.grid).items()
        attrs = example.attrs | dataset.attributes(self.grid)
        return xr.Dataset(blank(variables, self.sizes, self.marker, 0), coords, attrs)

    @cached_property
    def cost(self) -> Cost:
        size = matrices.point_bytes(self.grid)
        return Cost(mean_seconds=2e-3, most_seconds=2e-3, result_bytes=size, disk_bytes=size)

    def solve(self) -> tuple[OrderWindow, Arrays]:
        result = matrices.paper_dataset(self.grid)
        arrays = {str(name): variable.data for name, variable in result.data_vars.items()}
        return OrderWindow(), arrays | {self.marker: np.ones(tuple(self.sizes.values()), np.uint8)}
