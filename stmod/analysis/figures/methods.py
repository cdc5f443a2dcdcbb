"""One method against another, as the surface's peak speed AΩ grows."""

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from ...arrays import Array
from ...study.options import Plot
from .. import describe
from ..result_arrays import ResultArrays
from . import slices, style


def _peak_speed(result: xr.Dataset) -> Array:
    """AΩ/c, or NaN at rest."""
    arrays = ResultArrays(result)
    speed = abs(2 * np.pi * arrays["amplitude"] / arrays["period"] * arrays.in_gc("mod_frequency"))
    return np.where(speed > 0, speed, np.nan).ravel()


def draw(result: xr.Dataset, plot: Plot) -> Figure:
    """The figure of the study's second method against its first."""
    result, x = slices.first_orders(
        result, plot.x, plot.y, ("mod_frequency", "polarization", "method")
    )
    first, second = (describe.literal(name) for name in result["method"].values[:2])
    figure, ((left, middle, right),) = style.panels(1, 3, 3.3, 3.1)
    for color, moving in zip(style.COLORS, slices.each(result, "mod_frequency", x), strict=False):
        for dashes, part in zip(("-", "--"), slices.each(moving, "polarization", x), strict=False):
            part = part.sel(order=-1)
            speed = _peak_speed(part) * np.ones(part.sizes[x])
            exact, other = (part.isel(method=index) for index in (0, 1))
            label = ", ".join(
                describe.setting(part, d) for d in ("mod_frequency", "polarization") if d != x
            )
            ratio = other["t"] / exact["t"].where(exact["t"] != 0)
            for axes, values in (
                (left, abs(ratio) ** 2),
                (middle, abs(ratio - 1)),
                (right, abs(other["photon_defect"])),
            ):
                axes.plot(speed, values, dashes, color=color, label=label)
                style.mark_flagged(axes, speed, values.values, other["status"].values)
            right.plot(
                speed,
                abs(exact["photon_defect"]).clip(1e-16),
                color="0.6",
                lw=0.6,
                label=f"{first}, in (c)",
            )
    left.set(
        title=f"(a)  intensity of order −1\n{second} over {first}", ylabel="ratio of $|t_{-1}|^2$"
    )
    middle.set(title="(b)  amplitude of order −1", ylabel="relative difference of $t_{-1}$")
    right.set(title="(c)  conservation of photons", ylabel="|photon defect|")
    for axes in (left, middle, right):
        axes.set_xlabel("peak speed of the surface AΩ/c")
        if axes is not left and any(np.nanmax([0, *line.get_xdata()]) > 0 for line in axes.lines):
            axes.loglog(nonpositive="mask")
    style.title(figure, result)
    style.legend(figure)
    return figure
