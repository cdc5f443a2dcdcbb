"""Results with no point solved yet, which take no memory however large their grid."""

from collections.abc import Mapping, Sequence

import numpy as np
import xarray as xr

from ..arrays import Array, fill_value
from ..physics.status import Status
from ..study.grid import Grid
from ..study.reduced import Reduced
from ..study.variables import CROSS, OrderWindow
from . import dataset
from .evaluate import allocate_with_slopes, has_cross


def _throughout(like: xr.Variable, value: Array, shape: Sequence[int]) -> xr.Variable:
    return xr.Variable(like.dims, np.broadcast_to(value, shape), like.attrs, fastpath=True)


def blank(
    example: Mapping[str, xr.Variable], sizes: Mapping[str, int], marker: str, unsolved: int
) -> dict[str, xr.Variable]:
    """Variables like those of one point, over the whole grid, that take no memory."""
    variables = {}
    for name, variable in example.items():
        fill: Array = np.array(
            unsolved if name == marker else fill_value(variable.dtype), variable.dtype
        )
        shape = [sizes.get(str(dim), size) for dim, size in variable.sizes.items()]
        variables[name] = _throughout(variable, fill, shape)
    return variables


def first_point(grid: Grid) -> Grid:
    """The grid cut to the first value along each of its dimensions."""
    return grid.select(dict.fromkeys(grid.sizes, slice(0, 1)))


def sweep_template(grid: Grid, *highest: int) -> xr.Dataset:
    """The Dataset of a sweep with no point solved, with orders up to these along each axis."""
    window = OrderWindow(*highest)
    solutions = allocate_with_slopes(grid, 1, window)
    example = dataset.data_variables(Reduced(first_point(grid)), *solutions)
    coords = dataset.sweep_coordinates(grid, window)
    variables = blank(example, grid.sizes, "status", Status.UNSOLVED)
    for name in () if has_cross(grid) else CROSS:
        variables[name] = _throughout(variables[name], np.array(0j), variables[name].shape)
    return xr.Dataset(variables, coords, dataset.attributes(grid))
