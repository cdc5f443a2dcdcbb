"""The spectrum with its lines resolved, how each mode moves along a sweep, and band diagrams."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba_array
from matplotlib.figure import Figure

from ...arrays import Array
from ...study.options import Plot
from ...study.variables import MODE, PROJECTION
from .. import media, resonances
from ..quantities import is_opaque
from ..result_arrays import ResultArrays
from . import style, titles

_HALF_WIDTHS = 8  # on each side of the line that is shown alone
_MOST_NAMED = 8
_FAINT = 0.05  # a weaker line would not show on the scale of the whole power
_PALEST = 0.15  # the opacity of a mode with no weight
_BOUND_LEVEL = 0.96  # the height in the panel at which an infinite Q is drawn
_KEY: dict[str, Any] = {"ms": 3, "mfc": "none"}  # of a marker in the legend


def draw(result: xr.Dataset, plot: Plot) -> Figure:
    result = result.drop_dims(PROJECTION, errors="ignore")
    if MODE not in result.dims:
        result = result.expand_dims(MODE).assign(status=result["status"])
    result = result.compute().squeeze([d for d, n in result["status"].sizes.items() if n == 1])
    dims = [str(dim) for dim in result["status"].dims]
    across = next((dim for dim in (plot.x, "kx") if dim in dims), None)
    x = style.choose_axes(result, dims, plot.model_copy(update={"x": across, "y": None}))[0]
    few = next((dim for dim in dims if dim != x and result.sizes[dim] <= style.FEW), None)
    result = style.hold(result, set(dims) - {x, few})
    point = style.hold(result, map(str, result["status"].dims))
    if x == "kx":
        count = min(2, style.given_panels()) or 1 + bool(np.isfinite(result["quality"]).any())
        figure, ((bands, *qualities),) = style.panels(1, count, 4, 3.6)
        _dispersion(bands, next(iter(qualities), None), style.thin(result, x, 2000), x, few)
        _light_lines(bands, point, few)
    elif style.has_one_panel():
        figure, ((axes,),) = style.panels(1, 1, 0, 0)
        _spectra(axes, None, point)
    else:
        figure, grid = style.panels(1 + bool(x), 2, 4, 2.7)
        _spectra(grid[0, 0], grid[0, 1], point)
        if x:
            held = ", ".join(style.setting(point[dim]) for dim in (x, few) if dim)
            grid[0, 0].set_title(f"at {held}")
            _dispersion(grid[1, 0], grid[1, 1], style.thin(result, x, 2000), x, few)
    titles.write(figure, result)
    style.legend(figure, 5)
    return figure


def _spectra(whole: Axes, line: Axes | None, point: xr.Dataset) -> None:
    found = point.isel({MODE: point["frequency"].notnull().values})
    spectrum = resonances.spectrum(found)
    if spectrum is None:
        _qualities(whole, found)
        if line:
            _note(line, "beyond the light line there is no spectrum")
        return
    at = resonances.centres(found, spectrum["omega"])
    names = ["total_reflectance", *["total_transmittance"] * (not is_opaque(spectrum))]
    label = _label(at)
    for name, color, dashes in zip(names, ("k", "0.55"), ("-", "--"), strict=False):
        whole.plot(at, spectrum[name], dashes, color=color, lw=1, label=name.replace("_", " "))
    whole.set(xlabel=label, ylabel="share of the incident power")
    places = resonances.centres(found)
    seen = resonances.is_seen(found).values
    edge: dict[str, Any] = {"ms": 5, "clip_on": False, "transform": whole.get_xaxis_transform()}
    for mode, place, is_seen in zip(found[MODE].values, places.values, seen, strict=True):
        whole.plot(place, 1, "v", mfc=None if is_seen else "w", **edge, **_look(mode))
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
        xlabel=f"distance from {centre:.8g} ({style.literal(at.attrs['units'])})",
    )


def _look(mode: int) -> dict[str, Any]:
    label = f"mode {mode}" if mode < _MOST_NAMED else ""
    return {"color": style.COLORS[mode % len(style.COLORS)], "label": label}


def _label(centres: xr.DataArray) -> str:
    return f"{centres.attrs['long_name']} ({style.literal(centres.attrs['units'])})"


def _note(axes: Axes, text: str) -> None:
    axes.text(0.5, 0.5, text, ha="center", color="0.5", transform=axes.transAxes)
    axes.set_axis_off()


def _curve(axes: Axes, at: Array, values: Array, mode: xr.Dataset, look: dict[str, Any]) -> None:
    """A mode fades with its weight, and its marker is filled where it is bound."""
    look, marker = look | _look(int(mode[MODE])), look["marker"]
    weight = np.ravel(mode["weight"].fillna(0)) if "weight" in mode else np.ones(len(at))
    opacity = (_PALEST + (1 - _PALEST) * weight).clip(0, 1)
    edges = to_rgba_array(look["color"], opacity)
    finite = np.where(np.isinf(values), np.nan, values)
    look |= {"marker": "", "lw": 0.4 + weight.max() / 2}
    axes.plot(at, finite, **look)
    faces = np.where(np.isinf(np.ravel(mode["quality"]))[:, None], edges, [1, 1, 1, 0])
    dots: dict[str, Any] = {"s": 9, "marker": marker, "edgecolors": edges, "facecolors": faces}
    axes.scatter(at, finite, linewidths=0.8, **dots)
    if np.isinf(values).any():  # no scale has a place for it
        level = np.where(np.isinf(values), _BOUND_LEVEL, np.nan)
        scale = axes.get_xaxis_transform()
        axes.scatter(at, level, linewidths=0.8, transform=scale, **dots)
        axes.update_datalim(np.c_[at, np.ones(len(at))], updatey=False)
    style.mark_flagged(axes, at, finite, np.ravel(mode["status"]) * ~np.isinf(values))


def _scale_of_quality(axes: Axes, quality: xr.DataArray) -> None:
    axes.set_ylabel("quality factor Q" if not (quality < 0).any() else "|Q|")
    sizes = abs(quality.values[np.isfinite(quality.values)])
    if len(sizes):
        axes.set_yscale("log")
    if np.isinf(quality).any():
        if len(sizes):
            span = max(10, sizes.max() / sizes.min())
            low, high = sizes.min() / span**0.1, sizes.min() * span**1.2
            axes.set_ylim(low, high)
            last = low * (high / low) ** (2 * _BOUND_LEVEL - 1.04)  # no tick may seem to be of ∞
            for minor in (False, True):
                ticks = axes.get_yticks(minor=minor)
                axes.yaxis.set_ticks(ticks[(ticks > low) & (ticks < last)], minor=minor)
        else:
            axes.set_yticks([])
        axes.plot([0, 1], [2 * _BOUND_LEVEL - 1] * 2, "k", lw=0.4, transform=axes.transAxes)
        axes.text(-0.02, _BOUND_LEVEL, "∞", ha="right", va="center", transform=axes.transAxes)


def _qualities(axes: Axes, found: xr.Dataset) -> None:
    """Of the modes of one point."""
    places = resonances.centres(found)
    for slot in range(found.sizes[MODE]):
        mode = found.isel({MODE: slot})
        quality = np.ravel(abs(mode["quality"]))
        _curve(axes, places.values[[slot]], quality, mode, {"marker": "o"})
    ends = resonances.centres(found, xr.DataArray(list(resonances.window_in_gc(found))))
    axes.set(xlabel=_label(places), xlim=sorted(ends.values))
    _scale_of_quality(axes, found["quality"])


def _dispersion(
    places: Axes, qualities: Axes | None, result: xr.Dataset, x: str, few: str | None
) -> None:
    parts = [result.isel({few: i}) for i in range(result.sizes[few])] if few else [result]
    for part, dashes, marker in zip(parts, ("-", "--", ":", "-."), "os^D", strict=False):
        look: dict[str, Any] = {"ls": dashes * style.is_numeric(part, x), "marker": marker}
        for axes, values in ((places, resonances.centres(part)), (qualities, abs(part["quality"]))):
            if axes is None:
                continue
            at = style.set_axis(axes, "x", part[x])
            for mode in part[MODE].values:
                own = values.sel({MODE: mode}).values
                if not np.isnan(own).all():
                    _curve(axes, at, own, part.sel({MODE: mode}), look)
        if few:
            places.plot([], [], color="0.4", label=style.setting(part[few]), **_KEY | look)
    if np.isinf(result["quality"]).any():
        places.plot([], [], "o", color="0.4", ms=3, label="bound, with Q = ∞")
    if "weight" in result and (result["weight"] < 0.5).any():
        places.plot([], [], "o", color="0.8", label="pale: little weight in order 0", **_KEY)
    places.set_ylabel(_label(resonances.centres(result)))
    if qualities:
        _scale_of_quality(qualities, result["quality"])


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
    moves_them = few and few.endswith(("_above", "_below", "side", "azimuth", "period"))
    held = f" at {style.setting(point[few])}" if moves_them else ""
    for label, (kx, dashes) in lines.items():
        for side in (kx, -kx):
            if ((side > limits[0]) & (side < limits[1])).any():
                axes.plot(side, heights, dashes, color="0.4", lw=0.7, label=label + held)
    axes.set(xlim=limits, ylim=(heights.min(), heights.max()))
