"""What defines a point beyond the values of its coordinates.

xarray keeps only the first result's attributes when it joins several, but it keeps a coordinate
for each point. So all that analysis needs is held, as JSON, in one coordinate.
"""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
import xarray as xr

from ..errors import StudyError
from ..inputs.tensors import filled
from .layers import declared_records, layer_coordinate
from .nests import FLAT_PARAMETERS, LAYER_NESTING
from .parameters import BULK_STRENGTH, LAYER_PROFILES, PREFIXES, SECOND, SPEED, SURFACE
from .profiles import recorded_coordinates
from .variables import Variable

DEFINITION = "point_definition"
# Tells a result that lost the coordinate from one that never had it.
MARK = {"defined_by": DEFINITION}


@dataclass(frozen=True)
class Definition:
    units: dict[str, str]  # of each parameter that was given
    profile: Any
    layers: list[dict[str, Any]]  # their names, flat keys, groups and profiles
    materials: dict[str, Any]  # those whose label does not say all
    wave2_profile: Any = None

    def typed(self, name: str, label: Any) -> Any:
        """What a label of the coordinate `name` stands for, as it could be typed there."""
        return _typed(self.materials.get(f"{name}: {label}", self.materials.get(label, label)))

    @property
    def layer_names(self) -> list[str]:
        """The coordinates of the layers, from the top."""
        return [
            layer_coordinate(record["name"], key)
            for record in declared_records(self.layers)
            for key in record
            if key in LAYER_NESTING.parameters
        ]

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
        return [f"{wave}mod_frequency" for wave in PREFIXES if f"{wave}sound" in keys]

    @property
    def sound_names(self) -> list[str]:
        """The coordinates that sound adds, or derives in a layer; none without sound."""
        speeds = [wave + SPEED for wave in PREFIXES[: len(self.tied_frequencies)]]
        return (
            speeds
            + [SURFACE for wave in PREFIXES if f"{wave}sound" in self.units]
            + [
                layer_coordinate(record["name"], wave + key)
                for record in declared_records(self.layers)
                for wave in PREFIXES
                for key in BULK_STRENGTH
                if f"{wave}sound" in record and wave + key not in record
            ]
        )

    @property
    def profile_names(self) -> list[str]:
        """The coordinates of the profiles, from the top."""
        records = {"profile": self.profile, f"{SECOND}profile": self.wave2_profile or "sine"} | {
            layer_coordinate(layer["name"], key): layer[key]
            for layer in declared_records(self.layers)
            for key in LAYER_PROFILES
            if key in layer
        }
        return [each for name in records for each in recorded_coordinates(records[name], name)]


def _typed(material: Any) -> Any:
    return material.get("n", material) if isinstance(material, dict) else material


def _structure(records: list[dict[str, Any]]) -> list[dict[str, Any]]:
    return [
        record | {"layers": _structure(record["layers"])}
        if "repeat" in record
        else {
            key: None if key in LAYER_NESTING.parameters else value
            for key, value in LAYER_NESTING.flattened(record).items()
        }
        for record in records
    ]


def as_coordinate(
    units: Mapping[str, str],
    profile: Any,
    layers: list[Any],
    materials: Mapping[str, Any],
    wave2_profile: Any = None,
) -> xr.Variable:
    """Swept values are left out, so that the parts of one sweep have the same definition."""
    structure = _structure(layers)
    # A layer may be called sheet or wave2, in a study that has none.
    of_layers = {layer_coordinate(x["name"], key) for x in declared_records(structure) for key in x}
    content = {
        "units": {k: units[k] for k in FLAT_PARAMETERS if k in units and k not in of_layers},
        "profile": profile,
        "layers": structure,
        "materials": {
            key: materials[key] for key in sorted(materials) if _typed(materials[key]) != key
        },
    } | ({"wave2_profile": wave2_profile} if wave2_profile else {})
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
