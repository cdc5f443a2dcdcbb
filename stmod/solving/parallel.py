"""Long work in memory, spread over the cores, with a progress bar."""

import multiprocessing
import os
import sys
import threading
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from typing import Any, TypeVar

import numpy as np

from ..arrays import Array
from ..errors import StudyError
from ..heartbeat import heartbeat
from ..memory import how_many_fit
from ..physics.kernel.gate import one_block_of as one_block_of
from ..physics.solution import Solution
from ..study.blocks import Blocks
from ..study.grid import Grid
from ..study.reduced import Reduced
from ..study.variables import Limits, OrderWindow
from ..threads import one_blas_thread
from .derivatives import slopes_of
from .evaluate import allocate_with_slopes, estimate, has_cross, is_flat, solve_points, window_of
from .room import require_room

Result = TypeVar("Result")

_FEWEST_POINTS = 8  # fewer are not worth the estimate, unless their orders have several indices
_FEW_FILMS = 100_000  # at all points together
_LONG_SECONDS = 1.0
# Ctrl-C waits for a thread's block. Slow points need longer ones to fill the kernel's lanes.
_BLOCK_SECONDS, _SLOW_BLOCK_SECONDS = 0.2, 0.8
# Slower points spend their time in Python, so they need processes, which take a while to start.
_KERNEL_SECONDS, _WORTH_PROCESSES = 5e-4, 6.0
_TICKS = 1000  # of a bar, for each point that is done in shares
_IMPORTED_IN = os.getpid()  # which is another process after a fork


def with_slopes(reduced: Reduced, coupled: bool, limits: Limits) -> list[Solution]:
    """The solution, and then one for each of the grid's derivatives."""
    solution = solve_points(reduced, coupled, limits)
    return [solution, *slopes_of(reduced.grid, solution)]


def _solve_block(
    first: int, grid: Grid, coupled: bool, limits: Limits, blocks: int, workers: int
) -> tuple[int, list[Solution]]:
    # BLAS is limited again, for another process, or for a library that does it by thread.
    with one_blas_thread(), one_block_of(blocks, max(1, blocks / workers)):
        return first, with_slopes(Reduced(grid), coupled, limits)


def check_cores(cores: int | None) -> None:
    """Raise a `StudyError` unless `cores` is None or a whole number of 1 or more."""
    if cores is not None and (isinstance(cores, bool) or not isinstance(cores, int) or cores < 1):
        raise StudyError(f"cores: must be a whole number of 1 or more, not {cores!r}")


def _is_child_process() -> bool:
    return multiprocessing.parent_process() is not None or os.getpid() != _IMPORTED_IN


def _process_count(seconds: float, cores: int | None) -> int:
    import joblib

    if seconds < _WORTH_PROCESSES:
        return 1
    # A program that has workers of its own has shared out the cores already.
    return cores or (1 if _is_child_process() else joblib.cpu_count())


@contextmanager
def _in_workers(
    function: Callable[..., Result], calls: Iterable[tuple[Any, ...]], count: int, processes: bool
) -> Iterator[Iterator[Result]]:
    """The results of the calls, in order. Leaving early drops those that are not done."""
    import joblib

    # joblib keeps one pool of processes for later calls. A child process would wait for it at its
    # end, or inherit a dead one, and threads would take it from each other. So those get threads.
    is_main = threading.current_thread() is threading.main_thread() and not _is_child_process()
    backend = "loky" if processes and is_main else "threading"
    # joblib replaces a worker that has grown by 300 MB, and warns of it in the thread that runs its
    # pool. If warnings are errors, that thread would die and the call would never return.
    warnings.filterwarnings("ignore", "A worker stopped while some jobs", module="joblib")
    tasks = (joblib.delayed(function)(*arguments) for arguments in calls)
    results = joblib.Parallel(count, backend, "generator", batch_size=1)(tasks)
    try:
        yield results
    except BaseException as error:
        results.throw(error)  # since joblib warns of a generator that is merely closed
        raise


def each(
    function: Callable[..., Result],
    calls: Sequence[tuple[Any, ...]],
    seconds: float,
    cores: int | None,
    advance: Callable[[float], None],
) -> Iterator[Result]:
    """The results of the `calls` in order, from several processes if the work is long enough.

    It would take `seconds` on one core. `function` takes `advance` last, and tells it of each share
    of its call that is done.
    """
    if (count := _process_count(seconds, cores)) == 1:
        yield from (function(*arguments, advance) for arguments in calls)
        return
    with _in_workers(function, calls, count, processes=True) as results:
        for result in results:
            advance(1)
            yield result


def _is_plainly_quick(reduced: Reduced) -> bool:
    """Whether it is a few flat films, whose estimate would take a good part of their time."""
    grid = reduced.grid
    films = grid.size * (1 + grid.layers.count) * (1 + 2 * len(grid.derivatives))
    return films <= _FEW_FILMS and not (grid.depolarizes or grid.has_sheets) and is_flat(reduced)


def solve_grid(reduced: Reduced, cores: int | None, progress: bool | None) -> list[Solution]:
    """The solutions of `with_slopes`, with long work spread over the cores."""
    check_cores(cores)
    grid, shown = reduced.grid, _is_watched() if progress is None else progress
    limits, fewest = grid.limits, 2 if grid.rank > 1 else _FEWEST_POINTS
    coupled = has_cross(grid)
    cost = estimate(grid) if grid.size >= fewest and not _is_plainly_quick(reduced) else None
    seconds = cost.mean_seconds * grid.size if cost else 0
    if cost is None or seconds < _LONG_SECONDS:
        notes = heartbeat(_tell_of_slow_point) if shown else nullcontext()
        with _bar(grid.size, bool(progress)) as advance, notes:
            solutions = with_slopes(reduced, coupled, limits)
            advance(grid.size)
        return solutions

    import joblib

    in_python = cost.mean_seconds > _KERNEL_SECONDS
    each_block = _SLOW_BLOCK_SECONDS if in_python else _BLOCK_SECONDS
    least = 1 if grid.rank > 1 else 2
    blocks = Blocks.of_at_most(max(least, int(each_block / cost.mean_seconds)), grid.sizes)
    starts = np.cumsum([0, *map(blocks.points, range(len(blocks)))]).tolist()
    threads = cores or joblib.cpu_count()
    workers = (
        how_many_fit(cost.most_bytes, _process_count(seconds, cores)) if in_python else threads
    )
    calls = (
        (starts[n], grid.select(blocks.region(n)), coupled, limits, len(blocks), workers)
        for n in range(len(blocks))
    )
    pieces, widest = [], OrderWindow.at_least(limits)
    with (
        _bar(grid.size, shown) as advance,
        one_blas_thread(),
        _in_workers(_solve_block, calls, workers, in_python) as results,
    ):
        whole = [] if None in limits else allocate_with_slopes(grid, grid.size, widest)

        def put(rows: Array, piece: list[Solution]) -> None:
            for target, part in zip(whole, piece, strict=True):
                target.put(rows, part)

        for first, piece in results:
            rows = first + np.arange(len(piece[0].status))
            if whole:
                put(rows, piece)
            else:
                # Only solving tells how many orders there are, and the pieces take room too.
                widest = widest.joined(window_of(piece[0]))
                require_room(grid, widest)
                pieces.append((rows, piece))
            advance(len(rows))
    if not whole:
        whole = allocate_with_slopes(grid, grid.size, widest)
        with _in_workers(put, pieces, threads, processes=False) as done:
            list(done)
    return whole


def _tell_of_slow_point(note: str) -> None:
    print(f"stmod: a point is {note}", file=sys.stderr)


def _is_watched() -> bool:
    return "ipykernel" in sys.modules or bool(sys.stderr and sys.stderr.isatty())


@contextmanager
def _bar(points: int, shown: bool, **options: Any) -> Iterator[Callable[[int], None]]:
    if not shown:
        yield lambda _: None
        return
    from tqdm import tqdm  # its text bar also works in notebooks, with no widgets installed

    with tqdm(total=points, unit=" points", unit_scale=points > 1e4, leave=False, **options) as bar:
        yield bar.update


@contextmanager
def bar_of_shares(points: int, progress: bool | None) -> Iterator[Callable[[float], None]]:
    """A progress bar for points that are done share by share, as a function that advances it.

    Unasked, it appears once the work proves long.
    """
    done, ticks = 0.0, 0
    options = {"bar_format": "{l_bar}{bar}| {elapsed}<{remaining}", "miniters": 1}
    shown, delay = (_is_watched(), _LONG_SECONDS) if progress is None else (progress, 0)
    with _bar(_TICKS * points, shown, delay=delay, **options) as update:

        def advance(share: float) -> None:
            nonlocal done, ticks
            done, before = min(done + share, points), ticks
            ticks = round(_TICKS * done)
            update(ticks - before)

        yield advance
