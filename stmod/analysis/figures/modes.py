"""The places and the quality factors of modes, as the figures of resonances draw them."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba_array
from matplotlib.ticker import LogFormatterSciNotation

from ...arrays import Array
from ...study.variables import MODE
from .. import describe, resonances
from . import slices, style

_MOST_NAMED = 8
_PALEST = 0.15  # the opacity of a mode with no weight
_BOUND_LEVEL = 0.96  # the height in the panel at which an infinite Q is drawn
_KEY: dict[str, Any] = {"ms": 3, "mfc": "none"}  # of a marker in the legend


def mode_look(mode: int) -> dict[str, Any]:
    """A mode's colour, and its label if it is among the first."""
    label = f"mode {mode}" if mode < _MOST_NAMED else ""
    return {"color": style.COLORS[mode % len(style.COLORS)], "label": label}


def axis_label(centres: xr.DataArray) -> str:
    """That of an axis with the `centres` of modes on it."""
    return f"{centres.attrs['long_name']} ({describe.literal(centres.attrs['units'])})"


def _curve(axes: Axes, at: Array, values: Array, mode: xr.Dataset, look: dict[str, Any]) -> None:
    """A mode fades with its weight, and its marker is filled where it is bound."""
    look, marker = look | mode_look(int(mode[MODE])), look["marker"]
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
        # Under two decades there may be only one power of ten, which gives no scale.
        axes.yaxis.set_minor_formatter(LogFormatterSciNotation(minor_thresholds=(2, 0.4)))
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


def draw_qualities(axes: Axes, found: xr.Dataset) -> None:
    """Draw the Q of each mode of one point against its place."""
    places = resonances.centres(found)
    for slot in range(found.sizes[MODE]):
        mode = found.isel({MODE: slot})
        quality = np.ravel(abs(mode["quality"]))
        _curve(axes, places.values[[slot]], quality, mode, {"marker": "o"})
    ends = resonances.centres(found, xr.DataArray(list(resonances.window_in_gc(found))))
    axes.set(xlabel=axis_label(places), xlim=sorted(ends.values))
    _scale_of_quality(axes, found["quality"])


def draw_dispersion(
    places: Axes, qualities: Axes | None, result: xr.Dataset, x: str, few: str | None
) -> None:
    """Draw how each mode moves along `x`, with a marker for each place along `few`."""
    result = slices.thin(result, x, 2000)
    parts = slices.each(result, few)
    for part, dashes, marker in zip(parts, ("-", "--", ":", "-."), "os^D", strict=False):
        look: dict[str, Any] = {"ls": dashes * slices.is_numeric(part, x), "marker": marker}
        for axes, values in ((places, resonances.centres(part)), (qualities, abs(part["quality"]))):
            if axes is None:
                continue
            at = style.set_axis(axes, "x", part[x])
            for mode in part[MODE].values:
                own = values.sel({MODE: mode}).values
                if not np.isnan(own).all():
                    _curve(axes, at, own, part.sel({MODE: mode}), look)
        if few:
            places.plot([], [], color="0.4", label=describe.setting(part, few), **_KEY | look)
    if np.isinf(result["quality"]).any():
        places.plot([], [], "o", color="0.4", ms=3, label="bound, with Q = ∞")
    if "weight" in result and (result["weight"] < 0.5).any():
        places.plot([], [], "o", color="0.8", label="pale: little weight in order 0", **_KEY)
    places.set_ylabel(axis_label(resonances.centres(result)))
    if qualities:
        _scale_of_quality(qualities, result["quality"])
