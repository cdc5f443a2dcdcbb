"""What a sample with pillars cannot have, and the keys that only such a sample can."""

from collections.abc import Collection, Iterator
from itertools import combinations

import numpy as np

from ..arrays import Array, Bool, Complex
from ..errors import KeyFault
from ..physics.sample.per_point import largest
from .grid import Grid
from .material_checks import unlike_glass
from .pillars import Pillar

_FLAT = "all faces must be flat in a sample with pillars"
_AT_REST = "pillars stay at rest; give the modulation under wave2, with its own mod_frequency"
_LARGEST = 4  # periods; only a thin, slanted pillar can be longer than one without overlap
_STRAIGHT = 1e-11  # the sine of an angle that is zero but for the rounding of typed lengths


def check_keys(grid: Grid, given: Collection[str]) -> None:
    """Raise an error for the first thing that does not go with pillars, or that needs them.

    `given` has the keys that were typed for the study.
    """
    if grid.has_pillars:
        for fault in (*_of_waves(grid), *_of_lattice(grid), *_of_media(grid)):
            raise fault
        return
    for key in filter(given.__contains__, ("period_y", "lattice")):
        raise grid.fault(key, "it has no effect without pillars in a layer")


def _of_waves(grid: Grid) -> Iterator[KeyFault]:
    for wave in grid.waves:
        for name in grid.leaves("sound", wave):
            yield name.place.fault("sound is not solved in a sample with pillars")
        for each in grid.leaves("profile", wave):
            if each.record(str) != "sine":
                yield each.place.fault(_FLAT)
        for name in grid.leaves("amplitude", wave):
            if grid.values[name].data.any():
                yield name.place.fault(_FLAT)
    inside = (name for layer in grid.layers.declared for name in layer.modulations)
    for name in (*grid.leaves("standing"), *inside, *grid.leaves("sheet_modulation")):
        yield name.place.fault(_AT_REST)
    if grid.values["mod_frequency"].data.any():
        yield grid.fault("mod_frequency", _AT_REST)


def _of_lattice(grid: Grid) -> Iterator[KeyFault]:
    if not grid.tree.lattice or "hexagonal" not in grid.distinct("lattice")[0]:
        return
    if grid.tree.period_y:
        yield grid.fault("period_y", "a hexagonal lattice has only period; remove one of them")
    for layer in grid.layers.declared:
        for ridge in layer.all_ridges:
            cause = "ridges do not fit a hexagonal lattice; use a rectangular cell of two pillars"
            yield ridge.medium.place.fault(cause)


def _of_media(grid: Grid) -> Iterator[KeyFault]:
    for name in grid.leaves("sheet_fill"):
        yield name.place.fault("ribbons are not solved in a sample with pillars")
    isotropic = "with pillars, a layer of pillars or ridges takes only isotropic media of finite ε"
    for layer in filter(lambda each: each.inclusions, grid.layers.declared):
        for name in layer.media:
            if kind := unlike_glass(grid, name):
                yield name.place.fault(f"{isotropic}, but this is {kind}")
        for _, typed in layer.driven(1):
            for name in typed.modulations:
                if name in typed.fields.values() or unlike_glass(grid, name):
                    yield name.place.fault(f"{isotropic}; give a number as eps_modulation")


def check_shapes(grid: Grid) -> None:
    """Raise an error if a pillar is far too large, or if its outline crosses or touches itself."""
    periods = list(filter(None, (grid.tree.period, grid.tree.period_y)))
    for pillar in (each for layer in grid.layers.declared for each in layer.pillars or ()):
        for name in pillar.sizes:
            few = grid.few(name, *periods)
            if (np.abs(few.aligned(name)) > _LARGEST * largest(map(few.aligned, periods))).any():
                hint = "; a bare number is in µm" * (not grid.values[name].typed)
                raise name.place.fault(f"it is over {_LARGEST} periods{hint}")
        if pillar.corners:
            _check_polygon(grid, pillar)


def _check_polygon(grid: Grid, pillar: Pillar) -> None:
    typed = pillar.corners or []
    few = grid.few(*(name for each in typed for name in each.leaves()))
    corners = [few.aligned(each.x) + 1j * few.aligned(each.y) for each in typed]
    edges = list(zip(corners, [*corners[1:], corners[0]], strict=True))
    if len(corners) == 3 and not _side(*corners).all():
        raise typed[2].x.place.fault("the three corners lie on one line")
    for i, j in combinations(range(len(edges)), 2):
        if 1 < j - i < len(edges) - 1 and _meet(*edges[i], *edges[j]).any():
            raise typed[j].x.place.fault(
                f"the side that starts here crosses or touches that from corner {i + 1}; "
                "list the corners in their order around the outline, each once"
            )


def _side(start: Array, end: Array, place: Complex[Array, "*#grid"]) -> Array:
    """1 if a place is to the left of a line, −1 if it is to the right, and 0 if it is on it."""
    turn = (place - start) * np.conj(end - start)
    return np.asarray(np.sign(turn.imag) * (np.abs(turn.imag) > _STRAIGHT * np.abs(turn)))


def _meet(a: Array, b: Array, c: Array, d: Array) -> Bool[Array, "*#grid"]:
    """Whether the segments from a to b and from c to d have a point in common."""
    meet = (_side(a, b, c) * _side(a, b, d) < 0) & (_side(c, d, a) * _side(c, d, b) < 0)
    for start, end, place in ((a, b, c), (a, b, d), (c, d, a), (c, d, b)):
        is_between = ((place - start) * np.conj(place - end)).real <= 0
        meet = meet | (is_between & (_side(start, end, place) == 0))
    return np.asarray(meet)
