"""What a run needs to know of the thing it computes."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import ClassVar, Self

import numpy as np
import xarray as xr

from ...arrays import Array, Arrays, Bool, Int
from ...solving.evaluate import Cost
from ...study.blocks import Blocks, Region
from ...study.grid import Grid
from ...study.options import Execution
from ...study.variables import Limits, OrderWindow

_BLOCK_BYTES, _LARGEST_BLOCK_BYTES = 60e6, 256e6
_MOST_BLOCKS = 16384
# Releases differ by up to 1e-9 in what they give for a smooth sample at one cutoff.
RELEASE_ERROR = 1e-8


def agree(old: Array, new: Array, error: Array | float = 0.0) -> Bool[Array, "*shape"]:
    """Within their estimated error, which is relative for large values. NaN agrees with NaN."""
    with np.errstate(invalid="ignore"):
        near = abs(old - 1.0 * new) <= (error + RELEASE_ERROR) * np.maximum(1, abs(new))
    return np.asarray(near | (old == new) | (np.isnan(old) & np.isnan(new)))


@dataclass(frozen=True)
class Work(ABC):
    """One block's task. It is pickled and sent to a worker."""

    grid: Grid
    derived: ClassVar[tuple[str, ...]] = ()  # the variables that `widen` makes from the grid

    @abstractmethod
    def compute(self) -> tuple[OrderWindow, Arrays]:
        """The window that the block needs, and its variables."""

    def at(self, rows: Int[Array, " row"]) -> Self:
        return replace(self, grid=self.grid.at(rows))

    def windows(self, rows: Int[Array, " row"], arrays: Arrays) -> Int[Array, "row 2"]:
        """What each of these points needs, given their variables along one dimension."""
        return np.zeros((len(rows), 2), int)

    def least_window(self) -> OrderWindow:
        return OrderWindow()

    def fitted(self, arrays: Arrays, window: OrderWindow) -> Arrays:
        """Points' variables from any store of this stage, as this block has them at `window`."""
        return arrays

    def widen(self, arrays: Arrays, window: OrderWindow) -> Arrays:
        """All variables of the block at this window, from those that solving gives."""
        return arrays

    def agreement(self, old: Arrays, new: Arrays) -> Arrays:
        """By variable, where points that an earlier release gave agree with those solved now."""
        return {name: agree(data, new[name]) for name, data in old.items()}

    def differing(self, old: Arrays) -> list[str]:
        """The variables of its points, along one dimension, that solving again does not confirm."""
        _, new = self.compute()
        new = {
            k: v if self.grid.sizes else v[None] for k, v in new.items() if k not in self.derived
        }
        return sorted(name for name, same in self.agreement(old, new).items() if not same.all())

    def gather(
        self, offers: Iterable[tuple[OrderWindow, Callable[[Array], list[tuple[Array, Arrays]]]]]
    ) -> tuple[OrderWindow, Arrays, int]:
        """Copy what the stores offer, and solve the rest.

        An offer is a window, and a function from the points still missing to some of them.
        Gives the window, the variables, and the number of points that were copied.
        """
        missing, pieces, window = np.ones(self.grid.size, bool), [], self.least_window()
        for held, offer in offers:
            for rows, arrays in offer(missing) if missing.any() else ():
                needed = self.windows(rows, arrays)
                if (whole := (needed <= held).all(axis=1)).any():
                    pieces.append((rows[whole], {name: a[whole] for name, a in arrays.items()}))
                    missing[rows[whole]] = False
                    window = window.joined(OrderWindow(*needed[whole].max(axis=0).tolist()))
        if missing.all():
            return *self.compute(), 0
        if len(rows := np.flatnonzero(missing)):
            needed_here, arrays = self.at(rows).compute()
            pieces.append(
                (rows, {name: a for name, a in arrays.items() if name not in self.derived})
            )
            window = window.joined(needed_here)
        joined: Arrays = {}
        while pieces:
            rows, arrays = pieces.pop()
            for name, data in self.fitted(arrays, window).items():
                if name not in joined:
                    joined[name] = np.empty((len(missing), *data.shape[1:]), data.dtype)
                joined[name][rows] = data
        shape = tuple(self.grid.sizes.values())
        shaped = {name: data.reshape(shape + data.shape[1:]) for name, data in joined.items()}
        return window, self.widen(shaped, window), int((~missing).sum())


@dataclass(frozen=True)
class Size:
    """Estimates for one point."""

    mean_seconds: float
    most_seconds: float
    memory_bytes: float
    disk_bytes: float


class Job(ABC):
    """A Dataset over a grid, any block of which can be computed alone.

    Its window has the highest orders stored. A job that cannot know that in advance starts with
    a lower bound, and the store is widened when a block needs more.
    """

    stage: ClassVar[str]
    marker: ClassVar[str]  # the per-point variable written last, whose fill value means unsolved
    fingerprint: str
    sizes: dict[str, int]
    size: Size
    cost: Cost | None = None  # of the hardest points that it solves
    limits: Limits = (0, 0)
    first_window = OrderWindow()
    padded = False  # whether much of the result is NaN, and so worth compressing

    @abstractmethod
    def template(self, window: OrderWindow) -> xr.Dataset:
        """The coordinates and attributes in full, and each variable as a broadcast fill value."""

    @abstractmethod
    def work(self, region: Region) -> Work: ...

    def require_feasible(self) -> None:  # noqa: B027
        """Refuse work that would have no end in sight."""

    def finished(self, read: Callable[[], Arrays]) -> tuple[OrderWindow, Arrays] | None:
        """The window and all variables, if the blocks that `read` gives need a last, joint step."""
        return None

    def has_orders(self, window: OrderWindow, orders: Limits) -> bool:
        """Whether a store with this window, from a study with these `orders`, has the job's."""
        return True

    @property
    def points(self) -> int:
        return Blocks(self.sizes, self.sizes).points(0)

    @property
    def seconds(self) -> float:
        """On one core, with writing at 1 GB/s."""
        return self.points * (self.size.mean_seconds + 1e-9 * self.size.disk_bytes)

    def blocks(self, execution: Execution) -> Blocks:
        """Seconds of work each, so that a kill loses little; more if files would be too many.

        The number of workers plays no part, so that a run can resume on any number.
        """
        size = self.size
        by_time = min(max(2 / size.most_seconds, 0.5 / size.mean_seconds), 60 / size.most_seconds)
        wanted = min(by_time, _BLOCK_BYTES / size.memory_bytes)
        wanted = 1 << (max(1, int(wanted)).bit_length() - 1)
        needed = min(self.points / _MOST_BLOCKS, _LARGEST_BLOCK_BYTES / size.memory_bytes)
        return Blocks.of_at_most(execution.block_points or max(wanted, int(needed)), self.sizes)
