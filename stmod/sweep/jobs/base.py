"""What a run needs to know of the thing it computes."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import xarray as xr

from ...arrays import Arrays
from ...study.blocks import Blocks, Region
from ...study.options import Execution

_BLOCK_BYTES, _LARGEST_BLOCK_BYTES = 60e6, 256e6
_MOST_BLOCKS = 16384


class Work(ABC):
    """One block's task. It is pickled and sent to a worker."""

    @abstractmethod
    def compute(self) -> tuple[int, Arrays]:
        """The window that the block needs, and its variables."""

    def widen(self, arrays: Arrays, window: int) -> Arrays:
        """The variables of a narrower window, at this one."""
        raise NotImplementedError


@dataclass(frozen=True)
class Size:
    """Estimates for one point."""

    mean_seconds: float
    most_seconds: float
    memory_bytes: float
    disk_bytes: float


class Job(ABC):
    """A Dataset over a grid, any block of which can be computed alone.

    Its window is the highest order stored. A job that cannot know that in advance starts with
    a lower bound, and the store is widened when a block needs more.
    """

    stage: ClassVar[str]
    marker: ClassVar[str]  # the per-point variable written last, whose fill value means unsolved
    fingerprint: str
    sizes: dict[str, int]
    size: Size
    first_window = 0
    padded = False  # whether much of the result is NaN, and so worth compressing

    @abstractmethod
    def template(self, window: int) -> xr.Dataset:
        """The coordinates and attributes in full, and each variable as a broadcast fill value."""

    @abstractmethod
    def work(self, region: Region) -> Work: ...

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
