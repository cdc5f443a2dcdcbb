"""Long work in memory, spread over the cores, with a progress bar."""

import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, TypeVar

import numpy as np

from ..errors import StudyError
from ..physics.solution import Solution
from ..study.blocks import Blocks
from ..study.grid import Grid
from ..study.reduced import Reduced
from ..threads import one_blas_thread
from .evaluate import estimate, solve_points

Result = TypeVar("Result")

_FEWEST_POINTS = 8  # fewer are not worth the estimate
_LONG_SECONDS = 1.0
# Ctrl-C waits for a thread's block. Slow points need longer ones to fill the kernel's lanes.
_BLOCK_SECONDS, _SLOW_BLOCK_SECONDS = 0.2, 0.8
# Slower points spend their time in Python, so they need processes, which take a while to start.
_KERNEL_SECONDS, _WORTH_PROCESSES = 5e-4, 6.0


def _solve_block(first: int, grid: Grid, coupled: bool, window: int | None) -> tuple[int, Solution]:
    return first, solve_points(Reduced(grid), coupled, window)


def check_cores(cores: int | None) -> None:
    if cores is not None and (isinstance(cores, bool) or not isinstance(cores, int) or cores < 1):
        raise StudyError(f"cores: must be a whole number of 1 or more, not {cores!r}")


def each(
    function: Callable[..., Result],
    calls: Sequence[tuple[Any, ...]],
    seconds: float,
    cores: int | None,
    progress: bool | None,
) -> Iterator[Result]:
    """In order, for work in Python that would take `seconds` on one core."""
    import joblib

    workers = 1 if seconds < _WORTH_PROCESSES else cores or joblib.cpu_count()
    shown = _is_watched() and seconds >= _LONG_SECONDS if progress is None else progress
    tasks = (joblib.delayed(function)(*arguments) for arguments in calls)
    with _bar(len(calls), shown) as advance:
        for result in joblib.Parallel(workers, "loky", "generator")(tasks):
            advance(1)
            yield result


def solve_grid(reduced: Reduced, cores: int | None, progress: bool | None) -> Solution:
    """The same bits as from `solve_points`, however the work is spread."""
    check_cores(cores)
    grid, shown = reduced.grid, _is_watched() if progress is None else progress
    cost = estimate(grid) if grid.size >= _FEWEST_POINTS else None
    seconds = cost.mean_seconds * grid.size if cost else 0
    if cost is None or seconds < _LONG_SECONDS:
        with _bar(grid.size, bool(progress)) as advance:
            solution = solve_points(reduced, grid.coupled, grid.window)
            advance(grid.size)
        return solution

    import joblib

    in_python = cost.mean_seconds > _KERNEL_SECONDS
    workers = 1 if in_python and seconds < _WORTH_PROCESSES else cores or joblib.cpu_count()
    each_block = _SLOW_BLOCK_SECONDS if in_python else _BLOCK_SECONDS
    blocks = Blocks.of_at_most(max(2, int(each_block / cost.mean_seconds)), grid.sizes)
    starts = np.cumsum([0, *map(blocks.points, range(len(blocks)))]).tolist()
    tasks = (
        joblib.delayed(_solve_block)(
            starts[n], grid.select(blocks.region(n)), grid.coupled, grid.window
        )
        for n in range(len(blocks))
    )
    backend = "loky" if in_python else "threading"
    pieces, channels = [], 1 + grid.coupled
    with _bar(grid.size, shown) as advance, one_blas_thread():
        whole = None
        if grid.window is not None:
            whole = Solution.allocate(grid.size, grid.window, channels, grid.layers.count)
        for first, piece in joblib.Parallel(workers, backend, "generator_unordered")(tasks):
            rows = first + np.arange(len(piece.status))
            whole.put(rows, piece) if whole else pieces.append((rows, piece))
            advance(len(rows))
    if whole is None:
        widest = max(piece.window for _, piece in pieces)
        whole = Solution.allocate(grid.size, widest, channels, grid.layers.count)
        joblib.Parallel(workers, "threading")(joblib.delayed(whole.put)(*piece) for piece in pieces)
    return whole


def _is_watched() -> bool:
    return "ipykernel" in sys.modules or bool(sys.stderr and sys.stderr.isatty())


@contextmanager
def _bar(points: int, shown: bool) -> Iterator[Callable[[int], None]]:
    if not shown:
        yield lambda _: None
        return
    from tqdm import tqdm  # its text bar also works in notebooks, with no widgets installed

    with tqdm(total=points, unit=" points", unit_scale=points > 1e4, leave=False) as bar:
        yield bar.update
