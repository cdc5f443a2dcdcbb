"""The search for a study's resonances, as a job. Its window is the number of modes."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import xarray as xr

from ...arrays import Array, Arrays, Int
from ...solving import evaluate
from ...solving.resonances import dataset
from ...solving.resonances.dataset import Window
from ...study import fingerprint
from ...study.blocks import Region
from ...study.grid import Grid
from ...study.variables import OrderWindow
from .base import RELEASE_ERROR, Job, Size, Work, agree

_SOLVES, _OTHER_SECONDS, _BYTES = 40, 0.03, 400  # for each mode, and as much again for a point


@dataclass(frozen=True)
class _Search(Work):
    window: Window

    def compute(self) -> tuple[OrderWindow, Arrays]:
        found = [dataset.find_at(self.grid, self.window, row) for row in range(self.grid.size)]
        slots = max(1, *(len(each.poles) for each in found))
        return OrderWindow(slots), dataset.arrays_of(self.grid, found, slots)

    def least_window(self) -> OrderWindow:
        return OrderWindow(1)

    def windows(self, rows: Int[Array, " row"], arrays: Arrays) -> Int[Array, "row 2"]:
        return np.outer(np.isfinite(arrays["frequency"]).sum(axis=-1), [1, 0])

    def fitted(self, arrays: Arrays, window: OrderWindow) -> Arrays:
        return dataset.ascending(arrays, window.first)

    widen = fitted

    def agreement(self, old: Arrays, new: Arrays) -> Arrays:
        slots = max(each["frequency"].shape[-1] for each in (old, new))
        old, new = dataset.ascending(old, slots), dataset.ascending(new, slots)
        pole, error = new["frequency"], old["error_estimate"] + new["error_estimate"]
        with np.errstate(divide="ignore"):
            errors = {
                "frequency": error,
                "resonant_wavelength": error / abs(pole.real),
                "quality": (error + RELEASE_ERROR) / abs(pole.imag),
                "status": 0.0,
            }
        return {name: agree(old[name], new[name], each) for name, each in errors.items()}


class Resonances(Job):
    stage, marker = "resonances", "status"
    limits, first_window, padded = (None, 0), OrderWindow(1), True

    def __init__(self, grid: Grid) -> None:
        self.whole = evaluate.with_all_orders(grid)
        self.ends, self.grid = Window.split(self.whole)
        self.sizes = self.grid.sizes
        self.fingerprint = fingerprint.digest(fingerprint.of_grid(self.grid), self.ends.ends)
        self.cost = cost = evaluate.estimate(grid)
        self._expected = dataset.expected_modes(self.grid, self.ends)
        mean, most = 1 + float(self._expected.mean()), 1 + float(self._expected.max())
        self.size = Size(
            mean * (_OTHER_SECONDS + _SOLVES * cost.mean_seconds),
            most * (_OTHER_SECONDS + _SOLVES * cost.most_seconds),
            most * _BYTES,
            mean * _BYTES,
        )

    def require_feasible(self) -> None:
        dataset.require_few_modes(self.whole, self._expected)

    def template(self, window: OrderWindow) -> xr.Dataset:
        return dataset.template(self.whole, window.first)

    def work(self, region: Region) -> Work:
        return _Search(self.grid.select(region), self.ends)

    def finished(self, read: Callable[[], Arrays]) -> tuple[OrderWindow, Arrays]:
        """Modes are followed once all points are there."""
        arrays = dataset.followed(self.grid, self.ends, read(), 1)
        return OrderWindow(arrays["frequency"].shape[-1]), arrays
