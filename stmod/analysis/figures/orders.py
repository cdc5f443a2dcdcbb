"""Which orders a figure shows, and the figure of one point: bars, or a map over both indices."""

from typing import Any

import matplotlib as mpl
import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure

from ...errors import StudyError
from ...study.options import ELLIPSOMETRIC, Plot
from ...study.variables import ORDER2
from .. import lattice
from ..lattice import Order
from ..quantities import LABELS, is_flat, is_opaque, named, per_order
from . import style, titles

SHARES = ("transmittance", "reflectance", "t", "r")
_VISIBLE = 1e-12  # weaker orders do not widen the figure of one point
_ROUNDING = 1e-26  # what is left of an intensity that symmetry forbids
# Those of each wave alone come first. A standing wave reaches only the last four.
_SIDEBANDS = ((-1, 0), (1, 0), (0, -1), (0, 1), (-1, -1), (1, 1), (-1, 1), (1, -1))
_MOST_SIDEBANDS = 4  # which with the specular order fill the width of a page
_MOST_NUMBERED = 7  # cells along a side of a map, beyond which a number does not fit into one
_DECADES = 10  # of a map's colours; the default tolerance leaves weaker orders in doubt
_DARK = 0.55  # of the colour scale; below it a cell needs white text


def is_blank(values: xr.DataArray) -> bool:
    """Whether there is nothing to draw: no values, or a share of the light that is always zero."""
    is_share = values.name in (*SHARES, "layer_absorptance")
    return not (abs(values) > _ROUNDING if is_share else values.notnull()).any()


def title(order: Order) -> str:
    numbers = ", ".join(map(style.signed, order))
    return f"order ({numbers})" if order[1:] else f"order {numbers}"


def at(values: Any, order: Order) -> Any:
    """One order of a Dataset or a DataArray, along those of its indices that are dimensions."""
    numbers = zip(lattice.INDICES, order, strict=False)
    return values.sel({index: number for index, number in numbers if index in values.dims})


def _numbers(result: xr.Dataset) -> list[list[int]]:
    return [np.ravel(result[name]).tolist() for name in ("order", *[ORDER2] * (ORDER2 in result))]


def _has(result: xr.Dataset, order: Order) -> bool:
    return all(each in present for each, present in zip(order, _numbers(result), strict=True))


def asked(result: xr.Dataset, plot: Plot) -> list[Order]:
    """Those under `orders`. A bare number has order2 = 0, or the one that was selected."""
    _, *second = _numbers(result)
    rest = [each[0] if len(each) == 1 else 0 for each in second]
    orders = [(each, *rest) if isinstance(each, int) else tuple(each) for each in plot.orders or ()]
    for order in sorted(orders):
        if len(order) > 1 + len(second):
            raise StudyError("plot: orders: a pair needs a result with two waves")
        if not _has(result, order):
            hint = "; name both indices, as in [[0, 1]]" * bool(second)
            raise StudyError(
                f"plot: orders: the result has no order {order if second else order[0]}{hint}"
            )
    return orders


def sidebands(result: xr.Dataset, names: tuple[str, ...]) -> list[Order]:
    """The first orders of two waves in which any of these quantities is not zero."""
    present = [order for order in _SIDEBANDS if _has(result, order)]
    peaks = xr.Dataset(
        {
            (order, name): at(per_order(result, name), order).variable.max()
            for order in present
            for name in names
        }
    ).compute()
    return [order for order in present if any(peaks[order, name] > _ROUNDING for name in names)]


def usual(result: xr.Dataset, plot: Plot, alone: bool) -> list[Order]:
    """What a sweep shows if no orders are asked for."""
    first, *second = _numbers(result)
    specular = alone or plot.quantity in (*ELLIPSOMETRIC, "isolation") or is_flat(result)
    if not second:
        wanted = [0] if specular else [-1, 0, 1]
        if not specular and abs(back := result.attrs[titles.LITTROW]) > 1:
            wanted = wanted if style.given_panels() else sorted([back, back // abs(back), 0])
        return [(m,) for m in [m for m in wanted if m in first] or first[: len(wanted)]]
    names = (plot.quantity,) if plot.quantity in SHARES else SHARES[:2]
    orders = [] if specular else sidebands(result, names)[:_MOST_SIDEBANDS]
    orders += [(0, 0)] * _has(result, (0, 0))
    return sorted(orders) or [(first[0], second[0][0])]


def of_one_point(result: xr.Dataset, plot: Plot) -> Figure:
    values = named(result, plot.quantity) if plot.quantity and plot.quantity not in SHARES else None
    note = []
    if ORDER2 in result.dims and not plot.orders and (values is None or "order" in values.dims):
        lone = [name for name in (ORDER2, "order") if result.sizes[name] == 1][:1]
        if not lone:
            return _maps(result, plot, values)
        note = [f"{lone[0]} = {result[lone[0]].item()}"]
        result = result.squeeze(lone)
        values = None if values is None else values.squeeze(lone)
    figure, ((axes,),) = style.panels(1, 1, 5.5, 3)
    if values is None:
        _share_bars(axes, result, plot)
    else:
        values = _listed(values, result, plot) if plot.orders and "order" in values.dims else values
        places = style.set_axis(axes, "x", values[values.dims[0]]) if values.ndim else [""]
        axes.bar(places, np.atleast_1d(values), log=plot.log)
        style.note_if_empty(axes, values)
        axes.set_ylabel(style.label(values))
    axes.set_title(", ".join(filter(None, [*note, _flags(result)])))
    titles.write(figure, result)
    style.legend(figure)
    return figure


def _flags(result: xr.Dataset) -> str:
    return f"flagged {style.flag_names(int(result['status']))}" if result["status"] else ""


def _listed(values: xr.DataArray, result: xr.Dataset, plot: Plot) -> xr.DataArray:
    """The orders that were asked for, along one dimension."""
    orders = asked(result, plot)
    if ORDER2 not in values.coords:
        return values.sel(order=[m for (m,) in orders])
    labels = xr.DataArray([title(each).removeprefix("order ") for each in orders], dims="order")
    listed = xr.concat([at(values, each).drop_vars(lattice.INDICES) for each in orders], "order")
    return listed.assign_coords(order=labels.assign_attrs(long_name="order, order2"))


def _carrying(values: xr.DataArray, index: str) -> xr.DataArray:
    """Without the outer orders that are too weak to show."""
    others = [dim for dim in values.dims if dim != index]
    reach = abs(values[index]).where((values > _VISIBLE).any(others), 0)
    return values.where(abs(values[index]) <= max(1, int(reach.max())), drop=True)


def _shares(result: xr.Dataset, plot: Plot) -> xr.DataArray:
    names = [plot.quantity] if plot.quantity in SHARES else ["reflectance", "transmittance"]
    values = xr.concat([per_order(result, str(name)) for name in names], "quantity")
    return values.assign_coords(quantity=names)


def _lit(shares: xr.DataArray) -> xr.DataArray:
    """Without a quantity that is zero in every order, unless all are."""
    lit = (shares > _ROUNDING).any([dim for dim in shares.dims if dim != "quantity"]).values
    return shares.isel(quantity=lit) if lit.any() else shares


def _share_bars(axes: Axes, result: xr.Dataset, plot: Plot) -> None:
    values = _shares(result, plot)
    index = "order" if "order" in values.dims else ORDER2
    is_listed = plot.orders and ORDER2 in values.coords
    values = _listed(values, result, plot) if is_listed else _carrying(values, index)
    values = _lit(values)
    if is_flat(result) and not plot.orders and 0 in values[index]:
        values = values.sel({index: [0]})
    at, width = style.set_axis(axes, "x", values[index]), 0.8 / values.sizes["quantity"]
    for number, name in enumerate(values["quantity"].values.tolist()):
        row = values.isel(quantity=number)
        axes.bar(at - 0.4 + (number + 0.5) * width, row, width, label=LABELS.get(name, name))
    if len(at) == 1:
        axes.set(xticks=at, xlim=(at[0] - 1, at[0] + 1))
    if not style.note_if_empty(axes, values) and (len(at) > 1 or plot.log):
        axes.set_yscale("log")
    axes.set_ylabel("intensity" if plot.quantity in ("r", "t") else "share of the incident power")


def _maps(result: xr.Dataset, plot: Plot, values: xr.DataArray | None) -> Figure:
    if values is None:
        shares = _shares(result, plot)
        if style.has_one_panel() or is_opaque(result):
            shares = shares.isel(quantity=[0])
        shares = shares if style.given_panels() > 1 else _lit(shares)
        shares = _carrying(_carrying(shares, "order"), ORDER2)
        panels = [each.rename(each["quantity"].item()) for each in shares]
        panels = [each.where(each > _ROUNDING) for each in panels]
        top = float(shares.max()) if (shares > _ROUNDING).any() else 1.0
        least = float(shares.where(shares > _ROUNDING, top).min())
        norm: Normalize = LogNorm(np.clip(least, top / 10**_DECADES, top / 10), top)
    else:
        panels, norm = [values], style.color_scale(values, plot.log)
    figure, (row,) = style.panels(1, len(panels), 4.4, 3.3)
    for axes, each in zip(row, panels, strict=True):
        mesh = _cells(axes, each.sortby(list(lattice.INDICES)).transpose(ORDER2, "order"), norm)
        axes.set_title("\n".join(filter(None, [style.label(each), _flags(result)])))
    if any(each.notnull().any() for each in panels):
        scale = "share of the incident power" if panels[1:] else style.label(panels[0])
        blank = "no light leaves" if values is None else "there is no value"
        scale += f"\n(grey where {blank})" * any(bool(each.isnull().any()) for each in panels)
        is_cut = any((each < norm.vmin).any() for each in panels)
        row[-1].figure.colorbar(mesh, ax=row, label=scale, extend="min" if is_cut else "neither")
    titles.write(figure, result)
    return figure


def _cells(axes: Axes, values: xr.DataArray, norm: Normalize) -> Any:
    across, up = (
        style.set_axis(axes, *each)
        for each in zip("xy", (values["order"], values[ORDER2]), strict=True)
    )
    colors = mpl.colormaps["viridis"].with_extremes(bad="0.92")
    mesh = axes.pcolormesh(across, up, values, norm=norm, cmap=colors, edgecolor="w", lw=0.5)
    axes.tick_params(length=0)
    style.note_if_empty(axes, values)
    if max(values.shape) <= _MOST_NUMBERED:
        for (row, column), value in np.ndenumerate(values.values):
            if value >= norm.vmin:
                color = "w" if norm(value) < _DARK else "k"
                place = across[column], up[row]
                axes.text(*place, _short(value), ha="center", va="center", size=7, color=color)
    return mesh


def _short(value: float) -> str:
    text = (
        f"{value:.3g}" if abs(value) >= 0.01 or not value else f"{value:.1e}".replace("e-0", "e-")
    )
    return text.replace("-", "−")
