"""`stmod.solve`."""

import warnings
from collections.abc import Mapping
from typing import Any

import xarray as xr

from ..errors import StudyError, StudyWarning
from ..physics.status import Status
from ..study import checks
from ..study.grid import Grid
from ..study.model import parse_grid
from ..study.parameters import Search
from ..study.reduced import Reduced
from ..study.variables import clearing_tolerance
from . import dataset, signatures
from .evaluate import has_corners, hopeless
from .parallel import solve_grid
from .room import require_room, require_room_to_solve


def _may_be_uncovered(grid: Grid) -> bool:
    """Whether to ask before solving if anything is covered, which costs a millisecond."""
    return grid.rank > 1 or grid.has_sheets or grid.is_incoherent or bool(grid.tensors)


def grid_with_warnings(
    parameters: Mapping[str, Any], depth: int = 1, is_search: bool = False
) -> Grid:
    """The warnings point at the user's line, which is `depth` calls above this one's caller."""
    for name in () if is_search else Search.parameters():
        if parameters.get(name) is not None:
            advice = "; give the direction of incident light as theta" * (name == "kx")
            raise StudyError(f"{name}: only stmod.resonances takes it{advice}")
    grid = parse_grid(parameters)
    for note in checks.warnings(grid, is_search) + (
        hopeless(grid) if _may_be_uncovered(grid) else []
    ):
        warnings.warn(note, StudyWarning, stacklevel=2 + depth)
    return grid


def to_dataset(grid: Grid, cores: int | None = 1, progress: bool | None = False) -> xr.Dataset:
    require_room_to_solve(grid)
    require_room(grid, grid.window_at(grid.limits[0] or 3, grid.limits[1] or 0))
    reduced = Reduced(grid)
    return dataset.labelled(reduced, *solve_grid(reduced, cores, progress))


@signatures.with_parameters
def solve(
    *, cores: int | None = None, progress: bool | None = None, **parameters: Any
) -> xr.Dataset:
    """Scatter a plane wave from the interface z = A·h(gx − Ωt), at one point or on a grid.

    `omega` or `wavelength` is required. The top face is flat unless it has an `amplitude`, and
    `layers` lists films from the top, as in ``[{"n": 1.38, "thickness": "100 nm"}]``. A list of
    values, or a range such as ``{"start": 0, "stop": 60, "num": 61}``, becomes a dimension; an
    `xarray.DataArray` keeps its own. Text may carry a unit. Bare numbers are in degrees, µm and
    gc = 2πc/period.

    The result is an xarray Dataset with the `reflectance` and `transmittance` of each `order`,
    and the amplitudes `r` and `t`. A second wave adds the dimension `order2`. A doubtful point is
    flagged in `status`; bad input raises `StudyError`.

    >>> ds = solve(theta=[0, 15, 30], omega=0.8, amplitude="10 nm", mod_frequency=0.2)
    >>> print(f"{ds.transmittance.sel(theta=0, order=1):.3e}")
    8.823e-04
    """
    grid = grid_with_warnings(parameters)
    result = to_dataset(grid, cores, progress)
    # A tolerance that suits smooth samples is often out of reach at corners.
    if (result.variables["status"].data & Status.NOT_CONVERGED).any() and has_corners(grid):
        advice = clearing_tolerance(result) or "no tolerance would be met"
        message = f"at corners the tolerance is out of reach (flag not_converged): {advice}"
        warnings.warn(message, StudyWarning, stacklevel=2)
    return result
