"""The sizes of the elements of the matrices of Oue, Ding and Pendry."""

import numpy as np
import xarray as xr
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from .. import describe
from . import slices, style


def draw(result: xr.Dataset) -> Figure:
    """The figure of |M|, |N| and |L| of the transmitted wave, each over its largest element."""
    grid_dims = [str(dim) for dim in result["L"].dims[:-2]]
    result = slices.hold(result, set(grid_dims) - {"mod_frequency"}).sel(
        wave="transmitted", drop=True
    )
    if "mod_frequency" in grid_dims:
        result = slices.thin(result, "mod_frequency", slices.FEW)
    parts = slices.each(result.compute(), "mod_frequency")
    figure, grid = style.panels(len(parts), 3, 2.6, 2.3, sharex=True, sharey=True)
    norm = LogNorm(1e-10, 1, clip=True)
    for (row, column), axes in np.ndenumerate(grid):
        name, part = "MNL"[column], parts[row]
        size = abs(part[name])
        relative = (size / max(float(size.max()), 1e-300)).clip(1e-10)
        mesh = axes.pcolormesh(
            part["column"], part["row"], relative, norm=norm, cmap="magma_r", edgecolor="face"
        )
        if not (size > 0).any():
            axes.text(0.5, 0.5, "L = 0", transform=axes.transAxes, ha="center", va="center")
        frequency = describe.setting(part, "mod_frequency")
        title = f"{style.letter(3 * row + column)}  |{name}|,  {frequency}"
        axes.set(
            title=title,
            aspect="equal",
            xlabel="column m" * (row == len(parts) - 1),
            ylabel="row l" * (column == 0),
        )
        axes.locator_params(integer=True)
    grid[0, 0].invert_yaxis()
    figure.colorbar(mesh, ax=grid, label="element over the largest", shrink=0.9)
    style.title(figure, result, skip=("method", "polarization", "mod_frequency"))
    return figure
