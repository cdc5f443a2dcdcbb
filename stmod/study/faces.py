"""The faces of a study's layers over its grid: how deep they get, and where they cross.

Ridges or pillars that overlap count as faces that cross.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import combinations, pairwise

import numpy as np

from ..arrays import Array, Bool
from ..physics.lattice import outlines
from ..physics.sample.crossing import crosses, overlap
from ..physics.sample.media import Medium
from ..physics.sample.per_point import map_arrays
from ..physics.sample.stack import Face
from .combinations import Combinations
from .grid import Grid
from .layers import Layer
from .reduced import Reduced
from .stacks import Builder

_MOST_WORK = 1 << 20  # points × (layers × harmonics² + pairs of ridges)
_FEWEST_POINTS = 1024
_WITH_PILLARS = 64  # points, which are looked at one by one
_ANY_MEDIUM = Medium(np.ones((), complex))


@dataclass(frozen=True)
class Survey:
    """What the faces and ridges of a grid do."""

    depths: dict[str, float]  # in µm, of each face that differs from the one above, by its title
    crossing: list[Layer] = field(default_factory=list)  # those whose faces cross at some point
    overlapping: dict[Layer, str] = field(default_factory=dict)  # with the first two ridges that do
    everywhere: bool = False  # whether each point has one of those faults
    sampled: bool = False  # whether that is judged from a sample


def _overlaps(reduced: Reduced) -> Iterator[tuple[Layer, str, Bool[Array, "*#grid"]]]:
    """Each two ridges and each layer's pillars that overlap somewhere, and where."""
    for layer in reduced.grid.layers.declared:
        ridges = (Builder(reduced).ridge(each, _ANY_MEDIUM) for each in layer.ridges or ())
        for (i, first), (j, second) in combinations(enumerate(ridges, 1), 2):
            if (where := overlap((first, second))).any():
                yield layer, f"ridges {i} and {j}", where
    if reduced.grid.has_pillars:
        grid, shape = reduced.grid, tuple(reduced.grid.sizes.values())
        problem = map_arrays(
            Builder(reduced).upright(), lambda x: np.broadcast_to(x, shape).ravel()
        )
        for layer, built in dict(
            zip(grid.layers.expanded, problem.stack.layers, strict=True)
        ).items():
            if layer.pillars and (where := outlines.overlap(problem, built)).any():
                yield layer, "the pillars", np.broadcast_to(where, grid.size).reshape(shape)


def survey(grid: Grid) -> Survey:
    """The survey of all points, or of a sample if they are many."""
    keys = ("amplitude", "amplitude_ratio", "phase")
    names = [name for wave in grid.waves for key in keys for name in grid.leaves(key, wave)]
    shapes = [each for wave in grid.waves for each in grid.leaves("profile", wave)]
    ridges = [layer.ridges for layer in grid.layers.declared if layer.ridges]
    has_inclusions = ridges or grid.has_pillars
    if (
        len(names) == len(shapes) == 1
        and not has_inclusions
        and (shape := shapes[0].shapes.get(""))
    ):
        return Survey(
            {"amplitude": float(grid.values["amplitude"].data.max()) * shape.profile.reach}
        )
    choices = [name for each in shapes for name in each.coordinates]
    names += [*choices, *grid.leaves("thickness")]
    names += (name for own in ridges for x in own for name in (x.fill, x.phase) if name)
    if grid.has_pillars:
        names += (
            x for layer in grid.layers.declared for own in layer.pillars or () for x in own.outline
        )
        names += filter(None, (grid.tree.period, grid.tree.period_y, grid.tree.lattice))
    whole = grid.select(dict.fromkeys(grid.sizes.keys() - set(grid.dims_of(names)), 0))
    degree = max((shape.profile.degree for shape in grid.shapes.values()), default=1)
    work = max(1, grid.layers.count) * degree**2 + sum(len(each) ** 2 // 2 for each in ridges)
    # Each profile takes a pass of its own.
    count = max(_FEWEST_POINTS, 0 if whole.dims_of(choices) else _MOST_WORK // work)
    count = _WITH_PILLARS if grid.has_pillars else count
    reduced = Reduced(whole.at(whole.sample_indices(count)) if whole.size > count else whole)
    microns = reduced.grid.aligned("period") / (2 * np.pi)
    anywhere = np.zeros((), bool)
    crossing: dict[Layer, None] = {}
    depths: dict[str, float] = {}

    def deepest(title: str, face: Face, own: Bool[Array, "*#grid"]) -> float:
        ripple = face.declared[0]
        depth = float(np.where(own, ripple.amplitude * microns, 0).max()) * ripple.profile.reach
        depths[title] = max(depth, depths.get(title, 0))
        return depth

    with np.errstate(all="ignore"):  # ratios may compound past all bounds
        for chosen, own in Combinations(reduced.grid, choices):
            faces = list(Builder(reduced, chosen).faces())
            deepest("amplitude", faces[0], own)
            pairs = zip(grid.layers.expanded, pairwise(faces), strict=True)
            for layer, (upper, lower) in dict.fromkeys(pairs):
                if lower is upper:
                    continue
                if not np.isfinite(deepest(layer.place.at("amplitude").title, lower, own)):
                    cause = "it compounds to an infinite amplitude"
                    raise layer.place.at("amplitude_ratio").fault(cause)
                if (crossed := own & crosses(upper, lower, reduced.length(layer.thickness))).any():
                    crossing[layer] = None
                    anywhere = anywhere | crossed
    overlapping: dict[Layer, str] = {}
    for layer, pair, where in _overlaps(reduced):
        overlapping.setdefault(layer, pair)
        anywhere = anywhere | where
    return Survey(depths, list(crossing), overlapping, bool(anywhere.all()), whole.size > count)
