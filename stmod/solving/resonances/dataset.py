"""The resonances of a grid as a Dataset."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import xarray as xr

from ...arrays import Array, Arrays, Float, fill_value
from ...inputs import units
from ...physics.status import Status
from ...study.checks import dispersive_materials, incident_terahertz
from ...study.grid import Grid
from ...study.reduced import Reduced
from ...study.variables import MODE, RESONANCE_VARIABLES, WINDOW, Variable
from ...threads import one_blas_thread
from .. import dataset
from ..templates import first_point
from . import following, search

PER_MODE = ("frequency", "quality", "resonant_wavelength", "error_estimate")


@dataclass(frozen=True)
class Window:
    """The ends of a grid's `omega` or `wavelength`, in that parameter's unit."""

    name: str
    ends: tuple[float, float]

    @classmethod
    def split(cls, grid: Grid) -> tuple["Window", Grid]:
        """The window, and the grid without its dimension."""
        name = grid.either("omega")
        data = grid.values[name].data
        return cls(name, (data.min(), data.max())), grid.select({name: int(data.argmin())})

    def in_gc(self, grid: Grid) -> tuple[Float[Array, "*#grid"], Float[Array, "*#grid"]]:
        def at(end: float) -> Array:
            light = replace(grid.values[self.name], data=np.array(end))
            return Reduced(replace(grid, values=grid.values | {self.name: light})).omega

        one, other = map(at, self.ends)
        return np.minimum(one, other), np.maximum(one, other)


def find_at(grid: Grid, window: Window, row: int) -> search.Found:
    index = np.unravel_index(row, tuple(grid.sizes.values())) if grid.sizes else ()
    sample = grid.select(dict(zip(grid.sizes, index, strict=True)))
    with one_blas_thread():
        return search.find(sample, *map(float, window.in_gc(sample)))


def arrays_of(grid: Grid, found: list[search.Found], slots: int) -> Arrays:
    """With the poles of each point in ascending order."""
    shape = tuple(grid.sizes.values())
    frequency = np.full((len(found), slots), fill_value(np.dtype(complex)))
    error = np.full((len(found), slots), np.nan)
    for row, each in enumerate(found):
        frequency[row, : len(each.poles)] = [pole.frequency for pole in each.poles]
        error[row, : len(each.poles)] = [pole.error for pole in each.poles]
    frequency = frequency.reshape(*shape, slots)
    with np.errstate(divide="ignore"):
        quality = frequency.real / (-2 * frequency.imag)
    return {
        "frequency": frequency,
        "quality": quality,
        "resonant_wavelength": grid.aligned("period")[..., None] / frequency.real,
        "error_estimate": error.reshape(*shape, slots),
        "solves": np.array([each.solves for each in found], np.int64).reshape(shape),
        "status": np.array([each.status for each in found], np.uint16).reshape(shape),
    }


def _placed(arrays: Arrays, numbers: Array, slots: int) -> Arrays:
    """Each pole in the slot of its number."""
    *at, _ = held = np.nonzero(numbers >= 0)
    placed = {}
    for name in PER_MODE:
        data = arrays[name]
        placed[name] = np.full((*data.shape[:-1], slots), fill_value(data.dtype), data.dtype)
        placed[name][(*at, numbers[held])] = data[held]
    return arrays | placed


def ascending(arrays: Arrays, slots: int) -> Arrays:
    ranks = np.argsort(np.argsort(arrays["frequency"].real, axis=-1, kind="stable"), axis=-1)
    return _placed(arrays, np.where(np.isfinite(arrays["frequency"]), ranks, -1), slots)


def followed(grid: Grid, window: Window, arrays: Arrays, least_slots: int = 0) -> Arrays:
    """With each mode in one slot along the whole sweep, whichever slots it had."""
    arrays = ascending(arrays, arrays["frequency"].shape[-1])
    low, high = (each[..., None] for each in window.in_gc(grid))

    def axis(dim: str) -> Array | None:
        data = next(each.data for each in grid.values.values() if dim in each.dims)
        if data.dtype.kind not in "iufc":
            return None
        is_plain = data.ndim == 1 and data.dtype.kind != "c" and dim in grid.values
        return data if is_plain else np.arange(grid.sizes[dim])

    numbers = following.modes(
        (arrays["frequency"] - low) / (high - low), list(map(axis, grid.sizes))
    )
    return _placed(arrays, numbers, max(least_slots, int(numbers.max(initial=-1)) + 1))


def smoothed_labels(whole: Grid) -> list[str]:
    """The tables that have a kink in the window."""
    wavelengths = units.LIGHT_SPEED / incident_terahertz(whole)
    return [
        uses[0][1]
        for material, uses in dispersive_materials(whole).items()
        if ((material.kinks > wavelengths.min()) & (material.kinks < wavelengths.max())).any()
    ]


def smoothing_note(whole: Grid) -> str:
    labels = ", ".join(smoothed_labels(whole))
    return labels and (
        f"Only a smooth ε has poles, so a polynomial stands in for the table of {labels} "
        "across the window. error_estimate allows for the difference."
    )


def labelled(whole: Grid, arrays: Arrays) -> xr.Dataset:
    window, grid = Window.split(whole)
    coords = dataset.coordinates(whole)
    light, slots = coords.pop(window.name), arrays["frequency"].shape[-1]
    for name, end, word in zip(WINDOW, window.ends, ("start", "end"), strict=True):
        long_name = f"{word} of the window of {window.name}"
        coords[name] = xr.Variable((), end, light.attrs | {"long_name": long_name})
    coords[MODE] = xr.Variable(MODE, np.arange(slots), Variable("mode").attrs)
    variables = {
        name: xr.Variable((*grid.sizes, *[MODE] * (name in PER_MODE)), arrays[name], each.attrs)
        for name, each in RESONANCE_VARIABLES.items()
    }
    attrs: dict[str, Any] = dataset.attributes(whole)
    if note := smoothing_note(whole):
        attrs["smoothing"] = note
    return xr.Dataset(variables, coords, attrs)


def template(whole: Grid, slots: int) -> xr.Dataset:
    """With no point solved yet."""
    _, grid = Window.split(whole)
    one = arrays_of(first_point(grid), [search.Found([], Status.UNSOLVED, 0)], slots)
    shape = tuple(grid.sizes.values())
    arrays = {k: np.broadcast_to(v, shape + v.shape[len(shape) :]) for k, v in one.items()}
    return labelled(whole, arrays)
