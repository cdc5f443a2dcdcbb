"""The spectrum with its lines resolved, and how each mode moves along a sweep."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...study.options import Plot
from ...study.variables import MODE, PROJECTION, WRT
from .. import describe, resonances
from . import bands, modes, quantities, slices, style

_HALF_WIDTHS = 8  # on each side of the line that is shown alone
_FAINT = 0.05  # a weaker line would not show on the scale of the whole power


def draw(result: xr.Dataset, plot: Plot) -> Figure:
    """The figure of a search, which is a band diagram if it sweeps k_x."""
    result = result.drop_dims([PROJECTION, WRT], errors="ignore")
    if MODE not in result.dims:
        result = result.expand_dims(MODE).assign(status=result["status"])
    result = result.compute().squeeze([d for d, n in result["status"].sizes.items() if n == 1])
    dims = [str(dim) for dim in result["status"].dims]
    across = next((dim for dim in (plot.x, "kx") if dim in dims), None)
    x = slices.choose_axes(result, dims, across, None)[0]
    few = next((dim for dim in dims if dim != x and result.sizes[dim] <= slices.FEW), None)
    result = slices.hold(result, set(dims) - {x, few})
    point = slices.hold(result, map(str, result["status"].dims))
    if x == "kx":
        figure = bands.draw(result, few)
    elif style.has_one_panel():
        figure, ((axes,),) = style.panels(1, 1, 0, 0)
        _spectra(axes, None, point)
    else:
        figure, grid = style.panels(1 + bool(x), 2, 4, 2.7)
        _spectra(grid[0, 0], grid[0, 1], point)
        if x:
            held = ", ".join(describe.setting(point, dim) for dim in (x, few) if dim)
            grid[0, 0].set_title(f"at {held}")
            modes.draw_dispersion(grid[1, 0], grid[1, 1], result, x, few)
    style.title(figure, result)
    style.legend(figure, 5)
    return figure


def _spectra(whole: Axes, line: Axes | None, point: xr.Dataset) -> None:
    found = point.isel({MODE: point["frequency"].notnull().values})
    spectrum = resonances.spectrum(found)
    if spectrum is None:
        modes.draw_qualities(whole, found)
        if line:
            _note(line, "beyond the light line there is no spectrum")
        return
    at = resonances.centres(found, spectrum["omega"])
    names = ["total_reflectance", *["total_transmittance"] * (not quantities.is_opaque(spectrum))]
    label = modes.axis_label(at)
    for name, color, dashes in zip(names, ("k", "0.55"), ("-", "--"), strict=False):
        whole.plot(at, spectrum[name], dashes, color=color, lw=1, label=name.replace("_", " "))
    whole.set(xlabel=label, ylabel="share of the incident power")
    places = resonances.centres(found)
    seen = resonances.is_seen(found).values
    edge: dict[str, Any] = {"ms": 5, "clip_on": False, "transform": whole.get_xaxis_transform()}
    for mode, place, is_seen in zip(found[MODE].values, places.values, seen, strict=True):
        whole.plot(place, 1, "v", mfc=None if is_seen else "w", **edge, **modes.mode_look(mode))
    if not seen.all():
        whole.plot([], [], "v", ms=5, color="0.4", mfc="w", label="dark")
    if line is None:
        return
    if not seen.any():
        _note(line, f"no {'bright ' * bool(len(seen))}resonance in the window")
        return
    best = int(np.where(seen, abs(found["quality"]), 0).argmax())
    pole, centre = found["frequency"].values[best], float(places[best])
    near = abs(spectrum["omega"].values - pole.real) <= _HALF_WIDTHS * abs(pole.imag)
    shares = [spectrum[name].values[near] for name in names]
    if near.any() and max(np.ptp(each) for each in shares) < _FAINT:
        shares = [each - each[0] for each in shares]
        line.set_ylabel("change of the share")
    for share, color, dashes in zip(shares, ("k", "0.55"), ("-", "--"), strict=False):
        line.plot(at[near] - centre, share, dashes, color=color, lw=1)
    line.set(
        title=f"mode {int(found[MODE][best])}, with Q = {float(found['quality'][best]):,.5g}",
        xlabel=f"distance from {centre:.8g} ({describe.literal(at.attrs['units'])})",
    )


def _note(axes: Axes, text: str) -> None:
    axes.text(0.5, 0.5, text, ha="center", color="0.5", transform=axes.transAxes)
    axes.set_axis_off()
