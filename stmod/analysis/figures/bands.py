"""A band diagram: the modes against k_x, with the light lines."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .. import describe, media, resonances
from ..result_arrays import ResultArrays
from . import modes, slices, style


def draw(result: xr.Dataset, few: str | None) -> Figure:
    """The figure, with a second panel for Q unless all modes are bound."""
    count = min(2, style.given_panels()) or 1 + bool(np.isfinite(result["quality"]).any())
    figure, ((bands, *qualities),) = style.panels(1, count, 4, 3.6)
    modes.draw_dispersion(bands, next(iter(qualities), None), result, "kx", few)
    _light_lines(bands, slices.hold(result, map(str, result["status"].dims)), few)
    return figure


def _light_lines(axes: Axes, point: xr.Dataset, few: str | None) -> None:
    """Those of order 0. Light can arrive only in the shaded cone."""
    omega = xr.DataArray(np.linspace(*resonances.window_in_gc(point), 101))
    heights, limits = resonances.centres(point, omega).values, axes.get_xlim()
    above, below = (abs(resonances.light_line(point, each, omega.values)) for each in media.SIDES)
    cone = below if media.from_below(ResultArrays(point)) else above
    axes.fill_betweenx(heights, -cone, cone, color="0.94", lw=0, zorder=0)
    lines = {"light line above": (above, "-"), "light line below": (below, "--")}
    if np.array_equal(above, below):
        lines = {"light line": (above, "-")}
    movers = ("_above", "_below", "side", "azimuth", "period")
    held = f" at {describe.setting(point, few)}" if few and few.endswith(movers) else ""
    for label, (kx, dashes) in lines.items():
        for side in (kx, -kx):
            if ((side > limits[0]) & (side < limits[1])).any():
                axes.plot(side, heights, dashes, color="0.4", lw=0.7, label=label + held)
    axes.set(xlim=limits, ylim=(heights.min(), heights.max()))
