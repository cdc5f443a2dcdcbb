"""One point, as a map over two indices of the orders."""

from typing import Any

import matplotlib as mpl
import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure

from ...study.options import Plot
from ...study.variables import ORDER2
from .. import describe, lattice
from ..powers import SHARES
from . import quantities, slices, style

_MOST_NUMBERED = 7  # cells along a side of a map, beyond which a number does not fit into one
_MOST_ROWS = 3
_DECADES = 10  # of a map's colours; the default tolerance leaves weaker orders in doubt
_DARK = 0.55  # of the colour scale; below it a cell needs white text


def draw(shown: xr.Dataset, plot: Plot, flags: str) -> Figure:
    """The figure, with a column for each quantity. It states the point's `flags`.

    Of three indices, the first sidebands of the second wave get a row each.
    """
    shown = shown.sortby(list(lattice.labelled_by(shown)))
    wide = [index for index in lattice.labelled_by(shown) if shown.sizes.get(index, 1) > 1]
    if wide[2:]:
        wide.remove(ORDER2)
        count = 1 if style.given_panels() else _MOST_ROWS
        shown = shown.isel({ORDER2: np.sort(abs(shown[ORDER2].values).argsort()[:count])})
    if is_share := shown.keys() <= set(SHARES):
        shown = shown.where(shown > quantities.ROUNDING)
        shares = shown.to_dataarray()
        top = float(shares.max().fillna(1))
        least = np.clip(float(shares.min().fillna(top)), top / 10**_DECADES, top / 10)
        norm: Normalize = LogNorm(least, top)
    else:
        norm = style.color_scale(shown.to_dataarray(), plot.log)
    third = [index for index in lattice.labelled_by(shown) if index not in wide]
    rows = slices.each(shown, third[0] if third else None)
    panels = [each for row in rows for each in row.transpose(*wide[::-1]).values()]
    figure, grid = style.panels(len(rows), len(shown), 4.4, 3.3)
    for axes, each in zip(grid.flat, panels, strict=True):
        mesh = _cells(axes, each, norm)
        held = "".join(f", {index} = {describe.signed(int(each[index]))}" for index in third)
        axes.set_title(f"{quantities.label(each)}{held}\n{flags}".strip())
    if any(each.notnull().any() for each in panels):
        scale = "share of the incident power" if len(shown) > 1 else quantities.label(panels[0])
        blank = "no light leaves" if is_share else "there is no value"
        scale += f"\n(grey where {blank})" * any(bool(each.isnull().any()) for each in panels)
        is_cut = np.nanmin(panels) < norm.vmin
        axes.figure.colorbar(
            mesh, ax=grid.ravel(), label=scale, extend="min" if is_cut else "neither"
        )
    return figure


def _cells(axes: Axes, values: xr.DataArray, norm: Normalize) -> Any:
    across, up = (
        style.set_axis(axes, "x", values[values.dims[1]]),
        style.set_axis(axes, "y", values[values.dims[0]]),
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
