"""The sweep of a study, as a job."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import xarray as xr

from ...arrays import UNKNOWN, Array, Arrays, Int, fill_value
from ...solving import dataset, evaluate
from ...solving.batches import automatic_cutoffs
from ...solving.parallel import with_slopes
from ...solving.templates import sweep_template
from ...study import fingerprint
from ...study.blocks import Region
from ...study.grid import Grid
from ...study.reduced import Reduced
from ...study.variables import CROSS, CUTOFFS, KINEMATIC, MISSED, VARIABLES, Limits, OrderWindow
from .base import Job, Size, Work, agree

_POWERS = ("reflectance", "transmittance")  # their Mueller matrices and derivatives begin so too
_POWER_OF = {
    "r": "reflectance",
    "t": "transmittance",
    "r_cross": "reflectance",
    "t_cross": "transmittance",
}
_PER_ORDER = (*_POWER_OF, *(name for name in VARIABLES if name.startswith(_POWERS)))
_TOTALS = (
    "total_reflectance",
    "total_transmittance",
    "absorptance",
    "layer_absorptance",
    "sheet_absorptance",
)
_USED = ("cutoff_used", "cutoff2_used")
# An error estimate says little about the amplitude of an order that carries less power.
_FAINT_POWER = 1e-6


def _resized(arrays: Arrays, wave: int, window: int, is_empty: Array | bool) -> Arrays:
    """Along one index. New orders are NaN, but zero at the points where its wave has no effect."""
    power, points = arrays["reflectance"], arrays["status"].ndim
    axis = points + wave
    held, orders = power.shape[axis] // 2, tuple(range(points, power.ndim))
    if window <= held:
        kept: Any = (*[slice(None)] * axis, slice(held - window, held + window + 1))
        return {k: data[kept] if k in _PER_ORDER else data for k, data in arrays.items()}
    is_empty = np.expand_dims(np.broadcast_to(is_empty, power.shape[:points]), orders)
    known = is_empty & ~np.isnan(power.take([held], axis))
    is_polarized = ~np.isnan(arrays["r"]).all(orders, keepdims=True)

    def widened(name: str, data: Array) -> Array:
        is_zero = known & is_polarized if name in _POWER_OF else known
        edge = np.full_like(data.take([held] * (window - held), axis), fill_value(data.dtype))
        edge[is_zero.repeat(window - held, axis)] = 0
        return np.concatenate([edge, data, edge], axis)

    return {k: widened(k, data) if k in _PER_ORDER else data for k, data in arrays.items()}


@dataclass(frozen=True)
class _SweepWork(Work):
    coupled: bool
    limits: Limits
    derived = KINEMATIC

    def compute(self) -> tuple[OrderWindow, Arrays]:
        reduced = Reduced(self.grid)
        solutions = with_slopes(reduced, self.coupled, self.limits)
        variables = dataset.data_variables(reduced, *solutions)
        return evaluate.window_of(solutions[0]), {
            name: variable.data for name, variable in variables.items()
        }

    def least_window(self) -> OrderWindow:
        return OrderWindow.at_least(self.limits)

    def windows(self, rows: Int[Array, " row"], arrays: Arrays) -> Int[Array, "row 2"]:
        grid, needed = self.grid, np.zeros((len(rows), 2), int)
        for wave in range(1 + grid.two_waves):
            if automatic_cutoffs(grid)[wave]:
                needed[:, wave] = arrays[_USED[wave]]
            else:
                given = np.broadcast_to(grid.aligned(CUTOFFS[wave]), tuple(grid.sizes.values()))
                needed[:, wave] = given.flat[rows]
            needed[:, wave] = needed[:, wave].clip(0, self.limits[wave])
        return needed

    def fitted(self, arrays: Arrays, window: OrderWindow) -> Arrays:
        fitted = {k: data for k, data in arrays.items() if self.coupled or k not in CROSS}
        waves = 1 + self.grid.two_waves
        for wave, automatic in enumerate(automatic_cutoffs(self.grid)[:waves]):
            is_empty = waves > 1 and automatic and arrays[_USED[wave]] == 0
            fitted = _resized(fitted, wave, window[wave], is_empty)
        if self.coupled and "r_cross" not in fitted:
            for name in CROSS:
                fitted[name] = np.where(np.isnan(fitted[_POWER_OF[name]]), UNKNOWN, 0)
        return fitted

    def differing(self, old: Arrays) -> list[str]:
        """A fixed cutoff has no error estimate, so there a method is compared only with itself."""
        names, grid = super().differing(old), self.grid
        if not names or grid.automatic:
            return names
        known = VARIABLES["method_used"].attrs
        by_code = dict(zip(known["flag_values"], known["flag_meanings"].split(), strict=True))
        asked = np.broadcast_to(grid.aligned("method"), old["method_used"].shape)
        used = [
            by_code[code] if code and code in by_code else name
            for code, name in zip(old["method_used"].tolist(), asked, strict=True)
        ]
        data = np.array(used, object).reshape(tuple(grid.sizes.values()))
        method = replace(grid.values["method"], dims=tuple(grid.sizes), data=data)
        as_then = replace(self, grid=replace(grid, values=grid.values | {"method": method}))
        return Work.differing(as_then, old)

    def agreement(self, old: Arrays, new: Arrays) -> Arrays:
        """Releases may differ in cutoff, method and estimate, and in their faint orders."""
        shared = map(min, old["r"].shape[1:], new["r"].shape[1:])
        window = OrderWindow(*(size // 2 for size in shared))
        old, new = self.fitted(old, window), self.fitted(new, window)
        error = np.zeros((len(new["status"]), 1))
        for each in (old, new) if self.grid.automatic else ():
            estimate = np.nan_to_num(each["error_estimate"], posinf=1)
            error[:, 0] += np.maximum(estimate, self.grid.aligned("tolerance"))
        unconverged = (old["status"] | new["status"]) & MISSED != 0
        same = {"status": (old["status"] == new["status"]) | unconverged}
        for name in old.keys() & new.keys() & {*_PER_ORDER, *_TOTALS}:
            before, now = (each[name].reshape(len(error), -1) for each in (old, new))
            if name in _POWER_OF:
                power = np.minimum(old[_POWER_OF[name]], new[_POWER_OF[name]]).reshape(now.shape)
                same[name] = agree(before, now, error) | ~(power > _FAINT_POWER)
            elif name in _PER_ORDER:  # NaN beyond a point's cutoff
                same[name] = agree(np.nan_to_num(before), np.nan_to_num(now), error)
            else:
                same[name] = agree(before, now, error)
        return same

    def widen(self, arrays: Arrays, window: OrderWindow) -> Arrays:
        kinematics = dataset.kinematics(Reduced(self.grid), window)
        return self.fitted(arrays, window) | {name: data for name, (_, data) in kinematics.items()}


class Sweep(Job):
    stage, marker = "sweep", "status"

    def __init__(self, grid: Grid) -> None:
        self.grid, self.sizes, self.fingerprint = grid, grid.sizes, fingerprint.of_grid(grid)
        if grid.derivatives:
            self.fingerprint = fingerprint.digest(self.fingerprint, dataset.followers(grid))
        self._coupled, self.limits = evaluate.has_cross(grid), evaluate.limits_of(grid)
        self.first_window = OrderWindow.at_least(self.limits)
        self.padded = grid.automatic or grid.two_waves or grid.values["cutoff"].data.size > 1
        self.padded |= grid.depolarizes
        self.cost = cost = evaluate.estimate(grid)
        highest = zip(self.limits, cost.most_cutoffs, strict=True)
        widest = OrderWindow(*(most if limit is None else limit for limit, most in highest))
        stored = OrderWindow(*map(min, widest, cost.mean_cutoffs))
        full_size = sum(
            len(dims) == len(grid.sizes) for dims in dataset.kinematic_dims(grid).values()
        )
        memory, disk = (
            evaluate.point_bytes(grid, w) + 8 * full_size * w.orders for w in (widest, stored)
        )
        # Compression takes the padding out, and the zeros of evanescent orders.
        on_disk = disk * (0.7 if self.padded else 1)
        self.size = Size(cost.mean_seconds, cost.most_seconds, memory, on_disk)

    def template(self, window: OrderWindow) -> xr.Dataset:
        return sweep_template(self.grid, *window)

    def has_orders(self, window: OrderWindow, orders: Limits) -> bool:
        waves = zip(automatic_cutoffs(self.grid), orders, window, strict=True)
        return self.limits == tuple(limit if auto else held for auto, limit, held in waves)

    def work(self, region: Region) -> Work:
        return _SweepWork(self.grid.select(region), self._coupled, self.limits)
