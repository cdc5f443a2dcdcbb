"""A picture of a field, with the faces drawn in."""

from collections.abc import Callable, Mapping
from typing import Any

import matplotlib as mpl
import matplotlib.pyplot as plt
import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure

from ...errors import StudyError
from ...inputs import units
from ...inputs.units import LIGHT_SPEED
from ...solving.fields import FEMTOSECOND
from ...study import restore
from ...study.typed import as_stored
from ...study.variables import MODE, TYPED
from .. import describe
from . import outlines, plan, style

_ACROSS = 129  # values of y in a view from above
_COMPONENTS = [field + axis for field in "EH" for axis in ("", "x", "y", "z")]


def usual_component(result: xr.Dataset) -> str:
    """The one along y for s and p light, and else the modulus of E."""
    return {"s": "Ey", "p": "Hy"}.get(result["polarization"].values.item(), "E")


def plane_of(result: xr.Dataset, typed: Mapping[str, Any]) -> xr.Dataset:
    """The fields for a picture. One `z` without a `y` is seen from above, over two periods."""
    z = typed.get("z")
    if typed.get("y") is None and not (z is None or isinstance(z, Mapping) or np.size(z) > 1):
        own = as_stored(result)
        period = own["period_y" if "period_y" in own.coords else "period"].values.flat[0]
        typed = {**typed, "y": np.linspace(-period, period, _ACROSS)}
    fields = result.stmod.fields(**typed)
    if fields.sizes.get("y", 1) > 1 and fields.sizes["z"] > 1:
        raise StudyError("a picture needs one y for a section, or one z for a plane from above")
    return fields.squeeze("y") if fields.sizes.get("y") == 1 else fields


def _walls(axes: Axes, fields: xr.Dataset, scale: float, color: str) -> Callable[[float], None]:
    """From above, those of the pillars in the layer that holds the plane. They never move."""
    grid = restore.setting(fields)
    point, period = outlines.point_of(grid), float(grid.values["period"].data)
    planes = -np.cumsum([0, *outlines.thicknesses(point.stack)])
    x, y, z = (fields[name].values / period for name in "xyz")
    view = np.array([x.min(), x.max()]) + 1j * np.array([y.min(), y.max()])
    for layer, top, bottom in zip(point.stack.layers, planes, planes[1:], strict=False):
        if layer.pillars and bottom <= z.item() <= top:
            walls = [
                each * period * scale for own in plan.walls(point, layer, view) for each in own
            ]
            drawn = PolyCollection(walls, facecolor="none", edgecolor=color, lw=1.2)
            axes.add_collection(drawn, autolim=False)
    return lambda _: None


def _outlines(axes: Axes, fields: xr.Dataset, scale: float, color: str) -> Callable[[float], None]:
    """Faces, thick with a sheet; walls; and dotted the crests of index waves, at a time in fs."""
    grid = restore.setting(fields)
    point, period = outlines.point_of(grid), float(grid.values["period"].data)
    y = float(fields.coords.get("y", 0)) / period
    stack = plan.cut_at(point, y)
    planes = -np.cumsum([0, *outlines.thicknesses(stack)])
    width = 1.2 if len(planes) < 10 else 0.3
    lines = [axes.plot([], [], color=color, lw=width)[0] for _ in planes]
    sheets = [
        (index, face.sheet.ribbons, axes.plot([], [], color=color, lw=2.5 * width)[0])
        for index, face in enumerate(stack.faces)
        if face.sheet
    ]
    patterns = [
        (index, marked, LineCollection([], color=color, lw=width, ls=dashes))
        for index, layer in enumerate(stack.layers)
        for marked, dashes in ((layer.ridges, "-"), (layer.all_modulations, ":"))
        if marked
    ]
    for *_, drawn in patterns:
        axes.add_collection(drawn, autolim=False)
    wave = point.lattice[1] if point.rank > 1 else None
    gx, gy, frequency = map(float, (wave.gx, wave.gy, wave.frequency) if wave else (0, 0, 0))

    def move(time: float) -> None:
        light_path = time * FEMTOSECOND * LIGHT_SPEED / period
        shift = float(point.mod_frequency) * light_path
        second = outlines.SecondPhase(gx, gx * shift + gy * y - frequency * light_path)
        x = outlines.with_corners(stack, fields["x"].values / period - shift)
        faces = planes[:, None] + outlines.ripples(stack, x, second)
        for line, heights in zip(lines, faces, strict=True):
            line.set_data((x + shift) * period * scale, heights * period * scale)
        for index, ribbons, line in sheets:
            heights = np.where(
                ribbons.covers(2 * np.pi * x) if ribbons else True, faces[index], np.nan
            )
            line.set_data((x + shift) * period * scale, heights * period * scale)
        for index, marked, drawn in patterns:
            walls = outlines.walls(marked, x, faces[index : index + 2], second)
            drawn.set_segments(list((walls + np.array([shift, 0])) * period * scale))

    return move


def picture(fields: xr.Dataset, component: str | None) -> tuple[Figure, Callable[[int], Any]]:
    """The figure at the first time, and a function that shows another."""
    component = component or usual_component(fields)
    if component not in _COMPONENTS:
        raise StudyError(f"component: choose from {', '.join(_COMPONENTS)}, not {component!r}")
    vector, symbol = fields[component[0]], "E" if component[0] == "E" else "Z_0H"
    if component[1:]:
        values, label = vector.sel(component=component[1]).real, f"Re ${symbol}_{component[1]}$"
    else:
        values, label = (abs(vector) ** 2).sum("component", skipna=False) ** 0.5, f"$|{symbol}|$"
    up, across = ("y", "z") if "y" in fields.dims else ("z", "y")
    frames = values.transpose("time", ..., up, "x").values.reshape(
        -1, *map(fields.sizes.get, (up, "x"))
    )
    top = np.nanmax(np.abs(frames), initial=1e-12)
    colors, bottom = ("RdBu_r", -top) if component[1:] else ("inferno", 0)

    fields = style.with_one_length_unit(fields, nm_below=0)  # x and z are given in µm
    unit = fields["period"].attrs[TYPED]
    unit = units.LENGTH if unit.startswith("lines") else unit
    scale = units.convert(1.0, units.LENGTH, unit)
    with plt.rc_context(style.STYLE):
        figure, ((axes,),) = style.panels(1, 1, 5.6, 4.2)
        mesh = axes.pcolormesh(
            fields["x"] * scale,
            fields[up] * scale,
            frames[0],
            cmap=mpl.colormaps[colors].with_extremes(bad="0.75"),
            vmin=bottom,
            vmax=top,
            rasterized=True,
        )
        move_outlines = (_outlines if up == "z" else _walls)(
            axes, fields, scale, "k" if component[1:] else "w"
        )
        axes.set(
            xlabel=f"x ({unit})",
            ylabel=f"{up} ({unit})",
            aspect="auto" if up == "z" else "equal",
            ylim=(scale * float(fields[up].min()), scale * float(fields[up].max())),
        )
        measure = "the incident amplitude"
        if MODE in fields.coords:
            measure = f"the largest $|E|$ of mode {int(fields[MODE])}"
        figure.colorbar(mesh, ax=axes, label=f"{label} over {measure}")
        style.title(figure, describe.annotated(fields))
        title = axes.set_title(" ")
    where = (
        f"{across} = {scale * fields[across].item():.4g} {unit}, "
        if across in fields.coords
        else ""
    )
    masked = ";  grey where the expansion does not hold" if np.isnan(frames).any() else ""

    def show(frame: int) -> None:
        mesh.set_array(frames[frame])
        move_outlines(float(fields["time"][frame]))
        title.set_text(
            f"{where.replace('-', '−')}t = {float(fields['time'][frame]):.4g} fs{masked}"
        )

    show(0)
    return figure, show
