"""The search for a study's resonances, as a stage. Its window is the number of modes."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import xarray as xr

from ...arrays import Array, Arrays, Float, Int
from ...solving import evaluate
from ...solving.resonances import dataset
from ...solving.resonances.dataset import Window
from ...study.grid import Grid
from ...study.variables import OrderWindow
from .base import Cost, Stage

_SOLVES, _OTHER_SECONDS, _BYTES = 40, 0.03, 400  # for each mode, and as much again for a point
_SOLVES_PER_SLOPE = 15


@dataclass(frozen=True)
class Resonances(Stage):
    name, marker = "resonances", "status"

    ends: Window  # of the frequencies that are searched

    @classmethod
    def of(cls, study: Grid) -> Self:
        """The stage for the grid of a study's search."""
        study = evaluate.with_all_orders(study)
        ends, grid = Window.split(study)
        return cls(study, grid, (None, 0, 0), ends)

    def template(self, window: OrderWindow) -> xr.Dataset:
        return dataset.template(self.study, window.first)

    @cached_property
    def _expected_modes(self) -> Float[Array, " sample"]:
        return dataset.expected_modes(self.grid, self.ends)

    @cached_property
    def cost(self) -> Cost:
        one = evaluate.estimate(replace(self.study, derivatives=()))
        mean, most = 1 + float(self._expected_modes.mean()), 1 + float(self._expected_modes.max())
        solves = _SOLVES + _SOLVES_PER_SLOPE * len(self.study.derivatives)
        return Cost(
            mean_seconds=mean * (_OTHER_SECONDS + solves * one.mean_seconds),
            most_seconds=most * (_OTHER_SECONDS + solves * one.most_seconds),
            result_bytes=most * _BYTES,
            disk_bytes=mean * _BYTES,
            work_bytes=one.most_bytes,
            most_cutoffs=one.most_cutoffs[: len(self.grid.cutoff_axes)],
        )

    def solve(self) -> tuple[OrderWindow, Arrays]:
        found = [dataset.find_at(self.grid, self.ends, row) for row in range(self.points)]
        slots = max(1, *(len(each.poles) for each in found))
        return OrderWindow(slots), dataset.arrays_of(self.grid, found, slots)

    @property
    def least_window(self) -> OrderWindow:
        return OrderWindow(1)

    @property
    def is_padded(self) -> bool:
        return True

    def needed_windows(self, rows: Int[Array, " row"], arrays: Arrays) -> Int[Array, "row axis"]:
        return np.outer(np.isfinite(arrays["frequency"]).sum(axis=-1), OrderWindow(1))

    def resized(self, arrays: Arrays, window: OrderWindow) -> Arrays:
        return dataset.ascending(arrays, window.first)

    def joint_step(self, read: Callable[[], Arrays]) -> tuple[OrderWindow, Arrays]:
        """Modes are followed once all points are there."""
        arrays = dataset.followed(self.grid, self.ends, read(), 1)
        return OrderWindow(arrays["frequency"].shape[-1]), arrays

    def require_feasible(self) -> None:
        dataset.require_few_modes(self.study, self._expected_modes)
