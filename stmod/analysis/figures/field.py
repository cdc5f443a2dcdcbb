"""Pictures of a field, with the faces drawn in."""

import math
import warnings
from collections.abc import Callable
from fractions import Fraction
from numbers import Real
from os import PathLike
from pathlib import Path
from typing import Any

import matplotlib as mpl
import matplotlib.pyplot as plt
import numpy as np
import xarray as xr
from matplotlib.animation import FuncAnimation, PillowWriter
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from ...errors import StudyError, StudyWarning
from ...inputs import units
from ...inputs.units import LIGHT_SPEED
from ...physics.lattice.problem import Problem
from ...solving.fields import FEMTOSECOND
from ...store.files import replacing
from ...study import restore
from ...study.variables import MODE, TYPED
from ..fields import at_its_mode
from . import outlines, style, titles

_COMPONENTS = [field + axis for field in "EH" for axis in ("", "x", "y", "z")]
_FRAMES_A_CYCLE = 4  # with fewer, the eye cannot tell which way a wave runs


def _along_y(result: xr.Dataset) -> str:
    return {"s": "Ey", "p": "Hy"}.get(result["polarization"].values.item(), "E")


def _outlines(axes: Axes, fields: xr.Dataset, scale: float, color: str) -> Callable[[float], None]:
    """Faces, thick with a sheet; walls; and dotted the crests of index waves, at a time in fs."""
    grid = restore.setting(fields)
    point, period = outlines.point_of(grid), float(grid.values["period"].data)
    stack = point.stack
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
    last = point.lattice[-1]
    gx, frequency = (float(last.gx), float(last.frequency)) if point.rank > 1 else (0, 0)

    def move(time: float) -> None:
        light_path = time * FEMTOSECOND * LIGHT_SPEED / period
        shift = float(point.mod_frequency) * light_path
        second = outlines.SecondPhase(gx, gx * shift - frequency * light_path)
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
    component = component or _along_y(fields)
    if component not in _COMPONENTS:
        raise StudyError(f"component: choose from {', '.join(_COMPONENTS)}, not {component!r}")
    vector, symbol = fields[component[0]], "E" if component[0] == "E" else "Z_0H"
    if component[1:]:
        values, label = vector.sel(component=component[1]).real, f"Re ${symbol}_{component[1]}$"
    else:
        values, label = (abs(vector) ** 2).sum("component", skipna=False) ** 0.5, f"$|{symbol}|$"
    frames = values.transpose("time", "z", "x").values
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
            fields["z"] * scale,
            frames[0],
            cmap=mpl.colormaps[colors].with_extremes(bad="0.75"),
            vmin=bottom,
            vmax=top,
            rasterized=True,
        )
        move_outlines = _outlines(axes, fields, scale, "k" if component[1:] else "w")
        axes.set(
            xlabel=f"x ({unit})",
            ylabel=f"z ({unit})",
            ylim=(scale * float(fields["z"].min()), scale * float(fields["z"].max())),
        )
        measure = "the incident amplitude"
        if MODE in fields.coords:
            measure = f"the largest $|E|$ of mode {int(fields[MODE])}"
        figure.colorbar(mesh, ax=axes, label=f"{label} over {measure}")
        titles.write(figure, titles.annotated(fields))
        title = axes.set_title(" ")
    masked = ";  grey where the expansion does not hold" if np.isnan(frames).any() else ""

    def show(frame: int) -> None:
        mesh.set_array(frames[frame])
        move_outlines(float(fields["time"][frame]))
        title.set_text(f"t = {float(fields['time'][frame]):.4g} fs{masked}")

    show(0)
    return figure, show


def frequencies(point: Problem) -> list[float]:
    """The frequencies with which the sample changes, in gc and from the lowest."""
    axes = point.stack.used_axes if point.rank > 1 else (0,)
    waves = [point.lattice[axis].frequency for axis in axes]
    return sorted(abs(float(each)) for each in waves if each)


def repetition(waves: list[float], frames: int) -> float:
    """The frequency with which the sample repeats, if the frames can show that; else the lowest."""
    ratio = waves[-1] / waves[0]
    near = Fraction(ratio).limit_denominator(max(1, int(frames / _FRAMES_A_CYCLE / ratio)))
    return waves[0] / (near.denominator if math.isclose(near, ratio) else 1)


def animate(
    result: xr.Dataset,
    path: str | PathLike[str],
    component: str | None,
    frames: int,
    duration: float | None,
    grid: dict[str, Any],
) -> None:
    if Path(path).suffix.lower() != ".gif" or not 2 <= frames <= 1000:
        raise StudyError("an animation needs a file name that ends in .gif, and 2 to 1000 frames")
    if duration is not None and not (isinstance(duration, Real) and 0 < duration < math.inf):
        raise StudyError("duration: must be a positive number of fs")
    result = at_its_mode(result) if "quality" in result else result
    point = outlines.point_of(restore.point(result))
    omega, waves = float(point.omega), frequencies(point)
    per_gc = LIGHT_SPEED / result["period"].values.item() * FEMTOSECOND  # cycles in one fs
    duration = duration or 1 / (per_gc * (repetition(waves, frames) if waves else omega))
    fastest = frames / (_FRAMES_A_CYCLE * duration * per_gc)  # that the frames can follow
    if waves[1:] and waves[-1] > fastest * (1 + 1e-9):
        message = "the frames cannot follow the faster wave; give more frames or a shorter duration"
        warnings.warn(message, StudyWarning, stacklevel=3)
    if component is None and waves and omega > fastest:  # the light itself would alias
        component = _along_y(result)[0]
    fields = result.stmod.fields(time=duration * np.arange(frames) / frames, **grid)
    figure, show = picture(fields, component)
    figure.canvas.draw()
    figure.set_layout_engine("none")  # or the axes would shift with the title's width
    with replacing(Path(path)) as draft:
        FuncAnimation(figure, show, frames).save(draft, PillowWriter(fps=12), dpi=100)
    plt.close(figure)
