"""From typed parameters to a grid: the walk, the defaults, and what follows from several keys."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..errors import StudyError
from ..inputs.tree import FOLLOWS, Place, Reader, validated
from . import checks, littrow, material_checks, pillar_checks, sound, tolerances
from .boundary import WAVE2
from .grid import Grid
from .layers import Layers
from .parameters import Parameters, Search, Wave2

_ROOT = Place()
_SECOND = WAVE2.place(_ROOT, "wave2")
_NUMERICAL = ("cutoff", "orders")  # the keys of `wave2` that say nothing of the sample
_BESIDE_A_FLAT_FACE = ("amplitude", "sound", "layers", "sheet", "roughness", "wave2")


def parse_grid(parameters: Mapping[str, Any], checked: bool = True) -> Grid:
    """The grid of Python keywords, where None means not given."""
    given = {key: value for key, value in parameters.items() if value is not None}
    of_search = {key: given.pop(key) for key in Search.parameters() if key in given}
    if "kx" in of_search and "theta" in given:
        raise StudyError("give theta or kx, not both")
    typed = validated(Parameters, given, _ROOT)
    if "kx" not in of_search:
        return with_search(grid_of(typed, Path(), checked), of_search)
    # The derivatives may name kx, so they are left to the search's own check.
    grid = grid_of(typed.model_copy(update={"derivatives": None}), Path(), checked)
    return replace(with_search(grid, of_search), derivatives=typed.derivatives or ())


def grid_of(typed: Parameters, folder: Path, checked: bool = True) -> Grid:
    """The grid of these parameters. Unless it is `checked`, it may be one that cannot be solved.

    Files that the parameters name are looked for in `folder`.
    """
    grid = _as_typed(typed, folder)
    pillar_checks.check_keys(grid, typed.model_fields_set)
    if grid.sounds:
        checks.check_dimensions(grid)
        grid = sound.derived(grid, typed, lambda other: _as_typed(other, folder))
    material_checks.check_incident_media(grid)
    if grid.values["theta"].follows:
        checks.check_dimensions(grid)
        grid = littrow.with_angles(grid)
    if typed.display_units:
        grid = grid.displayed_in(typed.display_units)
    if not checked:
        return grid
    checks.check(grid)
    if grid.automatic and "tolerance" not in typed.model_fields_set:
        return tolerances.following_the_sample(grid)
    return grid


def _as_typed(typed: Parameters, folder: Path) -> Grid:
    """Without what follows from several parameters."""
    reader, given = Reader(folder), typed.model_fields_set
    tree = typed.read(reader, _ROOT)
    if given.isdisjoint(_BESIDE_A_FLAT_FACE) and not tree.profile.amplitude:
        for key in filter(given.__contains__, ("profile", "mod_frequency", "standing")):
            raise _ROOT.at(key).fault("it has no effect on a flat face, so amplitude is required")
    if reader.values["cutoff"].data.dtype != object:
        if "tolerance" in given:
            raise StudyError("tolerance has no effect unless cutoff is auto; remove one of them")
        del reader.values["tolerance"]
        tree = tree.model_copy(update={"tolerance": None})
    layers = Layers.of(tree.layers, tree.roughness)
    for layer in layers.declared:
        if layer.name in given.intersection(Parameters.branches()):
            cause = f"the study's {layer.name} has coordinates that begin so; rename the layer"
            raise layer.place.at("name").fault(cause)
    _check_waves(typed.wave2, tree, layers)
    orders2 = None
    if tree.wave2 or tree.standing:
        own = typed.wave2 and "orders" in typed.wave2.model_fields_set
        orders2 = (typed.on(1) if own else typed).orders
        tree = tree.model_copy(update={"wave2": _with_defaults(tree, layers, reader)})
    grid = Grid(
        tree,
        layers,
        reader.values,
        reader.coordinates,
        tree.orders,
        orders2,
        tree.derivatives or (),
    )
    if not tree.carriers and grid.modulates_carriers:
        return replace(grid, tree=tree.with_leaf("carriers", "mass", reader, _ROOT))
    return grid


def _of_second_wave(tree: Parameters, layers: Layers) -> list[Any]:
    return [tree.on(1), *(layer.on(1) for layer in layers.declared)]


def _check_waves(second: Wave2 | None, tree: Parameters, layers: Layers) -> None:
    """`second` is the study's `wave2` as it was typed."""
    replaced = "standing: true takes the place of a second wave"
    given = second.model_fields_set if second else set()
    for key in sorted(given.difference(_NUMERICAL)) if tree.standing else ():
        cause = f"{replaced}, so wave2 may hold only {' and '.join(_NUMERICAL)}"
        raise _SECOND.at(key).fault(cause)
    if second and not tree.standing and given.isdisjoint(("period", "mod_frequency")):
        raise _SECOND.fault("give period or mod_frequency; a wave with neither does not vary")
    if tree.standing or not second:
        absent = "the study has no second wave; give it wave2 with a period or a mod_frequency"
        nodes = (node for layer in layers.declared for _, node in layer.driven(1))
        for leaf in (x for node in nodes for x in node.leaves()):
            raise leaf.place.fault(replaced if tree.standing else absent)
        return
    on_faces = _of_second_wave(tree, layers)
    if not any(each.amplitude for each in on_faces):
        for each in on_faces:
            for leaf in filter(None, (each.phase, each.profile, each.amplitude_ratio)):
                raise leaf.place.fault("has no effect, since no face has an amplitude in wave2")


def _with_defaults(tree: Parameters, layers: Layers, reader: Reader) -> Wave2:
    """The second wave, which for a standing wave has only a cutoff."""
    second, first = tree.wave2 or Wave2(), reader.values["cutoff"]
    is_sound = any(each.sound for each in _of_second_wave(tree, layers))
    if second.cutoff and reader.values[second.cutoff].data.dtype == object != first.data.dtype:
        raise second.cutoff.place.fault("auto needs cutoff: auto for the first wave too")
    if second.direction and not (is_sound or second.period):
        raise second.direction.place.fault("a wave with no period has no direction")
    defaults: dict[str, Any] = {"cutoff": replace(first, follows=True, range=None, coords={})}
    defaults |= {} if tree.standing else {"mod_frequency": 0}
    defaults |= {"direction": 0} if is_sound or second.period else {}
    defaults |= {"period": FOLLOWS} if is_sound else {}
    for key, raw in defaults.items():
        if not getattr(second, key):
            second = second.with_leaf(key, raw, reader, _SECOND)
    return second


def with_search(grid: Grid, given: Mapping[str, Any]) -> Grid:
    """The grid with the parameters of a `Search`, which were typed as `given`."""
    if not given:
        return grid
    reader = Reader(period=grid.values["period"])
    search = validated(Search, given, _ROOT).read(reader, _ROOT)
    others = {k: each for k, each in grid.values.items() if k != "theta" or not search.kx}
    coordinates = reader.coordinates | grid.coordinates
    grid = replace(grid, values=reader.values | others, coordinates=coordinates)
    checks.check_size(grid)
    return grid


def with_window(parameters: Mapping[str, Any], count: int) -> dict[str, Any]:
    """The parameters with `num` for a range of the light that has only its ends."""

    def has_only_ends(raw: Any) -> bool:
        return isinstance(raw, Mapping) and raw.keys() - {"spacing"} == {"start", "stop"}

    return {
        key: {**raw, "num": count} if key in ("omega", "wavelength") and has_only_ends(raw) else raw
        for key, raw in parameters.items()
    }
