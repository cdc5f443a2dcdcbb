"""Whether the result of a grid, and the work on one of its points, fit in memory."""

import math

import numpy as np

from ..memory import require_memory
from ..study.grid import Grid
from ..study.variables import CROSS, OrderWindow
from .dataset import kinematic_dims
from .evaluate import allocate_with_slopes, estimate, has_cross


def require_room_for(needed: float, cutoffs: tuple[int, ...], key: str = "cutoff") -> None:
    """Raise an error that names `key` if the work on one point does not fit in memory."""
    if cutoffs[1:]:
        which = f"cutoffs {cutoffs}"
        remedy = "lower the cutoff of either wave, since the memory goes as the square of each"
    else:
        which, remedy = f"cutoff {cutoffs[0]}", "lower it, since the memory goes as its 4th power"
    require_memory(needed, f"{key}: the equations of one point at the {which}", remedy)


def require_room_to_solve(grid: Grid) -> None:
    """Raise an error if the work on the grid's costliest point does not fit in memory.

    One index needs no check: its cutoff has a limit that fits, but those of several multiply.
    """
    if grid.rank > 1:
        cost = estimate(grid)
        require_room_for(cost.most_bytes, cost.most_cutoffs[: len(grid.cutoff_axes)])


def require_room(grid: Grid, window: OrderWindow) -> None:
    """Raise an error if the grid's result, with the orders of `window`, does not fit in memory."""
    if not grid.sizes:
        return
    orders, one = window.orders, allocate_with_slopes(grid, 1, window)
    solved = grid.size * sum(np.asarray(part).nbytes for x in one for part in vars(x).values())
    shapes = ([grid.sizes[dim] for dim in dims] for dims in kinematic_dims(grid).values())
    kinematic = sum(math.prod(shape) for shape in shapes)
    zeros = 0 if has_cross(grid) else len(CROSS) * grid.size * orders * np.dtype(complex).itemsize
    require_memory(
        solved + kinematic * orders * np.dtype(float).itemsize,
        f"{grid.size:,} points",
        "a study file sends results to disk instead",
        untouched=zeros,
    )
