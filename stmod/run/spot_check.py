"""Solve a few points of a store again, since earlier releases left no proof of their origin."""

import math
from collections.abc import Callable
from itertools import islice

import numpy as np

from ..arrays import Array, Int
from ..store.catalogue import Match
from ..store.earlier import Earlier, read_points
from ..study.blocks import Blocks, Region
from ..threads import one_blas_thread
from .jobs.base import Job

# The driver solves them, perhaps on a login node, so it takes as many as fit into a few seconds.
_SECONDS, _FEWEST_POINTS, _MOST_POINTS = 5.0, 3, 32


def spot_check(
    job: Job,
    old: Earlier,
    match: Match,
    regions: Blocks,
    wanted: Callable[[Region], Int[Array, " row"]],
) -> tuple[int, str | None]:
    """How many points were compared, and a variable that differs, if any.

    `wanted` gives the points of a region that would be copied from the store.
    """
    count = int(np.clip(_SECONDS / job.size.mean_seconds, _FEWEST_POINTS, _MOST_POINTS))
    rng, compared = np.random.default_rng(0), 0
    shuffled = map(regions.region, rng.permutation(len(regions)).tolist())
    offered = ((region, rows) for region in shuffled if len(rows := wanted(region)))
    chosen = list(islice(offered, count))
    for region, rows in chosen:
        places, work = match.places(region), job.work(region)
        assert places is not None
        picked = np.sort(rng.permutation(rows)[: math.ceil(count / len(chosen))])
        for held, arrays in read_points(old, places, picked):
            with one_blas_thread():
                differing = work.at(held).differing(arrays)
            compared += len(held)
            if differing:
                return compared, differing[0]
    return compared, None
