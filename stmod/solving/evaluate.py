"""Solve a grid, or one block of it, in memory."""

import math
from dataclasses import dataclass, replace
from operator import itemgetter

import numpy as np

from ..arrays import Array, Float, Int
from ..physics.accuracy import routing
from ..physics.accuracy.cutoffs import SMALLEST_CUTOFF
from ..physics.accuracy.methods import BY_CODE
from ..physics.accuracy.routing import Settings
from ..physics.lattice.problem import Neighbours
from ..physics.lattice.truncation import Cutoffs
from ..physics.sample.per_point import map_arrays
from ..physics.scatter import scatter
from ..physics.solution import Pieces, Solution
from ..physics.status import Status
from ..study.grid import Grid
from ..study.reduced import Reduced
from ..study.stacks import Builder
from ..study.variables import ADVICE, Limits, OrderWindow
from . import incomplete, spread
from .batches import SAMPLED_POINTS, Batch, batches, sample_batches

_BATCH_ORDERS = 1 << 17  # points × orders: few enough to stay in cache between passes
_SECONDS_TO_FLAG = 1e-5  # a point that no method covers
_LAST_RUNGS = 0.6  # with their check, those solves take this share of the time of `auto`


def with_all_orders(grid: Grid) -> Grid:
    return replace(grid, orders=None, orders2=None)


def at_cutoffs(grid: Grid, cutoffs: OrderWindow) -> Grid:
    return grid.with_cutoff(*cutoffs[: len(grid.cutoff_axes)])


def window_of(solution: Solution) -> OrderWindow:
    return OrderWindow(*solution.truncation.cutoffs)


def has_cross(grid: Grid) -> bool:
    """Whether the cross-polarised amplitudes can be other than zero; NaN is."""
    return grid.coupled or grid.depolarizes


def allocate(grid: Grid, points: int, coupled: bool, window: OrderWindow) -> Solution:
    cutoffs = window[: grid.rank]
    return Solution.allocate(points, cutoffs, 1 + coupled, grid.layers.count, grid.depolarizes)


def allocate_slopes(grid: Grid, points: int, window: OrderWindow) -> Solution:
    """A solution that holds derivatives, so that their orders are kept by the same rules."""
    return Solution.allocate(points, window[: grid.rank], 2, 0, grid.depolarizes)


def allocate_with_slopes(grid: Grid, points: int, window: OrderWindow) -> list[Solution]:
    slopes = (allocate_slopes(grid, points, window) for _ in grid.derivatives)
    return [allocate(grid, points, has_cross(grid), window), *slopes]


def solve_points(
    reduced: Reduced, coupled: bool, limits: Limits, is_probe: bool = False
) -> Solution:
    """In the grid's C order, with orders up to `limits`, or up to the highest cutoffs used.

    `coupled` asks for the cross-polarised channel. A probe spares the tests that only set flags.
    """
    solution = _solved(reduced, coupled, limits, is_probe)
    if reduced.grid.sounds and not is_probe:
        doubtful = incomplete.in_doubt(
            reduced.grid,
            lambda sample: _solved(Reduced(sample), coupled, (None,) * len(limits), True),
        )
        solution.flag(doubtful, Status.INCOMPLETE_DATA)
    return solution


def is_flat(reduced: Reduced) -> bool:
    """Whether the grid's sample has nothing that could diffract, at any point."""
    grid = reduced.grid
    patterned = grid.sounds or any(layer.is_patterned for layer in grid.layers.declared)
    if patterned or grid.rank > 1 or grid.modulates_sheets:
        return False
    return not any(face.ripples for face in Builder(reduced).faces())


def solve_at(
    grid: Grid,
    choices: Int[Array, "choice point"] | None,
    window: Cutoffs,
    channels: int,
    residual: float,
    neighbours: Neighbours | None,
) -> Solution:
    """The numbers of each point, with nothing chosen again. An iteration ends at the `residual`.

    The `choices` are the method's code, `Solution.by_instants` and the cutoffs. A flat sample
    needs none.
    """
    solution = Solution.allocate(grid.size, window, channels, grid.layers.count, grid.depolarizes)
    for batch in batches(Reduced(grid), grid.size):
        own = map_arrays(neighbours, itemgetter(batch.rows))
        problem = replace(
            batch.problem, is_probe=True, is_for_slopes=grid.automatic, neighbours=own
        )
        groups, settings = [np.arange(len(batch.rows))], [Settings(batch.settings.method, window)]
        if choices is not None:
            kinds, kind = np.unique(choices[:, batch.rows], axis=1, return_inverse=True)
            groups = [np.flatnonzero(kind == each) for each in range(kinds.shape[1])]
            settings = [
                Settings(BY_CODE[code].name, cutoffs, residual, bool(by_instants))
                for code, by_instants, *cutoffs in kinds.T.tolist()
            ]
        for rows, each in zip(groups, settings, strict=True):
            widths = None if batch.widths is None else batch.widths[:, rows]
            _put(Batch(batch.rows[rows], problem.take(rows), each, np.nan * rows, widths), solution)
    return solution


def _solved(reduced: Reduced, coupled: bool, limits: Limits, is_probe: bool) -> Solution:
    grid = reduced.grid
    typical = 12 if grid.automatic else int(grid.values["cutoff"].data.max())
    if grid.automatic and is_flat(reduced):
        typical = SMALLEST_CUTOFF
        limits = typical if limits[0] is None else limits[0], *limits[1:]
    both = grid.two_waves and any(
        len(x.problem.stack.used_axes) > 1 for x in sample_batches(grid, 16)
    )
    orders = grid.window_at(typical, typical * both).orders
    work = batches(reduced, max(1, _BATCH_ORDERS // orders))
    if is_probe:
        work = (replace(each, problem=replace(each.problem, is_probe=True)) for each in work)
    if None in limits:
        pieces = [
            (batch.rows[rows], piece) for batch in work for rows, piece in _pieces(batch, None)
        ]
        return Solution.joined(pieces, grid.size, 1 + coupled, limits)

    solution = allocate(grid, grid.size, coupled, OrderWindow.at_least(limits))
    for batch in work:
        _put(batch, solution)
    return solution


def _put(batch: Batch, solution: Solution) -> None:
    first, last = batch.rows[[0, -1]]
    out = solution.take(slice(first, last + 1)) if last - first < len(batch.rows) else None
    for rows, piece in _pieces(batch, out):
        if piece is not out:
            solution.put(batch.rows[rows], piece)


def _pieces(batch: Batch, out: Solution | None) -> Pieces:
    if batch.widths is not None:
        return spread.averaged(batch, batch.widths)
    return scatter(batch.problem, batch.settings, batch.tolerance, out)


def point_bytes(grid: Grid, window: OrderWindow) -> int:
    """Of the result for one point, not counting frequencies and wave numbers."""
    per_order, totals = 80 if has_cross(grid) else 48, 45 if grid.automatic else 35
    count = len(grid.derivatives)
    per_order += 80 * count + 256 * grid.depolarizes * (1 + count)
    totals += 16 * count
    return window.orders * per_order + totals + 8 * (grid.layers.count + grid.has_sheets)


@dataclass(frozen=True)
class Cost:
    """What the points of a grid take, judged from a sample without solving any."""

    mean_seconds: float
    most_seconds: float
    mean_cutoffs: OrderWindow
    most_cutoffs: OrderWindow
    most_bytes: float  # while one point is solved; not counted where the orders have one index


def _obstacles(batch: Batch) -> Int[Array, " point"]:
    """The flags that keep each point from being solved at all."""
    found = np.zeros(len(batch.problem), int)
    for rows in routing.kinds(batch.problem):
        problem = batch.problem.take(rows).with_idle_axes_at_rest()
        with np.errstate(all="ignore"):
            found[rows], _ = routing.triage(problem, batch.settings)
    return found


def _costs(batch: Batch) -> Float[Array, "figure point"]:
    """Seconds, the cutoff along each lattice vector, and bytes."""
    problem = batch.problem
    seconds, cutoffs, memory = routing.estimate(problem, batch.settings, batch.tolerance)
    if batch.widths is not None:
        seconds = seconds * spread.expected_samples(batch, batch.widths)
    if problem.rank == 1:
        return np.array([seconds, *cutoffs.T, np.zeros(len(problem))])
    is_solved = _obstacles(batch) == 0
    seconds = np.where(is_solved, seconds, _SECONDS_TO_FLAG)
    return np.array([seconds, *cutoffs.T, is_solved * memory])


def estimate(grid: Grid) -> Cost:
    seconds, *cutoffs, memory = np.hstack(list(map(_costs, sample_batches(grid))))
    if grid.derivatives:  # a solve at the point itself, and two for each
        seconds *= 1 + (1 + 2 * len(grid.derivatives)) * (_LAST_RUNGS if grid.automatic else 1)
    mean = OrderWindow(*(round(each.mean()) for each in cutoffs))
    most = OrderWindow(*(math.ceil(each.max()) for each in cutoffs))
    return Cost(seconds.mean(), seconds.max(), mean, most, memory.max())


def has_corners(grid: Grid) -> bool:
    return any(batch.problem.stack.has_corners for batch in sample_batches(grid))


def hopeless(grid: Grid) -> list[str]:
    """A warning if no point of a large sample can be solved, and else nothing."""
    flags = Status(0)
    for batch in sample_batches(grid):
        if not (found := _obstacles(batch)).all():
            return []
        flags |= Status(int(np.bitwise_or.reduce(found)))
    which = "every point" + " of a large sample" * (grid.size > SAMPLED_POINTS)
    names = " or ".join(str(flag.name).lower() for flag in flags)
    return [f"{which} will be NaN and flagged {names}. {ADVICE[next(iter(flags))]}"]
