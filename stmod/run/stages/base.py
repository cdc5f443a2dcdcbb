"""What a run needs to know of the thing that it computes."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar, Self

import numpy as np
import xarray as xr

from ...arrays import Array, Arrays, Int
from ...store import metadata
from ...store.existing import ExistingStore
from ...study.blocks import Blocks, Region
from ...study.grid import Grid
from ...study.identity import Identity
from ...study.options import Execution
from ...study.variables import Limits, OrderWindow

BLOCK_BYTES, _LARGEST_BLOCK_BYTES = 60e6, 256e6
_MOST_BLOCKS = 16384


@dataclass(frozen=True)
class Cost:
    """Rough figures for one point, found without solving any. They size blocks and requests."""

    mean_seconds: float
    most_seconds: float
    result_bytes: float  # in memory
    disk_bytes: float
    work_bytes: float = 0  # while the hardest point is solved; 0 if that is always little
    most_cutoffs: tuple[int, ...] = (0,)  # of each wave

    @property
    def writing_seconds(self) -> float:
        """To checksum and write the point's result, at 500 MB/s."""
        return 2e-9 * self.disk_bytes


@dataclass(frozen=True)
class Stage(ABC):
    """A Dataset over a grid, any part of which can be solved alone.

    Its window has the highest orders stored. A stage that cannot know that in advance starts with
    a lower bound, and its store is widened when a block needs more.
    """

    name: ClassVar[str]
    marker: ClassVar[str]  # a variable of each point, whose fill value means unsolved
    derived: ClassVar[tuple[str, ...]] = ()  # the variables that `completed` makes from the grid

    study: Grid  # which labels the result
    grid: Grid  # the points that are solved
    limits: Limits  # of the window; None where only solving can tell

    @abstractmethod
    def template(self, window: OrderWindow) -> xr.Dataset:
        """The coordinates and attributes in full, and each variable as a broadcast fill value."""

    @cached_property
    @abstractmethod
    def cost(self) -> Cost:
        """What one point takes."""

    @abstractmethod
    def solve(self) -> tuple[OrderWindow, Arrays]:
        """The window that its points need, and their variables."""

    def select(self, region: Region) -> Self:
        """The part in a region. It is sent to a worker, so it holds nothing of the other points."""
        grid = self.grid.select(region)
        return replace(self, study=grid, grid=grid)

    def at(self, rows: Int[Array, " row"]) -> Self:
        """The part with these points, along one dimension."""
        grid = self.grid.at(rows)
        return replace(self, study=grid, grid=grid)

    @property
    def least_window(self) -> OrderWindow:
        """The window that it has before any point is solved."""
        return OrderWindow.at_least(self.limits)

    @property
    def is_padded(self) -> bool:
        """Whether much of the result is NaN, and so worth compressing."""
        return False

    def needed_windows(self, rows: Int[Array, " row"], arrays: Arrays) -> Int[Array, "row axis"]:
        """The window that each of these points needs, given their variables along one dimension."""
        return np.zeros((len(rows), len(self.limits)), int)

    def resized(self, arrays: Arrays, window: OrderWindow) -> Arrays:
        """Points' variables from any store of this kind, as this stage has them at `window`."""
        return arrays

    def completed(self, arrays: Arrays, window: OrderWindow) -> Arrays:
        """All variables at this window, from those that are not `derived`."""
        return self.resized(arrays, window)

    def joint_step(self, read: Callable[[], Arrays]) -> tuple[OrderWindow, Arrays] | None:
        """The window and all variables, if the points that `read` gives need a last step together.

        It gives the same if it is repeated.
        """
        return None

    def require_feasible(self) -> None:  # noqa: B027
        """Refuse work that would have no end in sight."""

    @property
    def sizes(self) -> dict[str, int]:
        """The dimensions along which its points lie."""
        return self.grid.sizes

    @property
    def points(self) -> int:
        """How many points it has."""
        return math.prod(self.sizes.values())

    @cached_property
    def _least_template(self) -> xr.Dataset:
        return self.template(self.least_window)

    @cached_property
    def fingerprint(self) -> str:
        """A digest of its input."""
        return metadata.fingerprint(self._least_template)

    @cached_property
    def identity(self) -> Identity:
        """Which points it has, in the form in which a store tells its own."""
        return Identity.of(self._least_template, self.sizes)

    def is_input_of(self, existing: ExistingStore) -> bool:
        """Whether a store was solved for just this stage, by any release."""
        return existing.fingerprint == self.fingerprint or existing.has_same_input(
            self._least_template, self.identity
        )

    @property
    def seconds(self) -> float:
        """Roughly how long it takes on one core."""
        return self.points * (self.cost.mean_seconds + self.cost.writing_seconds)

    def blocks(self, execution: Execution) -> Blocks:
        """Seconds of work each, so that a kill loses little; more if files would be too many.

        The number of workers plays no part, so that a run can resume on any number.
        """
        cost = self.cost
        by_time = min(max(2 / cost.most_seconds, 0.5 / cost.mean_seconds), 60 / cost.most_seconds)
        wanted = min(by_time, BLOCK_BYTES / cost.result_bytes)
        wanted = 1 << (max(1, int(wanted)).bit_length() - 1)
        needed = min(self.points / _MOST_BLOCKS, _LARGEST_BLOCK_BYTES / cost.result_bytes)
        return Blocks.of_at_most(execution.block_points or max(wanted, int(needed)), self.sizes)
