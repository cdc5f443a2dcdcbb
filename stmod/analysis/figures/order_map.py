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
from ..powers import SHARES
from . import quantities, style

_MOST_NUMBERED = 7  # cells along a side of a map, beyond which a number does not fit into one
_DECADES = 10  # of a map's colours; the default tolerance leaves weaker orders in doubt
_DARK = 0.55  # of the colour scale; below it a cell needs white text


def draw(shown: xr.Dataset, plot: Plot, flags: str) -> Figure:
    """The figure, with a panel for each quantity. It states the point's `flags`."""
    if is_share := shown.keys() <= set(SHARES):
        shown = shown.where(shown > quantities.ROUNDING)
        shares = shown.to_dataarray()
        top = float(shares.max().fillna(1))
        least = np.clip(float(shares.min().fillna(top)), top / 10**_DECADES, top / 10)
        norm: Normalize = LogNorm(least, top)
    else:
        norm = style.color_scale(shown.to_dataarray(), plot.log)
    panels = list(shown.sortby(list(lattice.INDICES)).transpose(ORDER2, "order").values())
    figure, (row,) = style.panels(1, len(panels), 4.4, 3.3)
    for axes, each in zip(row, panels, strict=True):
        mesh = _cells(axes, each, norm)
        axes.set_title(f"{quantities.label(each)}\n{flags}".strip())
    if any(each.notnull().any() for each in panels):
        scale = "share of the incident power" if panels[1:] else quantities.label(panels[0])
        blank = "no light leaves" if is_share else "there is no value"
        scale += f"\n(grey where {blank})" * any(bool(each.isnull().any()) for each in panels)
        is_cut = np.nanmin(panels) < norm.vmin
        row[-1].figure.colorbar(mesh, ax=row, label=scale, extend="min" if is_cut else "neither")
    return figure


def _cells(axes: Axes, values: xr.DataArray, norm: Normalize) -> Any:
    across, up = (
        style.set_axis(axes, "x", values["order"]),
        style.set_axis(axes, "y", values[ORDER2]),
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
    is_small = 0 < abs(value) < 0.01
    text = f"{value:.1e}".replace("e-0", "e-") if is_small else f"{value:.3g}"
    return text.replace("-", "−")
