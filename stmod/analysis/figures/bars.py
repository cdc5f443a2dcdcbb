"""One point as bars: one for each order or layer, or a single one."""

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from ...study.options import Plot
from ...study.variables import ORDER_DIMS
from ..powers import SHARES
from . import quantities, style


def draw(shown: xr.Dataset, plot: Plot, flags: str) -> Figure:
    """The figure, with the quantities side by side. It states the point's `flags`."""
    indices = [index for index in ORDER_DIMS if index in shown.dims]
    across = max(indices, key=shown.sizes.__getitem__, default=None)
    lone = [index for index in indices if index != across]  # each has a single value
    note, shown = ", ".join(f"{x} = {shown[x].item()}" for x in lone), shown.squeeze(lone)
    figure, ((axes,),) = style.panels(1, 1, 5.5, 3)
    at = style.set_axis(axes, "x", shown[next(iter(shown.dims))]) if shown.dims else np.zeros(1)
    width, is_share = 0.8 / len(shown), shown.keys() <= set(SHARES)
    for number, values in enumerate(shown.values()):
        label = quantities.label(values)
        places = at - 0.4 + (number + 0.5) * width
        axes.bar(places, np.atleast_1d(values), width, label=label if is_share else None)
    if len(at) == 1:
        axes.set(xticks=at if shown.dims else [], xlim=(at[0] - 1, at[0] + 1))
    is_log = plot.log or (is_share and len(at) > 1)
    if not style.note_if_empty(axes, shown.to_dataarray()) and is_log:
        axes.set_yscale("log")
    if is_share:
        label = "intensity" if plot.quantity in ("r", "t") else "share of the incident power"
    axes.set(ylabel=label, title=", ".join(filter(None, [note, flags])))
    style.legend(figure)
    return figure
