"""Any study's figure: bars for one point, lines for one axis, maps for two, slices beyond."""

import itertools
import math

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure

from ...errors import StudyError
from ...study.options import Plot
from ...study.variables import LAYER
from ..quantities import absorbs_below, per_order
from . import style

_NAMES = {"transmittance": "transmittance", "reflectance": "reflectance", "t": "|t|²", "r": "|r|²"}
_BY_LAYER = "layer_absorptance"
_MOST_LAYERS = 3  # panels side by side


def draw(result: xr.Dataset, plot: Plot) -> Figure:
    if "order" not in result.dims:
        result = result.assign({name: result[name].expand_dims("order") for name in _NAMES})
    if plot.quantity == _BY_LAYER:
        if _BY_LAYER not in result:
            raise StudyError(f"quantity: {_BY_LAYER} needs a study with layers")
        if LAYER not in result.dims:
            result = result.assign({_BY_LAYER: result[_BY_LAYER].expand_dims(LAYER)})
    result = result.squeeze(
        [d for d, size in result["status"].sizes.items() if size == 1 and d not in (plot.x, plot.y)]
    )
    dims = [str(dim) for dim in result["status"].dims]
    x, y = style.choose_axes(result, dims, plot)
    rest = [dim for dim in dims if dim not in (x, y)]
    if x is None:
        return _bars(result.compute(), plot)
    if y is None:
        series: list[str] = []
        for dim in sorted(rest, key=result.sizes.__getitem__):
            if math.prod(result.sizes[d] for d in (*series, dim)) <= len(style.COLORS):
                series.append(dim)
        held = style.hold(result, set(rest) - set(series))
        return _lines(_shown(style.thin(held, x, 4000), plot), plot, x, series)
    third = max(rest, key=result.sizes.__getitem__, default=None)
    held = style.hold(result, set(rest) - {third})
    held = style.thin(style.thin(held, x, 600), y, 600)
    held = style.thin(held, third, 3) if third else held
    return _maps(_shown(held, plot), plot, x, y, third)


def _shown(result: xr.Dataset, plot: Plot) -> xr.Dataset:
    """Only what is drawn, read from the store once."""
    present = result["order"].values.tolist()
    if missing := set(plot.orders or ()) - set(present):
        raise StudyError(f"plot: orders: the result has no order {min(missing)}")
    result = result.sel(order=plot.orders or [m for m in (-1, 0, 1) if m in present] or present[:3])
    quantities = [plot.quantity] if plot.quantity else ["transmittance", "reflectance"]
    arrays = {
        name: per_order(result, name) if name in _NAMES else result[name] for name in quantities
    }
    if "photon_defect" in arrays:
        arrays["photon_defect"] = abs(arrays["photon_defect"])
    if plot.quantity == _BY_LAYER:
        arrays[_BY_LAYER] = _most_absorbing(arrays[_BY_LAYER])
    shown = xr.Dataset(arrays | {"status": result["status"]}, attrs=result.attrs).compute()
    # Below a metal or a conductor there is no transmitted beam to show.
    if not plot.quantity and (
        absorbs_below(result).all() or not (shown["transmittance"] > 0).any()
    ):
        shown = shown.drop_vars("transmittance")
    return shown


def _most_absorbing(shares: xr.DataArray) -> xr.DataArray:
    """The few layers that take the most at any point, from the top."""
    if shares.sizes[LAYER] <= _MOST_LAYERS:
        return shares
    peaks = abs(shares).fillna(0).max([dim for dim in shares.dims if dim != LAYER]).values
    chosen = shares.isel({LAYER: np.sort(np.argsort(-peaks, kind="stable")[:_MOST_LAYERS])})
    return chosen.assign_attrs(out_of=len(peaks))


def _columns(shown: xr.Dataset) -> tuple[list[str], list[tuple[str, xr.Dataset]]]:
    """The quantities, and a title and data for each order or layer."""
    quantities = [str(name) for name in shown.data_vars if name != "status"]
    if LAYER in shown.dims:
        out_of = shown[_BY_LAYER].attrs.get("out_of")
        note = f"\n(of the {_MOST_LAYERS} in {out_of} that absorb most)" if out_of else ""
        labels = shown[LAYER].values.tolist()
        return quantities, [(style.literal(each) + note, shown.sel(layer=each)) for each in labels]
    if "order" not in shown.dims:
        return quantities, [("", shown)]
    orders = shown["order"].values.tolist()
    return quantities, [(f"order {style.signed(m)}", shown.sel(order=m)) for m in orders]


def _label(quantity: str) -> str:
    return _NAMES.get(quantity, quantity.replace("_", " "))


def _note_if_empty(axes: Axes, values: xr.DataArray) -> bool:
    if (values.fillna(0) != 0).any():
        return False
    text = "no values" if values.isnull().all() else "zero throughout"
    axes.text(0.5, 0.6, text, transform=axes.transAxes, ha="center", color="0.5")
    return True


def _bars(result: xr.Dataset, plot: Plot) -> Figure:
    figure, ((axes,),) = style.panels(1, 1, 5.5, 3)
    if plot.quantity == _BY_LAYER:
        shares = result[_BY_LAYER]
        axes.bar(style.set_axis(axes, "x", shares[LAYER]), shares, log=plot.log)
        _note_if_empty(axes, shares)
        axes.set_ylabel(_label(_BY_LAYER))
    else:
        _order_bars(axes, result, plot)
    if result["status"]:
        axes.set_title("flagged in status")
    style.caption(figure, result)
    style.legend(figure)
    return figure


def _order_bars(axes: Axes, result: xr.Dataset, plot: Plot) -> None:
    quantities = [plot.quantity] if plot.quantity in _NAMES else ["reflectance", "transmittance"]
    values = xr.concat([per_order(result, str(name)) for name in quantities], "quantity")
    carrying = abs(result["order"]).where((values > 1e-12).any("quantity"), 0)
    values = values.where(abs(result["order"]) <= max(1, int(carrying.max())), drop=True)
    width = 0.8 / len(quantities)
    for index, (name, row) in enumerate(zip(quantities, values, strict=True)):
        axes.bar(row["order"] - 0.4 + (index + 0.5) * width, row, width, label=_label(str(name)))
    if not _note_if_empty(axes, values):
        axes.set_yscale("log")
    style.set_axis(axes, "x", values["order"])
    axes.set_ylabel("intensity" if plot.quantity in ("r", "t") else "share of the incident power")


def _lines(shown: xr.Dataset, plot: Plot, x: str, series: list[str]) -> Figure:
    quantities, columns = _columns(shown)
    figure, grid = style.panels(len(quantities), len(columns), 3, 2.3, sharex=True)
    line = {"marker": "o", "ms": 3} if shown.sizes[x] <= 15 else {}
    for (row, quantity), (column, (title, data)) in itertools.product(
        enumerate(quantities), enumerate(columns)
    ):
        axes = grid[row, column]
        at = style.set_axis(axes, "x", data[x], label=row == len(quantities) - 1)
        for number, indices in enumerate(
            itertools.product(*(range(data.sizes[d]) for d in series))
        ):
            one = data.isel(dict(zip(series, indices, strict=True)))
            label = ", ".join(style.setting(one[dim]) for dim in series)
            # Alternate dashes, so that a curve which hides another still lets it show.
            dashes = ("-", "--")[number % 2] if style.is_numeric(data, x) else ""
            axes.plot(
                at,
                one[quantity],
                ls=dashes,
                color=style.COLORS[number],
                label=label or None,
                **line,
            )
            style.mark_flagged(axes, at, one[quantity].values, one["status"].values != 0)
        if not _note_if_empty(axes, data[quantity]) and plot.log:
            axes.set_yscale("log", nonpositive="mask")
        axes.set(title=title * (row == 0), ylabel=_label(quantity) * (column == 0))
    style.caption(figure, shown)
    style.legend(figure)
    return figure


def _maps(shown: xr.Dataset, plot: Plot, x: str, y: str, third: str | None) -> Figure:
    quantities, columns = _columns(shown)
    rows: list[tuple[str, dict[str, int]]] = [(quantity, {}) for quantity in quantities]
    if third is not None:
        rows = [(quantities[0], {third: index}) for index in range(shown.sizes[third])]
    figure, grid = style.panels(len(rows), len(columns), 3.4, 2.5, sharex=True, sharey=True)
    for (row, (quantity, where)), (column, (title, data)) in itertools.product(
        enumerate(rows), enumerate(columns)
    ):
        axes, one = grid[row, column], data.isel(where).transpose(y, x)
        across = style.set_axis(axes, "x", one[x], label=row == len(rows) - 1)
        up = style.set_axis(axes, "y", one[y], label=column == 0)
        axes.set_title(
            ", ".join(filter(None, [title, *(style.setting(one[dim]) for dim in where)]))
        )
        if _note_if_empty(axes, one[quantity]):
            continue
        top = float(abs(one[quantity]).max())
        norm = (
            LogNorm(max(1e-8 * top, float(one[quantity].where(one[quantity] > 0).min())), top)
            if plot.log
            else Normalize()
        )
        mesh = axes.pcolormesh(
            across, up, one[quantity], norm=norm, rasterized=True, shading="nearest"
        )
        figure.colorbar(mesh, ax=axes, label=_label(quantity) * (column == len(columns) - 1))
        flagged = one["status"].values != 0
        if flagged.any():
            rows_at, columns_at = np.nonzero(flagged)
            some = style.spaced(len(rows_at), 1500)
            axes.plot(
                across[columns_at[some]],
                up[rows_at[some]],
                ".",
                color="#ff4d6d",
                ms=1.5,
                label="flagged in status",
            )
    style.caption(figure, shown)
    style.legend(figure)
    return figure
