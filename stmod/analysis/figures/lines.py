"""A sweep along one axis, as lines."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from ...study.options import Plot
from .. import describe
from . import panels, quantities, slices, style


def draw(shown: xr.Dataset, plot: Plot, x: str, series: list[str]) -> Figure:
    """The figure along `x`, with a line for each place along the dimensions in `series`."""
    names, columns = panels.columns(shown)
    wanted = panels.wanted([[data[name] for _, data in columns] for name in names], plot)
    rows_differ, columns_differ = (wanted.any(axis=axis).sum() > 1 for axis in (1, 0))
    if together := style.has_one_panel():
        figure, ((axes,),) = style.panels(1, 1, 0, 0)
        drawn = [panels.Panel(axes, i, j, True, True, True) for i, j in np.argwhere(wanted)]
    else:
        figure, drawn = panels.arranged(wanted, panels.width(shown, 3), 2.3, sharex=True)
    line: dict[str, Any] = {"marker": "o", "ms": 3} if shown.sizes[x] <= 15 else {}
    for axes, row, column, is_top, is_bottom, is_left in drawn:
        quantity, (title, data) = names[row], columns[column]
        at = style.set_axis(axes, "x", data[x], label=is_bottom)
        panel = [quantity] * int(rows_differ) + [title] * int(columns_differ)
        for number, indices in enumerate(np.ndindex(*(data.sizes[dim] for dim in series))):
            one = data.isel(dict(zip(series, indices, strict=True)))
            label = ", ".join([*panel * together, *(describe.setting(one, dim) for dim in series)])
            # Alternate dashes, so that a curve which hides another still lets it show.
            dashes = ("-", "--")[number % 2] if slices.is_numeric(data, x) else ""
            color = None if together else style.COLORS[number]
            axes.plot(at, one[quantity], ls=dashes, color=color, label=label or None, **line)
            style.mark_flagged(axes, at, one[quantity].values, one["status"].values)
        in_panel = shown[names].to_dataarray() if together else data[quantity]
        if not style.note_if_empty(axes, in_panel) and plot.log:
            axes.set_yscale("log", nonpositive="mask")
        if not together:
            axes.set(title=title * is_top, ylabel=quantities.label(data[quantity]) * is_left)
    if together:
        whole = "share of the incident power" if rows_differ else quantities.label(data[quantity])
        axes.set_ylabel(whole)
        axes.set_title(axes.get_title() or title * (not columns_differ))
    style.title(figure, shown)
    style.legend(figure)
    return figure
