"""What defines a point beyond the values of its coordinates.

xarray keeps only the first result's attributes when it joins several, but it keeps a coordinate
for each point. So all that analysis needs is held, as JSON, in one coordinate.
"""

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
import xarray as xr

from ..errors import StudyError
from ..inputs.composites import filled
from ..inputs.tree import Coordinate
from .grid import SPEEDS, SURFACE, Grid
from .layers import Group, Layer
from .parameters import Search
from .profiles import recorded_coordinates
from .variables import DEFINITION, Variable

# Tells a result that lost the coordinate from one that never had it.
MARK = {"defined_by": DEFINITION}
_WAVES = ("", "wave2_")  # how the flat keys of each begin


def declared_records(records: list[dict[str, Any]]) -> Iterator[dict[str, Any]]:
    """The records of the layers from the top, with each group once."""
    for record in records:
        yield from declared_records(record["layers"]) if "repeat" in record else [record]


@dataclass(frozen=True)
class Definition:
    """The structure of a study, with none of the values that its coordinates hold."""

    units: dict[str, str]  # of each coordinate outside the layers, the profiles and the media
    profile: Any  # as a record, in which each number that can be swept is its coordinate's name
    layers: list[dict[str, Any]]  # each with its name, None under each flat key, and its profiles
    materials: dict[str, Any]  # those whose label does not say all
    wave2_profile: Any = None
    wave2_sheet_profile: Any = None

    def typed(self, name: str, label: Any) -> Any:
        """What a label of the coordinate `name` stands for, as it could be typed there."""
        return _typed(self.materials.get(f"{name}: {label}", self.materials.get(label, label)))

    def _of_layers(self) -> Iterator[tuple[str, str, Any]]:
        for record in declared_records(self.layers):
            yield from ((record["name"], key, x) for key, x in record.items() if key != "name")

    @property
    def layer_names(self) -> list[str]:
        """The coordinates of the layers, from the top."""
        return [f"{layer}_{key}" for layer, key, value in self._of_layers() if value is None]

    @property
    def has_pillars(self) -> bool:
        """Whether any layer does."""
        return any(key.startswith("pillar") for _, key, _ in self._of_layers())

    @property
    def top_profiles(self) -> dict[str, Any]:
        """The record of each profile outside the layers, by its flat key."""
        return {key: each for key, each in vars(self).items() if key.endswith("profile") and each}

    @property
    def profiles(self) -> dict[str, Any]:
        """The record of each profile from the top, by the name that its coordinates begin with."""
        inside = {f"{layer}_{key}": value for layer, key, value in self._of_layers() if value}
        return self.top_profiles | inside

    @property
    def profile_names(self) -> list[str]:
        """The coordinates of the profiles, from the top."""
        return [x for name, each in self.profiles.items() for x in recorded_coordinates(each, name)]

    @property
    def part_names(self) -> list[str]:
        """The coordinates inside tensors and models."""
        names: list[str] = []
        filled(list(self.materials.values()), names.append)
        return list(dict.fromkeys(names))

    @property
    def tied_frequencies(self) -> list[str]:
        """The coordinates of those that sound ties to their wave's period."""
        keys = set(self.units).union(*declared_records(self.layers))
        return [f"{wave}mod_frequency" for wave in _WAVES if f"{wave}sound" in keys]

    @property
    def sound_names(self) -> list[str]:
        """The coordinates that sound adds, and both of those that give its strength in a layer."""
        names = list(SPEEDS[: len(self.tied_frequencies)])
        names += [SURFACE for wave in _WAVES if f"{wave}sound" in self.units]
        for layer, key, _ in self._of_layers():
            if key.endswith("sound"):
                names += (f"{layer}_{key[:-5]}{each}" for each in ("strain", "sound_intensity"))
        return names


def _typed(material: Any) -> Any:
    return material.get("n", material) if isinstance(material, dict) else material


def material_definitions(grid: Grid) -> dict[str, Any]:
    """The definition of each material of a grid, by its label.

    The key is "coordinate: label" where the label alone stands for something else.
    """
    definitions: dict[str, Any] = {}
    for name, values in grid.values.items():
        for label, material in values.materials.items():
            definition = material.definition(label)
            if definitions.setdefault(label, definition) != definition:
                definitions[f"{name}: {label}"] = definition
    return definitions


def _structure(grid: Grid, entry: Layer | Group) -> dict[str, Any]:
    if isinstance(entry, Group):
        return {"repeat": entry.repeat, "layers": [_structure(grid, x) for x in entry.layers]}
    typed = (x for x in entry.leaves() if isinstance(x, Coordinate) and not grid.values[x].follows)
    leaves = dict.fromkeys(typed) | {x.place.name: x.record(str) for x in entry.profiles}
    return {"name": entry.name} | {x[len(entry.name) + 1 :]: each for x, each in leaves.items()}


def of_grid(grid: Grid, materials: Mapping[str, Any]) -> xr.Variable:
    """The coordinate that defines a grid's points, whose `material_definitions` are given."""
    tree = grid.tree
    names = (*Search.parameters(), *(each for each in tree.leaves() if isinstance(each, str)))
    units = {name: grid.values[name].units for name in names if name in grid.values}
    layers = [_structure(grid, entry) for entry in tree.layers]
    profiles = {each.place.name: each.record(str) for each in tree.profiles}
    return as_coordinate(units, profiles.pop("profile"), layers, materials, **profiles)


def as_coordinate(
    units: Mapping[str, str],
    profile: Any,
    layers: list[Any],
    materials: Mapping[str, Any],
    **of_wave2: Any,
) -> xr.Variable:
    """The coordinate with these fields of a `Definition`."""
    telling = {key: materials[key] for key in sorted(materials) if _typed(materials[key]) != key}
    content = {"units": units, "profile": profile, "layers": layers, "materials": telling}
    content |= of_wave2
    text = np.array(json.dumps(content, ensure_ascii=False), object)
    attrs = Variable("units, profile, layers and materials of the point, as JSON").attrs
    return xr.Variable((), text, attrs, fastpath=True)


@lru_cache(maxsize=32)
def _parsed(text: str) -> Definition:
    return Definition(**json.loads(text))


def is_known(result: xr.Dataset | xr.DataArray) -> bool:
    return DEFINITION in result.coords


def definitions(result: xr.Dataset | xr.DataArray) -> list[tuple[Definition, xr.Variable]]:
    """Each that occurs, and which points have it."""
    if not is_known(result):
        raise StudyError(
            f"the coordinate {DEFINITION} was dropped, so the sample is not known; "
            "select without drop=True"
        )
    held = result[DEFINITION].variable
    texts = np.asarray(held.values, object)
    # A join fills the points that no result had with NaN, which a store holds as "" or "nan".
    distinct = [t for t in dict.fromkeys(texts.flat) if isinstance(t, str) and t.startswith("{")]
    if not distinct:
        raise StudyError("none of these points is from a result, so the sample is not known")
    return [
        (
            _parsed(text),
            xr.Variable(held.dims, np.asarray(texts == np.array(text, object)), fastpath=True),
        )
        for text in distinct
    ]
