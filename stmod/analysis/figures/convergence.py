"""Error against the cutoff, and where on the grid which cutoff is needed."""

import json
from typing import Any

import matplotlib as mpl
import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import BoundaryNorm
from matplotlib.figure import Figure

from ...study.options import Plot
from ..convergence import Ladder, ladders
from ..result_arrays import ResultArrays
from . import slices, style

_FLOOR = 1e-16


def draw(result: xr.Dataset, plot: Plot) -> Figure:
    """The figure of a convergence store, with a row for each wave."""
    result = result.squeeze([dim for dim, size in result["verdict"].sizes.items() if size == 1])
    dims = [str(dim) for dim in result["verdict"].dims]
    found = ladders(result)
    figure, grid = style.panels(len(found), 2 if dims else 1, 4.2, 3.1)
    for row, ladder in zip(grid, found, strict=True):
        _errors(row[0], result, ladder, dims)
        if dims:
            _needed(row[1], result, ladder, dims, plot)
    style.title(figure, result)
    return figure


def _errors(axes: Axes, result: xr.Dataset, ladder: Ladder, dims: list[str]) -> None:
    cutoffs = result[ladder.dim].values
    errors = np.maximum(result[ladder.error].values.reshape(-1, len(cutoffs)), _FLOOR)
    known = np.isfinite(errors).any(axis=0)
    if known.any():
        low, median, high, worst = np.nanpercentile(errors[:, known], [10, 50, 90, 100], axis=0)
        axes.plot(
            cutoffs[known],
            worst,
            "o-",
            ms=4,
            color=style.COLORS[1],
            label="worst point" if dims else "error",
        )
        if dims:
            axes.plot(cutoffs[known], median, "s-", ms=3.5, color=style.COLORS[0], label="median")
            axes.fill_between(
                cutoffs[known], low, high, alpha=0.2, lw=0, label="10 % to 90 % of points"
            )
    tolerance = json.loads(result.attrs["convergence"])["tolerance"]
    share, name = (0.5, "half the tolerance") if ladder.whose else (1, "tolerance")
    axes.axhline(share * tolerance, color="0.3", ls="--", lw=0.8, label=name)
    axes.set(
        yscale="log",
        xlabel=f"cutoff{ladder.whose or ' $m_c$'}",
        ylabel="error against the best cutoff",
    )
    axes.set_xticks(cutoffs[slices.spaced(len(cutoffs), 12)])
    axes.legend()


def _needed(axes: Axes, result: xr.Dataset, ladder: Ladder, dims: list[str], plot: Plot) -> None:
    rungs = result[ladder.dim].values
    # A point that no rung satisfies ranks above the top one, so that a maximum cannot hide it.
    required = result[ladder.required].compute()
    rank = required.copy(data=np.searchsorted(rungs, required.fillna(np.inf)))
    names = [*map(str, rungs), "not met"]
    colors = mpl.colormaps["viridis"].resampled(len(rungs)).with_extremes(over="#ff4d6d")
    colors = mpl.colors.ListedColormap([colors(index) for index in range(len(names))])
    shading: dict[str, Any] = {
        "cmap": colors,
        "norm": BoundaryNorm(np.arange(len(names) + 1) - 0.5, len(names)),
    }

    label = "cutoff needed"
    sampled = dims == ["sample"]
    if sampled:
        rank = rank.sortby(rank)  # the worst are drawn last
        varied = [
            name
            for name in ResultArrays(result).parameters
            if name in rank.coords and rank[name].dims and slices.is_numeric(rank, name)
        ]
        varied.sort(key=lambda name: (name != plot.x, name != plot.y, -len(np.unique(rank[name]))))
        x, y = [*(varied or dims), None][:2]
    else:
        x, y = (name if name in dims else None for name in (plot.x, plot.y))
        x, y = slices.choose_axes(result, dims, x, y)
        others = [dim for dim in dims if dim not in (x, y)]
        rank = rank.max(others).sortby(
            [dim for dim in (x, y) if dim and slices.is_numeric(rank, dim)]
        )
        label += ", at worst" * bool(others)
    across = style.set_axis(axes, "x", rank[x])
    if y is None:
        axes.plot(across, rank, "." if sampled else ".-", ms=4, lw=0.6, drawstyle="steps-mid")
        axes.set_yticks(range(len(names)), names)
        if slices.is_numeric(rank, str(x)) and len(across) <= slices.FEW:
            axes.set_xticks(across)
        axes.set(ylabel=label, ylim=(-0.5, len(names) - 0.5))
        return
    up = style.set_axis(axes, "y", rank[y])
    if sampled:
        drawn: Any = axes.scatter(across, up, c=rank, s=5, lw=0, rasterized=True, **shading)
        axes.set_title("a sample of the grid")
    else:
        drawn = axes.pcolormesh(
            across, up, rank.transpose(y, x), shading="nearest", rasterized=True, **shading
        )
    bar = axes.figure.colorbar(drawn, ax=axes, label=label)
    bar.set_ticks(list(range(len(names))), labels=names)
    bar.minorticks_off()
