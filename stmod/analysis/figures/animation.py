"""A film of a field."""

import math
import warnings
from fractions import Fraction
from numbers import Real
from os import PathLike
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import xarray as xr
from matplotlib.animation import FuncAnimation, PillowWriter

from ...errors import StudyError, StudyWarning
from ...inputs.units import LIGHT_SPEED
from ...physics.lattice.problem import Problem
from ...solving.fields import FEMTOSECOND
from ...store.files import replacing
from ...study import restore
from ..fields import at_its_mode
from . import field, outlines

_FRAMES_A_CYCLE = 4  # with fewer, the eye cannot tell which way a wave runs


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
    """Write the GIF of one point or one mode. `grid` has the x, y and z of its fields."""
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
        component = field.usual_component(result)[0]
    fields = field.plane_of(result, grid | {"time": duration * np.arange(frames) / frames})
    figure, show = field.picture(fields, component)
    figure.canvas.draw()
    figure.set_layout_engine("none")  # or the axes would shift with the title's width
    with replacing(Path(path)) as draft:
        FuncAnimation(figure, show, frames).save(draft, PillowWriter(fps=12), dpi=100)
    plt.close(figure)
