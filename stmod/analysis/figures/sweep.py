"""What a sweep shows: bars for one point, lines for one axis, maps for two, slices beyond."""

import math
from functools import reduce
from operator import or_

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from ...study.options import Plot
from ...study.variables import CROSS, KINEMATIC, LAYER, ORDER, ORDER_DIMS
from .. import lattice
from ..polarimetry import depolarizes
from ..powers import SHARES
from ..result_arrays import ResultArrays
from . import bars, lines, maps, order_map, orders, quantities, slices, style

_BY_LAYER = "layer_absorptance"
_MUELLER = ("reflectance_mueller", "transmittance_mueller")
_MOST_LAYERS = 3  # panels side by side


def draw(result: xr.Dataset, plot: Plot) -> Figure:
    """The figure that suits the dimensions of a result of `stmod.solve`."""
    ResultArrays(result).require_own_orders()
    for index in dict.fromkeys([ORDER, *lattice.labelled_by(result)]):
        if index not in result.dims:
            names = {*SHARES, *CROSS, *KINEMATIC, *_MUELLER}.intersection(result)
            result = result.assign({name: result[name].expand_dims(index) for name in names})
    if plot.quantity == "order_asymmetry" and lattice.labelled_by(result)[1:]:
        result = result.assign(order_asymmetry=_order_asymmetry(result, plot))
    if plot.quantity == _BY_LAYER and LAYER not in result.dims:
        result = result.assign({_BY_LAYER: quantities.named(result, _BY_LAYER).expand_dims(LAYER)})
    if plot.quantity in quantities.OF_SEVERAL_POINTS:
        result = _with_quantity(result, plot.quantity)
    result = result.squeeze(
        [d for d, size in result["status"].sizes.items() if size == 1 and d not in (plot.x, plot.y)]
    )
    dims = [str(dim) for dim in result["status"].dims]
    x, y = slices.choose_axes(result, dims, plot.x, plot.y)
    rest = [dim for dim in dims if dim not in (x, y)]
    if x is None:
        return _of_one_point(result.compute(), plot)
    if y is None:
        series: list[str] = []
        for dim in sorted(rest, key=result.sizes.__getitem__):
            if math.prod(result.sizes[d] for d in (*series, dim)) <= len(style.COLORS):
                series.append(dim)
        held = slices.hold(result, set(rest) - set(series))
        return lines.draw(_shown(slices.thin(held, x, 4000), plot, False), plot, x, series)
    third = max(rest, key=result.sizes.__getitem__, default=None)
    held = slices.hold(result, set(rest) - {third})
    held = slices.thin(slices.thin(held, x, 600), y, 600)
    held = slices.thin(held, third, 3) if third else held
    return maps.draw(_shown(held, plot, True), plot, x, y, third)


def _of_one_point(result: xr.Dataset, plot: Plot) -> Figure:
    names = [plot.quantity] if plot.quantity else ["reflectance", "transmittance"]
    shown = xr.Dataset({name: quantities.named(result, name) for name in names}, attrs=result.attrs)
    if plot.orders and ORDER in shown.dims:
        shown = orders.in_a_row(shown, orders.asked(result, plot))
    elif names[0] in SHARES:
        shown = orders.carrying(shown)
    is_map = sum(shown.sizes.get(index, 1) > 1 for index in ORDER_DIMS) > 1
    if is_map and (style.has_one_panel() or quantities.is_opaque(result)):
        names = names[:1]
    elif style.given_panels() <= 1:
        names = [name for name in names if not quantities.is_blank(shown[name])] or names
    figure = (order_map if is_map else bars).draw(
        shown[names], plot, style.flagged(int(result["status"]))
    )
    style.title(figure, result)
    return figure


def _with_quantity(result: xr.Dataset, quantity: str) -> xr.Dataset:
    values, status = quantities.named(result, quantity), result["status"]
    if "polarization" in status.dims and "polarization" not in values.dims:
        used = status if depolarizes(ResultArrays(result)) else status.sel(polarization=["s", "p"])
        status = reduce(
            or_, (each.drop_vars("polarization") for each in used.transpose("polarization", ...))
        )
        result = result.isel(polarization=0, drop=True)
    return result.assign({quantity: values, "status": status})


def _order_asymmetry(result: xr.Dataset, plot: Plot) -> xr.DataArray:
    """Of the order that was asked for, or else of the first that carries light."""
    of = quantities.beam(result)
    order = (orders.asked(result, plot) or orders.sidebands(result, (of,)) or [(0, 0)])[0]
    order = order if plot.orders else max(order, tuple(-each for each in order))
    numbers = dict(zip(lattice.labelled_by(result), order, strict=False))
    return result.stmod.order_asymmetry(of, **numbers).assign_attrs(of=of)


def _shown(result: xr.Dataset, plot: Plot, is_map: bool) -> xr.Dataset:
    """Only what is drawn, read from the store once."""
    alone = is_map and style.has_one_panel()
    chosen = orders.asked(result, plot)
    names = [plot.quantity] if plot.quantity else ["transmittance", "reflectance"]
    if not plot.quantity and (alone or quantities.is_opaque(result)):
        names.remove("transmittance")
    if plot.quantity == "isolation":  # each order takes solves of its own
        result = _narrowed(result, chosen or orders.usual(result, plot, alone))
    arrays = {
        name: quantities.named(result, name).broadcast_like(result["status"]) for name in names
    }
    if plot.quantity == _BY_LAYER:
        arrays[_BY_LAYER] = _most_absorbing(arrays[_BY_LAYER], 1 if alone else _MOST_LAYERS)
    shown = xr.Dataset(arrays | {"status": result["status"]}, attrs=result.attrs)
    if ORDER not in shown.dims:
        return shown.compute()
    chosen = chosen or orders.usual(result, plot, alone)
    return _narrowed(shown, chosen).compute().assign_attrs(orders=chosen)


def _narrowed(result: xr.Dataset, chosen: list[lattice.Order]) -> xr.Dataset:
    numbers = zip(lattice.labelled_by(result), zip(*chosen, strict=True), strict=False)
    return result.sel({index: sorted(set(each)) for index, each in numbers})


def _most_absorbing(shares: xr.DataArray, count: int) -> xr.DataArray:
    """The few layers that take the most at any point, from the top."""
    if shares.sizes[LAYER] <= count:
        return shares
    peaks = abs(shares).fillna(0).max([dim for dim in shares.dims if dim != LAYER]).values
    chosen = shares.isel({LAYER: np.sort(np.argsort(-peaks, kind="stable")[:count])})
    return chosen.assign_attrs(out_of=len(peaks))
