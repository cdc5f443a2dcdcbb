"""The sweep of a study, as a stage."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
import xarray as xr

from ...arrays import UNKNOWN, Array, Arrays, Int, fill_value
from ...solving import dataset, evaluate
from ...solving.parallel import with_slopes
from ...solving.templates import sweep_template
from ...study.grid import Grid
from ...study.reduced import Reduced
from ...study.variables import CROSS, KINEMATIC, VARIABLES, OrderWindow
from .base import Cost, Stage

_POWERS = ("reflectance", "transmittance")  # their Mueller matrices and derivatives begin so too
_POWER_OF = {
    "r": "reflectance",
    "t": "transmittance",
    "r_cross": "reflectance",
    "t_cross": "transmittance",
}
_OF_AMPLITUDES = [f"{name}_derivative" for name in _POWER_OF]  # these are NaN beyond the cutoffs
_PER_ORDER = (
    *_POWER_OF,
    *_OF_AMPLITUDES,
    *(name for name in VARIABLES if name.startswith(_POWERS)),
)


def _resized(arrays: Arrays, index: int, window: int, is_empty: Array | bool) -> Arrays:
    """Along one index. New orders are NaN, but zero at the points where its wave has no effect."""
    power, points = arrays["reflectance"], arrays["status"].ndim
    axis = points + index
    held, orders = power.shape[axis] // 2, tuple(range(points, power.ndim))
    if window <= held:
        kept: Any = (*[slice(None)] * axis, slice(held - window, held + window + 1))
        return {k: data[kept] if k in _PER_ORDER else data for k, data in arrays.items()}
    is_empty = np.expand_dims(np.broadcast_to(is_empty, power.shape[:points]), orders)
    known = is_empty & ~np.isnan(power.take([held], axis))
    is_polarized = ~np.isnan(arrays["r"]).all(orders, keepdims=True)

    def widened(name: str, data: Array) -> Array:
        is_zero = (
            known & is_polarized if name in _POWER_OF else known & (name not in _OF_AMPLITUDES)
        )
        edge = np.full_like(data.take([held] * (window - held), axis), fill_value(data.dtype))
        edge[is_zero.repeat(window - held, axis)] = 0
        return np.concatenate([edge, data, edge], axis)

    return {k: widened(k, data) if k in _PER_ORDER else data for k, data in arrays.items()}


@dataclass(frozen=True)
class Sweep(Stage):
    name, marker, derived = "sweep", "status", KINEMATIC

    has_cross: bool  # whether any point of the study can have crossed amplitudes

    @classmethod
    def of(cls, study: Grid) -> Self:
        """The stage for a study's grid."""
        return cls(study, study, study.limits, evaluate.has_cross(study))

    def template(self, window: OrderWindow) -> xr.Dataset:
        return sweep_template(self.grid, *window)

    @cached_property
    def cost(self) -> Cost:
        grid, one = self.grid, evaluate.estimate(self.grid)
        highest = zip(self.limits, one.most_cutoffs, strict=True)
        widest = OrderWindow(*(most if limit is None else limit for limit, most in highest))
        stored = OrderWindow(*map(min, widest, one.mean_cutoffs))
        kinematic = dataset.kinematic_dims(grid).values()
        full_size = sum(len(dims) == len(self.sizes) for dims in kinematic)
        memory, disk = (
            evaluate.point_bytes(grid, each) + 8 * full_size * each.orders
            for each in (widest, stored)
        )
        return Cost(
            mean_seconds=one.mean_seconds,
            most_seconds=one.most_seconds,
            result_bytes=memory,
            # Compression takes the padding out, and the zeros of evanescent orders.
            disk_bytes=disk * (0.7 if self.is_padded else 1),
            work_bytes=one.most_bytes,
            most_cutoffs=one.most_cutoffs[: len(grid.cutoff_axes)],
        )

    def solve(self) -> tuple[OrderWindow, Arrays]:
        reduced = Reduced(self.grid)
        solutions = with_slopes(reduced, self.has_cross, self.limits)
        variables = dataset.data_variables(reduced, *solutions)
        return evaluate.window_of(solutions[0]), {k: each.data for k, each in variables.items()}

    @property
    def is_padded(self) -> bool:
        grid = self.grid
        has_many_cutoffs = grid.automatic or grid.values["cutoff"].data.size > 1
        return has_many_cutoffs or grid.rank > 1 or grid.depolarizes

    def needed_windows(self, rows: Int[Array, " row"], arrays: Arrays) -> Int[Array, "row axis"]:
        grid, needed = self.grid, super().needed_windows(rows, arrays)
        for axis in grid.order_axes:
            if grid.is_automatic(axis):
                cutoffs = arrays[axis.used]
            else:
                given = np.broadcast_to(grid.aligned(axis.cutoff), tuple(self.sizes.values()))
                cutoffs = given.flat[rows]
            needed[:, axis.vector] = cutoffs.clip(0, self.limits[axis.vector])
        return needed

    def resized(self, arrays: Arrays, window: OrderWindow) -> Arrays:
        resized = {k: data for k, data in arrays.items() if self.has_cross or k not in CROSS}
        grid = self.grid
        for index, axis in enumerate(grid.order_axes):
            is_empty = grid.rank > 1 and grid.is_automatic(axis) and arrays[axis.used] == 0
            resized = _resized(resized, index, window[axis.vector], is_empty)
        if self.has_cross and "r_cross" not in resized:
            for name in CROSS:
                resized[name] = np.where(np.isnan(resized[_POWER_OF[name]]), UNKNOWN, 0)
        return resized

    def completed(self, arrays: Arrays, window: OrderWindow) -> Arrays:
        kinematics = dataset.kinematics(Reduced(self.grid), window)
        return self.resized(arrays, window) | {name: data for name, (_, data) in kinematics.items()}
