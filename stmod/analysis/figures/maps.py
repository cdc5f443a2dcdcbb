"""A sweep along two axes, as maps."""

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from ...study.options import Plot
from .. import describe, lattice
from . import panels, quantities, style


def draw(shown: xr.Dataset, plot: Plot, x: str, y: str, third: str | None) -> Figure:
    """The figure over `x` and `y`, with a row for each quantity or each place along `third`."""
    names, columns = panels.columns(shown)
    rows: list[tuple[str, dict[str, int]]] = [(quantity, {}) for quantity in names]
    if third is not None:
        rows = [(names[0], {third: index}) for index in range(shown.sizes[third])]
    cells = [[data[name].isel(where) for _, data in columns] for name, where in rows]
    wanted = panels.wanted(cells, plot)
    figure, drawn = panels.arranged(wanted, panels.width(shown, 3.5), 2.5, sharex=True, sharey=True)
    for axes, row, column, _, is_bottom, is_left in drawn:
        (quantity, where), (title, data) = rows[row], columns[column]
        one = data.isel(where).transpose(y, x)
        across = style.set_axis(axes, "x", one[x], label=is_bottom)
        up = style.set_axis(axes, "y", one[y], label=is_left)
        heading = ", ".join(filter(None, [title, *(describe.setting(one, dim) for dim in where)]))
        axes.set_title(heading)
        alike = shown[quantity]  # the orders ±m and all slices share their colours
        if "order" in alike.dims:
            own = [index for index in lattice.labelled_by(alike) if index in alike.dims]
            alike = alike.isel({i: abs(alike[i].values) == abs(int(one[i])) for i in own})
        if style.note_if_empty(axes, one[quantity]):
            axes.set_title(f"{heading}\n{quantities.label(one[quantity])}".strip())
        else:
            norm = style.color_scale(alike, plot.log)
            mesh = axes.pcolormesh(
                across, up, one[quantity], norm=norm, rasterized=True, shading="nearest"
            )
            axes.figure.colorbar(mesh, ax=axes, label=quantities.label(one[quantity]))
        at_x, at_y = map(np.ravel, np.meshgrid(across, up))
        style.mark_flagged(axes, at_x, at_y, one["status"].values.ravel(), on_map=True)
    style.title(figure, shown)
    style.legend(figure)
    return figure
