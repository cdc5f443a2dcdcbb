"""The panels of a sweep's figure: a row for each quantity, a column for each order or layer."""

from typing import NamedTuple

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...arrays import Array, Bool
from ...study.options import Plot
from ...study.variables import LAYER
from .. import describe
from . import orders, quantities, style


class Panel(NamedTuple):
    """One Axes, its place among all that might be drawn, and which edges it lies on."""

    axes: Axes
    row: int
    column: int
    is_top: bool
    is_bottom: bool
    is_left: bool


def columns(shown: xr.Dataset) -> tuple[list[str], list[tuple[str, xr.Dataset]]]:
    """The names of the quantities, and a title and data for each order or layer."""
    names = [str(name) for name in shown.data_vars if name != "status"]
    if LAYER in shown.dims:
        out_of = shown["layer_absorptance"].attrs.get("out_of")
        note = f"\n(of the {shown.sizes[LAYER]} in {out_of} that absorb most)" if out_of else ""
        labels = shown[LAYER].values.tolist()
        return names, [(describe.literal(each) + note, shown.sel(layer=each)) for each in labels]
    if "order" not in shown.dims:
        return names, [("", shown)]
    chosen = shown.attrs["orders"]
    if len(chosen) == 1 and not any(chosen[0]) and describe.is_flat(shown):
        return names, [("", orders.at(shown, chosen[0]))]  # it has no other order
    return names, [(f"order {orders.name(each)}", orders.at(shown, each)) for each in chosen]


def width(shown: xr.Dataset, usual: float) -> float:
    """A panel's width in inches. Many orders of several indices are narrower, to fit on a page."""
    chosen = shown.attrs.get("orders", ())
    return usual * (0.8 if len(chosen) > 3 and chosen[0][1:] else 1)


def wanted(cells: list[list[xr.DataArray]], plot: Plot) -> Bool[Array, "row column"]:
    """The panels that have something to show or were asked for by name, and at least one."""
    wanted = np.array([[not quantities.is_blank(each) for each in row] for row in cells])
    if style.given_panels() == wanted.size:  # the user made room for them all
        return np.ones_like(wanted)
    if plot.orders and "order" in cells[0][0].coords:
        wanted[slice(None) if plot.quantity else -1, ~wanted.any(axis=0)] = True
    if not wanted.any():
        wanted[-1, wanted.shape[1] // 2] = True
    return wanted


def arranged(
    wanted: Bool[Array, "row column"], width: float, height: float, **shared: bool
) -> tuple[Figure, list[Panel]]:
    """A figure with the wanted panels, in the rows and columns that have any."""
    rows, columns = (np.flatnonzero(wanted.any(axis=axis)) for axis in (1, 0))
    wanted = wanted[np.ix_(rows, columns)]
    figure, grid = style.panels(len(rows), len(columns), width, height, **shared)
    panels = []
    for (i, j), axes in np.ndenumerate(grid):
        if not wanted[i, j]:
            (axes.set_axis_off if style.given_panels() else axes.remove)()
            continue
        ends = not wanted[:i, j].any(), not wanted[i + 1 :, j].any(), not wanted[i, :j].any()
        panels.append(panel := Panel(axes, int(rows[i]), int(columns[j]), *ends))
        if not style.given_panels():  # beside a gap, a panel needs its own numbers
            axes.tick_params(labelbottom=panel.is_bottom)
            axes.tick_params(labelleft=panel.is_left or not shared.get("sharey"))
    return figure, panels
