"""The way into the engine: how light scatters at each point of a batch."""

import numpy as np

from ..arrays import Array, Float
from .accuracy import routing
from .accuracy.routing import Settings
from .lattice.problem import Problem, at_rows
from .poles import stability
from .solution import Pieces, Solution


def scatter(
    problem: Problem,
    settings: Settings,
    tolerance: Float[Array, " point"],
    out: Solution | None = None,
    with_mueller: bool = False,
) -> Pieces:
    """Groups of rows of `problem`, each with its flagged solution, which may be `out` itself.

    An incoherent stack has Mueller matrices even if they are not asked for.
    """
    for rows in routing.kinds(problem):
        part = problem.take(rows).with_idle_axes_at_rest()
        with np.errstate(all="ignore"):  # one bad point must not stop its neighbours
            pieces = list(
                routing.solve(part, settings, at_rows(tolerance, rows), out, with_mueller)
            )
            if not problem.is_probe:
                stability.flag_growth(part, pieces, settings.cutoffs)
        for some, solution in pieces:
            if problem.is_turned:
                solution.layer_absorbed[:] = solution.layer_absorbed[:, ::-1].copy()
            yield at_rows(rows, some), solution
