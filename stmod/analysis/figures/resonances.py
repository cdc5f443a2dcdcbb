"""The spectrum with its lines resolved, and how each mode moves along a sweep."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...study.options import Plot
from ...study.variables import MODE
from .. import resonances
from ..quantities import is_opaque
from . import style

_HALF_WIDTHS = 8  # on each side of the line that is shown alone
_MOST_NAMED = 8
_FAINT = 0.05  # a weaker line would not show on the scale of the whole power


def draw(result: xr.Dataset, plot: Plot) -> Figure:
    result = (
        result if MODE in result.dims else result.expand_dims(MODE).assign(status=result["status"])
    )
    result = result.compute().squeeze([d for d, n in result["status"].sizes.items() if n == 1])
    dims = [str(dim) for dim in result["status"].dims]
    across = plot.x if plot.x in dims else None
    x = style.choose_axes(result, dims, plot.model_copy(update={"x": across, "y": None}))[0]
    few = next((dim for dim in dims if dim != x and result.sizes[dim] <= style.FEW), None)
    result = style.hold(result, set(dims) - {x, few})
    point = style.hold(result, map(str, result["status"].dims))
    if style.has_one_panel():
        figure, ((axes,),) = style.panels(1, 1, 0, 0)
        _spectra(axes, None, point)
    else:
        figure, grid = style.panels(1 + bool(x), 2, 4, 2.7)
        _spectra(grid[0, 0], grid[0, 1], point)
        if x:
            held = ", ".join(style.setting(point[dim]) for dim in (x, few) if dim)
            grid[0, 0].set_title(f"at {held}")
            _dispersion(grid[1, 0], grid[1, 1], style.thin(result, x, 2000), x, few)
    style.caption(figure, result)
    style.legend(figure, 5)
    return figure


def _spectra(whole: Axes, line: Axes | None, point: xr.Dataset) -> None:
    found = point.isel({MODE: point["frequency"].notnull().values})
    spectrum = resonances.spectrum(found)
    at = resonances.centres(found, spectrum["omega"])
    names = ["total_reflectance", *["total_transmittance"] * (not is_opaque(spectrum))]
    label = f"{at.attrs['long_name']} ({style.literal(at.attrs['units'])})"
    for name, color, dashes in zip(names, ("k", "0.55"), ("-", "--"), strict=False):
        whole.plot(at, spectrum[name], dashes, color=color, lw=1, label=name.replace("_", " "))
    whole.set(xlabel=label, ylabel="share of the incident power")
    places = resonances.centres(found)
    for mode, place in zip(found[MODE].values, places.values, strict=True):
        whole.plot(
            place, 1, "v", ms=5, clip_on=False, transform=whole.get_xaxis_transform(), **_look(mode)
        )
    if line is None:
        return
    if not found.sizes[MODE]:
        line.text(0.5, 0.5, "no resonance in the window", ha="center", color="0.5")
        line.set_axis_off()
        return
    best = int(abs(found["quality"]).argmax(MODE))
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
        xlabel=f"distance from {centre:.8g} ({style.literal(at.attrs['units'])})",
    )


def _look(mode: int) -> dict[str, Any]:
    label = f"mode {mode}" if mode < _MOST_NAMED else ""
    return {"color": style.COLORS[mode % len(style.COLORS)], "label": label}


def _dispersion(places: Axes, qualities: Axes, result: xr.Dataset, x: str, few: str | None) -> None:
    parts = [result.isel({few: i}) for i in range(result.sizes[few])] if few else [result]
    centres = resonances.centres(result)
    for part, dashes, marker in zip(parts, ("-", "--", ":", "-."), "os^D", strict=False):
        look: dict[str, Any] = {
            "ls": dashes * style.is_numeric(part, x),
            "marker": marker,
            "ms": 3,
            "mfc": "none",
        }
        for axes, values in ((places, resonances.centres(part)), (qualities, abs(part["quality"]))):
            at = style.set_axis(axes, "x", part[x])
            for mode in part[MODE].values:
                own = values.sel({MODE: mode}).values
                if np.isfinite(own).any():
                    axes.plot(at, own, **look, **_look(mode))
                    style.mark_flagged(axes, at, own, part["status"].values)
        if few:
            places.plot([], [], color="0.4", label=style.setting(part[few]), **look)
    places.set_ylabel(f"{centres.attrs['long_name']} ({style.literal(centres.attrs['units'])})")
    qualities.set_ylabel("quality factor Q")
    if result["quality"].notnull().any():
        qualities.set_yscale("log")
