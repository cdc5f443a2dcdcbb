"""Any study's figure: bars for one point, lines for one axis, maps for two, slices beyond."""

import itertools
import math
from functools import reduce
from operator import or_
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...arrays import Array, Bool
from ...study.options import Plot
from ...study.variables import CROSS, KINEMATIC, LAYER, ORDER2
from .. import lattice
from ..polarimetry import depolarizes
from ..quantities import OF_SEVERAL_POINTS, is_flat, is_opaque, named
from ..result_arrays import ResultArrays
from . import orders, style, titles

_BY_LAYER = "layer_absorptance"
_MUELLER = ("reflectance_mueller", "transmittance_mueller")
_MOST_LAYERS = 3  # panels side by side


class _Panel(NamedTuple):
    axes: Axes
    row: int
    column: int
    is_top: bool
    is_bottom: bool
    is_left: bool


def draw(result: xr.Dataset, plot: Plot) -> Figure:
    ResultArrays(result).require_own_orders()
    for index in ["order", *[ORDER2] * (ORDER2 in result.coords)]:
        if index not in result.dims:
            names = {*orders.SHARES, *CROSS, *KINEMATIC, *_MUELLER}.intersection(result)
            result = result.assign({name: result[name].expand_dims(index) for name in names})
    if plot.quantity == "order_asymmetry" and ORDER2 in result.dims:
        result = result.assign(order_asymmetry=_order_asymmetry(result, plot))
    if plot.quantity == _BY_LAYER and LAYER not in result.dims:
        result = result.assign({_BY_LAYER: named(result, _BY_LAYER).expand_dims(LAYER)})
    if plot.quantity in OF_SEVERAL_POINTS:
        result = _with_quantity(result, plot.quantity)
    result = result.squeeze(
        [d for d, size in result["status"].sizes.items() if size == 1 and d not in (plot.x, plot.y)]
    )
    dims = [str(dim) for dim in result["status"].dims]
    x, y = style.choose_axes(result, dims, plot)
    rest = [dim for dim in dims if dim not in (x, y)]
    if x is None:
        return orders.of_one_point(result.compute(), plot)
    if y is None:
        series: list[str] = []
        for dim in sorted(rest, key=result.sizes.__getitem__):
            if math.prod(result.sizes[d] for d in (*series, dim)) <= len(style.COLORS):
                series.append(dim)
        held = style.hold(result, set(rest) - set(series))
        return _lines(_shown(style.thin(held, x, 4000), plot, False), plot, x, series)
    third = max(rest, key=result.sizes.__getitem__, default=None)
    held = style.hold(result, set(rest) - {third})
    held = style.thin(style.thin(held, x, 600), y, 600)
    held = style.thin(held, third, 3) if third else held
    return _maps(_shown(held, plot, True), plot, x, y, third)


def _with_quantity(result: xr.Dataset, quantity: str) -> xr.Dataset:
    values, status = named(result, quantity), result["status"]
    if "polarization" in status.dims and "polarization" not in values.dims:
        used = status if depolarizes(ResultArrays(result)) else status.sel(polarization=["s", "p"])
        status = reduce(
            or_, (each.drop_vars("polarization") for each in used.transpose("polarization", ...))
        )
        result = result.isel(polarization=0, drop=True)
    return result.assign({quantity: values, "status": status})


def _order_asymmetry(result: xr.Dataset, plot: Plot) -> xr.DataArray:
    """Of the order that was asked for, or else of the first that carries light."""
    of = "reflectance" if is_opaque(result) else "transmittance"
    order = (orders.asked(result, plot) or orders.sidebands(result, (of,)) or [(0, 0)])[0]
    order = order if plot.orders else max(order, tuple(-each for each in order))
    return result.stmod.order_asymmetry(of, *order).assign_attrs(of=of)


def _shown(result: xr.Dataset, plot: Plot, is_map: bool) -> xr.Dataset:
    """Only what is drawn, read from the store once."""
    alone = is_map and style.has_one_panel()
    chosen = orders.asked(result, plot)
    quantities = [plot.quantity] if plot.quantity else ["transmittance", "reflectance"]
    if not plot.quantity and (alone or is_opaque(result)):
        quantities.remove("transmittance")
    if plot.quantity == "isolation":  # each order takes solves of its own
        result = _narrowed(result, chosen or orders.usual(result, plot, alone))
    arrays = {name: named(result, name).broadcast_like(result["status"]) for name in quantities}
    if plot.quantity == _BY_LAYER:
        arrays[_BY_LAYER] = _most_absorbing(arrays[_BY_LAYER], 1 if alone else _MOST_LAYERS)
    shown = xr.Dataset(arrays | {"status": result["status"]}, attrs=result.attrs)
    if "order" not in shown.dims:
        return shown.compute()
    chosen = chosen or orders.usual(result, plot, alone)
    return _narrowed(shown, chosen).compute().assign_attrs(orders=chosen)


def _narrowed(result: xr.Dataset, chosen: list[lattice.Order]) -> xr.Dataset:
    numbers = zip(lattice.INDICES, zip(*chosen, strict=True), strict=False)
    return result.sel({index: sorted(set(each)) for index, each in numbers})


def _most_absorbing(shares: xr.DataArray, count: int) -> xr.DataArray:
    """The few layers that take the most at any point, from the top."""
    if shares.sizes[LAYER] <= count:
        return shares
    peaks = abs(shares).fillna(0).max([dim for dim in shares.dims if dim != LAYER]).values
    chosen = shares.isel({LAYER: np.sort(np.argsort(-peaks, kind="stable")[:count])})
    return chosen.assign_attrs(out_of=len(peaks))


def _columns(shown: xr.Dataset) -> tuple[list[str], list[tuple[str, xr.Dataset]]]:
    """The quantities, and a title and data for each order or layer."""
    quantities = [str(name) for name in shown.data_vars if name != "status"]
    if LAYER in shown.dims:
        out_of = shown[_BY_LAYER].attrs.get("out_of")
        note = f"\n(of the {shown.sizes[LAYER]} in {out_of} that absorb most)" if out_of else ""
        labels = shown[LAYER].values.tolist()
        return quantities, [(style.literal(each) + note, shown.sel(layer=each)) for each in labels]
    if "order" not in shown.dims:
        return quantities, [("", shown)]
    chosen = shown.attrs["orders"]
    is_plain = len(chosen) == 1 and not any(chosen[0]) and is_flat(shown)  # it has no other order
    return quantities, [(orders.title(m) * (not is_plain), orders.at(shown, m)) for m in chosen]


def _width(shown: xr.Dataset, usual: float) -> float:
    """Of a panel, in inches. The sidebands of two waves are drawn narrower, to fit on a page."""
    return usual * (0.8 if ORDER2 in shown.dims and len(shown.attrs["orders"]) > 3 else 1)


def _wanted(cells: list[list[xr.DataArray]], plot: Plot) -> Bool[Array, "row column"]:
    """The panels that have something to show or were asked for by name, and at least one."""
    wanted = np.array([[not orders.is_blank(each) for each in row] for row in cells])
    if style.given_panels() == wanted.size:  # the user made room for them all
        return np.ones_like(wanted)
    if plot.orders and "order" in cells[0][0].coords:
        wanted[slice(None) if plot.quantity else -1, ~wanted.any(axis=0)] = True
    if not wanted.any():
        wanted[-1, wanted.shape[1] // 2] = True
    return wanted


def _panels(
    wanted: Bool[Array, "row column"], width: float, height: float, **shared: bool
) -> tuple[Figure, list[_Panel]]:
    """In the rows and columns that have any."""
    rows, columns = (np.flatnonzero(wanted.any(axis=axis)) for axis in (1, 0))
    wanted = wanted[np.ix_(rows, columns)]
    figure, grid = style.panels(len(rows), len(columns), width, height, **shared)
    panels = []
    for (i, j), axes in np.ndenumerate(grid):
        if not wanted[i, j]:
            (axes.set_axis_off if style.given_panels() else axes.remove)()
            continue
        ends = not wanted[:i, j].any(), not wanted[i + 1 :, j].any(), not wanted[i, :j].any()
        panels.append(panel := _Panel(axes, int(rows[i]), int(columns[j]), *ends))
        if not style.given_panels():  # beside a gap, a panel needs its own numbers
            axes.tick_params(labelbottom=panel.is_bottom)
            axes.tick_params(labelleft=panel.is_left or not shared.get("sharey"))
    return figure, panels


def _lines(shown: xr.Dataset, plot: Plot, x: str, series: list[str]) -> Figure:
    quantities, columns = _columns(shown)
    wanted = _wanted([[data[name] for _, data in columns] for name in quantities], plot)
    rows_differ, columns_differ = (wanted.any(axis=axis).sum() > 1 for axis in (1, 0))
    if together := style.has_one_panel():
        figure, ((axes,),) = style.panels(1, 1, 0, 0)
        panels = [_Panel(axes, i, j, True, True, True) for i, j in np.argwhere(wanted)]
    else:
        figure, panels = _panels(wanted, _width(shown, 3), 2.3, sharex=True)
    line: dict[str, Any] = {"marker": "o", "ms": 3} if shown.sizes[x] <= 15 else {}
    for axes, row, column, is_top, is_bottom, is_left in panels:
        quantity, (title, data) = quantities[row], columns[column]
        at = style.set_axis(axes, "x", data[x], label=is_bottom)
        panel = [quantity] * int(rows_differ) + [title] * int(columns_differ)
        for number, indices in enumerate(
            itertools.product(*(range(data.sizes[d]) for d in series))
        ):
            one = data.isel(dict(zip(series, indices, strict=True)))
            label = ", ".join([*panel * together, *(style.setting(one[dim]) for dim in series)])
            # Alternate dashes, so that a curve which hides another still lets it show.
            dashes = ("-", "--")[number % 2] if style.is_numeric(data, x) else ""
            color = None if together else style.COLORS[number]
            axes.plot(at, one[quantity], ls=dashes, color=color, label=label or None, **line)
            style.mark_flagged(axes, at, one[quantity].values, one["status"].values)
        in_panel = shown[quantities].to_dataarray() if together else data[quantity]
        if not style.note_if_empty(axes, in_panel) and plot.log:
            axes.set_yscale("log", nonpositive="mask")
        if not together:
            axes.set(title=title * is_top, ylabel=style.label(data[quantity]) * is_left)
    if together:
        axes.set_ylabel(
            "share of the incident power" if rows_differ else style.label(data[quantity])
        )
        axes.set_title(axes.get_title() or title * (not columns_differ))
    titles.write(figure, shown)
    style.legend(figure)
    return figure


def _maps(shown: xr.Dataset, plot: Plot, x: str, y: str, third: str | None) -> Figure:
    quantities, columns = _columns(shown)
    rows: list[tuple[str, dict[str, int]]] = [(quantity, {}) for quantity in quantities]
    if third is not None:
        rows = [(quantities[0], {third: index}) for index in range(shown.sizes[third])]
    cells = [[data[name].isel(where) for _, data in columns] for name, where in rows]
    wanted = _wanted(cells, plot)
    figure, panels = _panels(wanted, _width(shown, 3.5), 2.5, sharex=True, sharey=True)
    for axes, row, column, _, is_bottom, is_left in panels:
        (quantity, where), (title, data) = rows[row], columns[column]
        one = data.isel(where).transpose(y, x)
        across = style.set_axis(axes, "x", one[x], label=is_bottom)
        up = style.set_axis(axes, "y", one[y], label=is_left)
        heading = ", ".join(filter(None, [title, *(style.setting(one[dim]) for dim in where)]))
        axes.set_title(heading)
        alike = shown[quantity]  # the orders ±m and all slices share their colours
        if "order" in alike.dims:
            own = [index for index in lattice.INDICES if index in alike.dims]
            alike = alike.isel({i: abs(alike[i].values) == abs(int(one[i])) for i in own})
        if style.note_if_empty(axes, one[quantity]):
            axes.set_title(f"{heading}\n{style.label(one[quantity])}".strip())
        else:
            norm = style.color_scale(alike, plot.log)
            mesh = axes.pcolormesh(
                across, up, one[quantity], norm=norm, rasterized=True, shading="nearest"
            )
            axes.figure.colorbar(mesh, ax=axes, label=style.label(one[quantity]))
        places = (each.ravel() for each in np.meshgrid(across, up))
        style.mark_flagged(
            axes, next(places), next(places), one["status"].values.ravel(), on_map=True
        )
    titles.write(figure, shown)
    style.legend(figure)
    return figure
