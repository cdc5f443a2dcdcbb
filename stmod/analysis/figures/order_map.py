"""One point of two waves, as a map over both indices of the orders."""

from typing import Any

import matplotlib as mpl
import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure

from ...study.options import Plot
from ...study.variables import ORDER2
from .. import lattice
from . import orders, quantities, style

_MOST_NUMBERED = 7  # cells along a side of a map, beyond which a number does not fit into one
_DECADES = 10  # of a map's colours; the default tolerance leaves weaker orders in doubt
_DARK = 0.55  # of the colour scale; below it a cell needs white text


def draw(result: xr.Dataset, plot: Plot, values: xr.DataArray | None) -> Figure:
    """The figure of these values, or without any of the shares of the light."""
    if values is None:
        shares = orders.shares(result, plot)
        if style.has_one_panel() or quantities.is_opaque(result):
            shares = shares.isel(quantity=[0])
        shares = shares if style.given_panels() > 1 else orders.lit(shares)
        shares = orders.carrying(orders.carrying(shares, "order"), ORDER2)
        panels = [each.rename(each["quantity"].item()) for each in shares]
        panels = [each.where(each > quantities.ROUNDING) for each in panels]
        top = float(shares.max()) if (shares > quantities.ROUNDING).any() else 1.0
        least = float(shares.where(shares > quantities.ROUNDING, top).min())
        norm: Normalize = LogNorm(np.clip(least, top / 10**_DECADES, top / 10), top)
    else:
        panels, norm = [values], style.color_scale(values, plot.log)
    figure, (row,) = style.panels(1, len(panels), 4.4, 3.3)
    for axes, each in zip(row, panels, strict=True):
        mesh = _cells(axes, each.sortby(list(lattice.INDICES)).transpose(ORDER2, "order"), norm)
        axes.set_title(
            "\n".join(filter(None, [quantities.label(each), style.flagged(int(result["status"]))]))
        )
    if any(each.notnull().any() for each in panels):
        scale = "share of the incident power" if panels[1:] else quantities.label(panels[0])
        blank = "no light leaves" if values is None else "there is no value"
        scale += f"\n(grey where {blank})" * any(bool(each.isnull().any()) for each in panels)
        is_cut = any((each < norm.vmin).any() for each in panels)
        row[-1].figure.colorbar(mesh, ax=row, label=scale, extend="min" if is_cut else "neither")
    style.title(figure, result)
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
