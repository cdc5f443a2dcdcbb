"""The faces of a study's layers over its grid: how deep they get, and where they cross."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ..physics.crossing import crosses
from .grid import Grid
from .layers import DeclaredLayer
from .reduced import Reduced

_FACE_KEYS = ("thickness", "amplitude", "amplitude_ratio", "phase")
_MOST_WORK = 1 << 20  # points × layers × harmonics²
_FEWEST_POINTS = 1024


@dataclass(frozen=True)
class Survey:
    crossing: list[DeclaredLayer]  # those whose faces cross at some point
    everywhere: bool  # whether some layer's faces cross at each point
    sampled: bool  # whether that is judged from a sample
    depths: dict[DeclaredLayer, float]  # in µm, of the lower faces that differ from the one above


def _shapes_only(grid: Grid) -> Grid:
    """Without the dimensions that leave the sample's shape alone."""
    names = ["amplitude", *(n for n, (_, key) in grid.layers.owners.items() if key in _FACE_KEYS)]
    kept = {dim for name in names for dim in grid.values[name].dims}
    return grid.select(dict.fromkeys(grid.sizes.keys() - kept, 0))


def survey(grid: Grid) -> Survey:
    shapes = _shapes_only(grid)
    degree = max(shape.profile.degree for shape in grid.shapes.values())
    count = max(_FEWEST_POINTS, _MOST_WORK // (max(1, grid.layers.count) * degree**2))
    sampled = shapes.size > count
    reduced = Reduced(shapes.at(shapes.sample_indices(count)) if sampled else shapes)
    microns = reduced.grid.aligned("period") / (2 * np.pi)
    anywhere = np.zeros((), bool)
    crossing: dict[DeclaredLayer, None] = {}
    depths: dict[DeclaredLayer, float] = {}
    with np.errstate(all="ignore"):  # ratios may compound past all bounds
        pairs = zip(grid.layers.expanded, pairwise(reduced.faces()), strict=True)
        for layer, (upper, lower) in dict.fromkeys(pairs):
            if lower is upper:
                continue
            depth = float((lower.amplitude * microns).max()) * lower.profile.reach
            if not np.isfinite(depth):
                raise layer.fault("amplitude_ratio", "it compounds to an infinite amplitude")
            depths[layer] = max(depth, depths.get(layer, 0))
            crossed = crosses(upper, lower, reduced.length(layer.coordinate("thickness")))
            if crossed.any():
                crossing[layer] = None
                anywhere = anywhere | crossed
    return Survey(list(crossing), bool(anywhere.all()), sampled, depths)
