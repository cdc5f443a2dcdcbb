"""Whole matrices, for those who build on the interface's response."""

from collections.abc import Callable
from typing import Any

import numpy as np
import xarray as xr

from ..errors import StudyError
from ..physics import matrices
from ..physics.plane_waves import Surface
from ..physics.points import Array
from . import dataset
from .api import grid_with_warnings
from .evaluate import require_memory, solve_points
from .grid import Grid
from .reduced import batches

_COLUMN = "incident_order"


def _cutoff(grid: Grid) -> int:
    if grid.automatic or grid.values["cutoff"].data.ndim or grid.orders is not None:
        raise StudyError("cutoff: matrices need one whole number here, and take no orders")
    return int(grid.values["cutoff"].data)


def point_bytes(grid: Grid) -> int:
    return 128 * (2 * _cutoff(grid) + 1) ** 2


def _grid(parameters: dict[str, Any], basis: str, bases: tuple[str, ...]) -> Grid:
    if basis not in bases:
        raise StudyError(f"basis: choose from {', '.join(bases)}, not {basis!r}")
    grid = grid_with_warnings(parameters)
    require_memory(grid.size * point_bytes(grid), f"{grid.size:,} sets of matrices")
    return grid


def check_paper_grid(grid: Grid) -> None:
    _cutoff(grid)
    if grid.conical or "pec" in grid.values[grid.either("eps_below")].materials:
        raise StudyError("the paper's matrices cover neither an azimuth nor pec")


def _over_grid(grid: Grid, cutoff: int, function: Callable[[Surface, int], Array]) -> Array:
    """`function` of each point and its flat position, with the grid's dimensions first."""
    results: list[Any] = [None] * grid.size
    for batch in batches(grid, 4096):
        for index, row in enumerate(batch.rows):
            point = batch.points.take(slice(index, index + 1))
            with np.errstate(all="ignore"):
                results[row] = function(Surface(point, cutoff, 1 + int(point.conical[0])), row)
    return np.reshape(results, (*grid.sizes.values(), *results[0].shape))


def scattering_matrices(*, basis: str = "H", **parameters: Any) -> xr.Dataset:
    """The full matrices `reflection` and `transmission`, from `incident_order` to `order`.

    Takes the parameters of `solve`, with one explicit `cutoff`. Amplitudes for s are those of
    E. For p they are those of H, or with ``basis="E"`` those of E, by the paper's impedance.
    An incident order with zero frequency has no such amplitude, so its column is NaN;
    ``basis="potential"`` gives the matrices of ψ = amplitude/ω_m, which are regular there.
    `status` is that of incident order 0.
    """
    grid = _grid(parameters, basis, ("H", "E", "potential"))
    cutoff = _cutoff(grid)
    solution = solve_points(grid, grid.conical, cutoff)

    def of_point(surface: Surface, row: int) -> Array:
        return matrices.scattering(surface, int(solution.method[row]), basis)

    data = _over_grid(grid, cutoff, of_point)
    dims = (*grid.sizes, dataset.ORDER, _COLUMN)
    variables = {}
    for channel, (suffix, kind) in enumerate(
        [("", ""), ("_cross", "cross-polarised ")][: 1 + grid.conical]
    ):
        for side, name in enumerate(("reflection", "transmission")):
            attrs = dataset.Variable(f"{kind}{name} matrix").attrs
            variables[name + suffix] = xr.Variable(dims, data[..., side, channel, :, :], attrs)
    whole = dataset.data_variables(grid, solution)
    coords = dataset.coordinates(grid) | {
        dataset.ORDER: dataset.order_coordinate(cutoff),
        _COLUMN: dataset.order_coordinate(cutoff, _COLUMN, "incident order"),
    }
    variables |= {name: whole[name] for name in ("method_used", "status")}
    return xr.Dataset(variables, coords, dataset.attributes(grid) | {"basis": basis})


def paper_matrices(*, basis: str = "H", **parameters: Any) -> xr.Dataset:
    """The matrices `M`, `N`, `L` and `L_tilde` of Oue, Ding and Pendry, errata mended.

    Takes the parameters of `solve`, with one explicit `cutoff` and no azimuth. Each has the
    dimensions `row` (l) and `column` (m); `M` and `N` also have `wave`. The s direction is +y
    for every order, so the paper's column sign sgn(k_m ω_m) is left out. Its `N` and `L_tilde`
    divide by ω_m and are NaN where that is zero; ``basis="potential"`` multiplies every column
    by ω_m instead.
    """
    return paper_dataset(_grid(parameters, basis, ("H", "potential")), basis)


def paper_dataset(grid: Grid, basis: str = "H") -> xr.Dataset:
    check_paper_grid(grid)
    cutoff = _cutoff(grid)
    data = _over_grid(
        grid, cutoff, lambda surface, _: matrices.paper(surface, basis == "potential")
    )
    dims = (*grid.sizes, "wave", "row", "column")
    meanings = {
        "M": "M: the field along y",
        "N": "N: the field along the surface",
        "L": "L: the surface current for s",
        "L_tilde": "L̃: the surface current for p",
    }
    variables = {}
    for index, (name, meaning) in enumerate(meanings.items()):
        variable = xr.Variable(dims, data[..., index, :, :], dataset.Variable(meaning).attrs)
        variables[name] = variable.isel(wave=-1) if name.startswith("L") else variable
    waves = np.array(["incident", "reflected", "transmitted"], object)
    coords = dataset.coordinates(grid) | {
        "wave": xr.Variable("wave", waves, dataset.Variable("wave").attrs),
        "row": dataset.order_coordinate(cutoff, "row", "row l"),
        "column": dataset.order_coordinate(cutoff, "column", "column m"),
    }
    return xr.Dataset(variables, coords, dataset.attributes(grid) | {"basis": basis})
