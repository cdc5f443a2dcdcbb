"""One point as bars: one for each order or layer, or a single one."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...study.options import Plot
from ...study.variables import ORDER, ORDER2
from .. import describe, lattice
from . import orders, quantities, style


def draw(result: xr.Dataset, plot: Plot, values: xr.DataArray | None) -> Figure:
    """The figure of these values, or without any of the shares of the light."""
    note = ""
    if ORDER2 in result.dims and not plot.orders and (values is None or ORDER in values.dims):
        lone = ORDER2 if result.sizes[ORDER2] == 1 else ORDER
        note, result = f"{lone} = {result[lone].item()}", result.squeeze(lone)
        values = None if values is None else values.squeeze(lone)
    figure, ((axes,),) = style.panels(1, 1, 5.5, 3)
    if values is None:
        _share_bars(axes, result, plot)
    else:
        values = _listed(values, result, plot) if plot.orders and "order" in values.dims else values
        places = style.set_axis(axes, "x", values[values.dims[0]]) if values.ndim else [""]
        axes.bar(places, np.atleast_1d(values), log=plot.log)
        style.note_if_empty(axes, values)
        axes.set_ylabel(quantities.label(values))
    axes.set_title(", ".join(filter(None, [note, style.flagged(int(result["status"]))])))
    style.title(figure, result)
    style.legend(figure)
    return figure


def _listed(values: xr.DataArray, result: xr.Dataset, plot: Plot) -> xr.DataArray:
    """The orders that were asked for, along one dimension."""
    asked = orders.asked(result, plot)
    if ORDER2 not in values.coords:
        return values.sel(order=[m for (m,) in asked])
    labels = xr.DataArray([orders.name(each) for each in asked], dims="order")
    listed = xr.concat(
        [orders.at(values, each).drop_vars(lattice.INDICES) for each in asked], "order"
    )
    return listed.assign_coords(order=labels.assign_attrs(long_name="order, order2"))


def _share_bars(axes: Axes, result: xr.Dataset, plot: Plot) -> None:
    values = orders.shares(result, plot)
    index = "order" if "order" in values.dims else ORDER2
    is_listed = plot.orders and ORDER2 in values.coords
    values = _listed(values, result, plot) if is_listed else orders.carrying(values, index)
    values = orders.lit(values)
    if describe.is_flat(result) and not plot.orders and 0 in values[index]:
        values = values.sel({index: [0]})
    at, width = style.set_axis(axes, "x", values[index]), 0.8 / values.sizes["quantity"]
    for number, name in enumerate(values["quantity"].values.tolist()):
        row = values.isel(quantity=number)
        axes.bar(
            at - 0.4 + (number + 0.5) * width, row, width, label=quantities.LABELS.get(name, name)
        )
    if len(at) == 1:
        axes.set(xticks=at, xlim=(at[0] - 1, at[0] + 1))
    if not style.note_if_empty(axes, values) and (len(at) > 1 or plot.log):
        axes.set_yscale("log")
    axes.set_ylabel("intensity" if plot.quantity in ("r", "t") else "share of the incident power")
