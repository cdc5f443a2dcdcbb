"""Whole matrices, for those who build on the interface's response."""

from collections.abc import Callable
from typing import Any

import numpy as np
import xarray as xr

from ..arrays import Array
from ..errors import StudyError
from ..memory import require_memory
from ..physics.accuracy import matrices
from ..study.grid import Grid
from ..study.reduced import Reduced
from ..study.stage_checks import check_paper_grid, matrix_cutoff
from ..study.variables import ORDER, Variable
from . import dataset, signatures
from .api import grid_with_warnings
from .batches import Batch, batches
from .evaluate import solve_points

_COLUMN = "incident_order"
_BYTES_AT_ONCE = 1 << 24  # of results; the work on them takes several times that


def point_bytes(grid: Grid) -> int:
    """The memory that the matrices of one point take, in bytes."""
    return 128 * (2 * matrix_cutoff(grid) + 1) ** 2


def _grid(parameters: dict[str, Any], basis: str, bases: tuple[str, ...]) -> Grid:
    if basis not in bases:
        raise StudyError(f"basis: choose from {', '.join(bases)}, not {basis!r}")
    grid = grid_with_warnings(parameters, depth=2)
    require_memory(grid.size * point_bytes(grid), f"{grid.size:,} sets of matrices")
    return grid


def _over_grid(reduced: Reduced, function: Callable[[Batch], Array]) -> Array:
    """With the grid's dimensions first."""
    grid, whole = reduced.grid, None
    for batch in batches(reduced, max(1, _BYTES_AT_ONCE // point_bytes(grid))):
        with np.errstate(all="ignore"):
            part = function(batch)
        whole = np.empty((grid.size, *part.shape[1:]), complex) if whole is None else whole
        whole[batch.rows] = part
    assert whole is not None
    return whole.reshape(*grid.sizes.values(), *whole.shape[1:])


@signatures.with_parameters
def scattering_matrices(*, basis: str = "H", **parameters: Any) -> xr.Dataset:
    """The full matrices `reflection` and `transmission`, from `incident_order` to `order`.

    Takes the parameters of `solve`, with one explicit `cutoff`. Amplitudes for s are those of
    E. For p they are those of H, or with ``basis="E"`` those of E, by the paper's impedance.
    An incident order with zero frequency has no such amplitude, so its column is NaN;
    ``basis="potential"`` gives the matrices of ψ = amplitude/ω_m, which are regular there.
    `status` is that of incident order 0.
    """
    grid = _grid(parameters, basis, ("H", "E", "potential"))
    cutoff = matrix_cutoff(grid)
    reduced = Reduced(grid)
    solution = solve_points(reduced, grid.mixing, (cutoff, 0))

    data = _over_grid(
        reduced,
        lambda each: matrices.scattering(each.problem, cutoff, solution.method[each.rows], basis),
    )
    dims = (*grid.sizes, ORDER, _COLUMN)
    variables = {}
    for channel, (suffix, kind) in enumerate(
        [("", ""), ("_cross", "cross-polarised ")][: 1 + grid.mixing]
    ):
        for side, name in enumerate(("reflection", "transmission")):
            attrs = Variable(f"{kind}{name} matrix").attrs
            variables[name + suffix] = xr.Variable(dims, data[..., side, channel, :, :], attrs)
    whole = dataset.data_variables(reduced, solution)
    coords = dataset.coordinates(grid) | {
        ORDER: dataset.order_coordinate(cutoff),
        _COLUMN: dataset.order_coordinate(cutoff, _COLUMN, "incident order"),
    }
    variables |= {name: whole[name] for name in ("method_used", "status")}
    return xr.Dataset(variables, coords, dataset.attributes(grid) | {"basis": basis})


@signatures.with_parameters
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
    """The Dataset of `paper_matrices`, for a grid."""
    check_paper_grid(grid)
    cutoff = matrix_cutoff(grid)
    data = _over_grid(
        Reduced(grid), lambda each: matrices.paper(each.problem, cutoff, basis == "potential")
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
        variable = xr.Variable(dims, data[..., index, :, :], Variable(meaning).attrs)
        variables[name] = variable.isel(wave=-1) if name.startswith("L") else variable
    waves = np.array(["incident", "reflected", "transmitted"], object)
    coords = dataset.coordinates(grid) | {
        "wave": xr.Variable("wave", waves, Variable("wave").attrs),
        "row": dataset.order_coordinate(cutoff, "row", "row l"),
        "column": dataset.order_coordinate(cutoff, "column", "column m"),
    }
    return xr.Dataset(variables, coords, dataset.attributes(grid) | {"basis": basis})
