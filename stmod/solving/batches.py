"""A grid's points, in batches that one call of the solver can take."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, partial

import numpy as np

from ..arrays import Array, Float, Int, Shaped
from ..physics.accuracy.routing import Settings
from ..physics.lattice.problem import Problem, at_rows
from ..physics.sample.per_point import map_arrays
from ..study.blocks import Blocks
from ..study.combinations import Combinations
from ..study.grid import Grid
from ..study.reduced import Reduced
from ..study.stacks import Builder
from ..study.variables import SPREADS

SAMPLED_POINTS = 1024


@dataclass(frozen=True)
class Batch:
    """Some points of a grid that share their materials and settings, as the engine takes them."""

    rows: Int[Array, " point"]  # flat positions in the grid
    problem: Problem
    settings: Settings
    tolerance: Float[Array, " point"]
    widths: Float[Array, "2 point"] | None = None  # of a spread: in ln λ, and in radians of θ


def _spelled_out(
    data: Shaped[Array, "*#grid"], shape: tuple[int, ...], region: tuple[slice, ...]
) -> Shaped[Array, " point"]:
    if data.size > 1:
        return np.broadcast_to(data, shape)[region].reshape(-1)
    # Most numbers are the same at all points, and `broadcast_to` takes ten times as long for them.
    count = math.prod(each.stop - each.start for each in region)
    same = np.ndarray((count,), data.dtype, data, strides=(0,) if count > 1 else None)
    same.flags.writeable = False
    return same


def _widths(reduced: Reduced) -> list[Float[Array, "*#grid"]]:
    grid = reduced.grid
    microns, degrees = (grid.aligned(x) if x in grid.values else np.zeros(()) for x in SPREADS)
    return list(
        map(np.asarray, (microns / grid.aligned("period") * reduced.omega, np.radians(degrees)))
    )


def batches(reduced: Reduced, most_points: int) -> Iterator[Batch]:
    """Batches that hold every point of the grid once, with at most `most_points` in each."""
    grid = reduced.grid
    # A batch has one of each of these, so a block splits by the combination that a point has.
    cutoffs = (axis.cutoff for axis in grid.cutoff_axes)
    kinds = Combinations(grid, ("method", *cutoffs, *grid.choice_names))
    tolerances = grid.aligned("tolerance") if grid.automatic else np.array(np.nan)
    spread = _widths(reduced) if grid.has_spread else None

    @cache
    def of_kind(kind: int) -> tuple[Problem, Settings]:
        chosen = kinds.chosen(kind)
        own: list[int | None] = [0] * grid.rank
        for axis in grid.order_axes:
            own[axis.vector] = None if grid.is_automatic(axis) else chosen[axis.cutoff]
        return Builder(reduced, chosen).problem(), Settings(chosen["method"], own)

    blocks, first = Blocks.of_at_most(most_points, grid.sizes), 0
    for number in range(len(blocks)):
        region = tuple(blocks.region(number).values())
        flat = partial(_spelled_out, shape=tuple(grid.sizes.values()), region=region)
        kind = flat(kinds.codes)
        present = np.unique(kind) if len(kinds) > 1 else kind[:1]
        for key in present.tolist():
            rows = np.flatnonzero(kind == key) if len(present) > 1 else np.arange(len(kind))
            problem, settings = of_kind(key)
            problem = map_arrays(problem, flat).take(rows)
            tolerance = at_rows(flat(tolerances), rows)
            widths = np.array([flat(each)[rows] for each in spread]) if spread else None
            yield Batch(first + rows, problem, settings, tolerance, widths)
        first += len(kind)


def sample_batches(grid: Grid, count: int = SAMPLED_POINTS) -> Iterator[Batch]:
    """Batches of the grid's corners and seeded random points, or of all if there are no more."""
    sample = grid.at(grid.sample_indices(count))
    return batches(Reduced(sample), sample.size)
